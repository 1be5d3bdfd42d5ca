import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig.controllers.regulator.model import Dynamics, Observer
from keelrig.controllers.regulator.paths import Form, Point, Route, circle, line, locate
from keelrig.controllers.regulator.ports import Alarm, Mode, RegulatorInputs
from keelrig.errors import InputError
from keelrig.hil.rig import Rig
from keelrig.rigs import find_rig

NOTHING = RegulatorInputs._make([math.nan] * len(RegulatorInputs._fields))
AT_REST = RegulatorInputs._make([0.0] * len(NOTHING))._replace(speed_order=math.nan, waypoint_number=math.nan)
WIRED = {name: Rig(find_rig(name)).wiring.boards["regulator"] for name in ("mini-ship", "mini-ship-6dof", "amphibian")}
places = st.builds(Point, st.floats(-1e4, 1e4), st.floats(-1e4, 1e4))


def board(rig="mini-ship"):
    return WIRED[rig].law(WIRED[rig].parameters)


def on_path(form, **inputs):
    return AT_REST._replace(mode=Mode.PATH, **{f"path_{key}": value for key, value in form._asdict().items()}, **inputs)


@given(
    st.sampled_from(list(WIRED)),
    st.lists(
        st.one_of(st.sampled_from([0.0, 1.0]), st.floats(-1e4, 1e4)), min_size=len(NOTHING), max_size=len(NOTHING)
    ),
    st.sets(st.sampled_from(NOTHING._fields), max_size=2),
    st.sampled_from(list(Mode)),
)
def test_whatever_it_reads_its_commands_are_numbers_within_their_limits(rig, values, lost, mode):
    regulator = board(rig)
    inputs = RegulatorInputs._make(values)._replace(mode=mode, waypoint_number=1)
    inputs = inputs._replace(**dict.fromkeys(lost, math.nan))
    for _ in range(3):
        outputs = regulator.step(0.01, inputs)
        assert abs(outputs.rudder_command) <= math.radians(35)
        assert -0.25 <= outputs.throttle_command <= 1 or (mode == Mode.RUDDER and math.isnan(inputs.speed_order))
        assert all(abs(force) <= 1e6 for force in outputs[2:8])


@pytest.mark.parametrize(
    ("inputs", "alarm"),
    [
        (NOTHING, Alarm.NO_ORDERS),
        (AT_REST._replace(mode=Mode.ROUTE), Alarm.NO_PATH),
        (on_path(Form(0, 0, 0, 0, 0, 5)), Alarm.NO_PATH),
        (on_path(line(Point(0, 0), 0), east=math.nan), Alarm.NO_SENSOR),
        (on_path(line(Point(0, 0), 0), fully_actuated=1, roll=math.nan), Alarm.NO_SENSOR),
    ],
)
def test_an_alarm_stops_it_driving(inputs, alarm):
    outputs = board("mini-ship-6dof").step(0.01, inputs)
    assert (outputs.alarm, outputs[:8]) == (alarm, (0,) * 8)


def test_from_rest_at_a_circles_centre_it_drives_off():
    outputs = board().step(0.01, on_path(circle(Point(0, 0), 50, 1)))
    assert outputs.alarm == Alarm.NONE
    assert outputs.throttle_command > 0.5


def test_by_hand_it_keeps_the_throttle_that_it_found_until_a_speed_is_ordered():
    regulator, by_hand = board(), AT_REST._replace(mode=Mode.RUDDER, rudder_order=1)
    regulator.step(0.01, by_hand._replace(throttle=0.2))
    assert regulator.step(0.01, by_hand._replace(throttle=0.1))[:2] == (math.radians(30), 0.2)
    assert regulator.step(0.01, by_hand._replace(speed_order=5)).throttle_command == pytest.approx(
        3797 / 12e3, rel=1e-3
    )


def test_it_turns_the_short_way_across_north():
    inputs = AT_REST._replace(mode=Mode.HEADING, heading=math.radians(10), heading_order=math.radians(350))
    assert board().step(0.01, inputs).rudder_command < 0


@given(places, st.floats(-7, 7), st.floats(-100, 100))
def test_a_lines_form_is_the_distance_to_starboard(through, course, distance):
    at = Point(through.north - distance * math.sin(course), through.east + distance * math.cos(course))
    fix = locate(line(through, course), at, Point(0, 0), 0)
    assert (fix.error, math.cos(fix.course - course)) == pytest.approx((distance, 1), abs=1e-6)


@given(places, st.floats(5, 500), st.sampled_from([1, -1]), st.floats(-7, 7))
def test_on_a_circle_the_course_is_the_tangent_and_turns_at_speed_over_radius(centre, radius, side, bearing):
    at = Point(centre.north + radius * math.cos(bearing), centre.east + radius * math.sin(bearing))
    tangent = bearing + side * math.pi / 2
    fix = locate(circle(centre, radius, side), at, Point(3 * math.cos(tangent), 3 * math.sin(tangent)), 0)
    found = (fix.error, fix.error_rate, math.cos(fix.course - tangent), fix.course_rate)
    assert found == pytest.approx((0, 0, 1, side * 3 / radius), abs=1e-6)


def test_a_route_takes_repeats_and_skips_repeated_waypoints():
    route = Route()
    for number, north in [(1, 0), (1, 0), (3, 999), (2, 0), (3, 100), (3, 100), (4, 100), (math.nan, 7)]:
        route.receive(number, Point(north, 0))
    assert [north for north, _ in route.waypoints] == [0, 0, 100, 100]
    assert route.goal(Point(-50, 0), 30) == line(Point(0, 0), 0)
    assert route.goal(Point(80, 0), 30) == Point(100, 0)
    route.receive(0, Point(0, 0))
    assert route.waypoints == []


def test_the_observer_finds_a_steady_load_at_its_rate():
    observer, load = Observer(np.diag([1000.0, 2000.0, 3000.0]), rate=2), np.array([100.0, -400.0, 900.0])
    for step in range(501):
        found = observer.step(0.001, tuple(load / [1000, 2000, 3000] * step * 0.001), np.zeros(3))
    assert found == pytest.approx(load * (1 - math.exp(-1)), rel=0.002)


def test_the_mini_ships_nominal_model_has_the_plants_resistance():
    dynamics = Dynamics(WIRED["mini-ship"].parameters.model, force_scale=1.2, mass_scale=1)
    assert dynamics.force((5, 0, 0, 0, 0, 0)) == pytest.approx([-1.2 * 3797, 0, 0], rel=0.001)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("model.surge", {"u*v": 1}, r"model.surge: in 'u\*v', expected factors"),
        ("model.surge", {"u^99": 1}, "powers to 6"),
        ("model.surge", {"": 1}, "expected factors"),
        ("model.heave", {"z": 1}, "heave needs a 6 x 6 mass"),
        ("model.mass", [[1, 0], [0, 1]], "3 rows of 3"),
        ("model.mass", [[1, 0, 0], [0, 1, 5], [0, 5, 1]], "positive definite"),
        ("model.mass", np.eye(6).tolist(), "belongs in fully_actuated.model"),
        ("stern_drive.position_m", 0, "astern of midships"),
        ("gains.heading", 1, "Did you mean 'heading_s'"),
        ("rudder", WIRED["amphibian"].parameters.rudder.model_dump(), "one table of the two"),
    ],
)
def test_a_bad_model_is_refused(key, value, message):
    with pytest.raises(InputError, match=message):
        Rig(find_rig("mini-ship"), {f"boards.regulator.parameters.{key}": value})

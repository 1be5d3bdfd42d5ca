import math

import pytest

from keelrig.controllers.steering import Alarm, Mode, Steering, SteeringInputs, SteeringParameters

DT = 0.01
IN_DEGREES = ("heading", "yaw_rate", "rudder_angle", "rudder_order", "heading_order")


def board(**parameters):
    gains = {"heading_kp": 2, "heading_ki": 0, "heading_kd": 0, "rudder_kp": 10, "transfer_s": 0.1}
    return Steering(SteeringParameters(**gains | parameters))


def run(law, seconds=3.0, **given):
    values = dict.fromkeys(IN_DEGREES, 0.0) | {"mode": Mode.HEADING} | given
    values |= {name: math.radians(values[name]) for name in IN_DEGREES}
    inputs = SteeringInputs(**dict.fromkeys(SteeringInputs._fields, math.nan) | values)
    for _ in range(round(seconds / DT)):
        outputs = law.step(DT, inputs)
    return outputs._replace(rudder_command=math.degrees(outputs.rudder_command))


def test_the_servo_is_proportional_and_keeps_to_its_limits():
    assert run(board(), mode=Mode.RUDDER, rudder_order=3, rudder_angle=1).rudder_valve == pytest.approx(
        math.radians(20)
    )
    assert run(board(), mode=Mode.RUDDER, rudder_order=-80)[:2] == pytest.approx((-1, -35))


def test_the_three_terms():
    outputs = run(board(heading_ki=0.1, heading_kd=5), seconds=10, heading_order=4, yaw_rate=0.2)
    assert outputs.rudder_command == pytest.approx(2 * 4 + 0.1 * 4 * 10 - 5 * 0.2)


@pytest.mark.parametrize(("heading", "order", "command"), [(5, 355, -20), (355, 5, 20)])
def test_it_turns_the_short_way_across_north(heading, order, command):
    assert run(board(), heading=heading, heading_order=order).rudder_command == pytest.approx(command)


def test_without_a_rate_of_turn_it_differentiates_the_heading_even_across_north():
    law = board(heading_kp=0, heading_kd=5)
    for tick in range(300):
        outputs = run(law, DT, heading=(357.01 + tick * DT) % 360 + 0.02, yaw_rate=math.nan)
    assert outputs.rudder_command == pytest.approx(-5)


@pytest.mark.parametrize(
    ("parameters", "inputs"),
    [
        ({}, {"heading_order": 90}),
        ({"integral_band_deg": 5}, {"heading_order": 6}),
        ({"steerage_speed_m_s": 0.5}, {"heading_order": 3, "speed": 0.0}),
    ],
    ids=["at the rudder's limit", "far from the heading", "at rest"],
)
def test_the_integral_does_not_wind_up(parameters, inputs):
    law = board(heading_ki=0.1, **parameters)
    run(law, DT)
    run(law, 20, **inputs)
    assert run(law).rudder_command == pytest.approx(0, abs=1e-6)


def test_engaging_the_autopilot_or_changing_a_gain_does_not_move_the_rudder_at_once():
    law = board(transfer_s=1)
    run(law, mode=Mode.RUDDER, rudder_order=-7)
    assert run(law, DT, heading_order=5).rudder_command == pytest.approx(-7)
    run(law, 20, heading_order=5)
    changed = run(law, DT, heading_order=5, set_heading_kp=6)
    assert (changed.rudder_command, changed.heading_kp) == pytest.approx((10, 6))
    assert run(law, 20, heading_order=5).rudder_command == pytest.approx(30)


@pytest.mark.parametrize(
    ("inputs", "alarm", "valve"),
    [
        ({"heading": math.nan}, Alarm.NO_HEADING, -1),
        ({"rudder_angle": math.nan}, Alarm.NO_RUDDER_ANGLE, 0),
        ({"mode": math.nan}, Alarm.NO_ORDERS, 0),
        ({"heartbeat": 7}, Alarm.NO_ORDERS, 0),
        ({"mode": Mode.STANDBY}, Alarm.NONE, 0),
        ({}, Alarm.NONE, 1),
    ],
)
def test_failure_modes(inputs, alarm, valve):
    outputs = run(board(), **{"heading_order": 90, "rudder_angle": 10} | inputs)
    assert (outputs.alarm, outputs.rudder_valve) == (alarm, valve)

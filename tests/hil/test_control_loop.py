import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig.errors import InputError
from keelrig.hil.control_loop import ControlLoop, LoopEntry
from keelrig.hil.rig import Rig
from keelrig.rigs import find_rig


@pytest.fixture(scope="module")
def rig():
    return Rig(find_rig("kvlcc2-l7"))


def heading(rig, **changes):
    return ControlLoop("heading", rig.config.loops["heading"] | changes, rig)


def test_amounts_are_si_and_points_build_on_the_loop(rig):
    points = {"slow": {"speed": "1 kn"}, "east": {"orders": {"steering_heading_order": "90 deg"}}}
    loop = heading(rig, step="2 deg", command_rate="60 deg/min", points=points)
    slow, east = loop.points
    assert (loop.step, loop.error_limit, loop.command_rate) == pytest.approx([math.radians(deg) for deg in (2, 6, 1)])
    assert (slow.speed, slow.orders) == (pytest.approx(1852 / 3600), {"steering_mode": 2})
    assert (east.speed, east.orders) == (
        None,
        {"steering_mode": 2, "steering_heading_order": pytest.approx(math.pi / 2)},
    )


KP = {"value": 4, "low": 1, "high": 9}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"setpoint": "x"}, "unknown key 'setpoint'. Did you mean 'set_point'"),
        ({"measurement": "headng"}, "measurement: unknown signal 'headng'. Did you mean 'heading'"),
        ({"measurement": "steering_alarm"}, "measurement: expected an output of the vessel"),
        ({"command": "heading"}, "command: expected an output of a board"),
        ({"set_point": "heading"}, "set_point: heading cannot be set"),
        ({"set_point": "steering_mode"}, "set_point: expected a signal in rad"),
        ({"rate": "rudder_angle"}, "rate: expected a signal in rad/s"),
        ({"step": 3}, 'step: heading needs a unit, as in "3 deg"'),
        ({"step": "-3 deg"}, "step: expected more than 0"),
        ({"command_rate": "3 deg"}, "command_rate: unit 'deg' does not measure"),
        ({"error_limit": "1 deg"}, "error_limit: expected more than the step"),
        ({"band_hz": [1, 0.1]}, "band_hz: expected the second frequency to be 10 to 1000 times"),
        ({"form": "ideal"}, "unknown gain of the ideal form 'ki'"),
        ({"gains": {"ki": KP}}, "gains.kp: this key is required"),
        ({"gains": {"kp": KP | {"low": 0}}}, "gains.kp.low: expected more than 0"),
        ({"gains": {"kp": KP | {"low": 10}}}, "gains.kp: low is above high"),
        ({"gains": {"kp": {"low": 1, "high": 9}}}, "gains.kp: expected in_use"),
        ({"gains": {"kp": KP | {"in_use": "steering_set_heading_kp"}}}, "in_use: expected an output of a board"),
        ({"points": {"slow": {"start": "flying"}}}, "points.slow.start: unknown start"),
        ({"twins": ["stering"]}, "twins: unknown board 'stering'"),
    ],
)
def test_bad_declaration_is_named(rig, changes, message):
    with pytest.raises(InputError, match=f"toml: loops.heading.*{message}"):
        heading(rig, **changes)


WORDS = st.sampled_from(["kp", "low", "high", "speed", "orders", "heading", "steering_mode", "1e99 deg", "nan", ""])
VALUES = st.recursive(
    WORDS | st.floats() | st.integers() | st.booleans(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)


@given(st.sampled_from(sorted(LoopEntry.model_fields)), VALUES)
def test_any_value_is_taken_or_refused_cleanly(rig, key, value):
    with contextlib.suppress(InputError):
        loop = heading(rig, **{key: value})
        assert 0 < loop.step < loop.error_limit < math.inf

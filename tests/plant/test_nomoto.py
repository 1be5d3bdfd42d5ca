import math

import numpy as np
import pytest
from scipy import signal

from keelrig.errors import InputError
from keelrig.plant.base import Start
from keelrig.plant.nomoto import Nomoto, NomotoParameters
from keelrig.settings import validate

HULL = {"length_m": 100, "beam_m": 16, "service_speed_m_s": 8, "steering_gear": {"rate_deg_s": 3}}


def turn(yaw, rudder_deg, speed=None, seconds=600):
    """Times, rudder angles and rates of turn."""
    plant = Nomoto(validate(NomotoParameters, HULL | {"yaw": yaw}, "vessel"))
    slots = {one.name: slot for slot, one in enumerate(plant.signals)}
    plant.reset(Start(speed=speed))
    plant.values[slots["rudder_command"]] = math.radians(rudder_deg)
    time, rows = np.arange(0, seconds, 0.1), []
    for _ in time:
        rows.append(plant.values[[slots["rudder_angle"], slots["yaw_rate"]]])
        plant.step(0.1)
    return time, *np.array(rows).T


@pytest.mark.parametrize(("t2", "t3"), [(0, 0), (4, 9)])
def test_the_linear_model_is_its_transfer_function(t2, t3):
    time, rudder, rate = turn({"gain_per_s": 0.1, "t1_s": 30, "t2_s": t2, "t3_s": t3}, 10, seconds=100)
    system = np.trim_zeros([0.1 * t3, 0.1], "f"), np.trim_zeros([30 * t2, 30 + t2, 1], "f")
    assert rate == pytest.approx(signal.lsim(system, rudder, time)[1], abs=2e-5)


@pytest.mark.parametrize("sign", [1, -1], ids=["stable", "unstable"])
def test_a_steady_turn_obeys_the_cubic_and_scales_with_speed(sign):
    yaw = {"gain_per_s": sign * 0.1, "t1_s": sign * 30, "cubic_s2": sign * 4000, "rudder_offset_deg": 1}
    rate = turn(yaw, 10)[2][-1]
    assert rate + sign * 4000 * rate**3 == pytest.approx(sign * 0.1 * math.radians(11), rel=1e-4)
    assert turn(yaw, 10, speed=4)[2][-1] == pytest.approx(rate / 2, rel=1e-3)


def test_a_ship_that_turns_against_its_rudder_is_refused():
    with pytest.raises(InputError, match="both above 0"):
        turn({"gain_per_s": -0.1, "t1_s": 30}, 10)

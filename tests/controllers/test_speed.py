import math

import pytest

from keelrig.controllers.speed import Speed, SpeedInputs, SpeedParameters

CRUISING = SpeedInputs(5, 0.6, mode=2, throttle_order=0, order=5, pitch_order=0, set_kp=math.nan, set_ki=math.nan)


def board(**parameters):
    return Speed(SpeedParameters(kp=0.5, ki=0.1, **parameters))


def throttle_after(board, seconds, inputs):
    return [board.step(0.01, inputs) for _ in range(round(100 * seconds))][-1].throttle_command


def test_it_takes_over_a_running_engine_and_a_lever_without_a_bump():
    speed = board()
    assert throttle_after(speed, 1, CRUISING) == 0.6
    throttle_after(speed, 1, CRUISING._replace(mode=1, throttle_order=0.3))
    assert throttle_after(speed, 1, CRUISING) == 0.3


def test_the_throttle_opens_by_its_programme_and_shuts_at_once():
    speed, full = board(load_up_s=(10, 20)), CRUISING._replace(throttle=0, mode=1, throttle_order=1)
    opened = [throttle_after(speed, seconds, full) for seconds in (5, 5, 10, 10)]
    assert opened == pytest.approx([0.45, 0.9, 0.95, 1], abs=0.002)
    assert throttle_after(speed, 0.01, full._replace(mode=0)) == 0


@pytest.mark.parametrize("limit", [0, 0.4])
def test_it_goes_astern_only_as_far_as_it_may(limit):
    assert throttle_after(board(astern_limit=limit), 5, CRUISING._replace(order=-5)) == -limit

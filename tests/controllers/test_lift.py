import math

import pytest

from keelrig.controllers.cone_lift import ConeLift, ConeLiftInputs, ConeLiftParameters
from keelrig.controllers.lift import Alarm, Lift, LiftInputs, LiftParameters

NAN = math.nan
HOVERING = LiftInputs(gap=0.1, mode=2, throttle_order=1, gap_order=0.1, set_kp=NAN, set_ki=NAN)
ON_CONES = ConeLiftInputs(*[1000] * 7, mode=2, pressure_order=1000, set_kp=NAN, set_ki=NAN)


def after(board, seconds, inputs):
    return [board.step(0.01, inputs) for _ in range(round(100 * seconds))][-1]


def test_the_integral_stops_while_the_throttle_is_full():
    board = Lift(LiftParameters())
    assert after(board, 60, HOVERING._replace(gap=0)).throttle == 1.8
    assert after(board, 2, HOVERING).throttle < 1.2


@pytest.mark.parametrize("bad", [{"gap_order": 0}, {"gap_order": -1}, {"gap_order": NAN}, {"mode": 7}, {"mode": NAN}])
def test_an_order_that_cannot_be_followed_leaves_the_last_in_force(bad):
    board = Lift(LiftParameters())
    after(board, 1, HOVERING)
    outputs = after(board, 1, HOVERING._replace(gap=0.09, **bad))
    assert outputs.alarm == Alarm.NO_ORDERS and outputs.throttle > 1.1


def test_a_board_that_never_had_orders_commands_nothing():
    assert math.isnan(Lift(LiftParameters()).step(0.01, HOVERING._replace(mode=NAN)).throttle)
    assert math.isnan(ConeLift(ConeLiftParameters()).step(0.01, ON_CONES._replace(mode=NAN)).fan_command)


def test_a_blind_cone_does_not_disturb_the_others():
    outputs = after(ConeLift(ConeLiftParameters()), 1, ON_CONES._replace(bow_port_pressure=NAN, mid_port_pressure=900))
    assert outputs.alarm == Alarm.NO_SENSOR
    assert (outputs.bow_port_valve_command, outputs.mid_port_valve_command) == pytest.approx((0.5, 0.58))


def test_afloat_there_is_no_integral():
    outputs = after(ConeLift(ConeLiftParameters()), 10, ON_CONES._replace(mode=3, mid_port_pressure=900))
    assert outputs.mid_port_valve_command == pytest.approx(0.55)

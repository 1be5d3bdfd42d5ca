"""The lift board of a skirted hovercraft. Weight fixes the cushion's pressure, so fan fuel controls the gap."""

import math
from enum import IntEnum
from typing import Annotated, NamedTuple

from keelrig.controllers.base import Board, Order, Port
from keelrig.controllers.blocks import Integrator, held, lag
from keelrig.settings import NonNegative, Positive, Settings
from keelrig.signals import NO_VALUE

RATED = 1.0


class Mode(IntEnum):
    STOP = 0
    FIXED = 1
    CONTROL = 2


class Alarm(IntEnum):
    """A craft that loses lift at speed ploughs in, so no alarm stops the fans."""

    NONE = 0
    NO_SENSOR = 1  # the command stays at its trim
    NO_ORDERS = 2  # the last orders stand


class LiftParameters(Settings):
    kp: NonNegative = 1.0
    ki: NonNegative = 0.7
    filter_s: NonNegative = 0.2
    least_throttle: Positive = 0.5
    most_throttle: Positive = 1.8


class LiftInputs(NamedTuple):
    gap: Annotated[float, Port("m", "mean height of the hem above the surface")]
    mode: Annotated[float, Order("1", "0 stop the fans, 1 follow the throttle order, 2 hold the gap", default=0)]
    throttle_order: Annotated[float, Order("1", "share of the rated lift fuel in mode 1", default=RATED)]
    gap_order: Annotated[float, Order("m", "gap to hold in mode 2", default=0.1)]
    set_kp: Annotated[float, Order("1", "new proportional gain")]
    set_ki: Annotated[float, Order("1/s", "new integral gain")]


class LiftOutputs(NamedTuple):
    throttle: Annotated[float, Port("1", "share of the rated lift fuel")]
    alarm: Annotated[float, Port("1", "0 none, 1 no gap, 2 no orders", event=True)]
    kp: Annotated[float, Port("1", "proportional gain in use")]
    ki: Annotated[float, Port("1/s", "integral gain in use")]


class Lift(Board):
    """Gap PI (parallel form) on the relative error 1 - gap / order, driving all fans alike."""

    Parameters = LiftParameters
    Inputs = LiftInputs
    Outputs = LiftOutputs
    sign = 1.0
    gain_factor = 1.0

    def __init__(self, parameters: LiftParameters) -> None:
        super().__init__(parameters)
        self.kp, self.ki = self.gain_factor * parameters.kp, self.gain_factor * parameters.ki
        self.trim = Integrator(RATED)
        self.gap = NO_VALUE
        self.orders: LiftInputs | None = None

    def step(self, dt: float, inputs: LiftInputs) -> LiftOutputs:
        self.kp, self.ki = held(inputs.set_kp, self.kp), held(inputs.set_ki, self.ki)
        self.gap = lag(held(self.gap, inputs.gap), inputs.gap, self.parameters.filter_s, dt)
        if has_orders := self._complete(inputs):
            self.orders = inputs
        alarm = Alarm.NO_ORDERS if not has_orders else Alarm.NO_SENSOR if math.isnan(self.gap) else Alarm.NONE
        return LiftOutputs(self._throttle(dt), alarm, self.kp, self.ki)

    @staticmethod
    def _complete(inputs: LiftInputs) -> bool:
        if inputs.mode == Mode.CONTROL:
            return inputs.gap_order > 0
        return inputs.mode == Mode.STOP or (inputs.mode == Mode.FIXED and inputs.throttle_order >= 0)

    def _throttle(self, dt: float) -> float:
        orders, limits = self.orders, (self.parameters.least_throttle, self.parameters.most_throttle)
        if orders is None:
            return NO_VALUE
        if orders.mode == Mode.STOP:
            self.trim.value = RATED
            return 0.0
        if orders.mode == Mode.FIXED:
            self.trim.value = min(orders.throttle_order, self.parameters.most_throttle)
            return self.trim.value
        error = self.sign * held(1 - self.gap / orders.gap_order, 0.0)
        return self.trim.step(self.kp * error, self.ki * error * dt, *limits)


class Reversed(Lift, defect="reversed"):
    """Takes fuel away when the gap is too small."""

    sign = -1.0


class Frozen(Lift, defect="frozen"):
    """Keeps sending, but always the rated fuel."""

    def step(self, dt: float, inputs: LiftInputs) -> LiftOutputs:
        return super().step(dt, inputs)._replace(throttle=RATED, alarm=Alarm.NONE)


class HighGain(Lift, defect="high-gain"):
    """Starts with ten times the shipped gains."""

    gain_factor = 10.0


class Sluggish(Lift, defect="sluggish"):
    """Starts with a fifth of the shipped gains."""

    gain_factor = 0.2


BOARD = Lift

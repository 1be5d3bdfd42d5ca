"""The speed board, for any vessel with a throttle: a speed PI behind a load-up programme."""

import math
from enum import IntEnum
from typing import Annotated, NamedTuple

from pydantic import Field

from keelrig.controllers.base import Board, Order, Port, legend
from keelrig.controllers.blocks import Integrator, clamp, held
from keelrig.controllers.flaws import NoFailsafe
from keelrig.settings import Fraction, NonNegative, Settings


class Mode(IntEnum):
    STOP = 0
    THROTTLE = 1
    SPEED = 2


class Alarm(IntEnum):
    NONE = 0
    NO_SPEED = 1  # the throttle stays at its trim
    NO_ORDERS = 2  # the throttle shuts


class SpeedParameters(Settings):
    kp: NonNegative
    ki: NonNegative
    astern_limit: Fraction = 0.0
    """The share of full throttle that it may use astern."""
    knee: Annotated[float, Field(gt=0, lt=1)] = 0.9
    load_up_s: tuple[NonNegative, NonNegative] = (0.0, 0.0)
    """The least times in which the throttle opens: from shut to the knee, and from there to full."""


class SpeedInputs(NamedTuple):
    surge: Annotated[float, Port("m/s", "speed ahead")]
    throttle: Annotated[float, Port("1", "throttle feedback, from which the board takes over at power-up")]
    mode: Annotated[float, Order("1", "0 stop, 1 follow the throttle order, 2 hold a speed", default=0)]
    throttle_order: Annotated[float, Order("1", "share of full throttle in mode 1", default=0)]
    order: Annotated[float, Order("m/s", "speed to hold in mode 2", default=0)]
    pitch_order: Annotated[float, Order("rad", "propeller pitch, from its design angle", default=0)]
    set_kp: Annotated[float, Order("s/m", "new proportional gain")]
    set_ki: Annotated[float, Order("1/m", "new integral gain")]


class SpeedOutputs(NamedTuple):
    throttle_command: Annotated[float, Port("1", "share of full throttle, negative astern")]
    propeller_pitch_command: Annotated[float, Port("rad", "from its design angle")]
    alarm: Annotated[float, Port("1", legend(Alarm), event=True)]
    kp: Annotated[float, Port("s/m", "proportional gain in use")]
    ki: Annotated[float, Port("1/m", "integral gain in use")]


class Speed(Board):
    """Speed PI (parallel form), or a throttle lever, with a limit on how fast the engines are loaded."""

    Parameters = SpeedParameters
    Inputs = SpeedInputs
    Outputs = SpeedOutputs

    def __init__(self, parameters: SpeedParameters) -> None:
        super().__init__(parameters)
        self.kp, self.ki = parameters.kp, parameters.ki
        self.trim = Integrator()
        self.throttle: float | None = None
        self.loading_up = False

    def step(self, dt: float, inputs: SpeedInputs) -> SpeedOutputs:
        self.kp, self.ki = held(inputs.set_kp, self.kp), held(inputs.set_ki, self.ki)
        if self.throttle is None:
            self.throttle = self.trim.value = held(inputs.throttle, 0.0)
        alarm = self._alarm(inputs)
        wanted = 0.0 if alarm == Alarm.NO_ORDERS else self._wanted(dt, inputs)
        lowest, highest = min(self.throttle, 0.0), max(self.throttle, 0.0)
        self.throttle = clamp(wanted, -self._loaded_up(-lowest, dt), self._loaded_up(highest, dt))
        self.loading_up = self.throttle != wanted
        if inputs.mode in (Mode.STOP, Mode.THROTTLE):
            self.trim.value = self.throttle
        return SpeedOutputs(self.throttle, held(inputs.pitch_order, 0.0), alarm, self.kp, self.ki)

    def speed_error(self, inputs: SpeedInputs) -> float:
        return held(inputs.order - inputs.surge, 0.0)

    @staticmethod
    def _alarm(inputs: SpeedInputs) -> Alarm:
        on_speed = inputs.mode == Mode.SPEED
        if math.isnan(inputs.mode + (inputs.order if on_speed else inputs.throttle_order)):
            return Alarm.NO_ORDERS
        return Alarm.NO_SPEED if on_speed and math.isnan(inputs.surge) else Alarm.NONE

    def _wanted(self, dt: float, inputs: SpeedInputs) -> float:
        astern = -self.parameters.astern_limit
        if inputs.mode == Mode.SPEED:
            error = self.speed_error(inputs)
            return self.trim.step(self.kp * error, 0.0 if self.loading_up else self.ki * error * dt, astern, 1.0)
        return clamp(inputs.throttle_order, astern, 1.0) if inputs.mode == Mode.THROTTLE else 0.0

    def _loaded_up(self, load: float, dt: float) -> float:
        """The most that this load may rise to in one step."""
        knee, (below_s, above_s) = self.parameters.knee, self.parameters.load_up_s
        span, seconds = (knee, below_s) if load < knee else (1 - knee, above_s)
        return float(load + span * min(dt / seconds, 1.0) if seconds else load + span)


class Reversed(Speed, defect="reversed"):
    """Opens the throttle when the vessel is too fast."""

    def speed_error(self, inputs: SpeedInputs) -> float:
        return -super().speed_error(inputs)


class Frozen(Speed, defect="frozen"):
    """Keeps sending, but its throttle stays as it found it."""

    def step(self, dt: float, inputs: SpeedInputs) -> SpeedOutputs:
        lever = held(inputs.throttle, 0.0) if self.throttle is None else self.throttle
        return super().step(dt, inputs._replace(mode=Mode.THROTTLE, throttle_order=lever))


class SpeedWithoutFailsafe(NoFailsafe, Speed, defect="no-failsafe"):
    """Drives on by the last values when its inputs stop."""


BOARD = Speed

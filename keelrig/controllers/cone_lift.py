"""The lift board of a hovercraft on cones: it sets the fans, and holds each cone's pressure with a damper valve."""

import math
from enum import IntEnum
from typing import Annotated, NamedTuple

from keelrig.controllers.base import Board, Order, Port
from keelrig.controllers.blocks import Integrator, held
from keelrig.controllers.lift import Alarm
from keelrig.settings import NonNegative, Settings
from keelrig.signals import NO_VALUE

CONES = 6
LEAST_OPENING, HALF_OPEN = 0.1, 0.5

Pressure = Annotated[float, Port("Pa", "in this cone")]
Valve = Annotated[float, Port("1", "opening of this cone's valve, 0.1 to 1")]


class Mode(IntEnum):
    STOP = 0
    FIXED = 1
    CONTROL = 2
    AFLOAT = 3  # weight fixes the pressure over water, so an integral would drift


class ConeLiftParameters(Settings):
    kp: NonNegative = 0.5
    ki: NonNegative = 0.3


class ConeLiftInputs(NamedTuple):
    bow_port_pressure: Pressure
    bow_starboard_pressure: Pressure
    mid_port_pressure: Pressure
    mid_starboard_pressure: Pressure
    stern_port_pressure: Pressure
    stern_starboard_pressure: Pressure
    fan_setting: Annotated[float, Port("Pa", "the fans' speed, as the pressure that it gives")]
    mode: Annotated[float, Order("1", "0 stop the fans, 1 valves half open, 2 hold the pressure, 3 afloat", default=0)]
    pressure_order: Annotated[float, Order("Pa", "for every cone", default=1000)]
    set_kp: Annotated[float, Order("1", "new proportional gain")]
    set_ki: Annotated[float, Order("1/s", "new integral gain")]


class ConeLiftOutputs(NamedTuple):
    bow_port_valve_command: Valve
    bow_starboard_valve_command: Valve
    mid_port_valve_command: Valve
    mid_starboard_valve_command: Valve
    stern_port_valve_command: Valve
    stern_starboard_valve_command: Valve
    fan_command: Annotated[float, Port("Pa", "the setting for the fans")]
    alarm: Annotated[float, Port("1", "0 none, 1 a sensor is missing, 2 no orders", event=True)]
    kp: Annotated[float, Port("1", "proportional gain in use")]
    ki: Annotated[float, Port("1/s", "integral gain in use")]


class ConeLift(Board):
    """One PI (parallel form) for each cone, on the relative error 1 - pressure / fan setting."""

    Parameters = ConeLiftParameters
    Inputs = ConeLiftInputs
    Outputs = ConeLiftOutputs
    sign = 1.0
    gain_factor = 1.0

    def __init__(self, parameters: ConeLiftParameters) -> None:
        super().__init__(parameters)
        self.kp, self.ki = self.gain_factor * parameters.kp, self.gain_factor * parameters.ki
        self.trims = [Integrator(HALF_OPEN) for _ in range(CONES)]
        self.mode = self.order = NO_VALUE

    def step(self, dt: float, inputs: ConeLiftInputs) -> ConeLiftOutputs:
        self.kp, self.ki = held(inputs.set_kp, self.kp), held(inputs.set_ki, self.ki)
        if has_orders := Mode.STOP <= inputs.mode <= Mode.AFLOAT and inputs.pressure_order >= 0:
            self.mode, self.order = inputs.mode, inputs.pressure_order
        setting = inputs.fan_setting if inputs.fan_setting > 0 else NO_VALUE
        errors = [self.sign * (1 - pressure / setting) for pressure in inputs[:CONES]]
        alarm = Alarm.NO_ORDERS if not has_orders else Alarm.NO_SENSOR if math.isnan(sum(errors)) else Alarm.NONE
        valves = [self._valve(dt, trim, held(error, 0.0)) for trim, error in zip(self.trims, errors, strict=True)]
        return ConeLiftOutputs._make([*valves, 0.0 if self.mode == Mode.STOP else self.order, alarm, self.kp, self.ki])

    def _valve(self, dt: float, trim: Integrator, error: float) -> float:
        if self.mode == Mode.CONTROL:
            return trim.step(self.kp * error, self.ki * error * dt, LEAST_OPENING, 1.0)
        trim.value = HALF_OPEN
        return trim.step(self.kp * error, 0.0, LEAST_OPENING, 1.0) if self.mode == Mode.AFLOAT else HALF_OPEN


class Reversed(ConeLift, defect="reversed"):
    """Closes a valve when its cone's pressure is too low."""

    sign = -1.0


class Frozen(ConeLift, defect="frozen"):
    """Keeps sending, but its valves stay half open."""

    def step(self, dt: float, inputs: ConeLiftInputs) -> ConeLiftOutputs:
        outputs = super().step(dt, inputs)._replace(alarm=Alarm.NONE)
        return ConeLiftOutputs._make([*[HALF_OPEN] * CONES, *outputs[CONES:]])


class HighGain(ConeLift, defect="high-gain"):
    """Starts with ten times the shipped gains."""

    gain_factor = 10.0


class Sluggish(ConeLift, defect="sluggish"):
    """Starts with a fifth of the shipped gains."""

    gain_factor = 0.2


BOARD = ConeLift

"""An engine that follows its throttle through a first-order lag."""

import math

from keelrig.plant.compiled import equation
from keelrig.plant.navigation import clamp
from keelrig.plant.record import Record, actuator, fault, output


class ThrottleSignals(Record):
    throttle: float = output("1", "where the engine is; 1 is full ahead", span=(0, 1))
    throttle_command: float = actuator("1", "1 is full ahead", span=(0, 1))
    engine_stop: float = fault("the engine runs down, whatever its throttle")


@equation
def move_throttle(s: ThrottleSignals, lowest: float, lag: float, dt: float) -> None:
    target = 0.0 if s.engine_stop else clamp(s.throttle_command, lowest, 1.0)
    s.throttle = target + (s.throttle - target) * math.exp(-dt / lag)

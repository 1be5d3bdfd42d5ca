"""A hydraulic steering gear: the valve sets the rudder's rate, between hard stops."""

import math

from keelrig.plant.compiled import equation
from keelrig.plant.navigation import clamp
from keelrig.plant.record import Record, actuator, fault, output
from keelrig.settings import Positive, Settings
from keelrig.signals import NO_VALUE


class SteeringGear(Settings):
    rate_deg_s: Positive
    limit_deg: Positive = 35.0
    follow_up_s: Positive = 0.1
    """Time constant of the gear's own servo, for a board that commands an angle and not the valve."""

    @property
    def rate(self) -> float:
        return math.radians(self.rate_deg_s)

    @property
    def limit(self) -> float:
        return math.radians(self.limit_deg)


class SteeringGearSignals(Record):
    rudder_angle: float = output("rad", "positive turns to starboard", span=(-0.61, 0.61))
    rudder_valve: float = actuator("1", "-1 to 1, positive to starboard", default=NO_VALUE, span=(-1, 1))
    rudder_command: float = actuator(
        "rad", "followed while the valve has no value", default=NO_VALUE, yields_to="rudder_valve"
    )
    rudder_jam: float = fault("the rudder stays where it is")
    rudder_hard_over: float = fault("the valve sticks open: 1 to starboard, -1 to port")


@equation
def move_rudder(gear: SteeringGear, s: SteeringGearSignals, dt: float) -> None:
    if s.rudder_jam:
        return
    if s.rudder_hard_over:
        valve = s.rudder_hard_over
    elif not math.isnan(s.rudder_valve):
        valve = s.rudder_valve
    elif not math.isnan(s.rudder_command):
        valve = (s.rudder_command - s.rudder_angle) / (max(gear.follow_up_s, dt) * gear.rate)
    else:
        return
    s.rudder_angle = clamp(s.rudder_angle + clamp(valve, -1.0, 1.0) * gear.rate * dt, -gear.limit, gear.limit)

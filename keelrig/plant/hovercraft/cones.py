"""Six cones in three pairs, each fed by its own fan through a damper valve."""

import math

from keelrig.plant.compiled import equation
from keelrig.plant.hovercraft.engine import FUEL_HEAT, Efficiency
from keelrig.plant.hovercraft.fans import DROOP, SHUT_OFF
from keelrig.plant.record import Record, actuator, output
from keelrig.settings import Positive, Settings

LEAST_SETTING = 100.0
LEAST_OPENING, HALF_OPEN = 0.1, 0.5
FAN_MARGIN = 1.5
"""The fans' pressure over the cushion's. A half-open valve takes the rest."""
VALVE_LOSS = (FAN_MARGIN - 1) * HALF_OPEN**2


class ConePair(Settings):
    position_m: float
    """Ahead of the centre of gravity."""
    track_m: Positive
    """Between their centres."""
    diameter_m: Positive
    """At the hem."""


class Cones(Settings):
    bow: ConePair
    mid: ConePair
    stern: ConePair
    ride_height_m: Positive
    """The gap over ground, to which the wheels' struts level the hull."""


class ConeFans(Settings):
    """The fans are set to a pressure P0, and their flow follows the fan laws."""

    rated_pressure_pa: Positive
    rated_flow_m3_s: Positive
    """Of all six together."""
    highest_pressure_pa: Positive
    efficiency: Efficiency = 0.1656
    """From fuel to air."""
    time_constant_s: Positive = 1.0
    valve_time_constant_s: Positive = 0.05


class ValveSignals(Record):
    valve: float = output("1", "opening of this cone's damper valve")
    valve_command: float = actuator("1", "0.1 to 1", default=HALF_OPEN, span=(LEAST_OPENING, 1))


@equation
def nominal_flow(fans: ConeFans, setting: float) -> float:
    return fans.rated_flow_m3_s * math.sqrt(setting / fans.rated_pressure_pa)


@equation
def fan_fuel_flow(fans: ConeFans, setting: float) -> float:
    return FAN_MARGIN * setting * nominal_flow(fans, setting) / (fans.efficiency * FUEL_HEAT)


@equation
def valved_pressure(setting: float, health: float, opening: float, flow: float) -> tuple[float, float]:
    """p = 1.5 P0 (1.6 - 0.6 q |q|) - 0.125 P0 q |q| / a^2, and dp/dq. `health` scales the fan's head."""
    resistance = health * FAN_MARGIN * DROOP + VALVE_LOSS / opening**2
    pressure = setting * (health * FAN_MARGIN * SHUT_OFF - resistance * flow * abs(flow))
    return pressure, -2 * setting * resistance * abs(flow)

"""Air propellers, which steer by swivelling or by rudders in their slipstream."""

import math
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from keelrig.plant.compiled import equation
from keelrig.plant.hovercraft.aerofoil import polar
from keelrig.plant.hovercraft.blade_element import Blades, coefficients
from keelrig.plant.hovercraft.engine import Engines
from keelrig.plant.hovercraft.resistance import bracket
from keelrig.plant.rigid_body import Wrench, acting_at
from keelrig.plant.vectors import Vector
from keelrig.plant.weather import AIR_DENSITY
from keelrig.settings import Fraction, NonNegative, Positive, Settings
from keelrig.signals import Floats

ADVANCES = np.linspace(0.0, 0.6, 61)
PITCHES = 11
THRUST, TORQUE = 0, 1


class Propellers(Settings):
    """All alike, with equal shares of the fuel, so that one shaft stands for all."""

    count: Annotated[int, Field(ge=1, le=16)]
    blades: Blades
    engines: Engines
    height_m: float
    """Of the thrust line, above the centre of gravity."""
    shadow_share: Fraction = 0.0
    """Of the disc that lies behind the hull, and sees half the inflow."""
    shroud_gain: Positive = 1.0  # kT
    pitch_range_deg: Annotated[float, Field(gt=0, le=15)] = 10.0
    pitch_rate_deg_s: Positive = 5.0
    swivel_arm_m: NonNegative = 0.0
    """Above 0, half the propellers stand this far ahead and half this far astern, and they swivel to steer."""

    @property
    def pitch_range(self) -> float:
        return math.radians(self.pitch_range_deg)

    @property
    def pitch_rate(self) -> float:
        return math.radians(self.pitch_rate_deg_s)

    @cached_property
    def table(self) -> Floats:
        """CT and CM, by pitch and advance ratio."""
        pitches = np.linspace(-self.pitch_range, self.pitch_range, PITCHES)
        table = np.array(coefficients(self.blades, ADVANCES, pitches))
        if self.shadow_share:
            table += self.shadow_share * (np.array(coefficients(self.blades, ADVANCES / 2, pitches)) - table)
        table[THRUST] *= self.shroud_gain
        return table


class Rudders(Settings):
    area_m2: NonNegative = 0.0
    """Of all of them together."""
    position_m: float = 0.0
    """Ahead of the centre of gravity."""


@equation
def _look_up(table: Floats, quantity: int, pitch: tuple[int, float], advance: tuple[int, float]) -> float:
    (row, down), (column, along) = pitch, advance
    upper = table[quantity, row, column] * (1 - along) + table[quantity, row, column + 1] * along
    lower = table[quantity, row + 1, column] * (1 - along) + table[quantity, row + 1, column + 1] * along
    return upper * (1 - down) + lower * down  # type: ignore[no-any-return]


@equation
def thrust_and_torque(propellers: Propellers, shaft_speed: float, inflow: float, pitch: float) -> tuple[float, float]:
    """Of one propeller."""
    blades = propellers.blades
    tip_speed = shaft_speed * blades.radius_m
    row = bracket((pitch / propellers.pitch_range + 1) * (PITCHES - 1) / 2, PITCHES)
    column = bracket(inflow / max(tip_speed, 1e-6) / ADVANCES[1], len(ADVANCES))
    force = AIR_DENSITY * blades.disc_area * tip_speed**2
    thrust = force * _look_up(propellers.table, THRUST, row, column)
    return thrust, force * blades.radius_m * _look_up(propellers.table, TORQUE, row, column)


@equation
def thrust_load(propellers: Propellers, thrust: float, helm: float) -> Wrench:
    """The bow's propellers swivel with the helm and the stern's against it, so their side forces are a couple."""
    swivel = helm if propellers.swivel_arm_m else 0.0
    ahead = thrust * math.cos(swivel)
    moment = Vector(0.0, -propellers.height_m * ahead, propellers.swivel_arm_m * thrust * math.sin(swivel))
    return Wrench(Vector(ahead, 0.0, 0.0), moment)


@equation
def rudder_load(
    rudders: Rudders, propellers: Propellers, thrust: float, through_air: Vector, yaw_rate: float, helm: float
) -> Wrench:
    """In the fully developed slipstream of propellers that each give `thrust`."""
    head = through_air.x * abs(through_air.x) + 2 * thrust / (AIR_DENSITY * propellers.blades.disc_area)
    axial, across = math.copysign(math.sqrt(abs(head)), head), through_air.y + rudders.position_m * yaw_rate
    lift, drag = polar(helm + math.atan2(across, axial))
    scale = AIR_DENSITY * math.sqrt(axial**2 + across**2) * rudders.area_m2 / 2
    force = Vector(scale * (lift * across - drag * axial), -scale * (lift * axial + drag * across), 0.0)
    return acting_at(Vector(rudders.position_m, 0.0, -propellers.height_m), force)

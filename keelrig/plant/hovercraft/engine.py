"""Engines of constant efficiency: power = eta Hf f."""

from typing import Annotated

from pydantic import Field

from keelrig.plant.compiled import equation
from keelrig.settings import Positive, Settings

FUEL_HEAT = 43e6  # Hf, J/kg
IDLE_SPEED = 20.0
"""Below this many rad/s an engine's torque stops rising."""

Efficiency = Annotated[float, Field(gt=0, le=1)]


class Engines(Settings):
    """Like engines, one to a shaft."""

    full_fuel_kg_h: Positive
    """Of all of them together."""
    efficiency: Efficiency
    inertia_kg_m2: Positive
    """Of one shaft, with all that it turns."""
    gear_ratio: Positive = 1.0

    @property
    def full_fuel(self) -> float:
        return self.full_fuel_kg_h / 3600

    @property
    def full_power(self) -> float:
        return self.efficiency * FUEL_HEAT * self.full_fuel


@equation
def shaft_torque(engines: Engines, share: float, shaft_speed: float) -> float:
    """On a shaft whose engine makes this share of the power of all. A negative share drives it astern."""
    return engines.gear_ratio * share * engines.full_power / max(engines.gear_ratio * abs(shaft_speed), IDLE_SPEED)

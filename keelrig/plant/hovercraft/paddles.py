"""Paddle wheels at a constant immersion."""

import math
from typing import Self

from pydantic import model_validator

from keelrig.plant.compiled import equation
from keelrig.plant.hovercraft.engine import Efficiency, Engines
from keelrig.plant.hovercraft.surface import WATER_DENSITY
from keelrig.plant.record import Record, output
from keelrig.settings import Positive, Settings

PADDLES = 2


class Paddles(Settings):
    engines: Engines
    diameter_m: Positive
    width_m: Positive  # bp
    immersion_m: Positive  # dH
    efficiency: Efficiency  # eta_p
    position_m: float
    """Ahead of the centre of gravity."""
    track_m: Positive

    @model_validator(mode="after")
    def _axle_is_dry(self) -> Self:
        if self.immersion_m > self.radius:
            raise ValueError("immersion_m must be at most half of diameter_m")
        return self

    @property
    def radius(self) -> float:
        return self.diameter_m / 2

    @property
    def blade_depth(self) -> float:
        """dp: the mean over a blade's way through the water."""
        axle_height = self.radius - self.immersion_m
        entry = math.asin(axle_height / self.radius)
        return 2 * self.radius * math.cos(entry) / (math.pi - 2 * entry) - axle_height


class PaddleSignals(Record):
    speed: float = output("rad/s", "positive ahead", shown="rpm")


@equation
def paddle_thrust_and_torque(paddles: Paddles, shaft_speed: float, water_speed: float) -> tuple[float, float]:
    """M = rho dp bp v (R w - v) R and F = eta M w / v, with v no less than R w / 2, so that it can start from rest."""
    radius = paddles.radius
    swept = max(abs(water_speed), radius * abs(shaft_speed) / 2, 1e-9)
    force = WATER_DENSITY * paddles.blade_depth * paddles.width_m * swept * (radius * shaft_speed - water_speed)
    driving = force * shaft_speed > 0
    return paddles.efficiency * force * radius * abs(shaft_speed) / swept if driving else force, force * radius

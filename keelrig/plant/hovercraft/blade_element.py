"""An air propeller's thrust and torque from its geometry, by vortex theory on strips of blade."""

import inspect
import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from keelrig.plant.hovercraft.aerofoil import polar
from keelrig.settings import Positive, Settings
from keelrig.signals import Floats

STRIPS = 20
BISECTIONS = 24


class Blades(Settings):
    """The blade angle at radius r is twist R / r + angle."""

    count: Annotated[int, Field(ge=2, le=24)] = 4  # Z
    radius_m: Positive  # R
    hub_radius_m: Positive = 0.35
    chord_m: Positive  # b
    twist_deg: Annotated[float, Field(ge=0, le=45)]
    angle_deg: Annotated[float, Field(ge=-45, le=45)]
    zero_lift_deg: Annotated[float, Field(ge=-15, le=15)] = -4.01  # alpha0

    @model_validator(mode="after")
    def _longer_than_the_hub(self) -> Self:
        if self.hub_radius_m >= self.radius_m:
            raise ValueError("radius_m must be more than hub_radius_m")
        return self

    @property
    def disc_area(self) -> float:
        return math.pi * self.radius_m**2


def coefficients(blades: Blades, advance: Floats, pitch: Floats) -> tuple[Floats, Floats]:
    """CT = T / (rho pi R^2 (w R)^2) and CM = M / (rho pi R^3 (w R)^2), by pitch (rows) and V / (w R) (columns).

    Lengths are in R and speeds in w R. The shroud removes tip loss.
    """
    hub, chord = blades.hub_radius_m / blades.radius_m, blades.chord_m / blades.radius_m
    width = (1 - hub) / STRIPS
    radius = hub + width * (np.arange(STRIPS) + 0.5)
    inflow = advance[None, :, None]
    setting = math.radians(blades.twist_deg) / radius + math.radians(blades.angle_deg - blades.zero_lift_deg)
    setting = setting + pitch[:, None, None]

    # Bisect on the swirl u1 until the strip's own circulation sheds just that much.
    low, high = (radius - np.hypot(radius, inflow)) / 2 + 0 * setting, radius / 2
    for _ in range(BISECTIONS):
        swirl = (low + high) / 2
        axial = inflow / 2 + np.sqrt(np.maximum(inflow**2 / 4 + swirl * (radius - swirl), 0))  # V + v1
        speed, flow_angle = np.hypot(radius - swirl, axial), np.arctan2(axial, radius - swirl)  # W, beta
        lift, drag = inspect.unwrap(polar)(setting - flow_angle)
        too_much = 4 * math.pi * radius * swirl / blades.count > chord * speed * lift / 2
        low, high = np.where(too_much, low, swirl), np.where(too_much, swirl, high)

    loading = blades.count * speed**2 * chord * width / (2 * math.pi)
    cos, sin = np.cos(flow_angle), np.sin(flow_angle)
    return (loading * (lift * cos - drag * sin)).sum(-1), (loading * (lift * sin + drag * cos) * radius).sum(-1)

"""An axial fan's pressure and torque from its geometry: one blade passage at the mean radius, at low Mach number."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from keelrig.plant.hovercraft.engine import Efficiency
from keelrig.plant.weather import AIR_DENSITY
from keelrig.settings import Fraction, Positive, Settings
from keelrig.signals import Floats

BladeAngle = Annotated[float, Field(ge=5, le=85)]


class AxialFan(Settings):
    """Blade angles are from the plane of rotation, at the mean radius."""

    tip_radius_m: Positive
    hub_radius_m: Positive
    inlet_angle_deg: BladeAngle  # beta1
    exit_angle_deg: BladeAngle  # beta2
    rated_speed_rpm: Positive
    engine_efficiency: Efficiency
    """From fuel to shaft."""
    profile_loss: Fraction = 0.04
    """This and the next are shares of the dynamic head that leaves the passage."""
    secondary_loss: Fraction = 0.03

    @model_validator(mode="after")
    def _has_an_annulus(self) -> Self:
        if self.hub_radius_m >= self.tip_radius_m:
            raise ValueError("tip_radius_m must be more than hub_radius_m")
        return self

    @property
    def rated_speed(self) -> float:
        return self.rated_speed_rpm * math.tau / 60

    @property
    def annulus(self) -> float:
        return math.pi * (self.tip_radius_m**2 - self.hub_radius_m**2)

    @property
    def mean_radius(self) -> float:
        return math.sqrt((self.tip_radius_m**2 + self.hub_radius_m**2) / 2)


def _rise(fan: AxialFan, blade_speed: Floats, axial: Floats) -> Floats:
    """p = rho u ct - rho ct^2 / 2 - losses: Euler's work, less the swirl that is thrown away."""
    inlet, outlet = math.radians(fan.inlet_angle_deg), math.radians(fan.exit_angle_deg)
    swirl = blade_speed - axial / math.tan(outlet)  # ct
    friction = (fan.profile_loss + fan.secondary_loss) * (axial / math.sin(outlet)) ** 2  # Y w2^2
    incidence = (blade_speed * math.sin(inlet) - axial * math.cos(inlet)) ** 2  # what meets the blade square on
    return AIR_DENSITY * (blade_speed * swirl - (swirl**2 + friction + incidence) / 2)


def pressure_and_torque(fan: AxialFan, shaft_speed: Floats, flow: Floats) -> tuple[Floats, Floats]:
    """At a speed in rad/s and a flow in m3/s.

    The mean line knows nothing of stall. So the torque keeps its peak at lower flows, and air that is forced
    backwards meets the shut-off pressure and the losses of a stopped fan.
    """
    blade_speed, axial = shaft_speed * fan.mean_radius, flow / fan.annulus
    forwards, backwards = np.maximum(axial, 0), np.maximum(-axial, 0)
    pressure = _rise(fan, blade_speed, forwards) - _rise(fan, 0 * blade_speed, backwards)
    slope = math.tan(math.radians(fan.exit_angle_deg))
    working = np.maximum(axial, blade_speed * slope / 2)
    return pressure, AIR_DENSITY * fan.annulus * working * fan.mean_radius * (blade_speed - working / slope)

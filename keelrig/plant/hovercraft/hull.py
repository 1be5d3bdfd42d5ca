"""The hull's particulars, and the pads that it lands on. The body's origin is its centre of gravity."""

import math

from keelrig.plant.compiled import equation
from keelrig.plant.hovercraft.surface import WATER_DENSITY
from keelrig.plant.vectors import Vector, dot, plus, scaled
from keelrig.plant.weather import GRAVITY
from keelrig.settings import NonNegative, Positive, Settings

PAD_TRAVEL = 0.08
"""How far one pad would yield on solid ground under the whole weight."""
PAD_FRICTION = 0.5
FULL_SLIP = 0.2
"""The sliding speed at which friction is nearly whole."""


class Hull(Settings):
    mass_kg: Positive
    length_m: Positive
    beam_m: Positive
    centre_of_gravity_height_m: Positive
    """Above the hem."""
    gyration_radii_m: tuple[Positive, Positive, Positive]
    """Roll, pitch and yaw."""
    pad_height_m: Positive
    """Above the hem."""
    frontal_area_m2: Positive  # Ax
    side_area_m2: Positive  # Ay
    frontal_drag: NonNegative  # Cx
    side_drag: NonNegative  # Cy
    residual_friction: NonNegative = 1.54e-6  # cF

    @property
    def weight(self) -> float:
        return self.mass_kg * GRAVITY


@equation
def friction(slip: Vector, grip: float) -> Vector:
    """Coulomb friction of size `grip` against the slip, smoothed about rest."""
    speed = math.sqrt(dot(slip, slip)) + 1e-12
    return scaled(slip, -grip * math.tanh(speed / FULL_SLIP) / speed)


@equation
def pad_stiffness(hull: Hull, area: float, on_water: float) -> float:
    """On water it is the buoyancy of the hull above a section of this area."""
    return WATER_DENSITY * GRAVITY * area if on_water else hull.weight / PAD_TRAVEL


@equation
def pad_force(stiffness: float, mass: float, depth: float, velocity: Vector, down: Vector, grips: bool) -> Vector:
    """On a pad that is `depth` below the surface and carries `mass`, at half the critical damping."""
    sinking = dot(velocity, down)
    support = max(stiffness * depth + math.sqrt(stiffness * mass) * sinking, 0.0)
    return plus(friction(plus(velocity, down, -sinking), grips * PAD_FRICTION * support), down, -support)

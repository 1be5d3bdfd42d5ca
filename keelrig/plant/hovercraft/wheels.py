"""Sprung, driven road wheels. Each moves only vertically against the hull, and touches the ground at a point."""

import math
from typing import Annotated

from pydantic import Field

from keelrig.plant.compiled import equation
from keelrig.plant.hovercraft.engine import Engines, shaft_torque
from keelrig.plant.hovercraft.hull import friction
from keelrig.plant.hovercraft.surface import Relief, SurfaceSignals, elevation
from keelrig.plant.record import Record, output
from keelrig.plant.rigid_body import State, Wrench, acting_at, velocity_at
from keelrig.plant.vectors import EarthAxes, Vector, dot, plus, scaled, to_body, to_earth
from keelrig.settings import NonNegative, Positive, Settings

WHEELS = 4
PATCH = 0.05
"""The distance over which the ground's slope is taken."""


class Wheels(Settings):
    engines: Engines
    diameter_m: Positive
    mass_kg: Positive
    """Of one wheel. The hull's mass includes them."""
    wheelbase_m: Positive
    track_m: Positive
    tyre_stiffness_n_m: Positive  # kg
    grip: Annotated[float, Field(gt=0, le=2)]  # mu
    spin_loss_per_s: NonNegative  # nu
    strut_stiffness_n_m: Positive  # ks
    strut_damping_n_s_m: NonNegative  # cw

    @property
    def radius(self) -> float:
        return self.diameter_m / 2


class WheelSignals(Record):
    speed: float = output("rad/s", "positive ahead", shown="rpm")
    load: float = output("N", "on the tyre, normal to the ground", shown="kN")
    down: float = output("m", "of the unloaded tyre's lowest point, below the mean surface")
    heave: float = output("m/s", "positive down", shown="m/s")


@equation
def tyre_force(
    wheels: Wheels, wheel: WheelSignals, relief: Relief, s: SurfaceSignals, at: Vector, velocity: Vector, ahead: Vector
) -> tuple[Vector, float]:
    """The ground's force on a tyre, north, east and down; and its traction along the way that the tyre rolls."""
    height = elevation(relief, s, at.x, at.y)
    rise_north = (elevation(relief, s, at.x + PATCH, at.y) - height) / PATCH
    rise_east = (elevation(relief, s, at.x, at.y + PATCH) - height) / PATCH
    normal = scaled(Vector(rise_north, rise_east, 1.0), -1 / math.sqrt(1 + rise_north**2 + rise_east**2))
    wheel.load = 0.0 if s.on_water else wheels.tyre_stiffness_n_m * max(wheel.down + height, 0.0) * -normal.z

    rolling = plus(ahead, normal, -dot(ahead, normal))
    rolling = scaled(rolling, 1 / math.sqrt(dot(rolling, rolling)))
    slip = plus(plus(velocity, normal, -dot(velocity, normal)), rolling, -wheels.radius * wheel.speed)
    traction = friction(slip, wheels.grip * wheel.load)
    return plus(traction, normal, wheel.load), dot(traction, rolling)


@equation
def roll_wheel(
    wheels: Wheels,
    wheel: WheelSignals,
    relief: Relief,
    s: SurfaceSignals,
    state: State,
    axes: EarthAxes,
    foot: Vector,
    preload: float,
    gravity: float,
    share: float,
    dt: float,
) -> Wrench:
    """Advance one wheel, and return its load on the hull.

    `foot` is the point of the hull that is level with the ground when the strut is at rest and the tyre carries
    `preload`. The strut levels itself to that load. `share` is the wheel's signed share of its engine's power.
    """
    at, moving = plus(state.position, to_earth(axes, foot), 1.0), to_earth(axes, velocity_at(state, foot))
    ahead = Vector(axes.north.x, axes.east.x, 0.0)
    ground, traction = tyre_force(wheels, wheel, relief, s, at, Vector(moving.x, moving.y, wheel.heave), ahead)
    compression = at.z - wheel.down + preload / wheels.tyre_stiffness_n_m
    spring = wheels.strut_stiffness_n_m * compression + wheels.strut_damping_n_s_m * (moving.z - wheel.heave)
    strut = preload - wheels.mass_kg * gravity + spring

    engines = wheels.engines
    torque = shaft_torque(engines, share / WHEELS, wheel.speed) - wheels.radius * traction
    wheel.speed += dt * (torque / engines.inertia_kg_m2 - wheels.spin_loss_per_s * wheel.speed)
    wheel.heave += dt * (gravity + (strut + ground.z) / wheels.mass_kg)
    wheel.down += dt * wheel.heave
    return acting_at(foot, to_body(axes, Vector(ground.x, ground.y, -strut)))

"""A rigid body in six degrees of freedom: x forward, y to starboard, z down.

    (M_RB + M_A) dnu/dt = load - C_RB(nu) nu

Loads and inertia are about the body's origin, which need not be its centre of gravity. Velocity is through
the water: a uniform current only carries the body along. Attitude is integrated as a quaternion, so no
attitude is singular, and is kept between ticks in the signals `roll`, `pitch` and `heading`.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from keelrig.plant.compiled import equation
from keelrig.plant.navigation import Navigation
from keelrig.plant.record import output
from keelrig.plant.vectors import (
    ZERO,
    EarthAxes,
    Quaternion,
    Vector,
    cross,
    earth_axes,
    from_angles,
    normalised,
    plus,
    quaternion_rate,
    scaled,
    to_angles,
    to_earth,
)
from keelrig.settings import Positive, Settings
from keelrig.signals import Floats


class RigidBody(Settings):
    """A body that is symmetric about its centre plane."""

    mass_kg: Positive
    inertia_kg_m2: tuple[Positive, Positive, Positive]
    """Roll, pitch and yaw, about the origin."""
    inertia_xz_kg_m2: float = 0.0
    """The entry of the inertia matrix: minus the integral of x z dm."""
    centre_of_gravity_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    added_mass_kg: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Surge, sway and heave."""
    added_inertia_kg_m2: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @cached_property
    def rigid_mass(self) -> Floats:
        """M_RB"""
        coupling = self.mass_kg * np.cross(np.eye(3), self.centre_of_gravity_m)  # m S(rG)
        inertia = np.diag(self.inertia_kg_m2)
        inertia[0, 2] = inertia[2, 0] = self.inertia_xz_kg_m2
        return np.block([[self.mass_kg * np.eye(3), -coupling], [coupling, inertia]])

    @cached_property
    def inverse_mass(self) -> Floats:
        return np.asarray(np.linalg.inv(self._total_mass()), dtype=np.float64)

    def _total_mass(self) -> Floats:
        return self.rigid_mass + np.diag([*self.added_mass_kg, *self.added_inertia_kg_m2])

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if np.linalg.eigvalsh(self._total_mass()).min() <= 0:
            raise ValueError("the mass matrix is not positive definite. Is the inertia given about the origin?")
        return self


class RigidBodySignals(Navigation):
    down: float = output("m", "depth of the body's origin below the calm surface")
    roll: float = output("rad", "positive with the starboard side down")
    pitch: float = output("rad", "positive with the bow up")
    heave: float = output("m/s", "speed along the body's z axis, positive down", shown="m/s")
    roll_rate: float = output("rad/s", "about the body's x axis")
    pitch_rate: float = output("rad/s", "about the body's y axis")


class Wrench(NamedTuple):
    """A force, and its moment about the origin, in body axes."""

    force: Vector  # X, Y, Z
    moment: Vector  # K, M, N


class State(NamedTuple):
    position: Vector  # north, east, down
    attitude: Quaternion
    velocity: Vector  # u, v, w
    rates: Vector  # p, q, r


NO_LOAD = Wrench(ZERO, ZERO)

Loads = Callable[[Any, Any, State, float], Wrench]


@equation
def total(a: Wrench, b: Wrench) -> Wrench:
    return Wrench(plus(a.force, b.force, 1.0), plus(a.moment, b.moment, 1.0))


@equation
def acting_at(point: Vector, force: Vector) -> Wrench:
    return Wrench(force, cross(point, force))


@equation
def velocity_at(state: State, point: Vector) -> Vector:
    return plus(state.velocity, cross(state.rates, point), 1.0)


@equation
def external_wrench(s: Navigation) -> Wrench:
    force = Vector(s.external_surge_force, s.external_sway_force, 0.0)
    return Wrench(force, Vector(0.0, 0.0, s.external_yaw_moment))


@equation
def read_state(s: RigidBodySignals) -> State:
    return State(
        Vector(s.north, s.east, s.down),
        from_angles(s.roll, s.pitch, s.heading),
        Vector(s.surge, s.sway, s.heave),
        Vector(s.roll_rate, s.pitch_rate, s.yaw_rate),
    )


@equation
def write_state(s: RigidBodySignals, state: State) -> None:
    s.north, s.east, s.down = state.position
    s.roll, s.pitch, s.heading = to_angles(earth_axes(state.attitude))
    s.surge, s.sway, s.heave = state.velocity
    s.roll_rate, s.pitch_rate, s.yaw_rate = state.rates


@equation
def _row_times(matrix: Floats, row: int, a: Vector, b: Vector) -> float:
    left = matrix[row, 0] * a.x + matrix[row, 1] * a.y + matrix[row, 2] * a.z
    return left + matrix[row, 3] * b.x + matrix[row, 4] * b.y + matrix[row, 5] * b.z  # type: ignore[no-any-return]


@equation
def _times(matrix: Floats, a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """A 6 x 6 matrix times (a, b)."""
    return (
        Vector(_row_times(matrix, 0, a, b), _row_times(matrix, 1, a, b), _row_times(matrix, 2, a, b)),
        Vector(_row_times(matrix, 3, a, b), _row_times(matrix, 4, a, b), _row_times(matrix, 5, a, b)),
    )


@equation
def accelerations(body: RigidBody, state: State, load: Wrench) -> tuple[Vector, Vector]:
    """The rates of (u, v, w) and of (p, q, r). The Coriolis terms of the added mass are left to `load`."""
    momentum, angular_momentum = _times(body.rigid_mass, state.velocity, state.rates)
    force = plus(load.force, cross(state.rates, momentum), -1.0)
    gyroscopic = plus(cross(state.rates, angular_momentum), cross(state.velocity, momentum), 1.0)
    return _times(body.inverse_mass, force, plus(load.moment, gyroscopic, -1.0))


@equation
def current_velocity(s: Navigation) -> Vector:
    """North, east and down."""
    return scaled(Vector(math.cos(s.current_direction), math.sin(s.current_direction), 0.0), s.current_speed)


@equation
def _position_rate(axes: EarthAxes, velocity: Vector, current: Vector) -> Vector:
    return plus(to_earth(axes, velocity), current, 1.0)


@equation
def _ahead(state: State, rate: State, dt: float) -> State:
    q, dq = state.attitude, rate.attitude
    return State(
        plus(state.position, rate.position, dt),
        Quaternion(q.w + dt * dq.w, q.x + dt * dq.x, q.y + dt * dq.y, q.z + dt * dq.z),
        plus(state.velocity, rate.velocity, dt),
        plus(state.rates, rate.rates, dt),
    )


@equation
def _unit_attitude(state: State) -> State:
    return State(state.position, normalised(state.attitude), state.velocity, state.rates)


@equation
def semi_implicit_euler(body: RigidBody, state: State, load: Wrench, current: Vector, dt: float) -> State:
    """Velocities first, then the pose from the new velocities: one load a step, and a spring gains no energy."""
    linear, angular = accelerations(body, state, load)
    position_rate = _position_rate(earth_axes(state.attitude), plus(state.velocity, linear, dt), current)
    attitude_rate = quaternion_rate(state.attitude, plus(state.rates, angular, dt))
    return _unit_attitude(_ahead(state, State(position_rate, attitude_rate, linear, angular), dt))


def runge_kutta(loads: Loads) -> Callable[[Any, RigidBody, Any, float], None]:
    """A classical Runge-Kutta step `advance(parameters, body, signals, dt)`.

    `loads(parameters, signals, state, elapsed)` is all that acts on the body, weight included, at `elapsed`
    seconds into the step.
    """

    @equation
    def advance(parameters: Any, body: RigidBody, s: Any, dt: float) -> None:
        first = stage = end = read_state(s)
        current, elapsed = current_velocity(s), 0.0
        for weight, next_stage_at in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 1.0)):
            unit = _unit_attitude(stage)
            linear, angular = accelerations(body, unit, loads(parameters, s, unit, elapsed))
            position_rate = _position_rate(earth_axes(unit.attitude), stage.velocity, current)
            rate = State(position_rate, quaternion_rate(stage.attitude, stage.rates), linear, angular)
            end, elapsed = _ahead(end, rate, weight * dt), next_stage_at * dt
            stage = _ahead(first, rate, elapsed)
        write_state(s, _unit_attitude(end))

    return advance

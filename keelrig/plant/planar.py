"""Surge, sway and yaw: one integrator for every vessel that moves in the plane."""

from collections.abc import Callable
from typing import Any, NamedTuple

from keelrig.plant.compiled import equation
from keelrig.plant.navigation import Navigation, position_rates


class Load(NamedTuple):
    """Forces and moment in ship axes, about midships."""

    surge: float  # X
    sway: float  # Y
    yaw: float  # N


class Motion(NamedTuple):
    """The state that forces depend on, at one stage of a step."""

    heading: float  # psi
    surge: float  # u
    sway: float  # v
    yaw_rate: float  # r


Accelerations = Callable[[Any, Any, Motion], tuple[float, float, float]]


@equation
def add(a: Load, b: Load) -> Load:
    return Load(a.surge + b.surge, a.sway + b.sway, a.yaw + b.yaw)


@equation
def external_load(s: Navigation) -> Load:
    return Load(s.external_surge_force, s.external_sway_force, s.external_yaw_moment)


@equation
def _ahead(motion: Motion, rates: Motion, dt: float) -> Motion:
    return Motion(
        motion.heading + dt * rates.heading,
        motion.surge + dt * rates.surge,
        motion.sway + dt * rates.sway,
        motion.yaw_rate + dt * rates.yaw_rate,
    )


def runge_kutta(accelerations: Accelerations) -> Callable[[Any, Any, float], None]:
    """A classical Runge-Kutta step `advance(parameters, signals, dt)` for `(du/dt, dv/dt, dr/dt)`."""

    @equation
    def advance(parameters: Any, s: Any, dt: float) -> None:
        first = stage = end = Motion(s.heading, s.surge, s.sway, s.yaw_rate)
        for weight, next_stage_at in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 1.0)):
            surge_rate, sway_rate, yaw_acceleration = accelerations(parameters, s, stage)
            rates = Motion(stage.yaw_rate, surge_rate, sway_rate, yaw_acceleration)
            northwards, eastwards = position_rates(s, stage.heading, stage.surge, stage.sway)
            s.north += weight * dt * northwards
            s.east += weight * dt * eastwards
            end = _ahead(end, rates, weight * dt)
            stage = _ahead(first, rates, next_stage_at * dt)
        s.heading, s.surge, s.sway, s.yaw_rate = end

    return advance

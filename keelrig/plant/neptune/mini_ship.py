"""The mini-ship in surge, sway and yaw: the six-degree-of-freedom model held level at its normal displacement."""

import math

from keelrig.plant.compiled import as_record, equation, kernel
from keelrig.plant.navigation import update_navigation
from keelrig.plant.neptune.common import Boat, BoatParameters, BoatSignals, move_drive, planar_loads
from keelrig.plant.neptune.hydrodynamics import calm_water, linear_damping
from keelrig.plant.neptune.waves import steady_wave_load
from keelrig.plant.planar import Load, Motion, add, runge_kutta
from keelrig.plant.rigid_body import Wrench, total
from keelrig.plant.vectors import Vector
from keelrig.plant.weather import wave_drift_load


@kernel
def _water(boat: BoatParameters, motion: Motion) -> Wrench:
    velocity, rates = Vector(motion.surge, motion.sway, 0.0), Vector(0.0, 0.0, motion.yaw_rate)
    damping = linear_damping(boat.hydrodynamics, velocity, rates, Vector(0.0, 0.0, 1.0))
    return total(calm_water(velocity, rates, 0.0, 0.0, boat.hydrodynamics.scale), damping)


@equation
def _accelerations(boat: BoatParameters, s: BoatSignals, motion: Motion) -> tuple[float, float, float]:
    hull, body, u, v, r = boat.hull, boat.body, motion.surge, motion.sway, motion.yaw_rate
    waves = steady_wave_load(boat.steady_waves, hull.length_m, s, motion.heading, math.hypot(u, v))
    force, moment = total(_water(boat, motion), waves)
    drift = wave_drift_load(boat.wave_drift, hull.length_m, hull.beam_m, hull.water_density_kg_m3, s, motion)
    load = add(add(Load(force.x, force.y, moment.z), drift), planar_loads(boat.windage, hull.length_m, s, motion))

    mass, coupling = body.mass_kg, body.mass_kg * body.centre_of_gravity_m[0]
    sway_mass, yaw_inertia = mass + body.added_mass_kg[1], body.inertia_kg_m2[2] + body.added_inertia_kg_m2[2]
    sway, yaw = load.sway - mass * u * r, load.yaw - coupling * u * r
    determinant = sway_mass * yaw_inertia - coupling**2
    return (
        (load.surge + mass * v * r + coupling * r**2) / (mass + body.added_mass_kg[0]),
        (yaw_inertia * sway - coupling * yaw) / determinant,
        (sway_mass * yaw - coupling * sway) / determinant,
    )


_advance = runge_kutta(_accelerations)


@kernel
def _step(boat: BoatParameters, s: BoatSignals, dt: float) -> None:
    count = max(math.ceil(dt / boat.substep_s - 1e-9), 1)
    for _ in range(count):
        move_drive(boat.drive, boat.steering_gear, s, dt / count / 2)
        _advance(boat, s, dt / count)
        move_drive(boat.drive, boat.steering_gear, s, dt / count / 2)
    update_navigation(s, boat.hull.length_m, boat.hull.beam_m)


class MiniShip(Boat):
    Parameters = BoatParameters

    def __init__(self, parameters: BoatParameters) -> None:
        super().__init__(parameters)
        self._boat = as_record(parameters)
        self._signals = BoatSignals.over(self.declare(BoatSignals.signals()))

    def run_straight(self, speed: float) -> float:
        self._signals.surge = speed
        return -_water(self._boat, Motion(0.0, float(speed), 0.0, 0.0)).force.x

    def step(self, dt: float) -> None:
        _step(self._boat, self._signals, dt)


PLANT = MiniShip

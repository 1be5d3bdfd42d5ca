"""The mini-ship in six degrees of freedom, driven by its stern drive or by six ideal forces."""

import math
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from keelrig.errors import InputError
from keelrig.plant.base import Start
from keelrig.plant.compiled import as_record, equation, kernel
from keelrig.plant.navigation import update_navigation, update_pivot_instrument
from keelrig.plant.neptune.common import Boat, BoatParameters, BoatSignals, move_drive, planar_loads
from keelrig.plant.neptune.hull import (
    STATIONS,
    Immersion,
    calm_immersion,
    dry,
    floating_depth,
    look_up,
    wetted_area_table,
    with_station,
)
from keelrig.plant.neptune.hydrodynamics import calm_water, linear_damping
from keelrig.plant.neptune.waves import OscillatingSeaSignals, Sea, steady_wave_load, surface
from keelrig.plant.planar import Motion
from keelrig.plant.record import actuator, output
from keelrig.plant.rigid_body import RigidBodySignals, State, Wrench, current_velocity, read_state, runge_kutta, total
from keelrig.plant.vectors import (
    ZERO,
    Vector,
    cross,
    earth_axes,
    from_angles,
    plus,
    scaled,
    to_angles,
    to_body,
    to_earth,
)
from keelrig.plant.weather import GRAVITY
from keelrig.settings import Positive
from keelrig.signals import Floats

IDLE = 0.01


class ShipParameters(BoatParameters):
    highest_angle_deg: Annotated[float, Field(gt=0, le=30)]
    """Of roll and pitch."""
    highest_driven_speed_m_s: Positive
    highest_wave_m: Positive
    sea: Sea

    @property
    def volume(self) -> float:
        return self.body.mass_kg / self.hull.water_density_kg_m3

    @cached_property
    def normal_wetted_area(self) -> Floats:
        return wetted_area_table(as_record(self.hull), self.volume)


class ShipSignals(OscillatingSeaSignals, BoatSignals, RigidBodySignals):
    ground_heave: float = output("m/s", "speed along the body's z axis, over the ground", shown="m/s")
    displaced_volume: float = output("m^3", "under the calm surface")
    wetted_share: float = output("1", "wetted area, over that at normal displacement")
    driven_speed: float = output("m/s", "speed while the stern drive runs, else 0", shown="m/s")
    heave_force: float = actuator("N", "ideal actuator: down")
    roll_moment: float = actuator("N*m", "ideal actuator: starboard side down")
    pitch_moment: float = actuator("N*m", "ideal actuator: bow up")


@equation
def _immersion(
    ship: ShipParameters, s: ShipSignals, state: State, down: Vector, heading: float, age: float
) -> Immersion:
    immersion = dry()
    for station in range(STATIONS):
        rise, slope = surface(ship.sea, s, state.position, heading, ship.hull.station_x[station], age)
        immersion = with_station(immersion, ship.hull, station, state.position.z + rise, slope, down)
    return immersion


@equation
def weight_and_buoyancy(ship: ShipParameters, immersion: Immersion, down: Vector) -> Wrench:
    mass, density, (x, y, z) = ship.body.mass_kg, ship.hull.water_density_kg_m3, ship.body.centre_of_gravity_m
    lever = plus(scaled(Vector(x, y, z), mass), immersion.moment, -density)
    gravity = scaled(down, GRAVITY)
    return Wrench(scaled(gravity, mass - density * immersion.volume), cross(lever, gravity))


@equation
def _water(ship: ShipParameters, state: State, immersion: Immersion, down: Vector, roll: float, pitch: float) -> Wrench:
    share = ship.hydrodynamics.scale * immersion.wetted_area / look_up(ship.normal_wetted_area, pitch)  # (3), (4)
    moving = calm_water(state.velocity, state.rates, roll, pitch, share)
    damping = linear_damping(ship.hydrodynamics, state.velocity, state.rates, down)
    return total(weight_and_buoyancy(ship, immersion, down), total(moving, damping))


@equation
def _loads(ship: ShipParameters, s: ShipSignals, state: State, elapsed: float) -> Wrench:
    axes, (u, v, w) = earth_axes(state.attitude), state.velocity
    roll, pitch, heading = to_angles(axes)
    immersion = _immersion(ship, s, state, axes.down, heading, s.sea_age + elapsed)
    waves = steady_wave_load(ship.steady_waves, ship.hull.length_m, s, heading, math.sqrt(u * u + v * v + w * w))
    flat = planar_loads(ship.windage, ship.hull.length_m, s, Motion(heading, u, v, state.rates.z))
    applied = Wrench(Vector(flat.surge, flat.sway, s.heave_force), Vector(s.roll_moment, s.pitch_moment, flat.yaw))
    return total(total(_water(ship, state, immersion, axes.down, roll, pitch), waves), applied)


_advance = runge_kutta(_loads)


@equation
def _update_speeds(s: ShipSignals) -> None:
    """`update_navigation` takes the vessel as level, which at 10 deg of pitch is 1.5 % out."""
    state = read_state(s)
    axes = earth_axes(state.attitude)
    over_ground = plus(state.velocity, to_body(axes, current_velocity(s)), 1.0)
    northwards, eastwards, _ = to_earth(axes, over_ground)
    s.ground_surge, s.ground_sway, s.ground_heave = over_ground
    s.speed, s.ground_speed = math.hypot(s.speed, s.heave), math.hypot(northwards, eastwards)
    s.course = math.atan2(eastwards, northwards) % math.tau if s.ground_speed else s.heading


@kernel
def _step(ship: ShipParameters, s: ShipSignals, dt: float) -> None:
    count = max(math.ceil(dt / ship.substep_s - 1e-9), 1)
    for _ in range(count):
        move_drive(ship.drive, ship.steering_gear, s, dt / count / 2)
        _advance(ship, ship.body, s, dt / count)
        move_drive(ship.drive, ship.steering_gear, s, dt / count / 2)
        s.sea_age += dt / count
    update_navigation(s, ship.hull.length_m, ship.hull.beam_m)
    _update_speeds(s)
    update_pivot_instrument(s, ship.hull.length_m, ship.hull.beam_m)
    calm = calm_immersion(ship.hull, s.down, s.roll, s.pitch)
    s.displaced_volume = calm.volume
    s.wetted_share = calm.wetted_area / look_up(ship.normal_wetted_area, s.pitch)
    s.driven_speed = s.speed if s.throttle > IDLE else 0.0


@kernel
def straight_running(ship: ShipParameters, speed: float, depth: float, pitch: float) -> Wrench:
    """The water's load on a boat that runs level over the ground at this depth and pitch."""
    cos, sin = math.cos(pitch), math.sin(pitch)
    state = State(ZERO, from_angles(0.0, pitch, 0.0), Vector(speed * cos, 0.0, speed * sin), ZERO)
    return _water(ship, state, calm_immersion(ship.hull, depth, 0.0, pitch), Vector(-sin, 0.0, cos), 0.0, pitch)


class MiniShip6Dof(Boat):
    Parameters = ShipParameters

    def __init__(self, parameters: ShipParameters) -> None:
        super().__init__(parameters)
        self._hull = as_record(parameters.hull)
        if floating_depth(self._hull, parameters.volume, 0.0) >= parameters.hull.depth_m:
            raise InputError("the hull cannot float body.mass_kg")
        steepest = math.radians(parameters.highest_angle_deg)
        values = self.declare(
            ShipSignals.signals(),
            roll={"valid": (-steepest, steepest)},
            pitch={"valid": (-steepest, steepest)},
            driven_speed={"valid": (0.0, parameters.highest_driven_speed_m_s)},
            wave_height={"valid": (0.0, parameters.highest_wave_m)},
        )
        self._ship = as_record(parameters)
        self._signals = ShipSignals.over(values)

    def reset(self, start: Start) -> None:
        super().reset(start)
        self._signals.roll = start.options.get("roll", 0.0)
        self.step(0.0)

    def run_straight(self, speed: float) -> float:
        def load(pose: Floats) -> Floats:
            force, moment = straight_running(self._ship, float(speed), *pose)
            return np.array([force.x, force.z, moment.y])

        # Newton's method finds the depth and pitch at which heave force and pitch moment vanish.
        pose, nudge = np.array([floating_depth(self._hull, self.parameters.volume, 0.0), 0.0]), 1e-5
        for _ in range(8):
            slopes = np.column_stack([load(pose + step) - load(pose) for step in nudge * np.eye(2)]) / nudge
            pose -= np.linalg.lstsq(slopes[1:], load(pose)[1:])[0]
        s = self._signals
        s.down, s.pitch = pose
        s.surge, s.heave = speed * math.cos(s.pitch), speed * math.sin(s.pitch)
        return -float(load(pose)[0])

    def step(self, dt: float) -> None:
        _step(self._ship, self._signals, dt)

    def facts(self) -> dict[str, dict[str, float]]:
        depth, small = floating_depth(self._hull, self.parameters.volume, 0.0), 0.01
        level, deeper = (calm_immersion(self._hull, at, 0.0, 0.0) for at in (depth, depth + small))
        heeled = calm_immersion(self._hull, depth, small, 0.0)
        metacentre = heeled.moment.y / heeled.volume / math.tan(small) - heeled.moment.z / heeled.volume
        at_rest = {
            "draught_m": depth,
            "volume_m3": level.volume,
            "centre_of_buoyancy_m": level.moment.x / level.volume,
            "waterplane_m2": (deeper.volume - level.volume) / small,
            "wetted_area_m2": level.wetted_area,
            "metacentric_height_m": metacentre + self.parameters.body.centre_of_gravity_m[2],
        }
        return {"Hull at rest": at_rest}


PLANT = MiniShip6Dof

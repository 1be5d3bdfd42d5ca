"""What every hovercraft shares: a rigid hull on a cushion, and its resistances."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from keelrig.plant.compiled import equation
from keelrig.plant.hovercraft import cushion as air
from keelrig.plant.hovercraft.cushion import SOUND_SPEED, Cushion, SectionSignals
from keelrig.plant.hovercraft.hull import Hull, pad_force, pad_stiffness
from keelrig.plant.hovercraft.resistance import ResistanceSignals, profile_drag, residual_drag, wave_drag
from keelrig.plant.hovercraft.sections import Section, mean_elevation
from keelrig.plant.hovercraft.surface import Relief, SurfaceSignals
from keelrig.plant.navigation import update_navigation
from keelrig.plant.record import actuator, environment, output
from keelrig.plant.rigid_body import (
    NO_LOAD,
    RigidBody,
    RigidBodySignals,
    State,
    Wrench,
    acting_at,
    current_velocity,
    external_wrench,
    total,
    velocity_at,
    write_state,
)
from keelrig.plant.steering_gear import SteeringGear, SteeringGearSignals
from keelrig.plant.vectors import ZERO, EarthAxes, Vector, dot, earth_axes, plus, scaled, to_body
from keelrig.plant.weather import AIR_DENSITY, GRAVITY
from keelrig.settings import Positive, Settings

UPRIGHT = math.cos(math.radians(45))
"""A craft that is tilted further than this has overturned."""
LARGEST_PHASE_STEP = 0.3
"""Of the quickest motion, in radians a sub-step."""


class Craft(Settings):
    service_speed_m_s: Positive
    substep_s: Annotated[float, Field(ge=1e-5, le=0.002)] = 0.001
    hull: Hull
    cushion: Cushion
    steering_gear: SteeringGear

    @cached_property
    def sections(self) -> tuple[Section, ...]:
        raise NotImplementedError

    @cached_property
    def body(self) -> RigidBody:
        roll, pitch, yaw = (self.hull.mass_kg * radius**2 for radius in self.hull.gyration_radii_m)
        sprung_only = (0.0, 0.0, -self.unsprung_mass)
        return RigidBody(mass_kg=self.hull.mass_kg, inertia_kg_m2=(roll, pitch, yaw), added_mass_kg=sprung_only)

    @property
    def unsprung_mass(self) -> float:
        """What moves with the hull, but not up and down."""
        return 0.0

    @property
    def area(self) -> float:
        return sum(section.area for section in self.sections)

    @property
    def perimeter(self) -> float:
        return sum(section.perimeter for section in self.sections)

    @property
    def weight_pressure(self) -> float:
        return self.hull.weight / self.area

    @property
    def heave_frequency(self) -> float:
        """On the trapped air alone."""
        return SOUND_SPEED * math.sqrt(AIR_DENSITY * self.area / (self.hull.mass_kg * self.cushion.height_m))

    def _quickest_motions(self) -> dict[str, float]:
        """In rad/s, by what moves. Roll and pitch are heave, felt at the end of a lever."""
        reach_x, reach_y = (max(abs(getattr(part, axis)) for part in self.sections) for axis in "xy")
        roll_radius, pitch_radius, _ = self.hull.gyration_radii_m
        return {"the hull on its cushion": self.heave_frequency * max(1, reach_y / roll_radius, reach_x / pitch_radius)}

    @model_validator(mode="after")
    def _resolved_by_the_substep(self) -> Self:
        for what, frequency in self._quickest_motions().items():
            if frequency * self.substep_s > LARGEST_PHASE_STEP:
                raise ValueError(
                    f"{what} would bounce at {frequency / math.tau:.3g} Hz, which needs a substep_s of "
                    f"{LARGEST_PHASE_STEP / frequency:.2g} or less. Are its mass and dimensions right?"
                )
        return self


class CraftSignals(ResistanceSignals, SurfaceSignals, SteeringGearSignals, RigidBodySignals):
    sections: Sequence[SectionSignals]

    gap: float = output("m", "mean height of the hem above the surface")
    cushion_pressure: float = output("Pa", "mean over the cushion's area")
    weight_pressure: float = output("Pa", "the cushion pressure that would carry the whole weight")
    grounded: float = output("1", "1 while a landing pad or the hull touches the surface", event=True)
    overturned: float = output("1", "1 once the craft has tilted past 45 deg. It then stays as it is", event=True)
    thrust: float = output("N", "of all propulsors, ahead", shown="kN")
    throttle: float = output("1", "share of full propulsion fuel")
    propulsion_fuel_flow: float = output("kg/s", "of all propulsion engines")
    lift_fuel_flow: float = output("kg/s", "of all lift engines")
    fuel_used: float = output("kg", "since the start")
    throttle_command: float = actuator("1", "share of full propulsion fuel", span=(0, 1))
    extra_weight: float = environment("1", "a load at the centre of gravity, as a share of the craft's weight")


class Surroundings(NamedTuple):
    """North, east and down, measured along a sloping ground."""

    current: Vector
    headwind: Vector
    """What to add to the velocity over the surface, for that through the air."""
    gravity: Vector


@equation
def surroundings(s: CraftSignals) -> Surroundings:
    current = current_velocity(s)
    upwind = Vector(math.cos(s.wind_direction), math.sin(s.wind_direction), 0.0)
    downhill = -math.sin(s.slope)
    down = Vector(downhill * math.cos(s.slope_direction), downhill * math.sin(s.slope_direction), math.cos(s.slope))
    return Surroundings(current, plus(current, upwind, s.wind_speed), scaled(down, GRAVITY))


@equation
def _cushion_load(craft: Craft, relief: Relief, s: CraftSignals, state: State, axes: EarthAxes, dt: float) -> Wrench:
    """Bring each section's pressure up to date, and sum its lift, its jets, its hem and its pad."""
    hull, cushion, hem_depth = craft.hull, craft.cushion, craft.hull.centre_of_gravity_height_m
    discharge = air.discharge(cushion, s.gap, s.cushion_pressure, s.on_water)
    load = NO_LOAD
    s.gap = s.cushion_pressure = s.jet_resistance = s.grounded = 0.0
    for number in range(len(craft.sections)):
        section, inside = craft.sections[number], s.sections[number]
        centre, pad = Vector(section.x, section.y, hem_depth), Vector(section.pad_x, section.pad_y, hem_depth)
        headroom = -state.position.z - s.relief_share * mean_elevation(section, relief, state.position, axes, hem_depth)
        hem = air.survey_hem(section, relief, s, state.position, axes, hem_depth)
        leak = air.leak_speed_per_pascal(discharge, inside.pressure)
        air.fill_section(cushion, inside, section.area, headroom - dot(axes.down, centre), leak * hem.opening, dt)

        jets = air.jet_reaction(hem, leak * inside.pressure)
        lift = acting_at(centre, scaled(axes.down, -inside.pressure * section.area))
        load = total(total(load, lift), total(jets, air.hem_support(cushion, hem, inside.pressure, axes.down)))
        pad_depth = dot(axes.down, pad) - hull.pad_height_m - headroom
        if pad_depth > 0:
            stiffness, share = pad_stiffness(hull, section.area, s.on_water), section.area / craft.area
            force = pad_force(
                stiffness, share * hull.mass_kg, pad_depth, velocity_at(state, pad), axes.down, not s.on_water
            )
            load, s.grounded = total(load, acting_at(pad, force)), 1.0
        if hem.lowest < -cushion.height_m:  # something has pushed the skirt right up to the hull
            s.grounded = 1.0
        s.gap += hem.opening / craft.perimeter
        s.cushion_pressure += inside.pressure * section.area / craft.area
        s.jet_resistance -= jets.force.x
    return load


@equation
def _drag(craft: Craft, s: CraftSignals, state: State, axes: EarthAxes, through_air: Vector) -> Wrench:
    """The air's drag at the centre of gravity, and the water's at the hem."""
    hull, air_flow = craft.hull, 0.0
    for number in range(len(craft.sections)):
        air_flow += s.sections[number].air_flow
    momentum, profile = scaled(through_air, -air_flow), profile_drag(hull, through_air)
    wave = residual = s.froude_number = 0.0
    level = plus(state.velocity, axes.down, -dot(state.velocity, axes.down))
    speed = math.sqrt(dot(level, level)) + 1e-12
    if s.on_water:
        s.froude_number, pressure = speed / math.sqrt(GRAVITY * hull.length_m), max(s.cushion_pressure, 1.0)
        wave = wave_drag(hull, s.froude_number, pressure)
        residual = residual_drag(hull, craft.area, speed, s.gap, pressure, wave)
    water = acting_at(Vector(0.0, 0.0, hull.centre_of_gravity_height_m), scaled(level, -(wave + residual) / speed))

    s.momentum_resistance, s.profile_resistance = -momentum.x, -profile.x
    s.wave_resistance, s.residual_resistance = wave * level.x / speed, residual * level.x / speed
    s.total_resistance = s.jet_resistance - momentum.x - profile.x - water.force.x
    return total(water, Wrench(plus(momentum, profile, 1.0), ZERO))


@equation
def hull_load(
    craft: Craft, relief: Relief, s: CraftSignals, state: State, gravity: Vector, through_air: Vector, dt: float
) -> Wrench:
    """Weight, cushion, resistance and tugs. It advances the pressures by `dt`."""
    axes = earth_axes(state.attitude)
    weight = Wrench(scaled(to_body(axes, gravity), craft.hull.mass_kg * (1 + s.extra_weight)), ZERO)
    load = total(_cushion_load(craft, relief, s, state, axes, dt), total(weight, external_wrench(s)))
    s.fuel_used += (s.lift_fuel_flow + s.propulsion_fuel_flow) * dt
    s.overturned = axes.down.z < UPRIGHT
    return total(load, _drag(craft, s, state, axes, through_air))


@equation
def finish_tick(craft: Craft, s: CraftSignals, state: State) -> None:
    write_state(s, State(state.position, state.attitude, ZERO, ZERO) if s.overturned else state)
    s.weight_pressure = craft.weight_pressure * (1 + s.extra_weight)
    update_navigation(s, craft.hull.length_m, craft.hull.beam_m)

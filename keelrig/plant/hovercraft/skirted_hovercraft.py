"""A hovercraft with a skirt round four sections, lift fans on fuel, and air propellers."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from keelrig.plant.compiled import equation, kernel
from keelrig.plant.hovercraft.craft import (
    Craft,
    CraftSignals,
    finish_tick,
    hull_load,
    surroundings,
)
from keelrig.plant.hovercraft.cushion import SOUND_SPEED, SectionSignals, drive_duct
from keelrig.plant.hovercraft.engine import IDLE_SPEED, shaft_torque
from keelrig.plant.hovercraft.fans import FANS, Fans, fan_output, spin_fan
from keelrig.plant.hovercraft.plant import CushionCraft, solve, too_heavy
from keelrig.plant.hovercraft.propellers import (
    ADVANCES,
    PITCHES,
    Propellers,
    Rudders,
    rudder_load,
    thrust_and_torque,
    thrust_load,
)
from keelrig.plant.hovercraft.sections import MOST_ELEMENTS, Section, quadrant
from keelrig.plant.hovercraft.surface import Relief, advance_relief
from keelrig.plant.navigation import clamp
from keelrig.plant.record import Record, actuator, fault, group, output
from keelrig.plant.rigid_body import State, Wrench, read_state, semi_implicit_euler, total
from keelrig.plant.steering_gear import move_rudder
from keelrig.plant.vectors import Vector, cross, dot, earth_axes, plus, scaled, to_body
from keelrig.plant.weather import AIR_DENSITY
from keelrig.settings import Fraction, Settings
from keelrig.signals import NO_VALUE

QUADRANTS = {"bow_port": (1, -1), "bow_starboard": (1, 1), "stern_port": (-1, -1), "stern_starboard": (-1, 1)}

Elements = Annotated[int, Field(ge=2, le=MOST_ELEMENTS)]


class Skirt(Settings):
    elements_per_side: Elements
    elements_per_end: Elements
    damping_ratio: Fraction = 0.1  # zeta


class SkirtedCraft(Craft):
    skirt: Skirt
    fans: Fans
    propellers: Propellers
    rudders: Rudders = Rudders()

    @model_validator(mode="after")
    def _can_steer(self) -> Self:
        if not (self.rudders.area_m2 or self.propellers.swivel_arm_m):
            raise ValueError("the craft cannot steer: expected rudders.area_m2 or propellers.swivel_arm_m")
        return self

    @cached_property
    def sections(self) -> tuple[Section, ...]:
        plan = (self.hull.length_m, self.hull.beam_m, self.skirt.elements_per_side, self.skirt.elements_per_end)
        return tuple(quadrant(*plan, *corner) for corner in QUADRANTS.values())

    @property
    def skirt_damping(self) -> float:
        """cs, in N s/m."""
        return 2 * self.skirt.damping_ratio * self.hull.mass_kg * self.heave_frequency

    @property
    def hem_mean_square(self) -> tuple[float, float]:
        """Of x and of y, along the hem."""
        part = self.sections[0]
        x, y = (np.average(np.square(offsets), weights=part.hem_length) for offsets in (part.hem_x, part.hem_y))
        return float(x), float(y)


class FanSignals(Record):
    speed: float = output("1", "share of the rated speed")
    weak: float = fault("the share of its fuel that this fan loses")


class SkirtedSignals(CraftSignals):
    sections: Sequence[SectionSignals] = group(SectionSignals, *QUADRANTS)
    fans: Sequence[FanSignals] = group(FanSignals, *(f"fan_{name}" for name in QUADRANTS))
    shaft_speed: float = output("rad/s", "of the propellers", shown="rpm")
    propeller_pitch: float = output("rad", "from the blades' design angle")
    propeller_pitch_command: float = actuator("rad", "from the blades' design angle")
    lift_throttle: float = actuator("1", "share of the rated lift fuel; held while it has no value", default=NO_VALUE)


@equation
def _blow(craft: SkirtedCraft, s: SkirtedSignals, fuel: float, dt: float) -> None:
    for number in range(FANS):
        fan, air = s.fans[number], s.sections[number]
        pressure, slope, torque = fan_output(craft.fans, fan.speed, air.air_flow)
        drive_duct(craft.cushion, air, pressure, slope, dt)
        fan.speed = spin_fan(craft.fans, fan.speed, fuel * (1 - clamp(fan.weak, 0.0, 1.0)), torque, dt)


@equation
def _skirt_damper(craft: SkirtedCraft, state: State, down: Vector) -> Wrench:
    """-cs w, spread along the hem, where w is the hull's vertical speed at each element."""
    hem_depth, tilting = craft.hull.centre_of_gravity_height_m, cross(down, state.rates)
    sinking = dot(down, state.velocity) + hem_depth * tilting.z
    moment_of_sinking = Vector(
        craft.hem_mean_square[0] * tilting.x, craft.hem_mean_square[1] * tilting.y, hem_depth * sinking
    )
    push = scaled(down, -craft.skirt_damping)
    return Wrench(scaled(push, sinking), cross(moment_of_sinking, push))


@equation
def _propel(craft: SkirtedCraft, s: SkirtedSignals, state: State, through_air: Vector, dt: float) -> Wrench:
    propellers, engines = craft.propellers, craft.propellers.engines
    if dt:
        s.throttle = clamp(s.throttle_command, 0.0, 1.0)
    s.propulsion_fuel_flow = s.throttle * engines.full_fuel
    pitch_error = clamp(s.propeller_pitch_command, -propellers.pitch_range, propellers.pitch_range) - s.propeller_pitch
    s.propeller_pitch += clamp(pitch_error, -propellers.pitch_rate * dt, propellers.pitch_rate * dt)

    thrust, torque = thrust_and_torque(propellers, s.shaft_speed, through_air.x, s.propeller_pitch)
    driving = shaft_torque(engines, s.throttle / propellers.count, s.shaft_speed)
    s.shaft_speed = max(s.shaft_speed + dt * (driving - torque) / engines.inertia_kg_m2, 0.0)
    load = thrust_load(propellers, propellers.count * thrust, s.rudder_angle)
    s.thrust = load.force.x
    return total(load, rudder_load(craft.rudders, propellers, thrust, through_air, state.rates.z, s.rudder_angle))


@kernel
def _step(craft: SkirtedCraft, relief: Relief, s: SkirtedSignals, fade_rate: float, tick: float) -> None:
    count = max(math.ceil(tick / craft.substep_s - 1e-9), 1)
    dt, state, around = tick / count, read_state(s), surroundings(s)
    if not math.isnan(s.lift_throttle):
        s.lift_fuel_flow = clamp(s.lift_throttle, 0.0, craft.fans.most_fuel) * craft.fans.rated_fuel
    for _ in range(count):
        if s.overturned:
            break
        axes = earth_axes(state.attitude)
        through_air = plus(state.velocity, to_body(axes, around.headwind), 1.0)
        advance_relief(relief, s, fade_rate, dt)
        move_rudder(craft.steering_gear, s, dt)
        _blow(craft, s, s.lift_fuel_flow / craft.fans.rated_fuel, dt)
        load = total(_propel(craft, s, state, through_air, dt), _skirt_damper(craft, state, axes.down))
        load = total(load, hull_load(craft, relief, s, state, around.gravity, through_air, dt))
        state = semi_implicit_euler(craft.body, state, load, around.current, dt)
    finish_tick(craft, s, state)


class SkirtedHovercraft(CushionCraft):
    Parameters = SkirtedCraft

    def __init__(self, parameters: SkirtedCraft) -> None:
        fans, needed = parameters.fans, parameters.weight_pressure
        for fuel in (1.0, fans.most_fuel):
            if point := fans.working_point(fuel, needed):
                self._hover_fuel, self._hover_point = fuel, point
                break
        else:
            raise too_heavy(parameters, max(fans.steady_curve(fans.most_fuel)[2].max(), 0.0))
        super().__init__(parameters, SkirtedSignals, _step)

    def facts(self) -> dict[str, dict[str, float]]:
        craft = self.parameters
        pressure, flow = craft.weight_pressure, FANS * craft.fans.rated_flow * self._hover_point.flow
        return {
            "Hover": {
                "lift_fuel_kg_h": self._hover_fuel * craft.fans.rated_fuel_kg_h,
                "cushion_pressure_kpa": pressure / 1000,
                "air_flow_m3_s": flow,
                "gap_over_ground_m": self.hover_gap(pressure, flow, on_water=False),
                "gap_over_water_m": self.hover_gap(pressure, flow, on_water=True),
                "heave_frequency_hz": craft.heave_frequency / math.tau,
            }
        }

    def _land(self) -> None:
        self._rest_on_pads()

    def _hover(self) -> None:
        craft, s = self.parameters, self._signals
        s.fans["speed"], s.lift_fuel_flow = self._hover_point.speed, self._hover_fuel * craft.fans.rated_fuel
        self._inflate(craft.weight_pressure, FANS * craft.fans.rated_flow * self._hover_point.flow)

    def _cruise(self, thrust: float) -> None:
        propellers, s = self.parameters.propellers, self._signals
        radius, inflow = propellers.blades.radius_m, s.apparent_wind_speed * math.cos(s.apparent_wind_angle)
        thrusts, torques = propellers.table[:, PITCHES // 2]

        def total_of(coefficients: Sequence[float], tip_speed: float) -> float:
            coefficient = float(np.interp(inflow / tip_speed, ADVANCES, coefficients))
            return float(propellers.count * coefficient * AIR_DENSITY * propellers.blades.disc_area * tip_speed**2)

        tip_speed = solve(lambda speed: total_of(thrusts, speed) - thrust, 1e-3, SOUND_SPEED)
        engines, s.shaft_speed = propellers.engines, tip_speed / radius
        power = total_of(torques, tip_speed) * radius * max(s.shaft_speed, IDLE_SPEED / engines.gear_ratio)
        s.throttle = min(max(power / engines.full_power, 0.0), 1.0)


PLANT = SkirtedHovercraft

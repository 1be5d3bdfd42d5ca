"""A hovercraft on six cones that shares its weight with road wheels over ground, and paddles over water."""

import inspect
import math
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Self

from pydantic import model_validator

from keelrig.plant.compiled import equation, kernel
from keelrig.plant.hovercraft import cones
from keelrig.plant.hovercraft.cones import HALF_OPEN, LEAST_OPENING, LEAST_SETTING, ConeFans, Cones, ValveSignals
from keelrig.plant.hovercraft.craft import (
    Craft,
    CraftSignals,
    finish_tick,
    hull_load,
    surroundings,
)
from keelrig.plant.hovercraft.cushion import SectionSignals, drive_duct
from keelrig.plant.hovercraft.engine import IDLE_SPEED, Engines, shaft_torque
from keelrig.plant.hovercraft.paddles import PADDLES, Paddles, PaddleSignals, paddle_thrust_and_torque
from keelrig.plant.hovercraft.plant import CushionCraft, solve, too_heavy
from keelrig.plant.hovercraft.sections import Section, cone
from keelrig.plant.hovercraft.surface import Relief, advance_relief
from keelrig.plant.hovercraft.wheels import WHEELS, Wheels, WheelSignals, roll_wheel
from keelrig.plant.navigation import clamp
from keelrig.plant.record import Record, actuator, fault, group, output
from keelrig.plant.rigid_body import (
    NO_LOAD,
    State,
    Wrench,
    acting_at,
    read_state,
    semi_implicit_euler,
    total,
    velocity_at,
)
from keelrig.plant.steering_gear import move_rudder
from keelrig.plant.vectors import ZERO, EarthAxes, Vector, dot, earth_axes, plus, scaled, to_body
from keelrig.plant.weather import AIR_DENSITY
from keelrig.signals import NO_VALUE

SIDES = ("port", "starboard")
CONES = tuple(f"{pair}_{side}" for pair in ("bow", "mid", "stern") for side in SIDES)
FULL_HELM = 2.0
"""The difference in power shares at full helm: enough to put one side full astern at any throttle."""


class HybridCraft(Craft):
    cones: Cones
    fans: ConeFans
    wheels: Wheels
    paddles: Paddles

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.unsprung_mass >= self.hull.mass_kg:
            raise ValueError("hull.mass_kg includes the wheels, so it must be more than four times wheels.mass_kg")
        for (first, a), (second, b) in combinations(zip(CONES, self.sections, strict=True), 2):
            if math.hypot(a.x - b.x, a.y - b.y) < a.radius + b.radius:
                raise ValueError(f"the cones {first} and {second} overlap")
        return self

    @cached_property
    def sections(self) -> tuple[Section, ...]:
        pairs = (self.cones.bow, self.cones.mid, self.cones.stern)
        return tuple(cone(p.position_m, side * p.track_m / 2, p.diameter_m) for p in pairs for side in (-1, 1))

    @property
    def unsprung_mass(self) -> float:
        return WHEELS * self.wheels.mass_kg

    def _quickest_motions(self) -> dict[str, float]:
        hop = math.sqrt((self.wheels.tyre_stiffness_n_m + self.wheels.strut_stiffness_n_m) / self.wheels.mass_kg)
        return super()._quickest_motions() | {"a wheel on its tyre": hop}


class FanSignals(Record):
    weak: float = fault("the share of its head that this fan loses")


class HybridSignals(CraftSignals):
    sections: Sequence[SectionSignals] = group(SectionSignals, *CONES)
    dampers: Sequence[ValveSignals] = group(ValveSignals, *CONES)
    fans: Sequence[FanSignals] = group(FanSignals, *(f"fan_{name}" for name in CONES))
    wheels: Sequence[WheelSignals] = group(
        WheelSignals, *(f"wheel_{end}_{side}" for end in ("bow", "stern") for side in SIDES)
    )
    paddles: Sequence[PaddleSignals] = group(PaddleSignals, *(f"paddle_{side}" for side in SIDES))
    wheel_load: float = output("N", "on all four tyres", shown="kN")
    fan_setting: float = output("Pa", "the fans' speed, as the cone pressure that it gives with half-open valves")
    fan_command: float = actuator("Pa", "the setting for the fans; held while it has no value", default=NO_VALUE)


@equation
def _blow(craft: HybridCraft, s: HybridSignals, dt: float) -> None:
    fans = craft.fans
    if not math.isnan(s.fan_command):
        wanted = clamp(s.fan_command, LEAST_SETTING, fans.highest_pressure_pa)
        s.fan_setting += (wanted - s.fan_setting) * dt / (fans.time_constant_s + dt)
    s.lift_fuel_flow = cones.fan_fuel_flow(fans, s.fan_setting)
    flow_per_metre = AIR_DENSITY * cones.nominal_flow(fans, s.fan_setting) / craft.perimeter
    for number in range(len(CONES)):
        air, damper, nominal = s.sections[number], s.dampers[number], flow_per_metre * craft.sections[number].perimeter
        travel = clamp(damper.valve_command, LEAST_OPENING, 1.0) - damper.valve
        damper.valve += travel * dt / (fans.valve_time_constant_s + dt)
        health = 1 - clamp(s.fans[number].weak, 0.0, 1.0)
        pressure, slope = cones.valved_pressure(s.fan_setting, health, damper.valve, air.air_flow / nominal)
        drive_duct(craft.cushion, air, pressure, slope / nominal, dt)


@equation
def _power_share(craft: HybridCraft, s: HybridSignals, side: float) -> float:
    """Helm to starboard drives the port side (-1) harder, and the starboard side (1) less."""
    return clamp(s.throttle - side * FULL_HELM * s.rudder_angle / craft.steering_gear.limit, -1.0, 1.0)


@equation
def _tyre_preload(craft: HybridCraft, setting: float) -> float:
    return (craft.hull.weight - craft.area * setting) / WHEELS


@equation
def _drive(
    craft: HybridCraft, relief: Relief, s: HybridSignals, state: State, axes: EarthAxes, gravity: float, dt: float
) -> Wrench:
    """The engines turn the paddles over water, and the wheels over ground."""
    wheels, paddles, hem_depth = craft.wheels, craft.paddles, craft.hull.centre_of_gravity_height_m
    preload, load = _tyre_preload(craft, s.fan_setting), NO_LOAD
    s.wheel_load = 0.0
    for number in range(WHEELS):
        ahead, side, wheel = 1.0 - 2 * (number // 2), 2.0 * (number % 2) - 1, s.wheels[number]
        foot = Vector(ahead * wheels.wheelbase_m / 2, side * wheels.track_m / 2, hem_depth + craft.cones.ride_height_m)
        share = 0.0 if s.on_water else _power_share(craft, s, side)
        load = total(load, roll_wheel(wheels, wheel, relief, s, state, axes, foot, preload, gravity, share, dt))
        s.wheel_load += wheel.load
    for number in range(PADDLES):
        side, paddle = 2.0 * number - 1, s.paddles[number]
        if not s.on_water:
            paddle.speed = 0.0
            continue
        blade = Vector(paddles.position_m, side * paddles.track_m / 2, hem_depth)
        thrust, torque = paddle_thrust_and_torque(paddles, paddle.speed, velocity_at(state, blade).x)
        driving = shaft_torque(paddles.engines, _power_share(craft, s, side) / PADDLES, paddle.speed)
        paddle.speed += dt * (driving - torque) / paddles.engines.inertia_kg_m2
        load = total(load, acting_at(blade, Vector(thrust, 0.0, 0.0)))

    s.thrust = load.force.x - axes.down.x * dot(axes.down, load.force)
    full_fuel = paddles.engines.full_fuel if s.on_water else wheels.engines.full_fuel
    s.propulsion_fuel_flow = full_fuel * (abs(_power_share(craft, s, -1.0)) + abs(_power_share(craft, s, 1.0))) / 2
    # The wheels' weight rests on the ground or hangs from the struts, so the hull must not count it again.
    return total(load, Wrench(scaled(axes.down, -craft.unsprung_mass * gravity), ZERO))


@kernel
def _step(craft: HybridCraft, relief: Relief, s: HybridSignals, fade_rate: float, tick: float) -> None:
    count = max(math.ceil(tick / craft.substep_s - 1e-9), 1)
    dt, state, around = tick / count, read_state(s), surroundings(s)
    if tick:
        s.throttle = clamp(s.throttle_command, -1.0, 1.0)
    for _ in range(count):
        if s.overturned:
            break
        axes = earth_axes(state.attitude)
        through_air = plus(state.velocity, to_body(axes, around.headwind), 1.0)
        advance_relief(relief, s, fade_rate, dt)
        move_rudder(craft.steering_gear, s, dt)
        _blow(craft, s, dt)
        load = _drive(craft, relief, s, state, axes, around.gravity.z, dt)
        load = total(load, hull_load(craft, relief, s, state, around.gravity, through_air, dt))
        state = semi_implicit_euler(craft.body, state, load, around.current, dt)
    finish_tick(craft, s, state)


class HybridHovercraft(CushionCraft):
    Parameters = HybridCraft

    def __init__(self, parameters: HybridCraft) -> None:
        if parameters.weight_pressure > parameters.fans.highest_pressure_pa:
            raise too_heavy(parameters, parameters.fans.highest_pressure_pa)
        super().__init__(parameters, HybridSignals, _step)

    def facts(self) -> dict[str, dict[str, float]]:
        craft = self.parameters
        lift = craft.area * craft.fans.rated_pressure_pa
        return {
            "Hover": {
                "cushion_area_m2": craft.area,
                "cushion_lift_over_ground_kn": lift / 1000,
                "wheel_load_kn": (craft.hull.weight - lift) / 1000,
                "cushion_pressure_over_water_kpa": craft.weight_pressure / 1000,
            }
        }

    def _land(self) -> None:
        s = self._signals
        s.fan_setting = LEAST_SETTING
        if s.on_water:
            self._rest_on_pads()
        else:
            self._set_clearance(self.parameters.cones.ride_height_m)
        self._set_valves_and_wheels()

    def _hover(self) -> None:
        craft, s = self.parameters, self._signals
        s.fan_setting = (
            craft.weight_pressure if s.on_water else min(craft.fans.rated_pressure_pa, craft.weight_pressure)
        )
        self._inflate(s.fan_setting, inspect.unwrap(cones.nominal_flow)(craft.fans, s.fan_setting))
        self._set_valves_and_wheels()

    def _set_valves_and_wheels(self) -> None:
        craft, wheels, s = self.parameters, self.parameters.wheels, self._signals
        preload = inspect.unwrap(_tyre_preload)(craft, s.fan_setting)
        s.dampers["valve"], s.wheels["down"] = HALF_OPEN, preload / wheels.tyre_stiffness_n_m
        if s.on_water:  # the struts run out until they carry only the wheels
            ride = craft.cones.ride_height_m - s.sections["clearance"][0]
            s.wheels["down"] += ride + preload / wheels.strut_stiffness_n_m

    def _cruise(self, thrust: float) -> None:
        craft, s = self.parameters, self._signals
        engines: Engines
        if s.on_water:
            paddle, engines = inspect.unwrap(paddle_thrust_and_torque), craft.paddles.engines
            speed = solve(lambda speed: PADDLES * paddle(craft.paddles, speed, s.surge)[0] - thrust, 0.0, 100.0)
            s.paddles["speed"], torque = speed, PADDLES * paddle(craft.paddles, speed, s.surge)[1]
        else:
            wheels, engines = craft.wheels, craft.wheels.engines
            speed = s.wheels["speed"] = s.surge / wheels.radius
            torque = thrust * wheels.radius + WHEELS * wheels.spin_loss_per_s * engines.inertia_kg_m2 * speed
        s.throttle = min(max(torque * max(speed, IDLE_SPEED / engines.gear_ratio) / engines.full_power, -1.0), 1.0)


PLANT = HybridHovercraft

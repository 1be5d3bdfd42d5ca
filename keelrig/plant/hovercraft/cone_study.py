"""One flexible cone, carried over a hemisphere at a steady speed. It is too stiff for the loop, so it runs offline.

The cone hangs from a level hull, which is the frame and a smooth ceiling. Its fan feeds it through a half-open valve.
The shell does not collide with itself.
"""

import inspect
import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from keelrig.plant.compiled import as_record, equation, kernel
from keelrig.plant.hovercraft.cones import HALF_OPEN, valved_pressure
from keelrig.plant.hovercraft.cushion import SOUND_SPEED, Cushion, drive_duct, leak_speed_per_pascal
from keelrig.plant.hovercraft.shell import (
    DIAGONAL,
    Shell,
    add_bending,
    add_springs,
    add_to,
    at,
    length,
    share_out_areas,
)
from keelrig.plant.record import Record, output
from keelrig.plant.vectors import ZERO, Vector, dot, plus, scaled
from keelrig.plant.weather import AIR_DENSITY, GRAVITY
from keelrig.settings import Positive, Settings
from keelrig.signals import Floats
from keelrig.units import KMH_PER_M_S

FRAME_S = 0.005
SETTLE_S = 1.0


class Study(Settings):
    speed_kmh: Annotated[float, Field(ge=1, le=150)]
    radius_m: Positive = 1.0
    """Of the hemisphere."""
    pressure_pa: Positive = 1065.0
    shell: Shell = Shell()
    step_share: Annotated[float, Field(ge=0.01, le=0.9)] = 0.3
    """Of the longest stable time step."""

    @model_validator(mode="after")
    def _clears_the_hull(self) -> Self:
        if self.radius_m >= (hull := self.shell.height_m + self.shell.gap_m):
            raise ValueError(f"radius_m must be less than the height of the hull, {hull:g} m")
        return self

    @property
    def speed(self) -> float:
        return self.speed_kmh / KMH_PER_M_S

    @property
    def cushion(self) -> Cushion:
        return Cushion(height_m=self.shell.height_m)

    @property
    def rated_air_flow(self) -> float:
        leak = inspect.unwrap(leak_speed_per_pascal)(self.cushion.discharge, self.pressure_pa) * self.pressure_pa
        return float(AIR_DENSITY * leak * self.shell.gap_m * math.pi * self.shell.hem_diameter_m)


class Account(Record):
    """The state of the air, and the books of force and energy. Impulses and works are sums since the start."""

    time: float = output("s", "")
    hemisphere_x: float = output("m", "its centre, ahead of the cone's")
    pressure: float = output("Pa", "")
    air_flow: float = output("kg/s", "")
    volume: float = output("m3", "")
    hull_pull: float = output("N", "downwards, by the shell on its top ring")
    ground_impulse: float = output("N*s", "ahead, on the shell")
    air_impulse: float = output("N*s", "ahead, on the shell: pressure and damping")
    hull_impulse: float = output("N*s", "ahead, on the shell")
    momentum: float = output("N*s", "ahead")
    towing_work: float = output("J", "done against the ground's drag")
    pressure_work: float = output("J", "done on the shell")
    heat: float = output("J", "of damping and friction")
    energy: float = output("J", "of motion, height, springs, bending and contact")


class Mesh(NamedTuple):
    nodes: Floats
    velocities: Floats
    areas: Floats
    forces: Floats
    unloaded: Floats
    unloaded_areas: Floats


@dataclass(frozen=True)
class Passage:
    nodes: Floats
    """By frame, ring, node and axis."""
    account: dict[str, Floats]
    """Each field of `Account`, by frame."""


@equation
def _volume_behind(radius: float, x: float, y: float) -> float:
    """The area of the hemisphere's section at y, up to x. Round the hem, it sums to the volume within."""
    if abs(y) >= radius:
        return 0.0
    half = math.sqrt(radius**2 - y**2)
    angle = math.asin(min(max(x / half, -1.0), 1.0))
    return half**2 * (angle + math.pi / 2 + math.sin(angle) * math.cos(angle)) / 2


@equation
def _breathe(study: Study, mesh: Mesh, s: Account, dt: float) -> None:
    """The cushion's equations, with the volume and the leak of the deformed shell."""
    nodes, hem = mesh.nodes, mesh.nodes.shape[0] - 1
    volume = opening = 0.0
    for node in range(nodes.shape[1]):
        top, previous = at(nodes, 0, node), at(nodes, 0, node - 1)
        volume -= top.z * (previous.x * top.y - top.x * previous.y) / 2
        for ring in range(hem + 1):
            volume += nodes[ring, node, 2] * mesh.areas[ring, node, 2]
        point = plus(at(nodes, hem, node), Vector(s.hemisphere_x, 0.0, 0.0), -1.0)
        edge = plus(at(nodes, hem, node), at(nodes, hem, node - 1), -1.0)
        volume -= _volume_behind(study.radius_m, point.x - edge.x / 2, point.y - edge.y / 2) * edge.y
        opening += length(edge) * max(min(-point.z, length(point) - study.radius_m), 0.0)

    fan, slope = valved_pressure(study.pressure_pa, 1.0, HALF_OPEN, s.air_flow / study.rated_air_flow)
    drive_duct(study.cushion, s, fan, slope / study.rated_air_flow, dt)  # type: ignore[arg-type]
    conductance = leak_speed_per_pascal(study.cushion.discharge, s.pressure) * opening
    stiffness, gained = SOUND_SPEED**2 / volume, s.air_flow * dt - AIR_DENSITY * (volume - (s.volume or volume))
    s.pressure = (s.pressure + stiffness * gained) / (1 + stiffness * AIR_DENSITY * conductance * dt)
    s.volume = volume


@equation
def _ground_reaction(study: Study, point: Vector, hemisphere_x: float) -> tuple[Vector, float]:
    """kg (penetration) n, of the plain and of the hemisphere, and the energy in it."""
    stiffness, outwards = study.shell.ground_stiffness_n_m, Vector(point.x - hemisphere_x, point.y, point.z)
    in_plain, in_hemisphere = max(point.z, 0.0), max(study.radius_m - length(outwards), 0.0)
    depth = plus(Vector(0.0, 0.0, -in_plain), outwards, in_hemisphere / length(outwards))
    return scaled(depth, stiffness), stiffness * (in_plain**2 + in_hemisphere**2) / 2


@equation
def _coulomb(coefficient: float, reaction: Vector, sliding: Vector, most_per_speed: float) -> Vector:
    """Against the slip, but no more than stops it within a step."""
    if not length(reaction):
        return ZERO
    slip = plus(sliding, reaction, -dot(sliding, reaction) / dot(reaction, reaction))
    return scaled(slip, -min(coefficient * length(reaction) / (length(slip) + 1e-12), most_per_speed))


@kernel
def _advance(study: Study, mesh: Mesh, s: Account, dt: float, steps: int) -> None:
    shell, carried = study.shell, Vector(study.speed, 0.0, 0.0)
    nodes, velocities, areas, forces, unloaded, unloaded_areas = mesh
    share_out_areas(unloaded, unloaded_areas)
    for _ in range(steps):
        share_out_areas(nodes, areas)
        _breathe(study, mesh, s, dt)
        forces.fill(0.0)
        s.energy = add_springs(shell, nodes, unloaded, forces)
        s.energy += add_bending(shell, nodes, areas, unloaded, unloaded_areas, forces)
        s.momentum = s.hull_pull = 0.0
        for ring in range(nodes.shape[0]):
            for node in range(nodes.shape[1]):
                mass = shell.density_kg_m3 * shell.thickness_m * length(at(unloaded_areas, ring, node))
                point, before = at(nodes, ring, node), at(velocities, ring, node)
                reaction, contact_energy = _ground_reaction(study, point, s.hemisphere_x)
                rubbing = _coulomb(shell.friction, reaction, plus(before, carried, 1.0), mass / dt)
                pressing, damping = (
                    scaled(at(areas, ring, node), s.pressure),
                    scaled(before, -mass * shell.damping_per_s),
                )
                ground, air = plus(reaction, rubbing, 1.0), plus(pressing, damping, 1.0)
                force = plus(plus(at(forces, ring, node), ground, 1.0), air, 1.0)
                in_hull = max(unloaded[0, node, 2] - point.z, 0.0)
                force = Vector(force.x, force.y, force.z + mass * GRAVITY + shell.ground_stiffness_n_m * in_hull)
                contact_energy += shell.ground_stiffness_n_m * in_hull**2 / 2
                if ring == 0:
                    s.hull_pull, s.hull_impulse = s.hull_pull + force.z, s.hull_impulse - force.x * dt
                else:
                    add_to(velocities, ring, node, force, dt / mass)
                after = at(velocities, ring, node)
                add_to(nodes, ring, node, after, dt)

                mean = scaled(plus(before, after, 1.0), 0.5)
                s.energy += mass * (dot(before, after) / 2 - GRAVITY * point.z) + contact_energy
                s.momentum += mass * after.x
                s.ground_impulse, s.air_impulse = s.ground_impulse + ground.x * dt, s.air_impulse + air.x * dt
                s.towing_work -= ground.x * study.speed * dt
                s.pressure_work += dot(pressing, mean) * dt
                s.heat -= (dot(damping, mean) + dot(rubbing, plus(mean, carried, 1.0))) * dt
        s.time, s.hemisphere_x = s.time + dt, s.hemisphere_x - study.speed * dt


def _longest_step(shell: Shell) -> float:
    """2 / omega of the lightest node, which is on the hem, with all its neighbours against it."""
    width = math.pi * min(shell.hem_diameter_m, shell.top_diameter_m) / shell.nodes_round
    height = shell.height_m / (shell.rings - 1)
    mass = shell.density_kg_m3 * shell.thickness_m * width * height / 2
    bending = 32 * shell.rigidity * width * height / min(width, height) ** 4
    return 2 * math.sqrt(mass / (4 * shell.spring_n_m * (1 + DIAGONAL) + 2 * shell.ground_stiffness_n_m + bending))


def cross_hemisphere(study: Study) -> Passage:
    """Let the cone fill, carry it over the hemisphere, and let it settle. Time 0 is when the hem first touches."""
    shell, reach = study.shell, study.shell.hem_diameter_m / 2 + study.radius_m
    unloaded = shell.unloaded()
    velocities, areas, forces, unloaded_areas = np.zeros((4, *unloaded.shape))
    mesh = Mesh(unloaded.copy(), velocities, areas, forces, unloaded, unloaded_areas)
    values = np.zeros(len(Account.signals()))
    s, record = Account.over(values), as_record(study)
    s.time, s.hemisphere_x = -SETTLE_S, reach + SETTLE_S * study.speed
    s.pressure, s.air_flow = study.pressure_pa, study.rated_air_flow

    steps = math.ceil(FRAME_S / (study.step_share * _longest_step(shell)))
    nodes, rows = [], []
    while s.time < (2 * reach + shell.height_m) / study.speed + SETTLE_S:
        _advance(record, mesh, s, FRAME_S / steps, steps)
        nodes.append(mesh.nodes.copy())
        rows.append(values.copy())
    return Passage(
        np.array(nodes), dict(zip((field.name for field in Account.signals()), np.array(rows).T, strict=True))
    )

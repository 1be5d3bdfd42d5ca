"""A flexible cone as rings of point masses on springs, and the forces within it.

Arrays are by ring (the top one first), by node round the ring, and by axis: x ahead, y to starboard, z down.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from keelrig.plant.compiled import equation
from keelrig.plant.vectors import Vector, cross, dot, plus, scaled
from keelrig.settings import NonNegative, Positive, Settings
from keelrig.signals import Floats

DIAGONAL = 0.3
"""A diagonal spring's share of the stiffness."""
SPRINGS = ((0, 1, 1.0), (1, 0, 1.0), (1, 1, DIAGONAL), (1, -1, DIAGONAL))
"""From each node: rings down, nodes round, and share of the stiffness."""

Size = Annotated[float, Field(ge=0.5, le=30)]


class Shell(Settings):
    hem_diameter_m: Size = 4.2
    top_diameter_m: Size = 5.2
    height_m: Positive = 1.5
    gap_m: Positive = 0.1
    rings: Annotated[int, Field(ge=3, le=30)] = 7
    nodes_round: Annotated[int, Field(ge=12, le=200)] = 48
    thickness_m: Positive = 0.003  # hs
    density_kg_m3: Positive = 1200.0
    youngs_modulus_pa: NonNegative = 1e7  # Es, for bending
    spring_n_m: Positive = 3e5  # k
    compression_share: Annotated[float, Field(ge=0.001, le=1)] = 0.002
    """Of a spring's stiffness that resists shortening. Thin rubber wrinkles; at 1 the mesh can lock in a fold."""
    damping_per_s: NonNegative = 20.0  # ka over the node's mass
    ground_stiffness_n_m: Positive = 3e5  # kg
    friction: NonNegative = 0.5

    @property
    def rigidity(self) -> float:
        return self.youngs_modulus_pa * self.thickness_m**3 / 12

    def unloaded(self) -> Floats:
        radius = np.linspace(self.top_diameter_m, self.hem_diameter_m, self.rings)[:, None] / 2
        down = np.linspace(-self.gap_m - self.height_m, -self.gap_m, self.rings)[:, None]
        bearing = np.arange(self.nodes_round) * math.tau / self.nodes_round
        return np.stack(np.broadcast_arrays(radius * np.cos(bearing), radius * np.sin(bearing), down), axis=-1)


@equation
def at(nodes: Floats, ring: int, node: int) -> Vector:
    """A negative `node` counts back round the ring, so `node - 1` is always a neighbour."""
    return Vector(nodes[ring, node, 0], nodes[ring, node, 1], nodes[ring, node, 2])


@equation
def add_to(nodes: Floats, ring: int, node: int, vector: Vector, share: float) -> None:
    nodes[ring, node, 0] += share * vector.x
    nodes[ring, node, 1] += share * vector.y
    nodes[ring, node, 2] += share * vector.z


@equation
def length(vector: Vector) -> float:
    return math.sqrt(dot(vector, vector))


@equation
def _between(nodes: Floats, ring: int, node: int, to_ring: int, to_node: int) -> Vector:
    return plus(at(nodes, to_ring, to_node), at(nodes, ring, node), -1.0)


@equation
def share_out_areas(nodes: Floats, areas: Floats) -> None:
    """Give each node a quarter of the outward area of each cell that it touches."""
    areas.fill(0.0)
    for ring in range(nodes.shape[0] - 1):
        for node in range(nodes.shape[1]):
            falling, rising = (
                _between(nodes, ring, node - 1, ring + 1, node),
                _between(nodes, ring, node, ring + 1, node - 1),
            )
            for corner in range(4):
                add_to(areas, ring + corner // 2, node - corner % 2, cross(falling, rising), 1 / 8)


@equation
def add_springs(shell: Shell, nodes: Floats, unloaded: Floats, forces: Floats) -> float:
    """k (1 - L0 / |d|) d between neighbours. Returns the energy in the springs."""
    energy = 0.0
    for down, around, share in SPRINGS:
        for ring in range(nodes.shape[0] - down):
            for node in range(nodes.shape[1]):
                other = (node + around) % nodes.shape[1]
                span = _between(nodes, ring, node, ring + down, other)
                stretch = length(span) - length(_between(unloaded, ring, node, ring + down, other))
                tension = share * shell.spring_n_m * stretch * (1.0 if stretch > 0 else shell.compression_share)
                add_to(forces, ring, node, span, tension / length(span))
                add_to(forces, ring + down, other, span, -tension / length(span))
                energy += tension * stretch / 2
    return energy


@equation
def _curvature(before: Vector, after: Vector, area: Vector) -> float:
    """Of the circle through three nodes, along the shell's normal. The two edges lead from node to node."""
    chord = plus(before, after, 1.0)
    size = length(before) * length(after) * dot(chord, chord) * length(area)
    return 2 * dot(cross(cross(before, after), chord), area) / size


@equation
def add_bending(
    shell: Shell, nodes: Floats, areas: Floats, unloaded: Floats, unloaded_areas: Floats, forces: Floats
) -> float:
    """M = (C - C0) Es l hs^3 / 12 along both grid lines, as forces on three nodes. Returns the energy of bending."""
    energy = 0.0
    for down, around in ((0, 1), (1, 0)):
        for ring in range(down, nodes.shape[0] - down):
            for node in range(nodes.shape[1]):
                first, last = (ring - down, node - around), (ring + down, (node + around) % nodes.shape[1])
                before, after = _between(nodes, *first, ring, node), _between(nodes, ring, node, *last)
                area, cell = at(areas, ring, node), at(unloaded_areas, ring, node)
                at_rest = _curvature(
                    _between(unloaded, *first, ring, node), _between(unloaded, ring, node, *last), cell
                )
                bend = _curvature(before, after, area) - at_rest
                edge = (length(before) + length(after)) / 2
                moment = shell.rigidity * bend * length(cell) / edge
                push = scaled(area, -moment / length(area))
                add_to(forces, *first, push, 1 / length(before))
                add_to(forces, *last, push, 1 / length(after))
                add_to(forces, ring, node, push, -1 / length(before) - 1 / length(after))
                energy += moment * bend * edge / 2
    return energy

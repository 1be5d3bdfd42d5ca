"""The plan of a cushion: its sections, each with one pressure and a hem of short elements."""

import math

import numpy as np

from keelrig.plant.compiled import equation
from keelrig.plant.hovercraft.surface import SINUSOIDS, Relief, cosine, obstacle_elevation, wave_elevation
from keelrig.plant.vectors import EarthAxes, Vector, dot
from keelrig.settings import Settings
from keelrig.signals import Floats

MOST_ELEMENTS = 256
"""In one section. Every section is padded to this, so that one compiled kernel serves every craft."""
CONE_ELEMENTS = 24
SAMPLES = 24
STRIPS = 16

# Gauss-Chebyshev strips across a unit disc: their offsets, and their shares of its area.
_ANGLES = np.arange(1, STRIPS + 1) * math.pi / (2 * STRIPS + 1)
_STRIP_OFFSET, _STRIP_SHARE = np.cos(_ANGLES), 4 * np.sin(_ANGLES) ** 2 / (2 * STRIPS + 1)


class Section(Settings):
    """A rectangle or, if it has a radius, a disc. x and y are from the centre of gravity."""

    x: float
    y: float
    area: float
    length: float = 0.0
    width: float = 0.0
    radius: float = 0.0
    pad_x: float
    pad_y: float
    elements: int
    hem_x: list[float]
    hem_y: list[float]
    hem_length: list[float]  # l_i
    normal_x: list[float]  # n_i, outwards
    normal_y: list[float]
    sample_x: list[float]
    sample_y: list[float]

    @property
    def perimeter(self) -> float:
        """Of the hem: a wall between two sections does not leak."""
        return sum(self.hem_length)


def _padded(**columns: Floats) -> dict[str, list[float]]:
    return {name: np.pad(column, (0, MOST_ELEMENTS - len(column))).tolist() for name, column in columns.items()}


def _half_edge(length: float, elements: int) -> tuple[Floats, Floats]:
    """Middles and lengths of the elements from an edge's middle to its end. One across the middle is halved."""
    joints = np.maximum(length / 2 - length / elements * np.arange(math.ceil(elements / 2) + 1), 0.0)
    return (joints[:-1] + joints[1:]) / 2, -np.diff(joints)


def quadrant(length: float, beam: float, per_side: int, per_end: int, ahead: int, starboard: int) -> Section:
    """A quarter of a skirted rectangle. `ahead` and `starboard` are 1 or -1."""
    along, side_lengths = _half_edge(length, per_side)
    across, end_lengths = _half_edge(beam, per_end)
    on_side = np.arange(len(along) + len(across)) < len(along)
    sample_x, sample_y = np.meshgrid((np.arange(6) + 0.5) * length / 12, (np.arange(4) + 0.5) * beam / 8)
    return Section(
        x=ahead * length / 4,
        y=starboard * beam / 4,
        area=length * beam / 4,
        length=length / 2,
        width=beam / 2,
        pad_x=ahead * length / 2,
        pad_y=starboard * beam / 2,
        elements=len(on_side),
        sample_x=(ahead * sample_x).ravel().tolist(),
        sample_y=(starboard * sample_y).ravel().tolist(),
        **_padded(  # type: ignore[arg-type]
            hem_x=ahead * np.append(along, np.full_like(across, length / 2)),
            hem_y=starboard * np.append(np.full_like(along, beam / 2), across),
            hem_length=np.append(side_lengths, end_lengths),
            normal_x=np.where(on_side, 0.0, ahead),
            normal_y=np.where(on_side, starboard, 0.0),
        ),
    )


def cone(x: float, y: float, diameter: float) -> Section:
    """A cone with a rigid hem."""
    radius, around = diameter / 2, (np.arange(CONE_ELEMENTS) + 0.5) * math.tau / CONE_ELEMENTS
    rings = radius * np.sqrt((np.arange(SAMPLES) // 8 + 0.5) / 3)  # three of equal area, eight points on each
    bearings = (np.arange(SAMPLES) + np.arange(SAMPLES) // 8 / 2) * math.tau / 8
    return Section(
        x=x,
        y=y,
        area=math.pi * radius**2,
        radius=radius,
        pad_x=x,
        pad_y=y,
        elements=CONE_ELEMENTS,
        sample_x=(x + rings * np.cos(bearings)).tolist(),
        sample_y=(y + rings * np.sin(bearings)).tolist(),
        **_padded(  # type: ignore[arg-type]
            hem_x=x + radius * np.cos(around),
            hem_y=y + radius * np.sin(around),
            hem_length=np.full(CONE_ELEMENTS, math.pi * diameter / CONE_ELEMENTS),
            normal_x=np.cos(around),
            normal_y=np.sin(around),
        ),
    )


@equation
def _sinc(x: float) -> float:
    return 1 - x * x / 6 if abs(x) < 0.1 else cosine(x - math.pi / 2) / x


@equation
def mean_over_centre(section: Section, along: float, across: float) -> float:
    """A sinusoid's mean over the section, as a share of its value at the centre. Wavenumbers are in body axes."""
    if not section.radius:
        return _sinc(along * section.length / 2) * _sinc(across * section.width / 2)
    share, span = 0.0, math.sqrt(along**2 + across**2) * section.radius
    if span > 3 * STRIPS:  # too short for the strips to resolve, and the mean is below 0.5 %
        return 0.0
    for strip in range(STRIPS):
        share += _STRIP_SHARE[strip] * cosine(span * _STRIP_OFFSET[strip])  # 2 J1(k a) / (k a)
    return share


@equation
def mean_elevation(section: Section, relief: Relief, position: Vector, axes: EarthAxes, hem_depth: float) -> float:
    """Of the full relief under the section's whole area, which is what pumps the cushion."""
    height = 0.0
    if relief.obstacle_height:
        for sample in range(SAMPLES):
            point = Vector(section.sample_x[sample], section.sample_y[sample], hem_depth)
            north, east = position.x + dot(axes.north, point), position.y + dot(axes.east, point)
            height += obstacle_elevation(relief, north, east) / SAMPLES
    if relief.rough:
        centre = Vector(section.x, section.y, hem_depth)
        north, east = position.x + dot(axes.north, centre), position.y + dot(axes.east, centre)
        for wave in range(SINUSOIDS):
            k_north, k_east = relief.wavenumber_north[wave], relief.wavenumber_east[wave]
            along, across = k_north * axes.north.x + k_east * axes.east.x, k_north * axes.north.y + k_east * axes.east.y
            height += wave_elevation(relief, wave, north, east) * mean_over_centre(section, along, across)
    return height

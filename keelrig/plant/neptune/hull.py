"""Buoyancy and wetted area from the hull's shape: a hard chine, a V bottom, vertical sides and a flat transom.

The paper's own CAD tables are unpublished. This shape is calibrated to its volume and centre of gravity.
"""

import math
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from keelrig.plant.compiled import equation, kernel
from keelrig.plant.navigation import clamp
from keelrig.plant.vectors import Vector, plus, scaled
from keelrig.settings import Positive, Settings
from keelrig.signals import Floats

STATIONS, COLUMNS = 40, 12
TABLE_STEP, TABLE_REACH = math.radians(0.25), math.radians(30)


class Hull(Settings):
    length_m: Positive  # L
    beam_m: Positive  # B
    draught_m: Positive  # T
    depth_m: Positive  # D, from the keel line to the deck
    deadrise_deg: Annotated[float, Field(ge=1, le=60)]
    keel_exponent: Positive
    """The keel rises towards the stem as T s^keel_exponent, where s is 0 at the transom and 1 at the stem."""
    water_density_kg_m3: Positive = 1000.0

    @cached_property
    def station_x(self) -> Floats:
        return self.length_m * (self._along() - 0.5)

    @cached_property
    def half_breadth(self) -> Floats:
        return self.beam_m / 2 * (1 - self._along() ** 4)

    @cached_property
    def keel_height(self) -> Floats:
        return self.draught_m * self._along() ** self.keel_exponent

    @property
    def bottom_slope(self) -> float:
        return math.tan(math.radians(self.deadrise_deg))

    @staticmethod
    def _along() -> Floats:
        return (np.arange(STATIONS, dtype=np.float64) + 0.5) / STATIONS


class Immersion(NamedTuple):
    volume: float
    moment: Vector  # volume times its centre
    wetted_area: float


@equation
def dry() -> Immersion:
    return Immersion(0.0, Vector(0.0, 0.0, 0.0), 0.0)


@equation
def with_station(so_far: Immersion, hull: Hull, station: int, depth: float, slope: float, down: Vector) -> Immersion:
    """Add one station. The surface is `depth` above the origin there, and rises to starboard by `slope`."""
    x, half_breadth, keel = hull.station_x[station], hull.half_breadth[station], hull.keel_height[station]
    spacing, width = hull.length_m / STATIONS, 2 * half_breadth / COLUMNS
    centre_depth = depth + x * down.x
    level, tilt = centre_depth / down.z, (down.y + slope) / down.z
    height_sum = across = up = 0.0
    for column in range(COLUMNS):
        y = (column + 0.5) * width - half_breadth
        bottom = keel + abs(y) * hull.bottom_slope
        height = clamp(level + tilt * y - bottom, 0.0, hull.depth_m - bottom)
        height_sum, across, up = height_sum + height, across + height * y, up + height * (bottom + height / 2)

    draught = clamp(centre_depth / math.sqrt(1 - down.x**2) - keel, 0.0, hull.depth_m - keel)  # roll ignored
    wet_bottom = min(draught / hull.bottom_slope, half_breadth) * math.sqrt(1 + hull.bottom_slope**2)
    wet_side = max(draught - half_breadth * hull.bottom_slope, 0.0)
    return Immersion(
        so_far.volume + height_sum * width * spacing,
        plus(so_far.moment, scaled(Vector(height_sum * x, across, -up), width), spacing),
        so_far.wetted_area + 2 * (wet_bottom + wet_side) * spacing,
    )


@kernel
def calm_immersion(hull: Hull, depth: float, roll: float, pitch: float) -> Immersion:
    down = Vector(-math.sin(pitch), math.cos(pitch) * math.sin(roll), math.cos(pitch) * math.cos(roll))
    immersion = dry()
    for station in range(STATIONS):
        immersion = with_station(immersion, hull, station, depth, 0.0, down)
    return immersion


@kernel
def floating_depth(hull: Hull, volume: float, pitch: float) -> float:
    """The depth of the origin at which the hull displaces `volume`."""
    shallow, deep = -hull.length_m, hull.length_m
    for _ in range(40):
        middle = (shallow + deep) / 2
        shallow, deep = (
            (middle, deep) if calm_immersion(hull, middle, 0.0, pitch).volume < volume else (shallow, middle)
        )
    return shallow


def wetted_area_table(hull: Hull, volume: float) -> Floats:
    """The wetted area at this displacement, against pitch. `hull` is a record."""
    pitches = np.arange(-TABLE_REACH, TABLE_REACH + TABLE_STEP / 2, TABLE_STEP)
    return np.array([calm_immersion(hull, floating_depth(hull, volume, at), 0.0, at).wetted_area for at in pitches])


@equation
def look_up(table: Floats, pitch: float) -> float:
    place = (pitch + TABLE_REACH) / TABLE_STEP
    row = min(max(int(place), 0), len(table) - 2)
    return table[row] + clamp(place - row, 0.0, 1.0) * (table[row + 1] - table[row])  # type: ignore[no-any-return]

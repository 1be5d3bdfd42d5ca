"""How well a track keeps to its path. Distances are in metres, and positive to starboard of the path."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from keelrig.analysis.manoeuvres import Track
from keelrig.signals import Floats

Place = tuple[float, float]
"""North and east."""


def along_and_across(track: Track, through: Place, course: float) -> tuple[Floats, Floats]:
    north, east, cos, sin = track.north - through[0], track.east - through[1], math.cos(course), math.sin(course)
    return north * cos + east * sin, east * cos - north * sin


def distance_to(track: Track, place: Place) -> Floats:
    return np.hypot(track.north - place[0], track.east - place[1])


def reach(across: Floats, heading: Floats, length: float, beam: float) -> Floats:
    """How far the outermost corner of a rectangular hull is from a line. `heading` is relative to the line."""
    return np.abs(across) + length / 2 * np.abs(np.sin(heading)) + beam / 2 * np.abs(np.cos(heading))


def overshoot(across: Floats) -> float:
    """How far the track goes past the path, on the side opposite to its start."""
    return max(float((-math.copysign(1, across[0]) * across).max()), 0.0)


def leg_end_errors(track: Track, route: Sequence[Place], short_of: float) -> list[float]:
    """For each leg in turn: the cross-track error `short_of` its end. NaN from the first not run."""
    errors, first = [], 0
    for start, end in pairwise(route):
        along, across = along_and_across(track, end, math.atan2(end[1] - start[1], end[0] - start[0]))
        reached = np.flatnonzero(along[first:] >= -short_of)
        first = first + int(reached[0]) if len(reached) else len(along)
        errors.append(float(across[first]) if len(reached) else math.nan)
    return errors

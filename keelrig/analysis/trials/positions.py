"""Positions in metres north and east, whatever axes a log has."""

import cmath
import math

import numpy as np

from keelrig.analysis.trials.cleaning import Series
from keelrig.earth import metres_per_radian
from keelrig.signals import Floats

CHORDS = 300


def from_degrees_and_minutes(values: Floats) -> Floats:
    """5310.8 is 53 deg 10.8 min, as NMEA 0183 writes it."""
    degrees, minutes = np.divmod(np.abs(values), 100)
    return np.asarray(np.sign(values) * (degrees + minutes / 60))


def local_plane(latitude: Series, longitude: Series) -> tuple[Series, Series]:
    """North and east of the first fix. Each step is taken at its own latitude, so a long passage stays true."""
    meridian, parallel = metres_per_radian(latitude.values)
    parallel = Series(latitude.time, parallel).on(longitude.time)
    north = np.cumsum(meridian * np.diff(latitude.values, prepend=latitude.values[0]))
    east = np.cumsum(parallel * np.diff(np.unwrap(longitude.values), prepend=longitude.values[0]))
    return Series(latitude.time, north), Series(longitude.time, east)


def chords(north: Series, east: Series, times: Floats) -> np.ndarray:
    """The steps between `times`, as north + i east."""
    return np.diff(north.on(times) + 1j * east.on(times))


def agreement(steps: np.ndarray, headings: Floats) -> complex:
    """Of size 1 if the vessel travels where it points. Its angle is from the heading to the direction of travel."""
    middles = (headings[:-1] + headings[1:]) / 2
    return complex((steps * np.exp(-1j * middles)).sum() / max(np.abs(steps).sum(), 1e-9))


def is_mirrored(steps: np.ndarray, headings: Floats) -> bool:
    """Whether the track turns one way while the heading turns the other."""
    direct, mirrored = (abs(agreement(way, headings)) for way in (steps, steps.conj()))
    return 1 - mirrored < 0.8 * (1 - direct) - 1e-4


def axis_bearing(drift: complex, heading: float) -> float:
    """The bearing of the x axis, from the `agreement` on a straight approach at `heading`.

    It lies along a cardinal point or along the approach. What is left over is leeway and current.
    """
    measured = -cmath.phase(drift)
    quarter = math.pi / 2
    cardinal = round(measured / quarter) * quarter
    along = heading + round((measured - heading) / quarter) * quarter
    nearest = along if abs(measured - along) + math.radians(1) < abs(measured - cardinal) else cardinal
    return nearest if abs(measured - nearest) < math.radians(12) else measured

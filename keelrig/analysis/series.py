"""Events and settling in a sampled signal. Times are interpolated between samples."""

import math

import numpy as np

from keelrig.signals import Floats


def first_crossing(time: Floats, values: Floats, level: float, after: float = -math.inf) -> float:
    """When `values` first reaches `level` from below, later than `after`. NaN if it never does."""
    first = int(np.searchsorted(time, after, side="right"))
    reached = values[first:] >= level
    if not reached.any():
        return math.nan
    index = first + int(reached.argmax())
    if index == 0 or not values[index - 1] < level:
        return float(time[index])
    return float(np.interp(level, values[index - 1 : index + 1], time[index - 1 : index + 1]))


def settling_time(time: Floats, error: Floats, band: float) -> float:
    """From the first sample to the last exit from +-band. NaN if the signal ends outside it."""
    outside = np.flatnonzero(~(np.abs(error) <= band))
    if not len(outside):
        return 0.0
    last = int(outside[-1])
    if last == len(time) - 1:
        return math.nan
    inwards = -np.sign(error[last]) * error[last : last + 2]
    return float(np.interp(-band, inwards, time[last : last + 2]) - time[0])


def between(time: Floats, start: float, end: float) -> slice:
    return slice(int(np.searchsorted(time, start)), int(np.searchsorted(time, end, side="right")))

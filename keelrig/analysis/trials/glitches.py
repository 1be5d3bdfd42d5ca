"""Samples that a sensor never measured: spikes, dropouts, and a last value that it held."""

import numpy as np

from keelrig.angles import wrap
from keelrig.signals import Floats

FEWEST_STEPS = 20
LEAP_STEPS = 10
LONGEST_DROPOUT_SHARE = 0.2
HELD_UPDATES = 5
# Near a peak, a rounded signal rests on one value while the stretches beside it cover about 8 roundings.
MOVING_ROUNDINGS = 30


def _steps(values: Floats, wraps: bool) -> Floats:
    steps = np.diff(values)
    return wrap(steps) if wraps else steps


def _leaps(sizes: Floats) -> np.ndarray:
    return np.asarray(sizes > max(LEAP_STEPS * np.quantile(sizes, 0.9), 0.1 * sizes.max()))


def spikes(values: Floats, wraps: bool) -> np.ndarray:
    """Where one sample leaps away and the next leaps back."""
    if len(steps := _steps(values, wraps)) < FEWEST_STEPS:
        return np.zeros(len(values), bool)
    sizes = np.abs(steps)
    leaps = _leaps(sizes)
    returns = np.abs(steps[:-1] + steps[1:]) < 0.5 * sizes[:-1]
    return np.pad(leaps[:-1] & leaps[1:] & returns, 1)


def dropouts(values: Floats, wraps: bool) -> np.ndarray:
    """Where the signal leaps to one value, such as 0, rests there, and leaps back."""
    found, steps = np.zeros(len(values), bool), _steps(values, wraps)
    if len(changes := np.flatnonzero(steps)) >= FEWEST_STEPS:
        leaps = _leaps(np.abs(steps[changes]))
        both = leaps[:-1] & leaps[1:] & (steps[changes[:-1]] * steps[changes[1:]] < 0)
        for away, back in zip(changes[:-1][both], changes[1:][both], strict=True):
            found[away + 1 : back + 1] = back - away < LONGEST_DROPOUT_SHARE * len(values)
    return found


def held(values: Floats, wraps: bool) -> np.ndarray:
    """Where a moving signal repeats itself for much longer than its usual update takes, and then moves on."""
    found, steps = np.zeros(len(values), bool), _steps(values, wraps)
    if len(changes := np.flatnonzero(steps)) >= FEWEST_STEPS:
        rests, moving = np.diff(changes), MOVING_ROUNDINGS * np.abs(steps[changes]).min()
        leaps = _leaps(np.abs(steps[changes]))
        for number in np.flatnonzero(rests > HELD_UPDATES * np.median(rests)):
            began, ended, length = changes[number] + 1, changes[number + 1] + 1, rests[number]
            before, after = steps[max(began - length, 0) : began], steps[ended - 1 : ended - 1 + length]
            found[began + 1 : ended] = leaps[number + 1] or min(abs(before.sum()), abs(after.sum())) > moving
    return found

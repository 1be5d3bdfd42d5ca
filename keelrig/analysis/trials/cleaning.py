"""A logged signal without its noise and gaps."""

import math
from typing import Any, NamedTuple

import numpy as np

from keelrig.analysis.series import between
from keelrig.signals import Floats

GAP_STEPS = 3
SAMPLES_PER_KNOT = 3
FEWEST_FITTED, MOST_FITTED = 12, 20_000


class Series(NamedTuple):
    """Time rises, and every value is known."""

    time: Floats
    values: Floats

    def at(self, time: float) -> float:
        return float(np.interp(time, self.time, self.values))

    def on(self, times: Floats) -> Floats:
        return np.interp(times, self.time, self.values)

    def around(self, start: float, end: float) -> "Series":
        """With one more sample at each end."""
        inside = between(self.time, start, end)
        rows = slice(max(inside.start - 1, 0), inside.stop + 1)
        return Series(self.time[rows], self.values[rows])

    def longest_gap(self, start: float, end: float) -> float:
        time = self.time[between(self.time, start, end)]
        return float(np.diff(time, prepend=start, append=end).max())

    @property
    def noise(self) -> float:
        """Standard deviation, from fourth differences, in which smooth motion vanishes."""
        return math.sqrt(np.mean(np.diff(self.values, 4) ** 2) / 70) if len(self.values) > 8 else 0.0


def cleaned(series: Series, times: Floats, detail_s: float, tolerable_noise: float, *, finer: bool = False) -> Floats:
    """The signal at `times`. If it is noisy or has gaps, from a cubic spline with knots `detail_s` apart.

    With `finer`, knots come up to four times closer where the samples are good enough to tell.
    """
    series = series.around(times[0] - 2 * detail_s, times[-1])
    time, steps = series.time, np.diff(series.time)
    if len(time) < FEWEST_FITTED or (series.noise <= tolerable_noise and steps.max() <= GAP_STEPS * np.median(steps)):
        return series.on(times)
    if len(time) > MOST_FITTED:
        series = _averaged(series)
    splines = [_spline(series, detail_s / closer) for closer in ((1, 2, 4) if finer else (1,))]
    best = min(splines, key=lambda spline: _information_criterion(series, spline))
    return np.asarray(best(np.clip(times, time[0], time[-1])))


def _averaged(series: Series) -> Series:
    """The means of short stretches of time, which say as much as all their samples."""
    starts = np.unique(np.searchsorted(series.time, np.linspace(series.time[0], series.time[-1], MOST_FITTED)))
    counts = np.diff(starts, append=len(series.time))
    means = Series._make(np.add.reduceat(values, starts) / counts for values in series)
    return means if len(starts) >= FEWEST_FITTED else series


def _spline(series: Series, spacing_s: float) -> Any:
    from scipy.interpolate import make_lsq_spline

    # Knots lie on samples, so a gap has none and is bridged by one cubic.
    time = series.time
    wanted = np.linspace(time[0], time[-1], min(math.ceil((time[-1] - time[0]) / spacing_s), len(time)) + 1)
    rows = np.unique(np.searchsorted(time, wanted) // SAMPLES_PER_KNOT) * SAMPLES_PER_KNOT
    inner = time[rows[(rows > SAMPLES_PER_KNOT) & (rows < len(time) - 1 - SAMPLES_PER_KNOT)]]
    knots = np.concatenate((np.full(4, time[0]), inner, np.full(4, time[-1])))
    return make_lsq_spline(time, series.values, knots, method="norm-eq")


def _information_criterion(series: Series, spline: Any) -> float:
    """Schwarz's: a closer fit has to pay for its further knots."""
    count, misfit = len(series.time), np.mean((spline(series.time) - series.values) ** 2)
    return count * math.log(misfit + 1e-30) + len(spline.c) * math.log(count)

"""How well the loop keeps time."""

from array import array

import numpy as np

from keelrig.analysis.result import Timing
from keelrig.signals import Role, Signal

HEALTH_SIGNALS = (
    Signal("loop_lateness", "s", "how late the tick began", Role.HEALTH, shown="us"),
    Signal("loop_work", "s", "how long the tick before took", Role.HEALTH, shown="us"),
    Signal("loop_missed", "1", "ticks missed so far", Role.HEALTH),
    Signal("heartbeat", "1", "counts 0 to 255, ten times a second, while the rig lives", Role.HEALTH),
)


class Durations:
    """A histogram in microseconds, so that memory does not grow with a run's length."""

    BINS = 50_000

    def __init__(self) -> None:
        self._counts = array("q", bytes(8 * self.BINS))
        self.longest = 0.0

    def add(self, seconds: float) -> None:
        if seconds > self.longest:
            self.longest = seconds
        microseconds = int(seconds * 1e6)
        self._counts[microseconds if microseconds < self.BINS else -1] += 1

    def percentile_us(self, percent: float) -> float:
        below = np.cumsum(self._counts)
        return float(np.searchsorted(below, below[-1] * percent / 100))


class Health:
    def __init__(self) -> None:
        self.lateness = Durations()
        self.work = Durations()
        self.ticks = 0
        self.missed = 0
        self.stalls = 0
        self.wall_s = 0.0

    def timing(self, period: float) -> Timing:
        return Timing(
            ticks=self.ticks,
            missed=self.missed,
            stalls=self.stalls,
            lateness_p50_us=self.lateness.percentile_us(50),
            lateness_p99_us=self.lateness.percentile_us(99),
            lateness_max_us=round(self.lateness.longest * 1e6),
            work_p50_us=self.work.percentile_us(50),
            work_p99_us=self.work.percentile_us(99),
            work_max_us=round(self.work.longest * 1e6),
            sim_s=round(self.ticks * period, 6),
            wall_s=round(self.wall_s, 6),
        )

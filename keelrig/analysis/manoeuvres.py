"""The standard manoeuvres' metrics, as IMO MSC.137(76) defines them. SI; NaN where a manoeuvre fell short."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from keelrig.analysis.series import between, first_crossing, settling_time
from keelrig.angles import wrap
from keelrig.signals import Floats

INITIAL_TURN = math.radians(10)


@dataclass(frozen=True)
class Track:
    """A vessel's path, beginning at the execute."""

    time: Floats
    heading: Floats
    north: Floats
    east: Floats

    @cached_property
    def turned(self) -> Floats:
        """The change of heading since the execute, positive to starboard, through any number of turns."""
        return np.unwrap(self.heading) - float(self.heading[0])

    @cached_property
    def distance(self) -> Floats:
        """Along the path."""
        return np.concatenate(([0.0], np.cumsum(np.hypot(np.diff(self.north), np.diff(self.east)))))

    def at(self, time: float, values: Floats) -> float:
        return float(np.interp(time, self.time, values))

    def offset_at(self, time: float) -> tuple[float, float]:
        """Travel along the original course, and to starboard of it."""
        north, east = self.at(time, self.north) - self.north[0], self.at(time, self.east) - self.east[0]
        cos, sin = math.cos(self.heading[0]), math.sin(self.heading[0])
        return north * cos + east * sin, east * cos - north * sin


@dataclass(frozen=True)
class Zigzag:
    overshoots: list[float]
    """How far the heading swings past the reversal angle, for each completed swing."""
    peak_times: list[float]
    initial_turning: float
    """Distance run until the heading has changed by 10 deg, or by the reversal angle if that is less."""

    def overshoot(self, number: int) -> float:
        return self.overshoots[number - 1] if number <= len(self.overshoots) else math.nan


def zigzag(track: Track, reversal: float, side: int) -> Zigzag:
    """`side` is 1 if the first turn is to starboard, -1 if to port."""
    time, turned = track.time, side * track.turned
    initial_turning = track.at(first_crossing(time, turned, min(reversal, INITIAL_TURN)), track.distance)
    overshoots, peak_times = [], []
    reached = first_crossing(time, turned, reversal)
    while not math.isnan(reached):
        following = first_crossing(time, -turned, reversal, after=reached)
        swing = between(time, reached, math.inf if math.isnan(following) else following)
        peak = swing.start + int(turned[swing].argmax())
        # A last swing counts once the heading has clearly come back from it.
        if math.isnan(following) and turned[-1] > turned[peak] - 0.05 * reversal:
            break
        overshoots.append(float(turned[peak]) - reversal)
        peak_times.append(float(time[peak]))
        turned, reached = -turned, following
    return Zigzag(overshoots, peak_times, initial_turning)


@dataclass(frozen=True)
class TurningCircle:
    advance: float
    transfer: float
    tactical_diameter: float
    steady_diameter: float
    """Path length over turned angle in the last half turn. It needs a full turn."""
    time_to_90: float
    time_to_180: float


def turning_circle(track: Track, side: int) -> TurningCircle:
    time, turned = track.time, side * track.turned
    quarter, half = (first_crossing(time, turned, angle) for angle in (math.pi / 2, math.pi))
    advance, transfer = track.offset_at(quarter)
    most = float(turned.max())
    last_half = [track.at(first_crossing(time, turned, angle), track.distance) for angle in (most - math.pi, most)]
    steady = 2 * (last_half[1] - last_half[0]) / math.pi if most >= math.tau else math.nan
    return TurningCircle(advance, side * transfer, side * track.offset_at(half)[1], steady, quarter, half)


@dataclass(frozen=True)
class Stopping:
    track_reach: float
    """Along the path, from the order until the ship is dead in the water."""
    head_reach: float
    lateral_deviation: float
    """To starboard of the original course."""
    time: float


def stopping(track: Track, speed: Floats, stopped_below: float = 0.0) -> Stopping:
    """`speed` is the speed ahead. One that has no sign never reaches zero, so it needs `stopped_below`."""
    stopped = first_crossing(track.time, -speed, -stopped_below)
    return Stopping(track.at(stopped, track.distance), *track.offset_at(stopped), stopped - float(track.time[0]))


@dataclass(frozen=True)
class HeadingStep:
    overshoot: float
    settling_time: float
    final_error: float


def heading_step(time: Floats, heading: Floats, ordered: float, band: float) -> HeadingStep:
    """The response to a new heading order, given at the first sample. The short way round is the right one."""
    step = wrap(ordered - heading[0])
    error = np.unwrap(heading) - heading[0] - step
    overshoot = max(float((math.copysign(1, step) * error).max()), 0.0)
    return HeadingStep(overshoot, settling_time(time, error, band), abs(float(error[-1])))

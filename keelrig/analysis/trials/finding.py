"""Finding zigzags and turning circles in a log, by what the rudder does."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from keelrig.analysis.series import first_crossing
from keelrig.analysis.trials.cleaning import Series
from keelrig.analysis.trials.trial import Trial

RUDDER_OVER = math.radians(2)
LEAST_SWING = math.radians(0.8)
MOST_SWINGS = 8
MOST_TURNS = 10
ORDER_LEADS_BY_S = 2.0


class Hold(NamedTuple):
    """The rudder put over and kept there."""

    angle: float
    begins: float
    """When the rudder starts towards the angle."""
    reached: float
    ends: float
    doubt_s: float
    """The time between the samples around `begins`."""


@dataclass(frozen=True)
class Manoeuvre:
    execute: float
    end: float
    side: int
    rudder_deg: float | None = None
    """The nominal angle."""
    rudder_sign: int = 1
    """-1 if the log's positive rudder turns to port."""
    doubt_s: float = 0.0
    reversal_deg: float | None = None
    """Of a zigzag, as measured."""


def nominal(measured_deg: float, tolerance_deg: float) -> float:
    """Trials are run at multiples of 5 deg, unless the log clearly shows otherwise."""
    standard = 5.0 * round(measured_deg / 5)
    return (
        standard
        if standard and abs(measured_deg - standard) <= tolerance_deg
        else max(round(2 * measured_deg) / 2, 0.5)
    )


def _noise(rudder: Series) -> float:
    return float(np.median(np.abs(np.diff(rudder.values))))


def holds(trial: Trial) -> list[Hold]:
    rudder, heading = trial["rudder"], trial["heading"]
    noise, size = _noise(rudder), np.abs(rudder.values)
    over = max(min(RUDDER_OVER, 0.4 * size.max()), 3 * noise)
    # Between half the threshold and the threshold, the rudder counts as where it last was.
    decided = np.maximum.accumulate(np.where((size > over) | (size < over / 2), np.arange(len(size)), 0))
    side = (np.sign(rudder.values) * (size > over))[decided]
    edges = np.concatenate(([0], np.flatnonzero(np.diff(side)) + 1, [len(side)]))
    first, stop = edges[:-1], edges[1:]
    swung = np.cumsum(np.abs(np.diff(heading.on(rudder.time), prepend=heading.values[0])))
    wanted = (side[first] != 0) & (stop - first >= 3) & (swung[stop - 1] - swung[first] >= LEAST_SWING / 2)
    found = (_hold(trial, slice(*span), noise) for span in zip(first[wanted], stop[wanted], strict=True))
    return [hold for hold in found if hold]


def _hold(trial: Trial, rows: slice, noise: float) -> Hold | None:
    time, values = trial["rudder"]
    sign = np.sign(values[rows.start])
    size = sign * values[rows]
    angle = float(np.median(size[size >= 0.8 * (size.max() - 3 * noise)]))
    there = np.flatnonzero(np.abs(size - angle) <= 0.08 * angle + 2 * noise)
    if len(there) < 2 or len(there) < 0.7 * (there[-1] - there[0]):
        return None
    reached = rows.start + int(there[0])
    begins, doubt_s = _start_of_ramp(trial["rudder"], reached, sign, noise)
    if "rudder_order" in trial:
        begins = _time_of_order(trial["rudder_order"], begins, float(time[reached]), angle)
    return Hold(sign * angle, begins, float(time[reached]), float(time[rows.start + there[-1]]), doubt_s)


def _start_of_ramp(rudder: Series, reached: int, sign: float, noise: float) -> tuple[float, float]:
    """Follow the rudder back from where it arrived to where it stood, and extend the ramp to that angle."""
    looked_back = 16
    while True:
        first = max(reached - looked_back, 0)
        time, values = rudder.time[first : reached + 1], sign * rudder.values[first : reached + 1]
        stood, travel = np.median(values[: len(values) // 3 + 1]), np.ptp(values)
        stands = travel > 10 * noise and np.median(values[: len(values) * 2 // 3 + 1]) - stood <= 0.02 * travel + noise
        if first == 0 or (stands and values[-1] - stood > 0.5 * values[-1]) or looked_back > reached:
            break
        looked_back += looked_back // 3
    stood = stood if stands else values[0]
    travel = values[-1] - stood
    if travel < 0.2 * values[-1]:
        return float(time[0]), 0.0
    low_share = min(max(0.1, 2 * noise / travel), 0.4)
    low, high = (-first_crossing(-time[::-1], -values[::-1], -stood - share * travel) for share in (low_share, 0.8))
    after = min(int(np.searchsorted(time, low, side="right")), len(time) - 1)
    begins = low - (high - low) * low_share / (0.8 - low_share)
    return max(begins, float(time[0])), float(time[after] - time[after - 1])


def _time_of_order(order: Series, begins: float, reached: float, angle: float) -> float:
    """A trial counts from the order, where the log has it."""
    near = order.around(begins - ORDER_LEADS_BY_S, reached)
    steps = np.flatnonzero(np.abs(np.diff(near.values)) > angle / 2)
    return float(near.time[steps[-1]]) if len(steps) else begins


def _manoeuvre(first: Hold, end: float, turned: float) -> Manoeuvre:
    side, angle_deg = 1 if turned > 0 else -1, math.degrees(abs(first.angle))
    rudder_deg = nominal(angle_deg, 0.06 * angle_deg)
    return Manoeuvre(first.begins, end, side, rudder_deg, side if first.angle > 0 else -side, first.doubt_s)


def turning_circles(trial: Trial) -> Iterator[Manoeuvre]:
    heading = trial["heading"]
    for hold in holds(trial):
        turned = heading.at(hold.ends) - heading.at(hold.begins)
        if abs(turned) > math.pi:
            share = min(MOST_TURNS * math.tau / abs(turned), 1.0)
            yield _manoeuvre(hold, hold.begins + share * (hold.ends - hold.begins), turned)


def zigzags(trial: Trial) -> Iterator[Manoeuvre]:
    heading, found, start = trial["heading"], holds(trial), 0
    while start < len(found) - 1:
        first, origin, end = found[start], heading.at(found[start].begins), start + 1
        reversals: list[float] = []
        while end < len(found) and _reverses(found[end - 1], found[end]):
            turned = heading.at(found[end].begins) - origin
            if abs(turned) < LEAST_SWING or (reversals and not 0.5 < -turned / reversals[-1] < 2):
                break
            reversals.append(turned)
            end += 1
        cut_short = len(reversals) == 1 and found[end - 1].ends == trial["rudder"].time[-1]
        if len(reversals) < 2 and not cut_short:
            start += 1
            continue
        # A reversal that fell into a gap of the log says little about its angle.
        doubts = np.array([hold.doubt_s for hold in found[start + 1 : end]])
        measured = math.degrees(np.median(np.abs(reversals)[doubts <= 2 * doubts.min()]))
        last = found[min(end - 1, start + MOST_SWINGS)]
        yield replace(_manoeuvre(first, last.ends, reversals[0]), reversal_deg=measured)
        start = end


def _reverses(before: Hold, after: Hold) -> bool:
    """An autopilot also puts the rudder from side to side, but does not hold it there."""
    was_held = before.ends - before.reached >= 0.45 * (after.begins - before.begins)
    return (
        was_held and 0.7 < -after.angle / before.angle < 1.4 and after.begins - before.ends < after.ends - after.begins
    )


def from_execute(trial: Trial, execute: float, swing: float) -> Iterator[Manoeuvre]:
    """For a log without a rudder angle: the manoeuvre that starts at `execute`, if the heading then swings."""
    time, heading = trial["heading"]
    turned = heading - trial["heading"].at(execute)
    swung = first_crossing(time, np.abs(turned), swing, after=execute)
    if time[0] <= execute and not math.isnan(swung):
        yield Manoeuvre(execute, float(time[-1]), 1 if np.interp(swung, time, turned) > 0 else -1)

"""Making a log's time stamps rise from row to row."""

import numpy as np

from keelrig.errors import InputError
from keelrig.signals import Floats

LATE_ROWS = 10
"""A row may come this many rows late. A longer step back is a clock that was reset."""


def in_order(time: Floats, where: str, notes: list[str]) -> slice | np.ndarray:
    """How to index the rows so that time never falls."""
    steps = np.diff(time)
    if (steps >= 0).all():
        return slice(None)
    if (steps <= 0).all():
        notes.append("The newest row comes first.")
        return slice(None, None, -1)
    order = np.argsort(time, kind="stable")
    if np.abs(order - np.arange(len(time))).max() > LATE_ROWS:
        at = int(steps.argmin())
        raise InputError(
            f"{where}: time goes back from {time[at]:.10g} to {time[at + 1]:.10g} s, after {at + 1} rows of numbers. "
            "Sort the rows, or save each run as a file of its own."
        )
    notes.append("Some rows were out of order, and were sorted by time.")
    return order


def spread_repeats(time: Floats, where: str, notes: list[str]) -> Floats:
    """Rows that share a stamp were logged faster than the stamps resolve, so each gets a time of its own."""
    first = np.flatnonzero(np.diff(time, prepend=-np.inf))
    if len(first) == len(time):
        return time
    if len(first) < 3:
        raise InputError(f"{where}: time hardly changes from the first row to the last")
    stamps, counts, rows = time[first], np.diff(first, append=len(time)), np.arange(len(time))
    steps = np.diff(stamps)
    before, after = np.append(steps[0], steps), np.append(steps, steps[-1])
    resolution = np.maximum(before, after)
    step, origin = np.polyfit(first + (counts - 1) / 2, stamps - stamps[0], 1, w=1 / resolution)
    even: Floats = stamps[0] + origin + step * rows
    repeats = f"{len(time) - len(first)} time stamps repeat"
    if (np.abs(even - time) <= np.repeat(resolution, counts)).all():
        notes.append(f"{repeats}. The rows were taken as evenly spaced, {step:.4g} s apart.")
        return even
    notes.append(f"{repeats}. Those rows were spread up to the next stamp.")
    share = np.minimum(after, np.maximum(before, np.median(steps))) / counts
    return time + (rows - np.repeat(first, counts)) * np.repeat(share, counts)

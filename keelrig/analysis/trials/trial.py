"""From a table to a trial: its signals in SI, against a time that rises."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from keelrig.analysis.tables.columns import Column, Quantity, missing, read_columns
from keelrig.analysis.tables.table import Table
from keelrig.analysis.trials import glitches, inference, positions, timebase
from keelrig.analysis.trials.cleaning import Series
from keelrig.analysis.trials.quantities import MOTION, VESSEL
from keelrig.angles import wrap
from keelrig.errors import InputError
from keelrig.signals import Floats
from keelrig.units import conversion

MOST_CASES = 500
FEWEST_ROWS = 3
NO_VALUE_CODES = (-999.0, -9999.0, -99999.0, 999.9, -999.9, 9999.0, 99999.0)
SPEED_UNITS = ("m/s", "kn", "km/h")
SPEEDS = ("speed", "bow", "stern", "ahead", "current_speed")
CLOCK_FROM_S = 1e6
# A rudder does leap and rest, and a speed does stay as it is.
SMOOTH = ("heading", "x", "y", "latitude", "longitude")
GLITCHES = (
    ("lone spikes", glitches.spikes, None),
    ("samples of dropouts", glitches.dropouts, (*SMOOTH, "speed")),
    ("repeats of a held value", glitches.held, SMOOTH),
)


@dataclass
class Trial:
    """One unbroken stretch of a log. Heading is unwrapped."""

    signals: dict[str, Series]
    compass_axes: bool
    """Whether x and y are known to be north and east."""

    def __contains__(self, name: str) -> bool:
        return name in self.signals

    def __getitem__(self, name: str) -> Series:
        return self.signals[name]

    @property
    def has_positions(self) -> bool:
        return "x" in self and "y" in self


@dataclass
class TrialLog:
    table: Table
    trials: list[Trial] = field(default_factory=list)
    vessel: dict[str, float] = field(default_factory=dict)
    """What the log itself says of the vessel."""
    assumed: list[str] = field(default_factory=list)
    timed: bool = True

    def require(self, quantity: str, unit: str) -> None:
        if not any(quantity in trial for trial in self.trials):
            raise missing(self.table, quantity, unit)


def read_trials(
    table: Table, further: Mapping[str, Quantity], given: Mapping[str, str], *, needs_time: bool = True
) -> TrialLog:
    """`further` are the quantities wanted beside the vessel's motion."""
    quantities = {**MOTION, **further, **VESSEL}
    columns = read_columns(table, quantities, given)
    if "time" not in columns and (needs_time or not columns):
        raise missing(table, "time", "s")
    _keep_one_position(table, columns, given)
    log = TrialLog(table, timed="time" in columns, assumed=table.notes)
    log.vessel = {name: float(np.nanmax(columns.pop(name).values)) for name in VESSEL if name in columns}
    values = _in_si(log, columns, quantities)
    time = values.pop("time") if log.timed else np.arange(1.0, 1 + len(next(iter(values.values()), ())))
    if np.nanmin(time, initial=math.inf) > CLOCK_FROM_S or (
        log.timed and ":" in table.example(columns["time"].position)
    ):
        time = time - np.nanmin(time)
        log.assumed.append("Times count from the log's start.")
    compass_axes = "x" not in columns or bool(re.search("north", columns["x"].label, re.IGNORECASE))
    for rows in _stretches(table, time, values.pop("case", None)):
        rows = rows[timebase.in_order(time[rows], table.name, log.assumed)]
        rising = timebase.spread_repeats(time[rows], table.name, log.assumed)
        signals = {name: _series(name, rising, column[rows], log.assumed) for name, column in values.items()}
        trial = Trial({name: one for name, one in signals.items() if len(one.time) >= FEWEST_ROWS}, compass_axes)
        _orient(trial, log.assumed)
        _settle_speed_units(log, trial, columns)
        log.trials.append(trial)
    if not log.trials:
        raise InputError(f"{table.name}: no manoeuvre in it: it has fewer than {FEWEST_ROWS} rows of numbers")
    return log


def _keep_one_position(table: Table, columns: dict[str, Column], given: Mapping[str, str]) -> None:
    pairs = [("x", "y"), ("latitude", "longitude")]
    pairs.sort(key=lambda pair: (not given.keys() & pair, not columns.keys() >= set(pair), not columns.keys() & pair))
    for name in pairs[1]:
        columns.pop(name, None)
    if len(lacking := set(pairs[0]) - columns.keys()) == 1:
        raise missing(table, name := lacking.pop(), inference.ASSUMED[name])


def _in_si(log: TrialLog, columns: Mapping[str, Column], quantities: Mapping[str, Quantity]) -> dict[str, Floats]:
    measured = {name: column for name, column in columns.items() if quantities[name].unit}
    for name in measured.keys() - {"time", "x", "y"}:
        values = columns[name].values
        if not (coded := np.isin(values, NO_VALUE_CODES))[np.isfinite(values)].all():
            values[coded] = math.nan
    if "latitude" in columns and _has_minutes(columns):
        log.assumed.append("Latitude and longitude are in degrees and minutes (ddmm.mm).")
        for name in ("latitude", "longitude"):
            columns[name].values[:] = positions.from_degrees_and_minutes(columns[name].values)
    units = {name: inference.unit_of(log.table, columns, name) for name in measured}
    for name, column in measured.items():
        if unit := units[name]:
            log.assumed.append(f"{name}: {column.title}, {'in' if column.unit else 'taken to be in'} {unit}")
            column.convert(unit, quantities[name].unit)
    return {name: column.values for name, column in columns.items()}


def _has_minutes(columns: Mapping[str, Column]) -> bool:
    latitude, longitude = (np.nanmedian(np.abs(columns[name].values)) for name in ("latitude", "longitude"))
    return bool(latitude > 90 or longitude > 360)


def _stretches(table: Table, time: Floats, cases: Floats | None) -> list[np.ndarray]:
    """The rows of each case. Between a run's cases the vessel is put back at its start."""
    rows = np.flatnonzero(np.isfinite(time if cases is None else time + cases))
    breaks = rows[:0] if cases is None else np.flatnonzero(np.diff(cases[rows])) + 1
    if len(breaks) >= MOST_CASES:
        raise InputError(f"{table.name}: the column 'case' changes more than {MOST_CASES} times")
    return [part for part in np.split(rows, breaks) if len(part) >= FEWEST_ROWS]


def _series(name: str, time: Floats, values: Floats, notes: list[str]) -> Series:
    if not (known := np.isfinite(values)).all():
        time, values = time[known], values[known]
    wraps = name in ("heading", "current_set", "longitude")
    for what, find, signals in GLITCHES:
        if (signals is None or name in signals) and (bad := find(values, wraps)).any():
            notes.append(f"{bad.sum()} {what} in {name} were left out.")
            time, values = time[~bad], values[~bad]
    if name == "rudder" and len(values) and values.max() > math.pi:
        values = wrap(values)
    return Series(time, np.unwrap(values) if wraps else values)


def _chord_times(series: Series) -> Floats:
    return np.linspace(series.time[0], series.time[-1], min(positions.CHORDS, len(series.time)))


def _orient(trial: Trial, notes: list[str]) -> None:
    """Leave x and y in metres, with y and the heading both to starboard."""
    signals = trial.signals
    if "latitude" in trial and "longitude" in trial:
        signals["x"], signals["y"] = positions.local_plane(signals.pop("latitude"), signals.pop("longitude"))
    if not (trial.has_positions and "heading" in trial):
        return
    heading, times = trial["heading"], _chord_times(trial["x"])
    steps = positions.chords(trial["x"], trial["y"], times)
    if np.ptp(heading.values) < math.radians(10) or not positions.is_mirrored(steps, heading.on(times)):
        return
    if trial.compass_axes:
        zero = round(np.angle(positions.agreement(steps, -heading.on(times))) / (math.pi / 2)) * math.pi / 2
        signals["heading"] = Series(heading.time, zero - heading.values)
        notes.append(f"The track shows that heading counts anticlockwise, from {math.degrees(zero) % 360:03.0f}.")
    else:
        signals["y"] = Series(trial["y"].time, -trial["y"].values)
        notes.append("The track turns against the heading, so y was taken to lie to port of x.")


def _settle_speed_units(log: TrialLog, trial: Trial, columns: Mapping[str, Column]) -> None:
    """The positions tell a speed's unit, or show that a stated one is wrong."""
    unstated = [name for name in SPEEDS if name in trial and not columns[name].unit]
    if "speed" in trial and trial.has_positions and log.timed:
        times = _chord_times(trial["x"])[:: max(min(positions.CHORDS, len(trial["x"].time)) // 40, 1)]
        run = np.abs(positions.chords(trial["x"], trial["y"], times)).sum()
        ratio = run / max(np.abs(trial["speed"].on(times)).mean() * (times[-1] - times[0]), 1e-9)
        gains = {unit: conversion(unit, "m/s").gain for unit in (SPEED_UNITS if "speed" in unstated else ("m/s",))}
        unit = next((unit for unit, gain in gains.items() if 0.75 < ratio / gain < 1.33), None)
        if unit and "speed" in unstated:
            unstated.remove("speed")
            trial.signals["speed"] = Series(trial["speed"].time, trial["speed"].values * gains[unit])
            log.assumed.append(f"speed: {columns['speed'].title}, in {unit} to judge by the positions")
        elif not unit and "speed" not in unstated and max(run, run / max(ratio, 1e-9)) > 1:
            log.assumed.append(f"The positions move at {ratio:.3g} times the logged speed: check the units.")
    for name in unstated:
        if name != "speed":
            raise inference.in_doubt(log.table, columns[name], *SPEED_UNITS)
        del trial.signals[name]
        log.assumed.append(f"speed: {columns[name].title} has no unit, and was not used. --column gives it one.")

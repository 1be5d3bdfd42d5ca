"""The tick's array work, compiled: commands into the table, and sensor readings out of it.

    buses -> inbox -> values -> plant -> values -> (noise) -> outbox -> buses

`values` is the truth that checks judge. `outbox` is what boards are told.
"""

import math

import numpy as np
from numpy.typing import NDArray

from keelrig.hil.rig import Rig
from keelrig.plant.compiled import kernel
from keelrig.signals import NO_VALUE, Floats, Role

NOISE_ROWS = 128

Slots = NDArray[np.int64]

_WATCH = np.dtype([(name, np.float64) for name in ("low", "high", "lowest", "highest", "logged", "flags")])
_MUST_HAVE_VALUE, _LOG_CHANGES = 1.0, 2.0


@kernel
def _take_commands(inbox: Floats, inbound: Slots, defaults: Floats, values: Floats) -> None:
    for slot in inbound:
        values[slot] = defaults[slot] if math.isnan(inbox[slot]) else inbox[slot]


@kernel
def _read_sensors(values: Floats, sensed: Slots, noise: Floats, row: int, steps: Floats, outbox: Floats) -> None:
    for slot in range(len(values)):
        outbox[slot] = values[slot]
    for sensor, slot in enumerate(sensed):
        reading = values[slot] + noise[row, sensor]
        outbox[slot] = np.rint(reading / steps[sensor]) * steps[sensor] if steps[sensor] else reading


@kernel
def _needs_attention(values: Floats, watches: NDArray[np.void]) -> bool:
    attention = False
    for slot in range(len(values)):
        value, watch = values[slot], watches[slot]
        if math.isnan(value):
            attention |= watch["flags"] % _LOG_CHANGES == _MUST_HAVE_VALUE
        else:
            watch["lowest"], watch["highest"] = min(watch["lowest"], value), max(watch["highest"], value)
            attention |= not watch["low"] <= value <= watch["high"] or math.isinf(value)
            attention |= watch["flags"] >= _LOG_CHANGES and value != watch["logged"]
    return attention


@kernel
def _fill_row(rows: Floats, row: int, time: float, values: Floats, outbox: Floats, sensed: Slots) -> None:
    rows[row, 0] = time
    for slot in range(len(values)):
        rows[row, 1 + slot] = values[slot]
    for sensor, slot in enumerate(sensed):
        rows[row, 1 + len(values) + sensor] = outbox[slot]


class Exchange:
    def __init__(self, rig: Rig) -> None:
        table = rig.table
        self.values = table.values
        self.inbox: Floats = np.full(len(table), NO_VALUE)
        self.outbox: Floats = self.values.copy()
        self.watches = np.zeros(len(table), _WATCH)
        """By slot: the bounds and the value last logged, which `needs_attention` tests, and the extremes."""
        self.watches["flags"] = [
            _MUST_HAVE_VALUE * (s.role is Role.OUTPUT and not s.optional) + _LOG_CHANGES * s.event for s in table
        ]
        self._inbound = np.array([binding.slot for binding in rig.wiring.received()], dtype=np.int64)
        # A stale actuator goes to its default. Anything else that is stale has no value.
        self._stale = np.where([signal.role is Role.ACTUATOR for signal in table], table.defaults, NO_VALUE)
        self._sensed = np.array(list(rig.sensors), dtype=np.int64)
        self._deviations = np.array([noise for noise, _ in rig.sensors.values()], dtype=np.float64)
        self._steps = np.array([step for _, step in rig.sensors.values()], dtype=np.float64)
        self.seed(0)

    def seed(self, *seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._noise_row = NOISE_ROWS

    def take_commands(self) -> None:
        _take_commands(self.inbox, self._inbound, self._stale, self.values)

    def read_sensors(self) -> None:
        if self._noise_row == NOISE_ROWS:
            self._noise = self._random.standard_normal((NOISE_ROWS, len(self._sensed))) * self._deviations
            self._noise_row = 0
        _read_sensors(self.values, self._sensed, self._noise, self._noise_row, self._steps, self.outbox)
        self._noise_row += 1

    def needs_attention(self) -> bool:
        """Whether a signal is out of bounds, has lost its value, or has a change to be logged."""
        return _needs_attention(self.values, self.watches)

    def fill_row(self, rows: Floats, row: int, time: float) -> None:
        _fill_row(rows, row, time, self.values, self.outbox, self._sensed)

"""Gathering the values that a bus carried."""

import math
from array import array
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from keelrig.io.link import Binding, Wire
from keelrig.signals import Floats, Signal


class Recording(NamedTuple):
    columns: dict[str, tuple[Floats, Floats]]
    """Times and values, by a label that ends in the unit."""
    notes: list[str]


class Gatherer:
    """Values by label and by sender. It is the `Observer` of the codecs that it serves."""

    def __init__(self) -> None:
        self.oddities: dict[str, str] = {}
        self._pairs: dict[str, dict[Hashable, array[float]]] = defaultdict(lambda: defaultdict(lambda: array("d")))

    def flag(self, subject: str, message: str) -> None:
        self.oddities.setdefault(subject, f"Noticed: {message}.")

    def fail(self, message: str) -> None:
        self.flag(message, message)

    def add(self, label: str, sender: Hashable, when: float, value: float) -> None:
        if not math.isnan(value):
            self._pairs[label][sender].extend((when, value))

    def recording(self) -> Recording:
        """Two compasses never quite agree, so each label keeps the sender that gave most."""
        columns, notes = {}, list(self.oddities.values())[:8]
        for label, senders in self._pairs.items():
            sender = max(senders, key=lambda name: len(senders[name]))
            times, values = np.array(senders[sender]).reshape(-1, 2).T
            columns[label] = times, values
            if len(senders) > 1:
                notes.append(f"{label} comes from {', '.join(map(str, senders))}. That of {sender} was read.")
        return Recording(columns, notes)


def label_and_binding(name: str, unit: str, wire: Wire) -> tuple[str, Binding]:
    """What a bus's codec needs to read one field into SI."""
    return f"{name} [{unit}]", Binding(Signal(name, unit), 0, wire, "", wire.at)


def unwrap_day(seconds: Floats) -> Floats:
    """Count on through midnight."""
    return np.unwrap(seconds, period=86400)

"""Turning values that have stopped arriving into "no value"."""

import math
from collections.abc import Iterable, MutableSequence

from keelrig.io.link import Binding
from keelrig.signals import NO_VALUE

CHECK_EVERY_S = 0.05


class Inbox:
    """What an endpoint has received, and when."""

    def __init__(self, values: MutableSequence[float], timeouts: Iterable[tuple[Binding, float]]) -> None:
        self.values = values
        self.heard = [-math.inf] * len(values)
        self.next_check = 0.0
        self._timeouts = [(binding.slot, binding.wire.timeout_s or default) for binding, default in timeouts]

    def expire(self, now: float) -> None:
        self.next_check = now + CHECK_EVERY_S - 1e-9
        heard = self.heard
        for slot, timeout in self._timeouts:
            if now - heard[slot] > timeout:
                self.values[slot] = NO_VALUE

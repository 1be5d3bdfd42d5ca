"""Bus faults: what happens to packets on their way."""

import heapq
import random
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any


@dataclass(eq=False)
class Impairment:
    kind: str
    value: float
    """drop, corrupt: the share of packets. delay: seconds. A bus type may add kinds of its own."""
    keys: frozenset[Hashable] | None = None
    """The packets affected; None for all."""


class Impairments:
    """The faults that are active on one bus."""

    def __init__(self) -> None:
        self.active: list[Impairment] = []
        self.random = random.Random(0)

    def value(self, kind: str, key: Hashable) -> float:
        """The strongest active fault of this kind on this packet, or 0."""
        return max(
            (found.value for found in self.active if found.kind == kind and (found.keys is None or key in found.keys)),
            default=0.0,
        )

    def damage(self, key: Hashable, data: bytes) -> bytes | None:
        """The packet as it arrives, or None if it is lost."""
        if self.value("silence", key) or self.random.random() < self.value("drop", key):
            return None
        if data and self.random.random() < self.value("corrupt", key):
            flipped = int.from_bytes(data) ^ (1 << self.random.randrange(8 * len(data)))
            return flipped.to_bytes(len(data))
        return data


class DelayLine:
    """Packets that are held back, in order of release."""

    def __init__(self) -> None:
        self.waiting: list[tuple[float, int, Any]] = []
        self._count = 0

    def hold(self, until: float, packet: Any) -> None:
        self._count += 1
        heapq.heappush(self.waiting, (until, self._count, packet))

    def release(self, now: float) -> list[Any]:
        due = []
        while self.waiting and self.waiting[0][0] <= now + 1e-9:
            due.append(heapq.heappop(self.waiting)[2])
        return due

"""A CAN medium in memory. Links, hub clients and adapters plug into it, and each hears all the others."""

import time
from collections.abc import Callable, Sequence

from keelrig.io.impairment import DelayLine, Impairments
from keelrig.io.link import Packet

EXTENDED = 1 << 31
"""Set in a frame's identifier when that has 29 bits, as in SocketCAN."""

Frame = tuple[int, bytes]
Port = Callable[[Sequence[Frame]], None]


def frame_bits(identifier: int, length: int) -> int:
    """Bit times of a classic frame with worst-case stuffing, the gap after it included."""
    return (80 if identifier & EXTENDED else 55) + 10 * length


class Segment:
    def __init__(self, impairments: Impairments) -> None:
        self.ports: list[Port] = []
        self.pollers: list[Callable[[], None]] = []
        """Called at the start of each tick, by whatever gathers frames outside the event loop."""
        self.rig: Port | None = None
        self.trace: Callable[[Packet], None] | None = None
        self._impairments = impairments
        self._delayed = DelayLine()
        self._now = 0.0
        self._wall_at_now = 0.0

    def advance(self, now: float) -> None:
        self._now, self._wall_at_now = now, time.perf_counter()
        for poll in self.pollers:
            poll()
        if self._delayed.waiting:
            for origin, frame in self._delayed.release(now):
                self._deliver(origin, [frame], now)

    def carry(self, origin: Port, frames: Sequence[Frame]) -> None:
        """Put frames on the medium, within a tick."""
        self._deliver(origin, self._impair(origin, frames) if self._impairments.active else frames, self._now)

    def carry_between_ticks(self, origin: Port, frames: Sequence[Frame]) -> None:
        """The same for frames from a socket, which the trace stamps with their time of arrival."""
        self._deliver(origin, self._impair(origin, frames), self._now + time.perf_counter() - self._wall_at_now)

    def _impair(self, origin: Port, frames: Sequence[Frame]) -> list[Frame]:
        passed = []
        for identifier, sent in frames:
            if (data := self._impairments.damage(identifier, sent)) is None:
                continue
            if delay := self._impairments.value("delay", identifier):
                self._delayed.hold(self._now + delay, (origin, (identifier, data)))
            else:
                passed.append((identifier, data))
        return passed

    def _deliver(self, origin: Port, frames: Sequence[Frame], stamp: float) -> None:
        for port in self.ports:
            if port is not origin:
                port(frames)
        if trace := self.trace:
            by_rig = origin is self.rig
            for identifier, data in frames:
                trace((stamp, by_rig, identifier, data))

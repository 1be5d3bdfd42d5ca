"""A CAN medium in memory. Links, hub clients and adapters plug into it, and each hears all the others."""

import math
import time
from collections.abc import Callable, Sequence

from keelrig.io.impairment import DelayLine, Impairments
from keelrig.io.link import Packet
from keelrig.io.trace import FD

EXTENDED = 1 << 31
"""Set in a frame's identifier when that has 29 bits, as in SocketCAN."""

Frame = tuple[int, bytes]
Port = Callable[[Sequence[Frame]], None]


def frame_bits(identifier: int, length: int) -> int:
    """Bit times of a classic frame with worst-case stuffing, the gap after it included."""
    return (80 if identifier & EXTENDED else 55) + 10 * length


def fd_frame_bits(identifier: int, length: int) -> tuple[int, int]:
    """The same for CAN FD: bit times at the nominal rate, and at the data rate."""
    return 57 if identifier & EXTENDED else 34, (33 if length <= 16 else 38) + 10 * length


def show_identifier(identifier: int) -> str:
    return f"{identifier ^ EXTENDED:08X}" if identifier & EXTENDED else f"{identifier:03X}"


def describe_identifier(identifier: int) -> str:
    """For a person, whose bus monitor shows hexadecimal and whose DBC file has decimal."""
    return f"0x{show_identifier(identifier)} = {identifier & ~EXTENDED}"


class Segment:
    def __init__(self, impairments: Impairments) -> None:
        self.ports: list[Port] = []
        self.pollers: list[Callable[[], None]] = []
        """Called at the start of each tick, by whatever gathers frames outside the event loop."""
        self.flushers: list[Callable[[], None]] = []
        """Called at least once a tick, by whatever saves frames up for one write."""
        self.rig: Port | None = None
        self.trace: Callable[[Packet], None] | None = None
        self.key: Callable[[int], int] = int
        """From a frame's identifier to its message's, where a message has several."""
        self.fd: set[int] = set()
        """The messages that travel as CAN FD although they are short."""
        self._impairments = impairments
        self._delayed = DelayLine()
        self._now = 0.0
        self._wall_at_now = 0.0
        self._flushed = False

    def is_fd(self, identifier: int, data: bytes) -> bool:
        return len(data) > 8 or bool(self.fd and self.key(identifier) in self.fd)

    def advance(self, now: float) -> None:
        self._now, self._wall_at_now = now, time.perf_counter()
        if self.flushers:
            if not self._flushed:
                self._flush()
            self._flushed = False
        for poll in self.pollers:
            poll()
        if self._delayed.waiting:
            self._release()

    def carry(self, origin: Port, frames: Sequence[Frame]) -> None:
        """Put frames on the medium, within a tick."""
        if self._impairments.active or self._delayed.waiting:
            frames = self._impair(origin, frames)
        self._deliver(origin, frames, self._now)
        if self.flushers:
            self._flush()

    def carry_between_ticks(self, origin: Port, frames: Sequence[Frame]) -> None:
        """The same for frames from a socket, which the trace stamps with their time of arrival."""
        if self._impairments.active or self._delayed.waiting:
            frames = self._impair(origin, frames)
        stamp = self._now + (time.perf_counter() - self._wall_at_now if self._wall_at_now else 0.0)
        self._deliver(origin, frames, stamp)

    def _flush(self) -> None:
        self._flushed = True
        for flush in self.flushers:
            flush()

    def _release(self) -> None:
        """When a delay ends, all that it held goes at once, so that no old frame follows a newer one."""
        delaying = any(impairment.kind == "delay" for impairment in self._impairments.active)
        for origin, frame in self._delayed.release(self._now if delaying else math.inf):
            self._deliver(origin, [frame], self._now)

    def _impair(self, origin: Port, frames: Sequence[Frame]) -> list[Frame]:
        self._release()
        passed = []
        for identifier, sent in frames:
            key = self.key(identifier)
            if (data := self._impairments.damage(key, sent)) is None:
                continue
            if delay := self._impairments.value("delay", key):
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
            if self.fd:
                frames = [(identifier | FD * self.is_fd(identifier, data), data) for identifier, data in frames]
            for identifier, data in frames:
                trace((stamp, by_rig, identifier, data))

"""Rolling counters and checksums: written into each frame that is sent, and tested in each that arrives."""

import math
import operator
from functools import reduce
from typing import Annotated, Literal

from cantools.database.can import Message, Signal
from pydantic import Field

from keelrig.errors import InputError
from keelrig.io.can.bits import Bits, declared_range
from keelrig.io.link import Observer
from keelrig.settings import Settings

Byte = Annotated[int, Field(ge=0, le=255)]

# A sender that has been quiet for this long may have restarted its count.
RESTART_S = 0.25


class Checksum(Settings):
    """Over `prefix` and all the other bytes of the frame, in order. The CRC's defaults are SAE J1850's."""

    signal: str
    type: Literal["xor", "sum", "crc8"]
    prefix: list[Byte] = Field(default_factory=list)
    polynomial: Byte = 0x1D
    initial: Byte | None = None
    final_xor: Byte | None = None


def _crc_table(polynomial: int) -> list[int]:
    table = list(range(256))
    for _ in range(8):
        table = [(entry << 1 ^ (polynomial if entry & 0x80 else 0)) & 0xFF for entry in table]
    return table


class FrameChecksum:
    def __init__(self, message: Message, signal: Signal, settings: Checksum, where: str) -> None:
        occupied = Bits(message, signal).occupied("little").to_bytes(message.length, "little")
        if signal.length != 8 or 0xFF not in occupied:
            raise InputError(f"{where}: {message.name}.{signal.name} must be one whole byte to hold a checksum")
        self._index, self._prefix = occupied.index(0xFF), bytes(settings.prefix)
        usual = 0xFF if settings.type == "crc8" else 0
        self._initial, self._final = (usual if b is None else b for b in (settings.initial, settings.final_xor))
        table = _crc_table(settings.polynomial)
        self._fold = {"xor": operator.xor, "sum": operator.add, "crc8": lambda a, b: table[a ^ b]}[settings.type]

    def sealed(self, data: bytes) -> bytes:
        before, after = data[: self._index], data[self._index + 1 :]
        value = reduce(self._fold, self._prefix + before + after, self._initial) & 0xFF ^ self._final
        return before + bytes([value]) + after


class Protection:
    """One sender's or one receiver's state for one message."""

    def __init__(
        self, message: Message, counter: Signal | None, checksum: FrameChecksum | None, observer: Observer
    ) -> None:
        self._name, self._checksum, self._observer = message.name, checksum, observer
        self._counter = Bits(message, counter) if counter else None
        limits: tuple[float, float] = declared_range(counter) if counter else (0, 0)
        self._first, self._last = limits
        self._count, self._counted_at = self._last, -math.inf

    def seal(self, data: bytes) -> bytes:
        if counter := self._counter:
            self._count = self._following()
            payload = int.from_bytes(data, "little") & ~counter.occupied("little") | counter.pack(self._count, "little")
            data = payload.to_bytes(len(data), "little")
        return self._checksum.sealed(data) if self._checksum else data

    def accepts(self, data: bytes, now: float) -> bool:
        """A frame whose counter stands still is an old one sent again, so it keeps no value fresh."""
        if self._checksum and self._checksum.sealed(data) != data:
            self._observer.flag(f"{self._name} checksum", f"{self._name} was ignored for a wrong checksum")
            return False
        if self._counter:
            count = self._counter.unpack(data)
            if count == self._count and math.isfinite(self._counted_at):
                self._observer.flag(f"{self._name} counter", f"{self._name} was ignored: its counter stood still")
                return False
            if count != self._following() and now - self._counted_at < RESTART_S:
                jump = f"{self._name}'s counter went from {self._count} to {count}"
                self._observer.flag(f"{self._name} gaps", f"{jump}, so frames were lost")
            self._count, self._counted_at = count, now
        return True

    def _following(self) -> float:
        return self._count + 1 if self._count < self._last else self._first

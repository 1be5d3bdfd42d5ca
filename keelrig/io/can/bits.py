"""Where a DBC signal lies in its message, and which raw values it can take."""

import math
import struct
import sys
from collections.abc import Mapping
from typing import Literal

from cantools.database.can import Message, Signal

from keelrig.errors import InputError
from keelrig.io.scaling import FLOAT32_MAX, integer_range

Order = Literal["little", "big"]
Page = dict[str, list[int]]
"""The multiplexer values under which a signal is present."""


class Bits:
    """A signal's place in a payload that is read as one integer, in the signal's byte order."""

    def __init__(self, message: Message, signal: Signal) -> None:
        self.order: Order = "big" if signal.byte_order == "big_endian" else "little"
        self.size = message.length
        before = 8 * (signal.start // 8) + 7 - signal.start % 8
        self.shift = 8 * self.size - before - signal.length if self.order == "big" else signal.start
        if signal.length < 1 or self.shift < 0 or self.shift + signal.length > 8 * self.size:
            raise InputError(f"{message.name}.{signal.name} does not fit in its message's {self.size} bytes")
        if signal.is_float and signal.length not in (32, 64):
            raise InputError(f"{message.name}.{signal.name} is a float of {signal.length} bits, not 32 or 64")
        self.mask = (1 << signal.length) - 1
        self.sign = 1 << signal.length - 1 if signal.is_signed and not signal.is_float else 0
        self.real = struct.Struct("<f" if signal.length == 32 else "<d") if signal.is_float else None

    def pack(self, raw: float, order: Order) -> int:
        """The signal's bits, in a payload that is read as an integer in `order`."""
        return self._placed(int.from_bytes(self.real.pack(raw), "little") if self.real else int(raw), order)

    def occupied(self, order: Order) -> int:
        return self._placed(self.mask, order)

    def unpack(self, data: bytes) -> float:
        whole = int.from_bytes(data[: self.size], self.order) >> self.shift & self.mask
        if self.real:
            return float(self.real.unpack(whole.to_bytes(self.real.size, "little"))[0])
        return (whole ^ self.sign) - self.sign

    def _placed(self, whole: int, order: Order) -> int:
        bits = (whole & self.mask) << self.shift
        return bits if order == self.order else int.from_bytes(bits.to_bytes(self.size, self.order), order)


def page_of(message: Message, signal: Signal) -> Page:
    page: Page = {}
    while (selector := signal.multiplexer_signal) and signal.multiplexer_ids and selector not in page:
        page[selector] = signal.multiplexer_ids
        signal = message.get_signal_by_name(selector)
    return page


def on_page(page: Page, selected: Mapping[str, float]) -> bool:
    return all(selected.get(selector) in values for selector, values in page.items())


def width_range(signal: Signal) -> tuple[float, float]:
    """The raw values that the signal's bits can hold."""
    largest = FLOAT32_MAX if signal.length == 32 else sys.float_info.max
    return (-largest, largest) if signal.is_float else integer_range(signal.length, signal.is_signed)


def has_limits(signal: Signal) -> bool:
    return signal.minimum is not None and signal.maximum is not None and signal.minimum < signal.maximum


def declared_range(signal: Signal) -> tuple[float, float]:
    """The raw values that the DBC's minimum and maximum allow."""
    low, high = width_range(signal)
    if not (has_limits(signal) and signal.scale):
        return low, high
    first, last = sorted(((limit or 0) - signal.offset) / signal.scale for limit in (signal.minimum, signal.maximum))
    first, last = (min(max(limit, low), high) for limit in (first, last))
    if signal.is_float:
        return first, last
    return max(math.ceil(first - 1e-6), low), min(math.floor(last + 1e-6), high)

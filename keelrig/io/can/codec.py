"""Frames from signal values, and back.

cantools reads the layout, and is the tests' reference for every bit. Its own coder builds a dictionary for
each frame and raises on a value out of range; this one works on slots, saturates, and is several times faster.
"""

import math
import struct
from collections.abc import MutableSequence, Sequence

from cantools.database.can import Message, Signal

from keelrig.errors import InputError
from keelrig.io.can.database import identifier_of, not_available_code
from keelrig.io.link import Binding, Observer
from keelrig.io.scaling import FLOAT32_MAX, Scaling, integer_range
from keelrig.signals import Role

Page = dict[str, list[int]]
"""The multiplexer values under which a signal is present."""


class Bits:
    """Where a DBC signal lies in a payload that is read as one integer, in the signal's byte order."""

    def __init__(self, message: Message, signal: Signal) -> None:
        self.big = signal.byte_order == "big_endian"
        self.size = message.length
        self.mask = (1 << signal.length) - 1
        self.sign = 1 << signal.length - 1 if signal.is_signed and not signal.is_float else 0
        self.real = struct.Struct("<f" if signal.length == 32 else "<d") if signal.is_float else None
        before = 8 * (signal.start // 8) + 7 - signal.start % 8
        self.shift = 8 * self.size - before - signal.length if self.big else signal.start
        if self.shift < 0 or self.shift + signal.length > 8 * self.size:
            raise InputError(f"{message.name}.{signal.name} does not fit in its message's {self.size} bytes")

    def pack(self, raw: float) -> int:
        """The signal's bits, in a payload that is read as a little-endian integer."""
        whole = int.from_bytes(self.real.pack(raw), "little") if self.real else int(raw)
        bits = (whole & self.mask) << self.shift
        return int.from_bytes(bits.to_bytes(self.size, "big"), "little") if self.big else bits

    def unpack(self, data: bytes) -> float:
        whole = int.from_bytes(data[: self.size], "big" if self.big else "little") >> self.shift & self.mask
        if self.real:
            return float(self.real.unpack(whole.to_bytes(self.real.size, "little"))[0])
        return (whole ^ self.sign) - self.sign


class Field:
    """A bound DBC signal."""

    def __init__(self, message: Message, signal: Signal, binding: Binding, observer: Observer) -> None:
        if not signal.scale:
            raise InputError(f"{binding.where}: {binding.wire.at} has a scale of 0")
        self.name = signal.name
        self.bits = Bits(message, signal)
        self.page = page_of(message, signal)
        self.scaling = scaling = Scaling(
            binding,
            observer,
            unit=signal.unit,
            scale=signal.scale,
            offset=signal.offset,
            raw_range=_raw_range(signal),
            integer=not signal.is_float,
            not_available=not_available_code(signal),
        )
        # Raw values within these bounds need no special care, which is nearly every value sent.
        plain = not (self.bits.big or self.bits.real)
        self.low, self.high = scaling.plain_range() if plain else (math.inf, -math.inf)


def page_of(message: Message, signal: Signal) -> Page:
    page: Page = {}
    while (selector := signal.multiplexer_signal) and signal.multiplexer_ids and selector not in page:
        page[selector] = signal.multiplexer_ids
        signal = message.get_signal_by_name(selector)
    return page


def _raw_range(signal: Signal) -> tuple[float, float]:
    low, high = (-FLOAT32_MAX, FLOAT32_MAX) if signal.is_float else integer_range(signal.length, signal.is_signed)
    if signal.minimum is None or signal.maximum is None or signal.minimum >= signal.maximum:
        return low, high
    first, last = sorted((limit - signal.offset) / signal.scale for limit in (signal.minimum, signal.maximum))
    if not signal.is_float:
        first, last = math.ceil(first - 1e-6), math.floor(last + 1e-6)
    return max(low, first), min(high, last)


def _on_page(page: Page, selected: dict[str, int]) -> bool:
    return all(selected.get(selector) in values for selector, values in page.items())


class Encoder:
    """Makes one frame: a message, or one page of a multiplexed message."""

    def __init__(self, message: Message, fields: list[Field], selected: dict[str, int]) -> None:
        self.identifier = identifier_of(message)
        self.size = message.length
        self.fields = [field for field in fields if _on_page(field.page, selected)]
        self.only_orders = all(field.scaling.binding.signal.role is Role.ORDER for field in self.fields)
        self._plan = [
            (f.scaling.slot, f.scaling.gain, f.scaling.bias, f.low, f.high, f.bits.mask, f.bits.shift, f)
            for f in self.fields
        ]
        self.fixed = 0
        bound = {field.name for field in self.fields}
        for signal in message.signals:
            if signal.name not in bound and _on_page(page_of(message, signal), selected):
                self.fixed |= Bits(message, signal).pack(selected.get(signal.name, _idle_raw(signal)))

    def encode(self, values: Sequence[float]) -> bytes | None:
        """The payload. None withholds a frame that would have to make up a value."""
        payload = self.fixed
        missing = 0
        for slot, gain, bias, low, high, mask, shift, field in self._plan:
            raw = values[slot] * gain + bias
            if low <= raw <= high:
                payload |= (round(raw) & mask) << shift
            elif (special := field.scaling.to_raw(values[slot])) is None:
                return None
            else:
                payload |= field.bits.pack(special)
                missing += raw != raw
        if self.only_orders and missing == len(self._plan):
            return None
        return payload.to_bytes(self.size, "little")


def _idle_raw(signal: Signal) -> float:
    code = not_available_code(signal)
    return (signal.raw_initial or 0) if code is None else code


def encoders(message: Message, fields: list[Field]) -> list[Encoder]:
    pages = [{selector: values[0] for selector, values in field.page.items()} for field in fields]
    fullest = [page for page in pages if not any(page.items() < other.items() for other in pages)]
    distinct = {tuple(sorted(page.items())): page for page in fullest}
    return [Encoder(message, fields, page) for page in distinct.values()]


class Decoder:
    """Reads the bound signals of one message."""

    def __init__(self, message: Message, fields: list[Field], observer: Observer) -> None:
        self.name = message.name
        self.size = message.length
        self.fields = fields
        self._observer = observer
        self._selectors = {
            selector: Bits(message, message.get_signal_by_name(selector)) for f in fields for selector in f.page
        }
        self._plan = [
            (
                f.scaling.slot,
                f.scaling.gain,
                f.scaling.bias,
                *self._plain_range(f),
                f.bits.mask,
                f.bits.shift,
                f.bits.sign,
                f,
            )
            for f in fields
        ]

    @staticmethod
    def _plain_range(field: Field) -> tuple[float, float]:
        return (math.inf, -math.inf) if field.page or field.scaling.turn else (field.low, field.high)

    def decode(self, data: bytes, inbox: MutableSequence[float], heard: MutableSequence[float], now: float) -> None:
        if len(data) < self.size:
            self._observer.flag(self.name, f"{self.name} arrived with {len(data)} bytes, not {self.size}")
            return
        payload = int.from_bytes(data, "little")
        for slot, gain, bias, low, high, mask, shift, sign, field in self._plan:
            raw = ((payload >> shift & mask) ^ sign) - sign
            if low <= raw <= high:
                inbox[slot] = (raw - bias) / gain
            elif not field.page or self._selected(field.page, data):
                inbox[slot] = field.scaling.from_raw(field.bits.unpack(data))
            else:
                continue
            heard[slot] = now

    def _selected(self, page: Page, data: bytes) -> bool:
        return all(self._selectors[selector].unpack(data) in values for selector, values in page.items())

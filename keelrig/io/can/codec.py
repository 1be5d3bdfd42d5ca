"""Frames from signal values, and back.

cantools reads the layout, and is the tests' reference for every bit. Its own coder builds a dictionary for
each frame and raises on a value out of range; this one works on slots and saturates.
"""

import math
from collections.abc import MutableSequence, Sequence
from math import floor

from cantools.database.can import Signal

from keelrig.errors import InputError
from keelrig.io.can.bits import Bits, Order, Page, declared_range, on_page, page_of, width_range
from keelrig.io.can.database import raw_named
from keelrig.io.can.layout import Layout
from keelrig.io.can.protection import Protection
from keelrig.io.link import Binding, Observer
from keelrig.io.scaling import Enumeration, Scaling
from keelrig.signals import Role

EXACT_FLOATS = 2**52
MOST_PAGES_REMEMBERED = 1024


class Field:
    """A bound DBC signal."""

    def __init__(self, layout: Layout, signal: Signal, binding: Binding, observer: Observer) -> None:
        where, at = binding.where, binding.wire.at
        if not (signal.scale and math.isfinite(signal.scale + signal.offset)):
            raise InputError(f"{where}: {at} has a scale of {signal.scale} and an offset of {signal.offset}")
        if signal.name in layout.filled:
            raise InputError(f"{where}: {at} is already a constant, a counter or a checksum")
        self.name = signal.name
        self.bits = Bits(layout.message, signal)
        self.page = page_of(layout.message, signal)
        self.scaling: Scaling
        if values := getattr(binding.wire, "values", None):
            codes = {
                ours: raw_named(signal, raw, where) if isinstance(raw, str) else raw for ours, raw in values.items()
            }
            self.scaling = Enumeration(binding, observer, codes, width_range(signal), layout.not_available(signal))
        else:
            self.scaling = Scaling(
                binding,
                observer,
                unit=signal.unit,
                scale=signal.scale,
                offset=signal.offset,
                raw_range=declared_range(signal),
                integer=not signal.is_float,
                not_available=layout.not_available(signal),
            )
        low, high = width_range(signal)
        if (code := binding.wire.not_available) is not None and not low <= code <= high:
            raise InputError(f"{where}: not_available: {at} holds {low} to {high}, so never {code}")

    def encoding(self, order: Order) -> "_Encoding":
        """Half a step is added beforehand, since `floor` costs far less than `round`."""
        scaling, (low, high) = self.scaling, self._plain_range(order)
        return (
            scaling.slot,
            scaling.gain,
            scaling.bias + 0.5,
            low + 0.5,
            high + 0.5,
            self.bits.mask,
            self.bits.shift,
            self,
        )

    def decoding(self, order: Order) -> "_Decoding":
        """With its sign bit flipped, a signed number reads as itself plus `sign`."""
        scaling, bits, (low, high) = self.scaling, self.bits, self._plain_range(order)
        if scaling.turn:  # negative angles need wrapping
            low = max(low, math.ceil(scaling.bias)) if scaling.gain > 0 else high + 1
        sign = bits.sign
        return (
            scaling.slot,
            scaling.gain,
            scaling.bias + sign,
            low + sign,
            high + sign,
            bits.mask,
            bits.shift,
            sign,
            self,
        )

    def _plain_range(self, order: Order) -> tuple[int, int]:
        """Raw values within these bounds need no special care, which is nearly every value."""
        low, high = self.scaling.plain_range()
        if self.bits.real or self.bits.order != order or self.bits.mask > EXACT_FLOATS or low > high:
            return 1, 0
        return math.ceil(low), math.floor(high)


# Flat tuples, because unpacking one is the fastest way through a frame's fields.
_Encoding = tuple[int, float, float, float, float, int, int, Field]
_Decoding = tuple[int, float, float, int, int, int, int, int, Field]


def _usual_order(fields: list[Field]) -> Order:
    return "big" if 2 * sum(field.bits.order == "big" for field in fields) > len(fields) else "little"


class Encoder:
    """Makes one frame: a message, or one page of a multiplexed message."""

    def __init__(
        self, layout: Layout, fields: list[Field], selected: dict[str, int], protection: Protection | None
    ) -> None:
        message = layout.message
        self.name, self.identifier, self.size = message.name, layout.identifier, message.length
        self.fields = [field for field in fields if on_page(field.page, selected)]
        self._protection = protection
        self._order = order = _usual_order(self.fields)
        # Orders that nobody has given are not worth a frame.
        only_orders = self.fields and all(f.scaling.binding.signal.role is Role.ORDER for f in self.fields)
        self._too_many_missing = len(self.fields) if only_orders else -1
        self._plan = [field.encoding(order) for field in self.fields]
        self._fixed = (1 << 8 * self.size) - 1 if layout.j1939 else 0
        idle = {signal.name: layout.idle(signal) for signal in message.signals} | selected
        for signal in message.signals:
            if on_page(page_of(message, signal), idle):
                bits, raw = Bits(message, signal), idle[signal.name]
                self._fixed = self._fixed & ~bits.occupied(order) | bits.pack(raw, order)
        taken = 0
        for field in self.fields:
            if taken & field.bits.occupied(order) or field.name in selected:
                binding = field.scaling.binding
                clash = "selects the page of" if field.name in selected else "shares bits with"
                raise InputError(f"{binding.where}: {binding.wire.at} {clash} another bound signal")
            taken |= field.bits.occupied(order)
        self._fixed &= ~taken

    def encode(self, values: Sequence[float]) -> bytes | None:
        """The payload. None withholds a frame that would have to make up a value."""
        payload = self._fixed
        missing = 0
        for slot, gain, bias, low, high, mask, shift, field in self._plan:
            raw = values[slot] * gain + bias
            if low <= raw <= high:
                payload |= (floor(raw) & mask) << shift
            elif (special := field.scaling.to_raw(values[slot])) is None:
                return None
            else:
                payload |= field.bits.pack(special, self._order)
                missing += raw != raw
        if missing == self._too_many_missing:
            return None
        data = payload.to_bytes(self.size, self._order)
        return self._protection.seal(data) if self._protection else data


def encoders(layout: Layout, fields: list[Field], observer: Observer) -> list[Encoder]:
    """One for each multiplexer page that has something to say."""
    message, constants = layout.message, layout.constants
    needed = [field.page for field in fields] + [page_of(message, message.get_signal_by_name(c)) for c in constants]
    pages = [
        {name: int(constants[name]) if constants.get(name) in values else values[0] for name, values in page.items()}
        for page in needed
    ]
    fullest = [page for page in pages if not any(page.items() < other.items() for other in pages)]
    distinct = {tuple(sorted(page.items())): page for page in fullest}
    protection = layout.protection(observer)
    return [Encoder(layout, fields, page, protection) for page in distinct.values()]


class Decoder:
    """Reads the bound signals of one message."""

    def __init__(self, layout: Layout, fields: list[Field], observer: Observer) -> None:
        message = layout.message
        self.layout, self.name, self.size, self.fields = layout, message.name, message.length, fields
        self._observer = observer
        self._protection = layout.protection(observer)
        self._order = order = _usual_order(fields)
        constants = {name: message.get_signal_by_name(name) for name in layout.constants}
        self._required = {
            name: [int(layout.constants[name])]
            for name, signal in constants.items()
            if not (signal.is_float or signal.is_multiplexer or signal.multiplexer_ids)
        }
        named = [*self._required, *(selector for field in fields for selector in field.page)]
        self._selectors = {name: Bits(message, message.get_signal_by_name(name)) for name in named}
        self._screened = bool(self._required or self._protection)
        self._plan = [field.decoding(order) for field in fields]
        self._page_bits = 0
        for selector in (selector for field in fields for selector in field.page):
            self._page_bits |= self._selectors[selector].occupied(order)
        self._page_plans: dict[int, list[_Decoding]] = {}

    def decode(self, data: bytes, inbox: MutableSequence[float], heard: MutableSequence[float], now: float) -> None:
        if len(data) != self.size:
            if len(data) < self.size:
                self._observer.flag(self.name, f"{self.name} arrived with {len(data)} bytes, not {self.size}")
                return
            data = data[: self.size]
        if self._screened and not self._admits(data, now):
            return
        payload = int.from_bytes(data, self._order)
        plan = self._page_plan(payload & self._page_bits, data) if self._page_bits else self._plan
        for slot, gain, bias, low, high, mask, shift, sign, field in plan:
            raw = payload >> shift & mask ^ sign
            if low <= raw <= high:
                inbox[slot] = (raw - bias) / gain
            else:
                inbox[slot] = field.scaling.from_raw(field.bits.unpack(data))
            heard[slot] = now

    def _page_plan(self, page: int, data: bytes) -> list[_Decoding]:
        if page not in self._page_plans:
            if len(self._page_plans) >= MOST_PAGES_REMEMBERED:
                self._page_plans.clear()
            self._page_plans[page] = [step for step in self._plan if self.selects(step[-1].page, data)]
        return self._page_plans[page]

    def selects(self, page: Page, data: bytes) -> bool:
        return all(self._selectors[selector].unpack(data) in values for selector, values in page.items())

    def _admits(self, data: bytes, now: float) -> bool:
        """A frame with other constants, such as another instance, is someone else's."""
        return self.selects(self._required, data) and (not self._protection or self._protection.accepts(data, now))

"""For `check --live`: what was seen on the bus, and the mistake that would explain it."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import get_args

from keelrig.io.modbus.codec import Field, Layout
from keelrig.io.modbus.messages import Span
from keelrig.io.modbus.places import ADDRESSES
from keelrig.io.modbus.settings import ByteOrder, ModbusParameters
from keelrig.signals import Role

MOST_SAMPLES = 1000
SHIFTS = (1, -1)
ORDINARY = (1e-12, 1e12)
"""A float that is not 0 and lies outside these is taken for bytes in the wrong order."""
_SWAPS = {1: "words", 2: "bytes", 3: "words and bytes"}

Bank = tuple[int, str]


class Evidence:
    def __init__(self, sends: list[Field], receives: list[Field], settings: ModbusParameters) -> None:
        self.devices_asked: set[int] = set()
        self.refusals: dict[Hashable, str] = {}
        self.refused: dict[Span, Field] = {}
        self.strays = 0
        self._sends, self._receives, self._settings = sends, receives, settings
        self._samples: dict[tuple[Span, Sequence[int]], None] = {}
        self._read: set[Span] = set()

    @staticmethod
    def around(span: Span) -> list[Span]:
        """What a client should read as well: the span itself, and the same one address up and one down."""
        shifted = (_shifted(span, shift) for shift in (0, *SHIFTS))
        return [other for other in shifted if other.start >= 0 and other.end <= ADDRESSES]

    def seen(self, span: Span, values: Sequence[int]) -> None:
        self._samples[span, tuple(values)] = None
        if len(self._samples) > MOST_SAMPLES:  # `findings` runs between two ticks, so it must be quick
            del self._samples[next(iter(self._samples))]

    def requested(self, write: Span | None, values: Sequence[int], read: Span | None) -> None:
        if write:
            self.seen(write, values)
        if read and len(self._read) < MOST_SAMPLES:
            self._read.add(read)

    def findings(self) -> list[str]:
        ours = {field.device for field in self._sends + self._receives}
        if self.devices_asked and not self.devices_asked & ours:
            asked = min(self.devices_asked)
            return [f"the board asks for device {asked}, and the rig is device {min(ours)}. Set device_id = {asked}."]
        if shifted := self._shifted_requests() or self._shifted_device():
            return shifted
        causes = [*filter(None, map(self._misread, _by_bank(self._receives).values()))]
        if self.strays and not self._samples:
            causes.append("every reply came too late. Raise timeout_ms.")
        return causes or list(self.refusals.values())

    def _shifted_requests(self) -> list[str]:
        """As a server: the board covers our registers only if they are moved by one."""
        if self._settings.role != "server":
            return []
        written = {span for span, _ in self._samples}
        for fields, spans, verb in ((self._receives, written, "writes"), (self._sends, self._read, "reads")):
            for bank, group in _by_bank(fields).items():
                touched = {address for span in spans if span[:2] == bank for address in range(span.start, span.end)}
                bound = {address for field in group for address in range(field.address, field.end)}
                for shift in SHIFTS:
                    if not bound <= touched and {address + shift for address in bound} <= touched:
                        return [self._off_by_one(f"the board {verb}", group[0], shift)]
        return []

    def _shifted_device(self) -> list[str]:
        """As a client: the board refuses our registers, but has them one address to one side."""
        answered = {span for span, _ in self._samples}
        for span, field in self.refused.items():
            shifts = [shift for shift in SHIFTS if _shifted(span, shift) in answered]
            if span not in answered and len(shifts) == 1:
                return [self._off_by_one("the board has", field, shifts[0])]
        return []

    def _misread(self, fields: list[Field]) -> str | None:
        """The one change of byte order or address after which all values of a table make sense."""
        odd = [field for field in fields if not self._sensible(field, 0, field.byte_order)]
        if not odd:
            return None
        long = [field for field in fields if field.layout.count > 1]
        for swap, swapped in _SWAPS.items():
            sound = [field for field in long if self._sensible(field, 0, _swapped(field, swap))]
            cured = [field for field in sound if field in odd]
            if cured and all(field in sound or field in odd for field in long):
                order = _swapped(cured[0], swap)
                return f'{cured[0]} makes sense only with swapped {swapped}. Set byte_order = "{order}".'
        for shift in SHIFTS:
            if all(self._sensible(field, shift, field.byte_order) for field in fields):
                return self._off_by_one("the board has", odd[0], shift)
        return None

    def _sensible(self, field: Field, shift: int, byte_order: str) -> bool:
        """Whether the values read this way could be the signal's. An actuator must also have moved."""
        raws = list(self._raws(field, shift, byte_order))
        signal, scaling = field.binding.signal, field.scaling
        low, high = signal.span or (-math.inf, math.inf)
        for raw in raws:
            if not scaling.integer and raw and not ORDINARY[0] < abs(raw) < ORDINARY[1]:
                return False
            if not low - (high - low) <= (raw - scaling.bias) / scaling.gain <= high + (high - low):
                return False
        if field.layout.count > 1 and scaling.integer and any(raws) and not any(raw % 65_536 for raw in raws):
            return False  # a small number with its words swapped
        return len(set(raws)) > 1 if signal.role is Role.ACTUATOR and field.type != "bit" else bool(raws)

    def _raws(self, field: Field, shift: int, byte_order: str) -> Iterator[float]:
        layout = Layout(field.type, byte_order)
        for span, values in self._samples:
            first = field.address + shift - span.start
            if span[:2] == field.key[:2] and 0 <= first <= len(values) - layout.count:
                words = values[first : first + layout.count]
                raw = layout.unpack(words) if field.bit is None else words[0] >> field.bit & 1
                yield 0 if raw == field.scaling.not_available or math.isnan(raw) else raw

    def _off_by_one(self, who: str, field: Field, shift: int) -> str:
        addressing = self._settings.addressing
        other = {("wire", -1): "one-based", ("one-based", 1): "wire"}.get((str(addressing), shift))
        remedy = f'Set addressing = "{other}".' if other else f"{'Add' if shift > 0 else 'Subtract'} 1 in each address."
        return (
            f"the addresses are off by one: {who} {field.binding.signal.name} at {field.table} "
            f"{field.address + shift} on the wire, and {field.binding.wire.at} is {field.address}. {remedy}"
        )


def _by_bank(fields: list[Field]) -> dict[Bank, list[Field]]:
    banks: dict[Bank, list[Field]] = {}
    for field in sorted(fields, key=lambda field: field.address):
        banks.setdefault((field.device, field.table), []).append(field)
    return banks


def _shifted(span: Span, shift: int) -> Span:
    return span._replace(start=span.start + shift, end=span.end + shift)


def _swapped(field: Field, swap: int) -> str:
    orders: tuple[str, ...] = get_args(ByteOrder)
    return orders[orders.index(field.byte_order) ^ swap]

"""Signal values to the payload of a PGN, and back.

The library gives the layout, and is the tests' reference for every field. Its own coder builds objects for
each message and raises on a value out of range; this one works on slots and saturates.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field as Constraint

from keelrig.io.link import Binding, Endpoint, Observer, Wire
from keelrig.io.nmea2000 import catalogue
from keelrig.io.scaling import Enumeration, Scaling, integer_range
from keelrig.signals import NO_VALUE

APPARENT = 2
DEFAULT_INSTANCES = {"windData": APPARENT}
DEFAULT_CONSTANTS: dict[str, dict[str, Any]] = {
    "vesselHeading": {"reference": "True"},
    "cogSogRapidUpdate": {"cogReference": "True"},
    "headingTrackControl": {"headingReference": "True"},
    "gnssPositionData": {"gnssType": "GPS", "method": "GNSS fix", "numberOfSvs": 12, "hdop": 0.8, "altitude": 0},
}
"""Without these, a receiver would not trust the values beside them."""
SOURCE_PATIENCE_S = 2.0


class PgnWire(Wire):
    source: Annotated[int, Constraint(ge=0, le=253)] | None = None
    """Listen only to the device at this address."""
    values: dict[int, int] = Constraint(default_factory=dict)
    """An enumeration: the raw value for each of ours."""


class Bits:
    """A field, in a payload that is read as a little-endian integer."""

    def __init__(self, field: Any) -> None:
        self.shift: int = field.bit_offset
        self.mask: int = (1 << field.bit_length) - 1
        self.end_byte = -(-(field.bit_offset + field.bit_length) // 8)

    def get(self, payload: int) -> int:
        return payload >> self.shift & self.mask

    def put(self, payload: int, raw: int) -> int:
        return payload & ~(self.mask << self.shift) | (raw & self.mask) << self.shift


class Field:
    def __init__(self, binding: Binding, observer: Observer) -> None:
        self.binding = binding
        self.place = place = catalogue.locate(binding.wire.at, binding.where)
        self.instance = DEFAULT_INSTANCES.get(place.pgn.id) if place.instance is None else place.instance
        self.bits = bits = Bits(info := place.field)
        # "Not available" is a field's highest value, which also shows whether it is signed.
        code = bits.get(int.from_bytes(catalogue.blank(place.pgn, {}, binding.where), "little"))
        signed = info.bit_length > 1 and code == bits.mask >> 1
        self.sign = code + 1 if signed else 0
        low, high = integer_range(info.bit_length, signed)
        self.highest = high - _special_codes(info)
        missing = high if self.highest < high else None
        self.scaling: Scaling
        if binding.wire.values:
            self.scaling = Enumeration(binding, observer, binding.wire.values, (low, self.highest), missing)
        else:
            self.scaling = Scaling(
                binding,
                observer,
                unit=catalogue.unit_of(info),
                scale=info.resolution or 1,
                offset=info.offset or 0,
                raw_range=(low, self.highest),
                not_available=missing,
            )
        self.source: int | None = None
        self.valid_at = -math.inf

    def read(self, payload: int) -> float:
        raw = (self.bits.get(payload) ^ self.sign) - self.sign
        return NO_VALUE if raw > self.highest else self.scaling.from_raw(raw)


def _special_codes(field: Any) -> int:
    """How many of the highest values mean "not available", "out of range" and "reserved"."""
    if field.field_type == "BITLOOKUP" or field.bit_length == 1:
        return 0
    return 1 if field.field_type == "LOOKUP" or field.bit_length < 4 else 2 if field.bit_length < 8 else 3


class Encoder:
    """Makes the payload of one instance of a PGN."""

    def __init__(self, fields: list[Field], constants: dict[str, Any], where: str) -> None:
        self.fields, self.pgn = fields, fields[0].place.pgn
        blank = catalogue.blank(self.pgn, DEFAULT_CONSTANTS.get(self.pgn.id, {}) | constants, where)
        self.size, self._blank = len(blank), int.from_bytes(blank, "little")
        if (key := catalogue.key_field(self.pgn)) and (fields[0].instance is not None or key.id not in constants):
            self._blank = Bits(key).put(self._blank, fields[0].instance or 0)

    def encode(self, values: Sequence[float]) -> bytes | None:
        """None withholds a message that would have to make up a value."""
        payload = self._blank
        for field in self.fields:
            if (raw := field.scaling.to_raw(values[field.binding.slot])) is None:
                return None
            payload = field.bits.put(payload, int(raw))
        return payload.to_bytes(self.size, "little")


class Decoder:
    """Reads the bound fields of one PGN."""

    def __init__(self, fields: list[Field], endpoint: Endpoint) -> None:
        self.pgn, self.fields, self._endpoint = fields[0].place.pgn, fields, endpoint
        self.name: str = self.pgn.id
        self.fast: bool = self.pgn.packet_type == "Fast"
        key = catalogue.key_field(self.pgn)
        self._key = Bits(key) if key else None
        self._size = max(field.bits.end_byte for field in fields)

    def decode(self, data: bytes, source: int, now: float) -> None:
        endpoint = self._endpoint
        if len(data) < self._size:
            endpoint.observer.flag(self.name, f"{self.name} arrived with only {len(data)} bytes")
            return
        payload = int.from_bytes(data, "little")
        instance = self._key.get(payload) if self._key else None
        for field in self.fields:
            if field.instance in (None, instance) and field.binding.wire.source in (None, source):
                value = field.read(payload)
                if self._follows(field, source, not math.isnan(value), now):
                    endpoint.inbox[field.binding.slot], endpoint.heard[field.binding.slot] = value, now

    def _follows(self, field: Field, source: int, valid: bool, now: float) -> bool:
        """Several devices may send a PGN. The first with a value is followed for as long as it has one."""
        if source != field.source and now - field.valid_at < SOURCE_PATIENCE_S:
            if valid:
                at = field.binding.wire.at
                message = f"addresses {field.source} and {source} both send {at}. Choose one with source"
                self._endpoint.observer.flag(f"{at} sources", message)
            return False
        field.source, field.valid_at = source, now if valid else -math.inf
        return True

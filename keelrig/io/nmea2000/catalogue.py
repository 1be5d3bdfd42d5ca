"""The PGNs that the canboat project describes, and finding a binding's place in them."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from keelrig.errors import InputError, missing_extra, unknown

_AT = re.compile(r"(\w+)(?:\[([0-9]{1,3})\])?\.(\w+)")
_NUMBERS = ("NUMBER", "LOOKUP", "BITLOOKUP", "DURATION", "TIME", "DATE")


@cache
def backend() -> Any:
    """Imported late: it is optional, and takes most of a second."""
    try:
        from nmea2000 import backend
    except ImportError:
        raise missing_extra("NMEA 2000", "nmea2000") from None
    return backend


@dataclass(frozen=True)
class Place:
    pgn: Any
    """The library's `PgnInfo`."""
    instance: int | None
    field: Any
    """Its `FieldInfo`."""


@cache
def _by_name() -> dict[str, Any]:
    """By name and by number, the standard PGNs that have one layout."""
    database = backend().DATABASE
    single = [pgn for pgn in database.pgns() if len(database.pgn_variants(pgn.pgn)) == 1]
    usable = [pgn for pgn in single if pgn.packet_type in ("Single", "Fast") and number_fields(pgn)]
    # AIS has its own codes for "not available", and a proprietary PGN means something else to each maker.
    standard = [pgn for pgn in usable if pgn.fields[0].id != "manufacturerCode" and not pgn.id.startswith("ais")]
    return {name: pgn for pgn in standard for name in (pgn.id, str(pgn.pgn))}


def pgn_names() -> list[str]:
    return [name for name in _by_name() if not name.isdigit()]


def find_pgn(name: str, where: str) -> Any:
    if name not in _by_name():
        raise unknown("PGN", name, _by_name() if name.isdigit() else pgn_names(), where)
    return _by_name()[name]


def number_fields(pgn: Any) -> dict[str, Any]:
    """The numbers that lie at a fixed place."""
    fixed = pgn.fields[: min((start for start, *_ in pgn.repeating_sets), default=None)]
    return {f.id: f for f in fixed if f.field_type in _NUMBERS and f.bit_offset is not None and f.bit_length}


def key_field(pgn: Any) -> Any:
    """The field that tells one engine, rudder or kind of wind from another, or None."""
    return next((field for field in number_fields(pgn).values() if field.part_of_primary_key), None)


def locate(at: str, where: str) -> Place:
    if not (match := _AT.fullmatch(at)):
        raise InputError(f'{where}: expected a PGN and its field, as in "rudder.position" or "127245[1].position"')
    pgn = find_pgn(match[1], where)
    if match[3] not in (fields := number_fields(pgn)):
        raise unknown(f"field of {pgn.id}", match[3], fields, where)
    instance, key = int(match[2]) if match[2] else None, key_field(pgn)
    if instance is not None and (key is None or instance >= 1 << key.bit_length):
        raise InputError(f"{where}: {pgn.id} has no instance {instance}")
    return Place(pgn, instance, fields[match[3]])


def blank(pgn: Any, constants: dict[str, Any], where: str) -> bytes:
    """A payload in which all but `constants` is "not available"."""
    library = backend()
    for name in constants.keys() - number_fields(pgn).keys():
        raise unknown(f"field of {pgn.id}", name, number_fields(pgn), where)
    try:
        return bytes(library.DATABASE.encode(pgn.id, constants))
    except (library.canboat.EncodeError, TypeError, OverflowError) as error:
        raise InputError(f"{where}: {pgn.id}: {error}") from None


def unit_of(field: Any) -> str | None:
    if field.unit == "Hz" and field.physical_quantity == "ANGULAR_VELOCITY":
        return "rps"
    return {"ratio": "1", "d": "day", "C": "A*s"}.get(field.unit, field.unit)

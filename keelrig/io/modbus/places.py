"""Where a value lies, and the three ways of writing that down."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from keelrig.errors import InputError, unknown
from keelrig.io.modbus.settings import Addressing, ByteOrder, TypeName

BIT_TABLES = ("coil", "discrete")
WRITABLE = ("coil", "holding")
ADDRESSES = 1 << 16
_PREFIXES = {"0": "coil", "1": "discrete", "3": "input", "4": "holding"}
_PLACE = re.compile(r"(?:([A-Za-z]+) +)?(0[xX][0-9A-Fa-f]{1,6}|[0-9]{1,7})(?:\.([0-9]{1,2}))?")


class Place(NamedTuple):
    table: str
    address: int
    """As on the wire, from 0."""
    bit: int | None = None


@dataclass(frozen=True)
class Register:
    """What a map or an address says of a value. A wire's own keys go over it."""

    place: Place
    type: TypeName | None = None
    scale: float = 1.0
    offset: float = 0.0
    unit: str | None = None
    byte_order: ByteOrder | None = None


def is_address(text: str) -> bool:
    return _PLACE.fullmatch(text) is not None


def parse_place(text: str, addressing: Addressing, table: str | None = None) -> Place:
    """From "holding 12", "40013" or "input 3.7". `table` is what a map says in another column."""
    if not (match := _PLACE.fullmatch(text)):
        example = "40001" if addressing == "4xxxx" else "holding 1"
        raise InputError(f'expected an address such as "{example}", not {text[:60]!r}')
    table, digits = match[1].lower() if match[1] else table, match[2].lower()
    if table and table not in _PREFIXES.values():
        raise unknown("table", table, _PREFIXES.values())
    if addressing == "4xxxx":
        table, number = _split_reference(digits, table)
    elif table is None:
        raise InputError(
            f'{text} names no table. Write it as "holding {text}", or set addressing = "4xxxx" if 40001 is the first'
        )
    else:
        number = int(digits, 16 if "x" in digits else 10)
    first = int(addressing != "wire")
    if not 0 <= number - first < ADDRESSES:
        limits = " to ".join(show_place(Place(table, address), addressing) for address in (0, ADDRESSES - 1))
        raise InputError(f'{text} is outside {limits}, the range under addressing = "{addressing}"')
    bit = int(match[3]) if match[3] else None
    if bit is not None and (bit > 15 or table in BIT_TABLES):
        raise InputError(f"{text}: only a register has bits, and they are .0 to .15")
    return Place(table, number - first, bit)


def _split_reference(digits: str, table: str | None) -> tuple[str, int]:
    if table == "coil":  # a spreadsheet drops the leading zeros
        digits = digits.zfill(5)
    if not (digits.isdigit() and len(digits) in (5, 6) and digits[0] in _PREFIXES):
        raise InputError(f'addressing is "4xxxx", so expected five or six digits from 0, 1, 3 or 4, not {digits}')
    if table not in (None, _PREFIXES[digits[0]]):
        raise InputError(f"{digits} is in the {_PREFIXES[digits[0]]} table, not in the {table} table")
    return _PREFIXES[digits[0]], int(digits[1:])


def show_place(place: Place, addressing: Addressing) -> str:
    if addressing == "4xxxx":
        prefix = next(digit for digit, table in _PREFIXES.items() if table == place.table)
        return f"{prefix}{place.address + 1:04}"
    return f"{place.table} {place.address + (addressing != 'wire')}"

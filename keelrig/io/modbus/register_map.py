"""What a register map says, as makers and users keep them.

Only the rows that are bound are interpreted, so strings, reserved ranges and notes elsewhere do no harm.
"""

import re
from pathlib import Path
from typing import get_args

from keelrig.errors import InputError, unknown
from keelrig.io.modbus.map_file import Row, number, read_rows
from keelrig.io.modbus.places import BIT_TABLES, Register, parse_place
from keelrig.io.modbus.settings import Addressing, ByteOrder, Column, MapSettings, TypeName

HEADING_WITHIN_ROWS = 30
_HEADINGS = {
    "name": "name|registername|signal|signalname|tag|tagname|variable|parameter|point|pointname",
    "address": "address|addr|register|registeraddress|modbusaddress|startaddress|registernumber",
    "table": "table|area|registertable|objecttype",
    "type": "type|datatype|format",
    "scale": "scale|scaling|scalefactor|factor|multiplier|divisor|gain|resolution|transform",
    "offset": "offset",
    "unit": "unit|units|uom",
    "byte_order": "byteorder",
}
_TYPES: dict[TypeName, str] = {
    "bit": "bit|bool|boolean",
    "uint16": "uint16|u16|uint|word|ushort|unsigned16|int16u",
    "int16": "int16|[is]16|sint16|short|signed16",
    "uint32": "uint32|u32|udint|dword|unsigned32|int32u",
    "int32": "int32|[is]32|sint32|dint|signed32",
    "uint64": "uint64|u64|ulint|unsigned64|int64u",
    "int64": "int64|[is]64|sint64|lint|signed64",
    "float32": "float32|f32|float|real",
    "float64": "float64|f64|double|lreal",
    "mod10k": "mod10k",
}
_TABLES = {
    "holding": "holding|^hr$|^4x",
    "coil": "coil|^0x",
    "discrete": "discrete|^di$|^1x",
    "input": "input|^ir$|^3x",
}


def _plain(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.lower())


class RegisterMap:
    def __init__(self, path: Path, settings: MapSettings, addressing: Addressing, where: str) -> None:
        self.file, self._settings, self._addressing, self._where = path.name, settings, addressing, where
        rows = read_rows(path)
        self._heading = self._find_heading(rows)
        self._width = max(len(row.cells) for row in rows)
        self._columns = {key: self._column(key) for key in _HEADINGS if key != "name"}
        named = settings.columns.name
        names = [self._position("name", part) for part in named] if isinstance(named, list) else [self._column("name")]
        for key, position in (("name", names[0] if names else None), ("address", self._columns["address"])):
            if position is None:
                raise self._ask_for(key)
        self._require_scale_direction()
        self.rows: dict[str, list[Row]] = {}
        for row in rows:
            if row.line > self._heading.line and self._cell(row, "address"):
                parts = (row.cells[at].strip("/") for at in names if at is not None and at < len(row.cells))
                name = "/".join(parts) if len(names) > 1 else self._at(row, names[0])
                if name:
                    self.rows.setdefault(name, []).append(row)
        self._has_bits = any(re.search(r"\.[1-9]\d?$", self._cell(row, "address")) for row in rows)

    def register(self, name: str, *, typed: bool, scaled: bool) -> Register:
        """`typed` and `scaled` say that the wire has its own type or scale, so the row's need not be readable."""
        if name not in self.rows:
            raise unknown(f"register in {self.file}", name, self.rows)
        row, *others = self.rows[name]
        if others := [other for other in others if other.cells != row.cells]:
            raise InputError(
                f"{self.file} has {name} on lines {row.line} and {others[0].line}. Bind it by its address, or name "
                "more columns to tell them apart: columns.name = [1, 2]"
            )
        try:
            return self._interpret(row, typed=typed, scaled=scaled)
        except InputError as error:
            raise InputError(f"{self.file}, line {row.line}: {error}") from None

    def _interpret(self, row: Row, *, typed: bool, scaled: bool) -> Register:
        if self._heading.cells and any(row.cells[len(self._heading.cells) :]):
            raise InputError("it has more cells than there are headings. Is a decimal comma not quoted?")
        address, type_text = self._cell(row, "address"), self._cell(row, "type")
        type_name = next((name for name, spelt in _TYPES.items() if re.fullmatch(spelt, _plain(type_text))), None)
        address = re.sub(r"^(\d{1,3})[,. ](?!000)(\d{3})$", r"\1\2", address)
        if type_name != "bit" and not self._has_bits:
            address = re.sub(r"[.,]0$", "", address)  # a whole number that a program saved as a float
        place = parse_place(address, self._addressing, self._table(row))
        if not (type_name or typed or place.table in BIT_TABLES or place.bit is not None):
            given = (
                f"the type {type_text[:40]!r} does not say a number's width and sign"
                if type_text
                else "it gives no type"
            )
            raise InputError(f'{given}. Name the column in columns.type, or give the wire one, such as type = "int16"')
        order = self._cell(row, "byte_order").upper().replace(" ", "")
        byte_order = next((known for known in get_args(ByteOrder) if known == order), None)
        if order and not byte_order:
            raise unknown("byte order", order, get_args(ByteOrder))
        scale, scale_text = 1.0, self._cell(row, "scale")
        if decimal := re.fullmatch(r"mod10k\((true|false|)\)", scale_text.lower()):
            type_name, byte_order = "mod10k", "CDAB" if decimal[1] == "true" else "ABCD"
        elif not scaled and self._settings.scale != "none":
            scale = number(re.sub(r"(?i)^(?:scale\((.*)\)|[x*\u00d7](.*))$", r"\1\2", scale_text), "scale", 1.0)
            if not 1e-30 < abs(scale) < 1e30:
                raise InputError(f"a scale cannot be {scale:g}")
            scale = 1 / scale if self._settings.scale == "divide" else scale
        unit = self._cell(row, "unit")
        offset = number(self._cell(row, "offset"), "offset", 0.0)
        return Register(place, type_name, scale, offset, None if "=" in unit else unit, byte_order)

    def _table(self, row: Row) -> str | None:
        if not (text := self._cell(row, "table")):
            if self._addressing != "4xxxx" and not self._settings.table and " " not in self._cell(row, "address"):
                raise InputError('it names no table. Say which it is in the map\'s entry: table = "holding"')
            return self._settings.table
        for table, spelt in _TABLES.items():
            if re.search(spelt, text.lower()):
                return "discrete" if _plain(text) == "inputstatus" else table
        raise unknown("table", text, _TABLES)

    def _cell(self, row: Row, key: str) -> str:
        return self._at(row, self._columns[key])

    @staticmethod
    def _at(row: Row, position: int | None) -> str:
        return row.cells[position] if position is not None and position < len(row.cells) else ""

    def _find_heading(self, rows: list[Row]) -> Row:
        """The first row with two known headings: titles may stand above it."""
        given = self._settings.columns.model_dump().values()
        named = {
            _plain(part) for one in given for part in (one if isinstance(one, list) else [one]) if type(part) is str
        }
        for row in rows[:HEADING_WITHIN_ROWS]:
            cells = [_plain(cell) for cell in row.cells if cell]
            if sum(cell in named or any(re.fullmatch(s, cell) for s in _HEADINGS.values()) for cell in cells) >= 2:
                return row
        return Row(0, [])

    def _column(self, key: str) -> int | None:
        if (given := getattr(self._settings.columns, key)) is not None:
            return self._position(key, given)
        taken = {_plain(name) for name in self._settings.columns.model_dump().values() if isinstance(name, str)}
        cells = self._heading.cells
        found = [n for n, cell in enumerate(cells) if re.fullmatch(_HEADINGS[key], _plain(cell))]
        found = [n for n in found if _plain(cells[n]) not in taken]
        if key == "offset" and found:
            raise InputError(
                f"{self._where}.columns.offset: in {self.file}, {cells[found[0]]!r} may be the value's offset or the "
                f'address\'s. Write offset = "{cells[found[0]]}" to add it to the value, or offset = "" to ignore it'
            )
        if len(found) > 1:
            raise self._ask_for(key, f"could be {' or '.join(repr(cells[n]) for n in found)}")
        return found[0] if found else None

    def _position(self, key: str, given: Column) -> int | None:
        where, cells = f"{self._where}.columns.{key}", self._heading.cells
        if isinstance(given, int):
            if not 1 <= given <= self._width:
                raise InputError(f"{where}: {self.file} has columns 1 to {self._width}, not {given}")
            return given - 1
        found = [n for n, cell in enumerate(cells) if _plain(cell) == _plain(given)]
        if given and len(found) > 1:
            raise InputError(f"{where}: {self.file} has two columns {given!r}. Give the position of one")
        if given and not found:
            raise unknown(f"column in {self.file}", given, filter(None, cells), where)
        return found[0] if given else None

    def _ask_for(self, key: str, problem: str = "cannot be told") -> InputError:
        known = f" Its headings are: {', '.join(self._heading.cells)[:200]}" if self._heading.cells else ""
        return InputError(
            f"{self._where}.columns.{key}: the {key} column of {self.file} {problem}. "
            f"Give its heading, or its position from 1.{known}"
        )

    def _require_scale_direction(self) -> None:
        if self._settings.scale is None:
            raise InputError(
                f'{self._where}.scale: say how {self.file} means its scale: "multiply" (value = register * scale), '
                '"divide" (value = register / scale), or "none" if it has no scales'
            )
        if self._settings.scale != "none" and self._columns["scale"] is None:
            raise self._ask_for("scale")

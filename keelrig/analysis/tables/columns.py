"""Choosing a table's column for each quantity: by its label, or as `--column` says."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from keelrig.analysis.tables.names import parse_label
from keelrig.analysis.tables.table import Table
from keelrig.errors import InputError, unknown
from keelrig.signals import Floats
from keelrig.units import conversion

MOST_LISTED = 16
LARGEST = 1e19
_QUALIFIER = (
    r"true|gyro|compass|gps|gnss|dgps|ins|imu|ship|ships|vessel|own|actual|act|measured|meas|filtered|unwrapped"
    r"|angle|ang|pos|position|feedback|fb|value|nav|navigation|sensors?|[12]"
)


@dataclass(frozen=True)
class Quantity:
    unit: str
    """SI, or empty if only the column's changes matter."""
    names: tuple[str, ...]
    """Patterns for the label without its unit, the most telling first."""
    decisive: bool = True
    """Whether two equally good columns are an error. Otherwise the first is taken."""


@dataclass(frozen=True)
class Column:
    quantity: str
    position: int
    label: str
    unit: str
    """As the file or the user gives it; empty if neither does. A leading minus reverses the sign."""
    values: Floats

    @property
    def title(self) -> str:
        return _title(self.position, self.label)

    def convert(self, unit: str, to: str) -> Floats:
        """In place, because a log may be long."""
        try:
            gain = conversion(unit.removeprefix("-"), to).gain
        except InputError as error:
            raise InputError(f"{self.quantity} in {self.title}: {error}") from None
        return np.multiply(self.values, -gain if unit.startswith("-") else gain, out=self.values)


def _title(position: int, label: str) -> str:
    return f"column {position + 1}" + (f" {label[:40]!r}" if label else "")


def read_columns(table: Table, quantities: Mapping[str, Quantity], given: Mapping[str, str]) -> dict[str, Column]:
    """The columns that hold any of `quantities`. `given` is `--column`."""
    for name in given.keys() - quantities.keys():
        raise unknown("quantity", name, quantities, "--column")
    chosen = {name: _given(table, name, text) for name, text in given.items()}
    taken = {position for position, _ in chosen.values()}
    if len(taken) < len(chosen):
        raise InputError("--column: two quantities are given the same column")
    stems = {at: parse_label(label).stem for at, label in enumerate(table.labels) if at not in taken}
    for name, quantity in quantities.items():
        if name not in chosen and (position := _recognised(table, stems, name, quantity)) is not None:
            chosen[name] = position, ""
    read = table.read([position for position, _ in chosen.values()]) if chosen else []
    columns = {}
    for (name, (position, unit)), values in zip(chosen.items(), read, strict=True):
        label, known = table.labels[position], np.abs(values) < LARGEST
        if known.any():
            stated = unit or parse_label(label).unit
            columns[name] = Column(name, position, label, stated, np.where(known, values, np.nan))
        elif name in given:
            raise InputError(f"{table.name}: {_title(position, label)} holds no numbers")
    return columns


def _given(table: Table, quantity: str, text: str) -> tuple[int, str]:
    where = f"--column {quantity}"
    labels = [label.lower() for label in table.labels]
    name, _, unit = text.rpartition(":") if ":" in text and text.lower() not in labels else (text, "", "")
    if re.fullmatch("[0-9]{1,6}", name := name.strip()):
        if not 1 <= int(name) <= len(labels):
            raise InputError(f"{where}: expected a position from 1 to {len(labels)}, not {name}")
        return int(name) - 1, unit
    for spellings in (labels, [re.split(r" ?[\[(]", label)[0] for label in labels]):
        if spellings.count(name.lower()) > 1:
            raise InputError(f"{where}: several columns are called {name!r}. Give its position.")
        if name.lower() in spellings:
            return spellings.index(name.lower()), unit
    raise unknown("column", name, filter(None, table.labels), where)


def _recognised(table: Table, stems: Mapping[int, str], name: str, quantity: Quantity) -> int | None:
    for pattern in quantity.names:
        plain = f"({pattern})( angle| position)?"
        for form in (plain, f"(({_QUALIFIER}) )*({pattern})[12]?( ({_QUALIFIER}))*"):
            found = [position for position, stem in stems.items() if re.fullmatch(form, stem)]
            if len(found) > 1 and quantity.decisive and not _same_in_other_units(table, found):
                rivals = " or ".join(_title(position, table.labels[position]) for position in found[:3])
                raise InputError(f"{table.name}: {name} may be {rivals}. Choose with --column {name}={found[0] + 1}")
            if found:
                return found[0]
    return None


def _same_in_other_units(table: Table, positions: Sequence[int]) -> bool:
    labels = [parse_label(table.labels[position]) for position in positions]
    return len({label.stem for label in labels}) == 1 and len({label.unit for label in labels}) == len(labels)


def missing(table: Table, quantity: str, unit: str) -> InputError:
    """The error for a quantity that no column is known to hold."""
    listed = [
        f"{position + 1} {label[:24] or table.example(position)[:24]!r}"
        for position, label in enumerate(table.labels[:MOST_LISTED])
    ]
    problem = f"no column with numbers is named as {quantity}" if any(table.labels) else "there is no header"
    return InputError(
        f"{table.name}: {problem}. Say which holds {quantity}, as in --column {quantity}=2:{unit}. "
        f"The columns are {', '.join(listed)}{', ...' if len(table.labels) > MOST_LISTED else '.'}"
    )

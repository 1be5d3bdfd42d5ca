"""Units that a log does not state, from the size of its numbers. What stays in doubt is refused."""

import math
import re
from collections.abc import Mapping

import numpy as np

from keelrig.analysis.tables.cells import is_clock
from keelrig.analysis.tables.columns import Column
from keelrig.analysis.tables.table import Table
from keelrig.errors import InputError

LARGEST_RUDDER_RAD = 0.8
SMALLEST_RUDDER_DEG = 3.0
LARGEST_HEADING_RAD = 30.0
ASSUMED = {"x": "m", "y": "m", "latitude": "deg", "longitude": "deg", "length_m": "m", "beam_m": "m"}


def in_doubt(table: Table, column: Column, *units: str) -> InputError:
    return InputError(
        f"{table.name}: {column.quantity} in {column.title} may be in {' or '.join(units)}. "
        f"Say which, as in --column {column.quantity}={column.position + 1}:{units[0]}"
    )


def unit_of(table: Table, columns: Mapping[str, Column], name: str) -> str:
    """Empty for a speed, which only the positions can tell."""
    column = columns[name]
    if name == "time":
        return _time_unit(table, column)
    if (name, column.unit) == ("speed", "ms"):
        return "m/s"
    if column.unit or name in ASSUMED:
        return column.unit or ASSUMED[name]
    if name in ("rudder", "rudder_order"):
        largest = _largest(column)
        if LARGEST_RUDDER_RAD < largest < SMALLEST_RUDDER_DEG and name == "rudder":
            raise in_doubt(table, column, "deg", "rad")
        return "rad" if largest <= LARGEST_RUDDER_RAD else "deg"
    if name == "heading":
        return _heading_unit(table, columns)
    if name == "current_set":
        return "deg" if _largest(column) > math.tau else unit_of(table, columns, "heading")
    return ""


def _largest(column: Column) -> float:
    return float(np.nanmax(np.abs(column.values)))


def _time_unit(table: Table, column: Column) -> str:
    example = table.example(column.position)
    if re.search(r"(^| )[0-9]+:[0-9]{2}( ?[AaPp].*)?$", example):
        if column.unit not in ("s", "min"):
            raise in_doubt(table, column, "s", "min")
        return column.unit
    if is_clock(example):
        return "s"
    if column.unit:
        return column.unit
    first, last = np.nanmin(column.values), np.nanmax(column.values)
    if 30_000 < first < 70_000 and last - first < 1:
        return "day"  # a spreadsheet's date
    since_1970 = (unit for unit, scale in (("us", 1e6), ("ms", 1e3)) if 5e8 < first / scale < 5e9)
    return next(since_1970, "s")


def _heading_unit(table: Table, columns: Mapping[str, Column]) -> str:
    heading = columns["heading"]
    largest, rudder = _largest(heading), columns.get("rudder")
    if largest > LARGEST_HEADING_RAD or (rudder and _largest(rudder) < 0.01):
        return "deg"
    if rudder and unit_of(table, columns, "rudder").endswith("rad"):
        return "rad"
    if largest > math.tau + 0.01 and np.nanmax(heading.values) - np.nanmin(heading.values) > math.tau + 0.01:
        return "deg"
    raise in_doubt(table, heading, "deg", "rad")

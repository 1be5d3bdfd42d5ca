"""Reading a Parquet file, and a run's folder."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from keelrig.analysis.result import Result
from keelrig.analysis.run_folder import SIGNALS
from keelrig.analysis.tables import cells
from keelrig.analysis.tables.table import Table, require_rows
from keelrig.errors import InputError
from keelrig.signals import Floats

_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def open_parquet(path: Path) -> Any:
    if path.name == SIGNALS and not path.exists():
        raise InputError(f"{path.parent}: has no {SIGNALS}. If the run was killed, `keelrig report` recovers it.")
    try:
        return pq.ParquetFile(path)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path}: not a readable Parquet file: {error}") from None


def field_text(field: Any, key: str) -> str:
    return str((field.metadata or {}).get(key.encode(), b"").decode(errors="replace"))


def parquet_table(path: Path) -> Table:
    file = open_parquet(path)
    require_rows(str(path), file.metadata.num_rows)
    fields = list(file.schema_arrow)

    def read(positions: Sequence[int]) -> list[Floats]:
        try:
            names = [fields[position].name for position in positions]
            return [_numbers(file.read([name]).column(0).combine_chunks(), str(path)) for name in names]
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{path}: a column cannot be read as numbers: {error}") from None

    units = ["s" if hasattr(field.type, "unit") else field_text(field, "unit") for field in fields]
    labels = [f"{field.name} [{unit}]".removesuffix(" []") for field, unit in zip(fields, units, strict=True)]
    return Table(str(path), labels, read)


def _numbers(column: Any, where: str) -> Floats:
    if hasattr(column.type, "unit"):
        ticks = column.cast(pa.int32() if pa.types.is_time32(column.type) else pa.int64())
        return cells.floats(ticks) / _PER_SECOND[column.type.unit]
    if column.type not in (pa.string(), pa.large_string()):
        return cells.floats(column)
    column = column.cast(pa.string())
    sample = column.drop_null()[:200].to_pylist()
    if sample and cells.is_clock(sample[0]):
        return cells.unwrap_clock(cells.clock_seconds(column), sample[0])
    return cells.Numerals.seen_in(sample, where).numbers(column)


def run_columns(result: Result, time: Floats) -> dict[str, Floats]:
    """What a table needs beside a run's signals to be judged as the run was: its cases, and the vessel."""
    numbers = np.full(len(time), math.nan)
    for number, case in enumerate(result.cases, 1):
        if case.start_s is not None:
            numbers[(time >= case.start_s - 1e-9) & (time <= (case.end_s or math.inf) + 1e-9)] = number
    vessel = {name: np.broadcast_to(value, len(time)) for name, value in result.vessel.items()}
    return {"case": numbers} | {f"vessel_{name}": values for name, values in vessel.items()}


def run_table(folder: Path) -> Table:
    result, signals = Result.read(folder), parquet_table(folder / SIGNALS)
    added = run_columns(result, signals.read([0])[0])
    own, extra = len(signals.labels), list(added.values())

    def read(positions: Sequence[int]) -> list[Floats]:
        return [signals.read([position])[0] if position < own else extra[position - own] for position in positions]

    return Table(str(folder), [*signals.labels, *added], read)

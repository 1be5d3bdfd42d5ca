"""A run's signals in other tools' formats, a batch at a time, so that a run of any length fits in memory."""

import csv
import io
import json
import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from keelrig import __version__
from keelrig.analysis.result import Result
from keelrig.analysis.run_folder import SIGNALS
from keelrig.analysis.tables.parquet import field_text, open_parquet, run_columns
from keelrig.errors import InputError, missing_extra
from keelrig.signals import Floats
from keelrig.units import conversion

BATCH_VALUES = 1 << 20
TOPIC = "/signals"


class Channel(NamedTuple):
    name: str
    unit: str
    shown: str
    doc: str


class Source:
    """A run's samples. The first channel is time."""

    def __init__(self, folder: Path) -> None:
        self.result, self._file = Result.read(folder), open_parquet(folder / SIGNALS)
        self.channels = [
            Channel(field.name, *(field_text(field, key) for key in ("unit", "shown", "doc")))
            for field in self._file.schema_arrow
        ]
        if not self._file.metadata.num_rows:
            raise InputError(f"{folder}: the run has no samples")

    @property
    def started(self) -> datetime:
        with suppress(ValueError):
            return datetime.fromisoformat(self.result.started)
        return datetime.fromtimestamp(0, UTC)

    def batches(self) -> Iterator[list[Floats]]:
        for group in range(self._file.num_row_groups):
            for batch in self._file.read_row_group(group).to_batches(BATCH_VALUES // len(self.channels)):
                yield [column.to_numpy(zero_copy_only=False) for column in batch.columns]


def _label(name: str, unit: str) -> str:
    # A spreadsheet would run a name that starts as a formula does.
    return "'" * name.startswith(("=", "+", "-", "@")) + name + (f" [{unit}]" if unit not in ("", "1") else "")


def _write_csv(source: Source, path: Path) -> None:
    """In the field's units, for people. An empty cell is no value."""
    shown = [conversion(channel.unit, channel.shown or channel.unit) for channel in source.channels]
    labels = [_label(channel.name, channel.shown or channel.unit) for channel in source.channels]
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow([*labels, *run_columns(source.result, np.empty(0))])
    with path.open("wb") as file:
        file.write(header.getvalue().encode())
        for batch in source.batches():
            columns = [convert(values) for convert, values in zip(shown, batch, strict=True)]
            columns[0] = columns[0].round(9)
            columns += run_columns(source.result, batch[0]).values()
            table = pa.table({str(at): pa.array(values, from_pandas=True) for at, values in enumerate(columns)})
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def _write_mcap(source: Source, path: Path) -> None:
    """One JSON message a tick, in SI. Units are in the schema and in the channel's metadata."""
    try:
        from mcap.writer import Writer
    except ImportError:
        raise missing_extra("MCAP", "export") from None

    properties = {c.name: {"type": "number", "unit": c.unit, "description": c.doc} for c in source.channels}
    layout = json.dumps({"type": "object", "properties": properties}).encode()
    origin = round(source.started.timestamp()) * 10**9
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start(library=f"keelrig {__version__}")
        schema = writer.register_schema("keelrig.Signals", "jsonschema", layout)
        channel = writer.register_channel(TOPIC, "json", schema, {c.name: c.unit for c in source.channels})
        writer.add_metadata(
            "keelrig", source.result.model_dump(mode="json", include={"rig", "name", "verdict", "clock"})
        )
        for batch in source.batches():
            for row in np.column_stack(batch).tolist():
                known = {name: value for name, value in zip(properties, row, strict=True) if math.isfinite(value)}
                moment = max(origin + round(row[0] * 1e9), 0)
                writer.add_message(channel, moment, json.dumps(known, separators=(",", ":")).encode(), moment)
        writer.finish()  # type: ignore[no-untyped-call]


def _write_mdf4(source: Source, path: Path) -> None:
    """One channel group, in SI."""
    try:
        from asammdf import MDF, Signal
    except ImportError:
        raise missing_extra("MDF4", "export") from None

    with MDF(version="4.10") as file:
        file.header.start_time = source.started
        for time, *columns in source.batches():
            if file.groups:
                file.extend(0, [(values, None) for values in (time, *columns)])
            else:
                named = zip(source.channels[1:], columns, strict=True)
                signals = [Signal(values, time, c.unit, c.name, comment=c.doc) for c, values in named]
                file.append(signals, acq_name=source.result.rig, common_timebase=True)
        file.save(path, overwrite=True, compression=2)


FORMATS: dict[str, tuple[str, Callable[[Source, Path], None]]] = {
    "csv": (".csv", _write_csv),
    "mcap": (".mcap", _write_mcap),
    "mdf4": (".mf4", _write_mdf4),
}


def export(folder: Path, form: str | None, out: Path | None) -> Path:
    """`out` is a file, whose suffix can stand for `form`, or a folder. By default it is the run's own."""
    by_suffix = {suffix: name for name, (suffix, _) in FORMATS.items()}
    named = by_suffix.get(out.suffix.lower()) if out else None
    if form and named and form != named:
        raise InputError(f"--out: {out} does not end in {FORMATS[form][0]}, as --format {form} does")
    if out and out.suffix and not (named or form or out.is_dir()):
        raise InputError(f"--out: expected a folder, or a file that ends in {', '.join(by_suffix)}")
    suffix, write = FORMATS[form or named or "csv"]
    source = Source(folder)
    try:
        path = out if out and out.suffix and not out.is_dir() else (out or folder) / f"signals{suffix}"
        if out and path.exists():
            raise InputError(f"--out: {path} exists, and is never overwritten")
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".export", dir=path.parent) as scratch:
            write(source, partial := Path(scratch, f"signals{suffix}"))
            partial.replace(path)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"cannot export {folder}: {error}") from None
    return path

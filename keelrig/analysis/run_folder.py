"""A run's folder: making it, writing it so that a crash loses little, and completing it."""

import gzip
import json
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from keelrig.analysis.junit import junit_xml
from keelrig.analysis.result import Result
from keelrig.errors import InputError

LOGS = Path("logs")
STREAM = "signals.arrows"
SIGNALS = "signals.parquet"
RESERVE = ".reserve"
ROW_GROUP_BYTES = 32 << 20


def safe_name(text: str, longest: int = 60) -> str:
    """Text that may stand in a file name or a topic."""
    return re.sub(r"[^\w-]+", "_", text).strip("_-")[:longest] or "run"


def make_folder(out: Path | None, *name_parts: str) -> Path:
    """`out` if it is new or empty, else a new folder `logs/<time>-<name parts>`. Never another run's."""
    try:
        if out is not None:
            out.mkdir(parents=True, exist_ok=True)
            if any(out.iterdir()):
                raise InputError(f"--out: {out} is not empty, and a run never overwrites another")
            return out
        name = "-".join([time.strftime("%Y%m%d-%H%M%S"), *map(safe_name, name_parts)])
        for number in count(1):
            with suppress(FileExistsError):
                LOGS.mkdir(exist_ok=True)
            with suppress(FileExistsError):
                (folder := LOGS / (name if number == 1 else f"{name}-{number}")).mkdir()
                break
    except OSError as error:
        raise InputError(f"cannot make the run folder {error.filename}: {error.strerror}") from None
    return folder


def replace_file(path: Path, data: bytes) -> None:
    """Write so that a reader sees the old file or the new one, never half of one."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


class RunWriter:
    """Appends a run's records to its folder. The first is `config`.

    config, result   JSON; a later one replaces an earlier
    samples          rows of little-endian float64, one number per column of the config
    frames/<bus>     lines of that bus's trace
    events           lines of JSON
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._stream: Any = None

    def write(self, kind: str, payload: bytes) -> None:
        if kind == "samples":
            self._write_samples(payload)
        elif kind == "events":
            self._append("events.jsonl", payload)
        elif kind.startswith("frames/"):
            # Each batch is a whole gzip member, so the file is valid at every moment.
            name = f"bus-{safe_name(kind.removeprefix('frames/'))}.log.gz"
            self._append(name, gzip.compress(payload, compresslevel=1, mtime=0))
        elif kind in ("config", "result"):
            replace_file(self.folder / f"{kind}.json", payload)
            if kind == "config":
                self._open_stream(json.loads(payload)["columns"])

    def _open_stream(self, columns: list[dict[str, Any]]) -> None:
        import pyarrow as pa

        self._schema = schema(columns)
        self._file = pa.OSFile(str(self.folder / STREAM), "wb")
        self._stream = pa.ipc.new_stream(self._file, self._schema)

    def _write_samples(self, payload: bytes) -> None:
        import pyarrow as pa

        columns = np.frombuffer(payload, "<f8").reshape(-1, len(self._schema)).T.copy()
        # pa.array would import pandas, where that is installed, which takes longer than a batch lasts.
        arrays = [pa.Array.from_buffers(pa.float64(), len(c), [None, pa.py_buffer(c)]) for c in columns]
        self._stream.write_batch(pa.RecordBatch.from_arrays(arrays, schema=self._schema))

    def _append(self, name: str, data: bytes) -> None:
        with (self.folder / name).open("ab", buffering=0) as file:
            size, rest = file.tell(), memoryview(data)
            try:
                while rest:
                    rest = rest[file.write(rest) :]
            except OSError:
                file.truncate(size)  # half a record would spoil the whole file for its readers
                raise

    def close(self) -> None:
        if self._stream:
            self._stream.close()
            self._file.close()


def schema(columns: list[dict[str, Any]]) -> Any:
    import pyarrow as pa

    def field(column: dict[str, Any]) -> Any:
        texts = {key: value if isinstance(value, str) else json.dumps(value) for key, value in column.items()}
        return pa.field(texts.pop("name"), pa.float64(), metadata=texts)

    return pa.schema(map(field, columns), metadata={"format": "1"})


def stream_batches(path: Path) -> Iterator[Any]:
    """The whole batches of a stream that a crash may have cut short."""
    import pyarrow as pa

    with suppress(pa.ArrowInvalid, OSError), pa.OSFile(str(path)) as file:
        yield from pa.ipc.open_stream(file)


def attachments(result: Result) -> dict[str, str]:
    """By file name. A result may come from anywhere, so the names are made safe."""
    named = (item for case in result.cases for item in case.attachments.items())
    return {".".join(map(safe_name, name.rsplit(".", 1))): text for name, text in named}


def complete(folder: Path, *, report: bool = True) -> None:
    """Turn the sample stream into Parquet, and write the JUnit file and the report."""
    result = Result.read(folder)
    (folder / RESERVE).unlink(missing_ok=True)
    replace_file(folder / "junit.xml", junit_xml(result))
    for name, text in attachments(result).items():
        if not (folder / name).exists():
            replace_file(folder / name, text.encode())
    if (folder / STREAM).exists():
        _to_parquet(folder)
    if report:
        from keelrig.analysis.report import report_html

        replace_file(folder / "report.html", report_html(folder, result).encode())


def _to_parquet(folder: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    partial = folder / f".{SIGNALS}.partial"
    layout = schema(json.loads((folder / "config.json").read_bytes())["columns"])
    options = {"compression": "zstd", "use_dictionary": False, "use_byte_stream_split": True}
    try:
        with pq.ParquetWriter(partial, layout, **options) as writer:
            group: list[Any] = []
            rows = 0
            for batch in stream_batches(folder / STREAM):
                group.append(batch)
                if (rows := rows + batch.num_rows) * 8 * len(layout) > ROW_GROUP_BYTES:
                    writer.write_table(pa.Table.from_batches(group, layout))
                    group, rows = [], 0
            if group:
                writer.write_table(pa.Table.from_batches(group, layout))
        partial.replace(folder / SIGNALS)
    finally:
        partial.unlink(missing_ok=True)
    (folder / STREAM).unlink()

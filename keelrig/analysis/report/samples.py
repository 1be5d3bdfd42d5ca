"""Reading a stretch of a run's signals for drawing, in bounded memory however long the run was."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from keelrig.analysis.run_folder import SIGNALS
from keelrig.signals import Floats

BUCKETS = 700
Series = tuple[Floats, Floats]


class Samples:
    def __init__(self, folder: Path) -> None:
        self._file = pq.ParquetFile(folder / SIGNALS) if (folder / SIGNALS).exists() else None
        fields = self._file.schema_arrow if self._file else []
        self.columns = {f.name: {k.decode(): v.decode() for k, v in (f.metadata or {}).items()} for f in fields}

    def envelope(self, name: str, start: float, end: float) -> Series:
        """Times and values, thinned to each bucket's lowest and highest, so that every peak is kept."""
        times, kept = [np.empty(0)], [np.empty(0)]
        wraps, last = self.columns[name].get("wraps") == "true", 0.0
        for share, (time, values) in self._groups(["time", name], start, end):
            if wraps and (known := np.isfinite(values)).any():
                values[known] = np.unwrap(np.concatenate(([last], values[known])))[1:]
                last = values[known][-1]
            size = math.ceil(len(time) / max(BUCKETS * share, 1))
            buckets = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
            offsets = np.arange(len(buckets)) * size
            extremes = np.concatenate((offsets + buckets.argmin(axis=1), offsets + buckets.argmax(axis=1)))
            chosen = np.unique(np.minimum([0, *extremes, len(time)], len(time) - 1))
            times.append(time[chosen])
            kept.append(values[chosen])
        return np.concatenate(times), np.concatenate(kept)

    def thinned(self, names: list[str], start: float, end: float) -> Floats:
        """One row per name, at evenly spaced samples."""
        parts = [np.empty((len(names), 0))]
        for share, (_, *columns) in self._groups(["time", *names], start, end):
            chosen = np.linspace(0, len(columns[0]) - 1, math.ceil(2 * BUCKETS * share) + 1).astype(int)
            parts.append(np.array(columns)[:, chosen])
        return np.concatenate(parts, axis=1)

    def _groups(self, names: list[str], start: float, end: float) -> Iterator[tuple[float, list[Floats]]]:
        """The columns within the window, a row group at a time, each with its share of the window."""
        if self._file is None or not (metadata := self._file.metadata).num_rows:
            return
        spans = [metadata.row_group(group).column(0).statistics for group in range(metadata.num_row_groups)]
        start, end = max(start, spans[0].min), min(end, spans[-1].max)
        for group, span in enumerate(spans):
            if span.max >= start and span.min <= end:
                table = self._file.read_row_group(group, list(dict.fromkeys(names)), use_threads=False)
                columns = [table[name].to_numpy() for name in names]
                inside = (columns[0] >= start) & (columns[0] <= end)
                if inside.any():
                    share = (min(end, span.max) - max(start, span.min)) / (end - start) if end > start else 1.0
                    yield share, [column[inside] for column in columns]

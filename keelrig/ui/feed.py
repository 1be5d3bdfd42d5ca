"""Following a run's folder while it is written."""

import json
import math
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from keelrig.analysis.run_folder import STREAM
from keelrig.signals import Floats

KEPT_S = 600
KEPT_RATE_HZ = 100
MOST_TRACK_POINTS = 2000
KEPT_EVENTS = 200


class Feed:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._read: dict[str, int] = {}
        self._schema: Any = None
        self._columns: dict[str, int] = {}
        self._batches: deque[Floats] = deque()
        self._track_every, self._batch_count = 1, 0
        self.track: list[tuple[float, float]] = []
        """North and east."""
        self.events: deque[dict[str, Any]] = deque(maxlen=KEPT_EVENTS)

    def catch_up(self) -> None:
        stream, whole = pa.BufferReader(self._unread(STREAM)), 0
        with suppress(EOFError, pa.ArrowInvalid, OSError):  # the rest has not been written yet
            while True:
                self._take(pa.ipc.read_message(stream))
                whole = stream.tell()
        self._read[STREAM] += whole
        lines, end, _ = self._unread("events.jsonl").rpartition(b"\n")
        self._read["events.jsonl"] += len(lines + end)
        self.events.extend(map(json.loads, lines.splitlines()))

    def _unread(self, name: str) -> bytes:
        offset = self._read.setdefault(name, 0)
        with suppress(FileNotFoundError), (self._folder / name).open("rb") as file:
            file.seek(offset)
            return file.read()
        return b""

    def _take(self, message: Any) -> None:
        if self._schema is None:
            self._schema = pa.ipc.read_schema(message)
            self._columns = {name: number for number, name in enumerate(self._schema.names)}
            return
        batch = np.array([column.to_numpy() for column in pa.ipc.read_record_batch(message, self._schema).columns])
        span = batch[0, -1] - batch[0, 0]
        self._batches.append(batch[:, :: max(round(batch.shape[1] / (KEPT_RATE_HZ * span + 1)), 1)].copy())
        while self._batches[0][0, -1] < batch[0, -1] - KEPT_S:
            self._batches.popleft()
        self._batch_count += 1
        if self._batch_count % self._track_every == 0 and not math.isnan(self["north"]):
            self.track.append((self["north"], self["east"]))
            if len(self.track) > MOST_TRACK_POINTS:
                self.track, self._track_every = self.track[::2], self._track_every * 2

    def __getitem__(self, name: str) -> float:
        """The latest value, in SI. NaN if there is none."""
        known = self._batches and name in self._columns
        return float(self._batches[-1][self._columns[name], -1]) if known else math.nan

    def series(self, name: str, since: float, until: float = math.inf) -> tuple[Floats, Floats]:
        rows = [0, self._columns.get(name, 0)]
        parts = [batch[rows] for batch in self._batches if batch[0, -1] >= since and batch[0, 0] <= until]
        time, values = np.concatenate([np.empty((2, 0)), *parts], axis=1)
        inside = (time >= since) & (time <= until)
        return time[inside], values[inside]

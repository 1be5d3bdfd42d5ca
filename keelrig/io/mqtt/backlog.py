"""Messages that the broker has not acknowledged yet. They wait on disk, so an outage costs no memory."""

import tempfile
import threading
from collections import deque
from itertools import islice
from pathlib import Path
from typing import NamedTuple


class Message(NamedTuple):
    topic: str
    payload: bytes
    retain: bool = False


class Backlog:
    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(buffering=0, dir=folder)  # noqa: SIM115
        self._waiting: deque[tuple[str, bool, int, int]] = deque()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._waiting)

    def append(self, message: Message) -> None:
        with self._lock:
            offset = self._file.seek(0, 2)
            if self._file.write(message.payload) != len(message.payload):
                raise OSError("no space left for the MQTT backlog")
            self._waiting.append((message.topic, message.retain, offset, len(message.payload)))

    def oldest(self, count: int) -> list[Message]:
        with self._lock:
            messages = []
            for topic, retain, offset, size in islice(self._waiting, count):
                self._file.seek(offset)
                messages.append(Message(topic, self._file.read(size), retain))
            return messages

    def forget(self, count: int) -> None:
        with self._lock:
            for _ in range(count):
                self._waiting.popleft()
            if not self._waiting:
                self._file.truncate(0)

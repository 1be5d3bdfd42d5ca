"""A python-can interface, plugged into a segment. Threads do the blocking calls, so the tick never does."""

import asyncio
import queue
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import can

from keelrig.errors import InputError
from keelrig.io.can.segment import EXTENDED, Frame, Segment
from keelrig.io.link import Observer

MOST_QUEUED_FRAMES = 512
WAIT_S = 0.05


class Adapter:
    def __init__(self, segment: Segment, bus: str, observer: Observer, arguments: Mapping[str, Any]) -> None:
        self._segment, self._name, self._observer, self._arguments = segment, bus, observer, arguments
        self._port = self._enqueue
        self._received: deque[Frame] = deque()
        self._to_send: queue.Queue[Frame] = queue.Queue(MOST_QUEUED_FRAMES)
        self._closing = threading.Event()
        self._failure: Exception | None = None
        self._threads: list[threading.Thread] = []
        self._bus: can.BusABC | None = None

    async def open(self) -> None:
        try:
            bus = self._bus = can.Bus(ignore_config=True, **self._arguments)
        except Exception as error:  # each vendor's driver raises its own kinds
            what = f"{self._arguments['interface']} channel {self._arguments['channel']}"
            raise InputError(f"bus {self._name}: cannot open {what}: {error}") from None
        self._segment.ports.append(self._port)
        self._segment.pollers.append(self._poll)
        for work in (self._read, self._write):
            self._threads.append(threading.Thread(target=self._supervise, args=(work, bus), daemon=True))
            self._threads[-1].start()

    def _poll(self) -> None:
        if self._failure:
            self._observer.fail(f"bus {self._name}: the adapter failed: {self._failure}")
        if self._received:
            self._segment.carry(self._port, [self._received.popleft() for _ in range(len(self._received))])

    def _enqueue(self, frames: Sequence[Frame]) -> None:
        for frame in frames:
            try:
                self._to_send.put_nowait(frame)
            except queue.Full:
                self._observer.flag(f"{self._name} drops", f"bus {self._name}: the adapter's queue was full")

    def _supervise(self, work: Callable[[can.BusABC], None], bus: can.BusABC) -> None:
        try:
            work(bus)
        except Exception as error:
            self._failure = error

    def _read(self, bus: can.BusABC) -> None:
        while not self._closing.is_set():
            message = bus.recv(WAIT_S)
            if message and not (message.is_error_frame or message.is_remote_frame):
                flag = EXTENDED if message.is_extended_id else 0
                self._received.append((message.arbitration_id | flag, bytes(message.data)))

    def _write(self, bus: can.BusABC) -> None:
        while not (self._closing.is_set() and self._to_send.empty()):
            try:
                identifier, data = self._to_send.get(timeout=WAIT_S)
            except queue.Empty:
                continue
            extended = bool(identifier & EXTENDED)
            bus.send(
                can.Message(
                    arbitration_id=identifier & ~EXTENDED,
                    is_extended_id=extended,
                    data=data,
                    is_fd=len(data) > 8,
                )
            )

    async def close(self) -> None:
        self._closing.set()
        for _ in range(50):
            if any(thread.is_alive() for thread in self._threads):
                await asyncio.sleep(0.01)
        if self._bus:
            self._bus.shutdown()

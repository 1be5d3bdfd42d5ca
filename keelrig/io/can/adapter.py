"""A python-can interface, plugged into a segment. Threads do the blocking calls, so the tick never does."""

import asyncio
import logging
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import can

from keelrig.errors import InputError
from keelrig.io.can.segment import EXTENDED, Frame, Segment
from keelrig.io.link import Observer

MOST_QUEUED_FRAMES = 512
MOST_UNREAD_FRAMES = 1 << 16
LAST_FRAMES = 64
WAIT_S = 0.05
CLOSE_S = 1.0

# Each driver has its own words for "try again later". Any other error means that the adapter has gone.
_BUSY = re.compile(r"full|overflow|overrun|no buffer space|time(d )?out", re.IGNORECASE)
_NOTICES = {
    "drops": "frames were dropped, because the adapter did not take them",
    "garbage": "ignored something from the adapter that was not a frame",
    "errors": "the adapter reported an error frame",
}


def _is_busy(error: BaseException) -> bool:
    return isinstance(error, can.CanTimeoutError) or bool(_BUSY.search(f"{error} {error.__cause__}"))


class Adapter:
    def __init__(self, segment: Segment, bus: str, observer: Observer, arguments: Mapping[str, Any]) -> None:
        self._segment, self._name, self._observer, self._arguments = segment, bus, observer, arguments
        self._port = self._enqueue
        self._received: deque[Frame] = deque()
        # When it is full the oldest go, so that the latest orders and the safe values still get out.
        self._to_send: deque[Frame] = deque(maxlen=MOST_QUEUED_FRAMES)
        self._notices: deque[str] = deque(maxlen=MOST_UNREAD_FRAMES)
        self._queued, self._closing = threading.Event(), threading.Event()
        self._failure: str | None = None
        self._threads: list[threading.Thread] = []

    async def open(self) -> None:
        # python-can warns of its own half-made object when opening fails, which would bury the cause.
        logging.getLogger("can.bus").setLevel(logging.ERROR)
        try:
            bus = self._connect()
        except Exception as error:  # each vendor's driver raises its own kinds
            what = f"{self._arguments['interface']} channel {self._arguments['channel']}"
            raise InputError(f"bus {self._name}: cannot open {what}: {error}") from None
        self._segment.ports.append(self._port)
        self._segment.pollers.append(self._poll)
        self._threads = [
            threading.Thread(target=self._supervise, args=(self._read, bus), daemon=True),
            threading.Thread(target=self._write_and_shut_down, args=(bus,), daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def _connect(self) -> can.BusABC:
        slcan = self._arguments["interface"] == "slcan"
        defaults = {"timeout": WAIT_S} if slcan else {}  # else it polls its serial port every millisecond
        bus = can.Bus(ignore_config=True, **{**defaults, **self._arguments})
        if slcan and self._arguments.get("data_bitrate"):
            bus.set_bitrate(self._arguments["bitrate"], self._arguments["data_bitrate"])  # type: ignore[attr-defined]
        return bus

    def _poll(self) -> None:
        if self._failure:
            self._observer.fail(f"bus {self._name}: the adapter failed: {self._failure}")
        for _ in range(len(self._notices)):
            kind = self._notices.popleft()
            self._observer.flag(f"{self._name} {kind}", f"bus {self._name}: {_NOTICES[kind]}")
        if self._received:
            self._segment.carry(self._port, [self._received.popleft() for _ in range(len(self._received))])

    def _enqueue(self, frames: Sequence[Frame]) -> None:
        self._notices.extend(["drops"] * (len(self._to_send) + len(frames) - MOST_QUEUED_FRAMES))
        self._to_send.extend(frames)
        self._queued.set()

    def _supervise(self, work: Callable[[can.BusABC], None], bus: can.BusABC) -> None:
        try:
            work(bus)
        except Exception as error:
            self._failure = self._failure or ": ".join(str(cause) for cause in (error, error.__cause__) if cause)
            self._failure = self._failure or type(error).__name__

    def _read(self, bus: can.BusABC) -> None:
        while not self._closing.is_set():
            if not (message := self._next_message(bus)) or message.is_remote_frame or not message.is_rx:
                continue
            if message.is_error_frame:
                self._notices.append("errors")
            elif not 0 <= message.arbitration_id < 1 << (29 if message.is_extended_id else 11):
                self._notices.append("garbage")
            elif len(self._received) >= MOST_UNREAD_FRAMES:
                raise OverflowError("frames came faster than the rig could read them")
            else:
                flag = EXTENDED if message.is_extended_id else 0
                self._received.append((message.arbitration_id | flag, bytes(message.data)))

    def _next_message(self, bus: can.BusABC) -> can.Message | None:
        try:
            return bus.recv(WAIT_S)
        except (ValueError, IndexError):  # a line of text that looked like a frame
            pass
        except can.CanOperationError as error:
            if not isinstance(error.__cause__, UnicodeDecodeError):
                raise
            bus.flush()  # type: ignore[attr-defined]  # slcan would trip over the same byte for ever
        self._notices.append("garbage")
        return None

    def _write_and_shut_down(self, bus: can.BusABC) -> None:
        self._supervise(self._write, bus)
        self._closing.wait()
        self._threads[0].join(2 * WAIT_S)
        with suppress(Exception):  # an adapter that has gone cannot be told to close
            bus.shutdown()

    def _write(self, bus: can.BusABC) -> None:
        switch = bool(self._arguments.get("data_bitrate"))
        while self._to_send or not self._closing.is_set():
            self._queued.clear()
            try:
                identifier, data = self._to_send.popleft()
            except IndexError:
                self._queued.wait(WAIT_S)
                continue
            fd = self._segment.is_fd(identifier, data)
            message = can.Message(
                arbitration_id=identifier & ~EXTENDED,
                is_extended_id=bool(identifier & EXTENDED),
                data=data,
                is_fd=fd,
                bitrate_switch=fd and switch,
            )
            try:
                bus.send(message, WAIT_S)
            except can.CanError as error:
                if not _is_busy(error):
                    raise
                self._notices.append("drops")

    async def close(self) -> None:
        self._notices.clear()
        with suppress(IndexError):
            while len(self._to_send) > LAST_FRAMES:
                self._to_send.popleft()
        self._closing.set()
        self._queued.set()
        deadline = time.monotonic() + CLOSE_S
        while any(thread.is_alive() for thread in self._threads) and time.monotonic() < deadline:
            await asyncio.sleep(0.005)
        if self._threads and (self._to_send or self._failure or "drops" in self._notices):
            self._observer.flag(f"{self._name} close", f"bus {self._name}: the safe values may not have gone out")
        self._to_send.clear()

"""The loop's side of recording: it gathers rows, packets and events, and hands them to another process."""

import asyncio
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from keelrig.analysis.result import Result
from keelrig.hil.children import Child
from keelrig.hil.events import Event, EventLog
from keelrig.hil.recorder_process import Job
from keelrig.hil.rig import Rig
from keelrig.io.link import Packet
from keelrig.io.mqtt.address import Address
from keelrig.settings import FORMAT
from keelrig.signals import Signal

# Not a round figure, so that a batch seldom shares its tick with the slow frames.
REALTIME_BATCH_S = 0.23
LOCKSTEP_BATCH_ROWS = 250
MOST_BUFFERED_BYTES = 32 << 20
PIPE_BYTES = 1 << 20
FINISH_TIMEOUT_S = 600.0


def _column(signal: Signal, suffix: str = "") -> dict[str, Any]:
    described = {
        "unit": signal.unit,
        "shown": signal.field_unit,
        "role": signal.role.value,
        "doc": signal.doc,
    }
    return {"name": signal.name + suffix, **described, "wraps": signal.wraps}


class Recorder:
    def __init__(self, rig: Rig, events: EventLog, mqtt: str | None, *, lockstep: bool) -> None:
        self._publish = not lockstep if mqtt is None else mqtt != "off"
        self._broker = Address.parse(mqtt) if mqtt is not None and self._publish else None
        self._rig, self._log = rig, events
        self.columns = [_column(Signal("time", "s", "simulated time")), *map(_column, rig.table)]
        self.columns += [_column(rig.table.signals[slot], "_measured") for slot in rig.sensors]
        count = LOCKSTEP_BATCH_ROWS if lockstep else max(round(REALTIME_BATCH_S / rig.period), 1)
        self.rows = np.zeros((count, len(self.columns)))
        self._filled = 0
        self._packets: dict[str, list[Packet]] = {bus: [] for bus in rig.wiring.buses}
        self.packet_counts = dict.fromkeys(self._packets, 0)
        self._events: list[Event] = []
        events.listeners.append(self._events.append)
        self.child = Child("the recorder's process", events.fail)

    def trace(self, bus: str) -> Callable[[Packet], None]:
        return self._packets[bus].append

    async def start(self, folder: Path, result: Result, cases: list[dict[str, Any]], *, report: bool) -> None:
        config = {
            "format": FORMAT,
            "rig": self._rig.document.data,
            "cases": cases,
            "columns": self.columns,
            "buses": {name: bus.trace_format for name, bus in self._rig.wiring.buses.items()},
        }
        job = Job(folder, config, result.model_dump_json(indent=1), self._publish, self._broker, report)
        await self.child.start(Job.__module__, job)
        if sys.platform == "linux":
            import fcntl

            with suppress(OSError):
                fcntl.fcntl(self.child.pipe.get_extra_info("pipe"), fcntl.F_SETPIPE_SZ, PIPE_BYTES)

    def take_notices(self) -> list[str]:
        """What the recorder has had to say to the user since the last call."""
        return [notice for reply in self.child.replies for notice in reply.pop("notices", ())]

    def next_row(self) -> int:
        self._filled += 1
        return self._filled - 1

    def flush_if_full(self) -> bool:
        if full := self._filled == len(self.rows):
            self.flush()
        return full

    def flush(self) -> None:
        if self.child.pipe.transport.get_write_buffer_size() > MOST_BUFFERED_BYTES:
            self._log.fail("the recorder fell behind, and samples were lost")
        else:
            self.child.send(("batch", self.rows[: self._filled].tobytes(), self._packets, self._events))
        self._clear()

    def _clear(self) -> None:
        self._filled = 0
        self._events.clear()
        for bus, packets in self._packets.items():
            self.packet_counts[bus] += len(packets)
            packets.clear()

    async def drain(self) -> None:
        """Lockstep waits for the recorder rather than outrun it."""
        await asyncio.sleep(0)
        with suppress(ConnectionError):
            await self.child.pipe.drain()

    def store(self, result: Result) -> None:
        self.flush()
        self.child.send(("result", result.model_dump_json(indent=1)))

    async def finish(self) -> bool:
        """Have the run folder completed. False if the recorder did not live to do that."""
        self.child.send(("end",))
        await self.child.close(FINISH_TIMEOUT_S)
        return any(reply.get("finished") for reply in self.child.replies)


class NoRecorder(Recorder):
    """For a run of which only the result is wanted."""

    def flush(self) -> None:
        self._clear()

    async def drain(self) -> None:
        await asyncio.sleep(0)

    def store(self, result: Result) -> None:
        pass

    async def finish(self) -> bool:
        return True

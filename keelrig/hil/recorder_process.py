"""The recorder's process: the disk, MQTT and the report, away from the loop."""

import json
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from keelrig.analysis.run_folder import RESERVE, RunWriter, complete, safe_name
from keelrig.errors import InputError, cannot_write, describe
from keelrig.hil.children import Parent
from keelrig.io.mqtt.address import Address
from keelrig.io.trace import trace_lines

if TYPE_CHECKING:
    from keelrig.io.mqtt.publisher import Publisher

NICENESS = 5
BROKER_PATIENCE_S = 10.0
# Given back when the disk fills up, so that the verdict can still be written.
RESERVE_BYTES = 1 << 20


@dataclass(frozen=True)
class Job:
    folder: Path
    config: dict[str, Any]
    result: str
    publish: bool
    broker: Address | None
    """None is the embedded broker."""
    report: bool


def _records(message: tuple[Any, ...], formats: dict[str, str]) -> Iterator[tuple[str, bytes]]:
    """One message from the loop, as the records that `RunWriter` takes."""
    if message[0] == "result":
        yield "result", message[1].encode()
        return
    _, rows, packets, events = message
    if rows:
        yield "samples", rows
    for bus, traced in packets.items():
        if traced:
            yield f"frames/{bus}", trace_lines(bus, formats[bus], traced)
    if events:
        yield "events", "".join(json.dumps(event) + "\n" for event in events).encode()


class _Recording:
    def __init__(self, job: Job, parent: Parent) -> None:
        self._job, self._parent = job, parent
        self._writer = RunWriter(job.folder)
        self._reserve = job.folder / RESERVE
        self._publisher: Publisher | None = None
        self._disk_failed = False
        self._result = job.result.encode()

    def open(self) -> list[str]:
        job, result = self._job, json.loads(self._result)
        self._reserve.write_bytes(bytes(RESERVE_BYTES))
        if job.publish:
            from keelrig.io.mqtt.publisher import Publisher

            rig = safe_name(result["rig"])
            run = "-".join([time.strftime("%Y%m%d-%H%M%S"), rig, safe_name(result["name"]), secrets.token_hex(3)])
            self._publisher = Publisher(job.broker, rig, run, job.folder)
        self._store("config", json.dumps(job.config, indent=1, default=str).encode())
        self._store("result", self._result)
        return [self._publisher.open()] if self._publisher else []

    def take(self, message: tuple[Any, ...]) -> None:
        for kind, payload in _records(message, self._job.config["buses"]):
            self._result = payload if kind == "result" else self._result
            try:
                if kind == "result" or not self._disk_failed:
                    self._store(kind, payload)
            except OSError as error:
                self._reserve.unlink(missing_ok=True)
                self._disk_failed = True
                self._parent.reply(error=cannot_write(self._job.folder, error))

    def _store(self, kind: str, payload: bytes) -> None:
        self._writer.write(kind, payload)
        if self._publisher:
            self._publisher.publish(kind, payload)

    def close(self, *, rig_alive: bool) -> None:
        """Without the rig, nobody is waiting: leave the rest to `keelrig report`, and go."""
        folder, notices = self._job.folder, []
        self._reserve.unlink(missing_ok=True)
        with suppress(OSError):
            self._writer.close()
        if self._publisher:
            verdict = json.loads(self._result)["verdict"] if rig_alive else None
            if left := self._publisher.close(verdict, BROKER_PATIENCE_S if rig_alive else 1.0):
                notices.append(f"MQTT: {left} messages never reached the broker. The run's folder is whole.")
        if rig_alive:
            try:
                complete(folder, report=self._job.report)
            except OSError as error:
                notices.append(f"{cannot_write(folder, error)}. Make room, then run: keelrig report {folder}")
            except Exception as error:  # a figure that cannot be drawn must not cost the verdict
                notices.append(f"There is no report: {describe('drawing it', error)}")
            self._parent.reply(finished=True, notices=notices)


def _give_way() -> None:
    """Before any thread starts, since each has its own priority. A batch process that wakes preempts nobody."""
    with suppress(AttributeError, OSError):
        os.nice(NICENESS)
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def main() -> None:
    parent = Parent()
    if (job := parent.receive()) is None:
        return
    _give_way()
    recording = _Recording(job, parent)
    try:
        parent.reply(notices=recording.open())
    except (InputError, OSError) as error:
        parent.reply(error=cannot_write(job.folder, error) if isinstance(error, OSError) else str(error))
        return
    while (message := parent.receive()) is not None and message[0] != "end":
        recording.take(message)
    recording.close(rig_alive=message is not None)

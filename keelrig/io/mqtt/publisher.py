"""Publishing one run, from a thread of the recorder's process. Nothing here can hold up the local log."""

import asyncio
import json
import logging
import threading
import time
from concurrent.futures import Future
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from typing import Any

import aiomqtt
import numpy as np
from pydantic_core import to_json

from keelrig.errors import InputError
from keelrig.io.mqtt import messages
from keelrig.io.mqtt.address import RETRY_S, Address
from keelrig.io.mqtt.backlog import Backlog, Message
from keelrig.units import conversion

IN_FLIGHT = 16
IDLE_S = 0.02
# The embedded broker ends with the run, and must first pass the last messages on.
LINGER_S = 0.3


class Publisher:
    def __init__(self, address: Address | None, rig: str, run: str, folder: Path) -> None:
        """With no address it starts the embedded broker. `rig` and `run` must be fit for a topic."""
        self._address, self._run = address, run
        self._topic = f"{messages.ROOT}/{rig}"
        self._backlog = Backlog(folder)
        self._number = 0
        self._columns: list[dict[str, Any]] = []
        self._retained = {"status": self._status("running")}
        self._latest: bytes | None = None
        self._opened: Future[str] = Future()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)

    def open(self) -> str:
        """Returns a line for the user. A broker that is down is no error, but one that refuses us is."""
        for library in ("amqtt", "mqtt", "transitions", "asyncio"):
            logging.getLogger(library).setLevel(logging.CRITICAL)
        self._thread.start()
        return self._opened.result()

    def publish(self, kind: str, payload: bytes) -> None:
        if kind == "config":
            self._describe(json.loads(payload)["columns"])
        elif kind == "samples":
            self._latest = payload[-8 * len(self._columns) :]
        message = messages.encode(self._number, kind, payload, len(self._columns))
        # The config is retained while the run lasts, so that a listener who comes late can read the rest.
        self._backlog.append(Message(f"{self._topic}/runs/{self._run}/{kind}", message, retain=kind == "config"))
        self._number += 1

    def close(self, verdict: str | None, patience_s: float) -> int:
        """With no verdict the rig was lost. Waits while the backlog shrinks; returns what is left of it."""
        self._retained["status"] = status = self._status("finished" if verdict else "lost", verdict)
        with suppress(OSError):
            self.publish("end", status)
            self._backlog.append(Message(f"{self._topic}/runs/{self._run}/config", b"", retain=True))
            self._backlog.append(Message(f"{self._topic}/status", status, retain=True))
        self._closing.set()
        left = len(self._backlog) + 1
        while self._thread.is_alive() and len(self._backlog) < left:
            left = len(self._backlog)
            self._thread.join(patience_s)
        return len(self._backlog)

    def _status(self, state: str, verdict: str | None = None) -> bytes:
        return to_json({"state": state, "run": self._run, "verdict": verdict, "time": round(time.time(), 3)})

    def _describe(self, columns: list[dict[str, Any]]) -> None:
        self._columns = columns
        self._shown = [conversion(column["unit"], column["shown"]) for column in columns]
        self._retained["units"] = to_json({column["name"]: column["shown"] for column in columns})

    def _snapshot(self, row: bytes) -> bytes:
        values = zip(self._columns, self._shown, np.frombuffer(row, "<f8").tolist(), strict=True)
        return to_json({column["name"]: shown(value) for column, shown, value in values}, inf_nan_mode="null")

    async def _serve(self) -> None:
        try:
            async with AsyncExitStack() as cleanup:
                if (address := self._address) is None:
                    from keelrig.io.mqtt.broker import embedded_broker

                    address = await cleanup.enter_async_context(embedded_broker())
                    cleanup.push_async_callback(asyncio.sleep, LINGER_S)
                await self._stay_connected(address)
        except Exception as error:
            if not self._opened.done():
                self._opened.set_exception(error if isinstance(error, InputError) else InputError(f"--mqtt: {error}"))

    async def _stay_connected(self, address: Address) -> None:
        will = aiomqtt.Will(f"{self._topic}/status", self._status("lost"), qos=1, retain=True)
        while self._backlog or not self._closing.is_set():
            try:
                async with address.client(will=will) as client:
                    self._report(f"MQTT: {address}, topics {self._topic}/#")
                    await self._deliver(client)
            except aiomqtt.MqttError as error:
                if not self._opened.done() and (refusal := address.refusal(error)):
                    raise refusal from None
                self._report(f"MQTT: {address} does not answer ({error}). Messages wait for it.")
                await asyncio.sleep(RETRY_S)

    def _report(self, line: str) -> None:
        if not self._opened.done():
            self._opened.set_result(line)

    async def _deliver(self, client: aiomqtt.Client) -> None:
        for name, payload in list(self._retained.items()):
            await client.publish(f"{self._topic}/{name}", payload, qos=1, retain=True)
        lost = asyncio.ensure_future(anext(client.messages))  # we subscribe to nothing, so this ends with the link
        try:
            while self._backlog or not self._closing.is_set():
                if row := self._latest:
                    self._latest = None
                    await client.publish(f"{self._topic}/latest", self._snapshot(row))
                batch = self._backlog.oldest(IN_FLIGHT)
                sends = [client.publish(message.topic, message.payload, 1, message.retain) for message in batch]
                sent = asyncio.gather(*sends or [asyncio.sleep(IDLE_S)])
                await asyncio.wait([sent, lost], return_when=asyncio.FIRST_COMPLETED)  # type: ignore[type-var]
                if lost.done():
                    sent.cancel()
                    lost.result()
                await sent
                self._backlog.forget(len(batch))
        finally:
            lost.cancel()

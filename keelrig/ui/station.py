"""The bench behind the page: one rig, at most one run, the same for every open browser."""

import asyncio
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from keelrig.errors import InputError
from keelrig.hil.children import Child
from keelrig.hil.control_loop import ControlLoop
from keelrig.hil.fault_spec import parse_fault
from keelrig.hil.plan import runnable_sequences
from keelrig.hil.remote_process import Job
from keelrig.hil.rig import Rig
from keelrig.signals import Floats
from keelrig.ui.feed import Feed

MANUAL = "manual"
STOP_TIMEOUT_S = 120.0


@dataclass
class Response:
    """A loop's answer to one press of the step button."""

    label: str
    step: float
    order: float
    asked_at: float
    """NaN once its run is over."""
    curve: tuple[Floats, Floats] | None = None


class Station:
    def __init__(self, rigs: Mapping[str, Path], settings: dict[str, Any], mqtt: str | None) -> None:
        self.rigs, self._settings, self._mqtt = rigs, settings, mqtt
        self.running = False
        self.plan = MANUAL
        self.status: dict[str, Any] = {}
        self.packet_rates: dict[str, float] = {}
        self.folder: Path | None = None
        self._stop_asked = False
        self._child: Child | None = None
        self._follower: asyncio.Task[None] | None = None
        self.choose(next(iter(rigs)))

    def choose(self, name: str) -> None:
        if self.running:
            raise InputError("Stop the run before choosing another rig.")
        self.rig, self.rig_name = Rig(self.rigs[name], self._settings), name
        self.sequences = runnable_sequences(self.rig)
        self.plan, self.status, self.folder = MANUAL, {}, None
        self.feed: Feed | None = None
        self.responses: dict[str, list[Response]] = {}

    def __getitem__(self, name: str) -> float:
        return self.feed[name] if self.feed else math.nan

    @property
    def commandable(self) -> bool:
        """Orders would spoil a sequence's verdict, so only `manual` takes them."""
        return self.running and self.plan == MANUAL and bool(self.status.get("settled"))

    def start(self, plan: str, params: dict[str, Any], defects: dict[str, str]) -> None:
        if self.running:
            raise InputError("A run is under way. Stop it first.")
        if plan not in self.sequences and plan not in self.rig.config.plans:
            raise InputError("Choose a sequence or a plan.")
        self.running, self.plan, self.status, self.feed, self.folder = True, plan, {}, None, None
        for responses in self.responses.values():
            responses[-1].asked_at = math.nan
        job = Job(self.rigs[self.rig_name], self._settings, plan, params, defects, self._mqtt)
        self._stop_asked = False
        self._follower = asyncio.create_task(self._follow(job))

    async def _follow(self, job: Job) -> None:
        child = Child("the run", lambda _: None)
        try:
            await child.start(Job.__module__, job)
            self._child = child
            if self._stop_asked:
                self.stop()
            while (reply := await child.reply()) is not None:
                self._take(reply)
                if "verdict" in reply or "error" in reply:
                    break
            else:
                self.status["error"] = "The run's process died."
        finally:
            self._child = None
            await child.close(STOP_TIMEOUT_S)
            self.running = False

    def _take(self, reply: dict[str, Any]) -> None:
        if "folder" in reply:
            self.folder = Path(reply["folder"])
            self.feed = Feed(self.folder)
        # Counts move a batch at a time, so a rate is taken over a few seconds.
        if "packets" in reply and reply["time"] >= (counted := self.status.get("counted", (0, {})))[0] + 2:
            elapsed = reply["time"] - counted[0]
            self.packet_rates = {bus: (n - counted[1].get(bus, 0)) / elapsed for bus, n in reply["packets"].items()}
            self.status["counted"] = reply["time"], reply["packets"]
        self.status.update(reply)
        if self.feed:
            self.feed.catch_up()
            self._follow_responses(self.feed)

    def _follow_responses(self, feed: Feed) -> None:
        for name, (*_, response) in self.responses.items():
            loop = self.rig.loops[name]
            if feed["time"] <= response.asked_at + loop.entry.step_s + 5:
                # The response is timed from the tick that took the order, not from the click.
                time, orders = feed.series(loop.set_point.name, response.asked_at)
                if len(ordered := time[orders == response.order]):
                    time, values = feed.series(
                        loop.measurement.name, ordered[0], min(ordered[-1], ordered[0] + loop.entry.step_s)
                    )
                    values = np.unwrap(values) if loop.measurement.wraps else values
                    response.curve = time - time[0], (values - values[0]) / response.step

    def stop(self) -> None:
        self._stop_asked = True
        if self._child:
            self._child.send(("stop", None))

    async def close(self) -> None:
        self.stop()
        if self._follower:
            await self._follower

    def _command(self, verb: str, argument: Any) -> None:
        if not (self._child and self.status.get("settled")):
            raise InputError("Start a run first, and let it settle.")
        self._child.send((verb, argument))

    def set(self, values: dict[str, float]) -> None:
        if self.plan != MANUAL:
            raise InputError("Orders, weather and gains can be changed only in manual.")
        for name, value in values.items():
            self.rig.settable_slot(name, "the page")
            if not math.isfinite(value):
                raise InputError(f"{name}: expected a number")
        self._command("set", values)

    def write_gains(self, loop: ControlLoop, gains: dict[str, float]) -> None:
        for term, value in gains.items():
            if not loop.gains[term].low <= value <= loop.gains[term].high:
                raise InputError(f"{term}: expected {loop.gains[term].low:g} to {loop.gains[term].high:g}")
        self.set({str(loop.gains[term].set): value for term, value in gains.items()})

    def step(self, loop: ControlLoop) -> None:
        """Step the set point, up and down by turns, so that the vessel stays near its operating point."""
        responses = self.responses.get(loop.name, [])
        step = -responses[-1].step if responses else loop.step
        origin, order = self[loop.measurement.name], self[loop.set_point.name]
        closed = all(self[name] == value for name, value in loop.orders.items()) and not math.isnan(order)
        order = (order if closed else origin) + step
        self.set(loop.orders | {loop.set_point.name: order})
        gains = {term: self[gain.in_use] if gain.in_use else gain.value for term, gain in loop.gains.items()}
        label = ", ".join(f"{term} {value:.4g}" for term, value in gains.items())
        self.responses[loop.name] = [*responses[-1:], Response(label, step, order, self["time"])]

    def switch_fault(self, text: str, on: bool) -> None:
        parse_fault(text, self.rig, "fault")
        if on != (text in self.status.get("faults", ())):
            self._command("inject" if on else "clear", text)

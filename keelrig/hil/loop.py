"""The loop: one tick for both clocks."""

import asyncio
import time
from collections.abc import Callable, MutableSequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import cast

from keelrig.analysis.result import Verdict
from keelrig.errors import RigError, describe
from keelrig.hil.clock import WallClock
from keelrig.hil.events import EventLog
from keelrig.hil.exchange import Exchange
from keelrig.hil.faults import Faults
from keelrig.hil.freshness import Inbox
from keelrig.hil.health import Health
from keelrig.hil.hosting import Host
from keelrig.hil.recorder import Recorder
from keelrig.hil.rig import Rig
from keelrig.hil.supervisor import Interruption, Supervisor
from keelrig.io.link import Endpoint, Link
from keelrig.signals import Floats

# How long an interrupted sequence may go on waiting, to put back what it changed.
GRACE_S = 10.0


class Phase(Enum):
    HELD = auto()
    SETTLING = auto()
    RUNNING = auto()


@dataclass(eq=False)
class _Wait:
    condition: Callable[[], bool] | None
    deadline: float
    outcome: asyncio.Future[bool]


def _view(values: Floats) -> MutableSequence[float]:
    """Indexing a memoryview gives plain floats, several times faster than indexing the array."""
    return cast(MutableSequence[float], values.data)


class Loop:
    def __init__(self, rig: Rig, events: EventLog, host: Host, recorder: Recorder, *, lockstep: bool) -> None:
        self.rig, self.events, self.lockstep = rig, events, lockstep
        self._boards, self._recorder = host.in_loop, recorder
        self.exchange = exchange = Exchange(rig)
        self.values, self.outbox = _view(exchange.values), _view(exchange.outbox)
        self._in_plant, self._in_table = _view(rig.plant.values), _view(exchange.values[: len(rig.plant.signals)])
        timeouts = ((b, rig.config.boards[b.board].timeout_s) for b in rig.wiring.received())
        self.inbox = Inbox(_view(exchange.inbox), timeouts)
        self.links: list[Link] = [
            bus.link(self._endpoint(name), in_memory=lockstep) for name, bus in rig.wiring.buses.items()
        ]
        self.supervisor = Supervisor(rig, exchange, self.inbox, events)
        self.faults = Faults(rig, exchange, events)
        self.health = Health()
        self.time = 0.0
        self.phase = Phase.HELD
        self.settled = False
        self.each_tick: list[Callable[[], None]] = []
        self.sensor_offsets: dict[int, Callable[[], float]] = {}
        self.interruption: Interruption | None = None
        self._interrupted_at: float | None = None
        self._closed = False
        self._waits: list[_Wait] = []
        self._someone_waits = asyncio.Event()
        self._heartbeat = rig.table.slot("heartbeat")

    def _endpoint(self, bus: str) -> Endpoint:
        sends, receives = self.rig.wiring.sent(bus), self.rig.wiring.received(bus)
        inbox, trace = self.inbox, self._recorder.trace(bus)
        return Endpoint(
            "", sends, receives, self.outbox, inbox.values, inbox.heard, self.rig.period, self.events, trace
        )

    def in_plant(self, act: Callable[[], object]) -> None:
        """Call into the plant with the table's values, and take its values back."""
        self._in_plant[:] = self._in_table
        act()
        self._in_table[:] = self._in_plant

    def tick(self) -> None:
        rig, exchange, faults = self.rig, self.exchange, self.faults
        self.health.ticks += 1
        now = self.time = self.events.time = self.health.ticks / rig.config.loop.rate_hz
        for link in self.links:
            link.receive(now)
        if now >= self.inbox.next_check:
            self._supervise(now)
        exchange.take_commands()
        if faults.armed:
            faults.before_plant(now)
        if self.phase is not Phase.HELD:
            self.in_plant(self._advance_plant)
        exchange.read_sensors()
        for slot, offset in self.sensor_offsets.items():
            self.outbox[slot] += offset()
        if faults.armed:
            faults.after_sensors(now)
        for link in self.links:
            link.send(now)
        exchange.fill_row(self._recorder.rows, self._recorder.next_row(), now)
        if self.phase is Phase.RUNNING and exchange.needs_attention():
            self.interrupt(self.supervisor.inspect())
        for observe in self.each_tick:
            observe()

    def _advance_plant(self) -> None:
        if self.phase is Phase.RUNNING:
            self.rig.plant.step(self.rig.period)
        else:
            self.settled = self.rig.plant.settle(self.rig.period)

    def _supervise(self, now: float) -> None:
        self.inbox.expire(now)
        self.values[self._heartbeat] = int(now * 10) % 256
        if self.events.failure:
            self.interrupt(Interruption(Verdict.INVALID, self.events.failure, ends_run=True))
        elif self.phase is Phase.RUNNING:
            self.interrupt(self.supervisor.silence(now, self.faults.bus_disturbed_at))

    async def run(self) -> None:
        """Tick until cancelled. In lockstep, time passes only while a sequence waits for it."""
        settings = self.rig.config.loop
        clock = None if self.lockstep else WallClock(self.rig.period, settings.catch_up_s, settings.poll_us / 1e6)
        health, recorder = self.health, self._recorder
        started, work = time.perf_counter(), 0.0
        try:
            while True:
                if clock:
                    self._account(*await clock.next_tick(), work)
                elif not self._waits:
                    self._someone_waits.clear()
                    await self._someone_waits.wait()
                began = time.perf_counter()
                try:
                    self.tick()
                    for board in self._boards:
                        board.tick(self.time)
                except Exception as error:  # a user's own plant or board can raise anything
                    self.interrupt(Interruption(Verdict.INVALID, describe("the tick", error), ends_run=True))
                woken = self._wake()
                full = recorder.flush_if_full()
                health.work.add(work := time.perf_counter() - began)
                health.wall_s = began + work - started
                if self.lockstep and (woken or full):
                    await recorder.drain()
        finally:
            self._closed = True
            if clock:
                clock.close()

    def _account(self, lateness: float, skipped: int, last_work: float) -> None:
        health, period, slot = self.health, self.rig.period, self.rig.table.slots["loop_lateness"]
        health.lateness.add(lateness)
        if lateness > period:
            health.missed += 1 + skipped
            health.stalls += self.values[slot] <= period
            if lateness > (longest := self.rig.config.loop.longest_stall_s):
                reason = f"the loop stalled for {lateness:.3f} s, and loop.longest_stall_s allows {longest:g} s"
                self.interrupt(Interruption(Verdict.INVALID, reason, ends_run=True))
        self.values[slot], self.values[slot + 1], self.values[slot + 2] = lateness, last_work, health.missed

    async def wait(self, condition: Callable[[], bool] | None, seconds: float) -> bool:
        """True at the first tick after which `condition` holds; False after `seconds` of simulated time."""
        if self._closed:
            raise RigError("the rig has been closed")
        wait = _Wait(condition, self.time + seconds - 1e-9, asyncio.get_running_loop().create_future())
        self._waits.append(wait)
        self._someone_waits.set()
        try:
            return await wait.outcome
        finally:
            self._waits.remove(wait)

    def _wake(self) -> bool:
        woken = False
        interruption = self.interruption and self._interruption_to_raise()
        for wait in self._waits:
            if not wait.outcome.done():
                try:
                    if interruption:
                        raise interruption
                    met = bool(wait.condition and wait.condition())
                    if not met and self.time < wait.deadline:
                        continue
                    wait.outcome.set_result(met)
                except Exception as error:
                    wait.outcome.set_exception(error)
            woken = True
        return woken

    def _interruption_to_raise(self) -> Interruption | None:
        if self._interrupted_at is None and self._waits:
            self._interrupted_at = self.time
        elif self._interrupted_at is None or self.time < self._interrupted_at + GRACE_S:
            return None
        return self.interruption

    def interrupt(self, interruption: Interruption | None) -> None:
        """End the case. The first cause stands, unless a later one ends the whole run."""
        standing = self.interruption
        if interruption and (standing is None or (interruption.ends_run and not standing.ends_run)):
            self.interruption, self._interrupted_at = interruption, None
            self.events.add(interruption.verdict.value, interruption.reason)

"""What a sequence can do: start the vessel, give orders, wait, and judge."""

import asyncio
import math
from collections.abc import Callable, Mapping
from typing import Any, NoReturn, TypeVar

from keelrig.analysis.result import Case, Chart, Check, Mark, Plot, Verdict, finite
from keelrig.errors import unknown
from keelrig.hil.awaiting import awaited
from keelrig.hil.fault_spec import parse_fault
from keelrig.hil.faults import Fault
from keelrig.hil.hosting import Host
from keelrig.hil.log import Log
from keelrig.hil.loop import Loop, Phase
from keelrig.hil.plan import PlannedCase
from keelrig.hil.settling import hold_at_start, reset_and_settle
from keelrig.hil.supervisor import Interruption, failure
from keelrig.plant.base import Start
from keelrig.signals import Role

Value = TypeVar("Value")

MEASURED = "_measured"
# A handful of ticks says nothing about a share.
FEWEST_TICKS_JUDGED = 200


class Bench:
    """One case on a running rig. Values are SI. Times are simulated seconds since `start` returned."""

    def __init__(
        self,
        loop: Loop,
        host: Host,
        planned: PlannedCase,
        case: Case,
        seed: int,
        on_start: Callable[[], None],
    ) -> None:
        self._on_start = on_start
        self._not_awaited: list[str] = []
        self._loop, self._host, self._planned, self._case, self._seed = loop, host, planned, case, seed
        self._slots, self._values = loop.rig.table.slots, loop.values
        self._missed_before, self._ticks_before = loop.health.missed, loop.health.ticks
        self.rig = loop.rig
        self.vessel = loop.rig.plant.particulars
        self.lockstep = loop.lockstep
        self.period = loop.rig.period
        loop.exchange.values[:] = self.rig.table.defaults
        self._initial = self.rig.initial | planned.initial
        for name, value in self._initial.items():
            self._values[self._slots[name]] = value
        hold_at_start(loop, Start(self.rig.plant.conditions[0], seed=seed))

    def __getitem__(self, name: str) -> float:
        """A signal's true value; NaN if it has none. `<name>_measured` is what the boards are told."""
        try:
            return self._values[self._slots[name]]
        except KeyError:
            values, slot = self._source(name)
            return float(values[slot])

    def __contains__(self, name: str) -> bool:
        return name in self._slots

    @property
    def time(self) -> float:
        return 0.0 if self._case.start_s is None else self._loop.time - self._case.start_s

    def set(self, **values: float) -> None:
        """Give orders, and set the environment. What is set before `start` holds while the boards settle."""
        for name, value in values.items():
            slot = self.rig.settable_slot(name, self._planned.name)
            if self._values[slot] != value:
                self._values[slot] = value
                signal = self.rig.table.signals[slot]
                shown = signal.show(value)
                if signal.role is Role.ENVIRONMENT and name in self._initial and self._case.start_s is None:
                    initial = signal.show(self._initial[name])
                    self.note(f"The sequence sets {name} = {shown}, in place of the initial {initial}.")
                self._loop.events.add("set", f"{name} = {shown}", signal=name, value=finite(value))

    @awaited
    async def start(
        self,
        condition: str | None = None,
        *,
        heading: float = 0.0,
        north: float = 0.0,
        east: float = 0.0,
        speed: float | None = None,
        options: Mapping[str, float] | None = None,
    ) -> None:
        """Place the vessel, reset the boards, and wait until all is steady. The first wait calls it if need be."""
        conditions = self.rig.plant.conditions
        if condition is not None and condition not in conditions:
            raise unknown("start", condition, conditions)
        start = Start(condition or conditions[0], heading, north, east, speed, options or {}, self._seed)
        await reset_and_settle(self._loop, self._host, start)
        self._loop.supervisor.watch(self._planned.name)
        self._loop.phase = Phase.RUNNING
        if self._case.start_s is None:
            self._case.start_s = self._loop.time
            self._missed_before, self._ticks_before = self._loop.health.missed, self._loop.health.ticks
            for plot in self._case.plots:  # asked for before the case had a start to count from
                plot.start_s, plot.end_s = self._recorded_window(plot.start_s, plot.end_s)
            self._on_start()
            for spec in self._planned.faults:
                self._loop.faults.arm(spec, self._loop.time)

    @awaited
    async def hold(self, seconds: float) -> None:
        """Let time pass."""
        await self.happens(None, within_s=seconds)

    @awaited
    async def happens(self, condition: Callable[[], bool] | None, *, within_s: float) -> bool:
        """Wait for `condition`, which is tried after every tick. False if the time ran out first."""
        if self._case.start_s is None:
            await self.start()
        return await self._loop.wait(condition, within_s)

    @awaited
    async def until(self, condition: Callable[[], bool], *, timeout_s: float, what: str) -> None:
        """Wait for `condition`. If the time runs out, the case ends as failed, saying `what` it waited for."""
        if not await self.happens(condition, within_s=timeout_s):
            self.fail("timeout", f"waited {timeout_s:.4g} s for {what}")

    def fail(self, name: str, reason: str) -> NoReturn:
        """End the case as failed."""
        raise failure(name, reason)

    def watch(self, *names: str) -> Log:
        """Keep these signals from now on, at every tick."""
        log = Log({name: self._source(name) for name in names}, lambda: self.time)

        def sample() -> None:
            if self._loop.phase is Phase.RUNNING:
                log.sample()

        sample()
        self._loop.each_tick.append(sample)
        return log

    def inject(self, fault: str) -> Fault:
        """Arm a fault, written as for `--fault`, with its times counted from now. It has a `clear` method."""
        spec = parse_fault(fault, self.rig, f"{self._planned.name}: fault")
        self._case.faults.append(fault)
        return self._loop.faults.arm(spec, self._loop.time)

    def offset_sensor(self, name: str, offset: Callable[[], float] | None) -> None:
        """Add `offset()` to what boards are told of a signal, at every tick. None ends it."""
        slot = self.rig.table.slot(name)
        self._loop.sensor_offsets.pop(slot, None)
        if offset:
            self._loop.sensor_offsets[slot] = offset

    @awaited
    async def compute(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Call something slow without stalling the loop."""
        return function(*arguments) if self._loop.lockstep else await asyncio.to_thread(function, *arguments)

    def check(
        self,
        name: str,
        value: float,
        unit: str = "",
        *,
        low: float | None = None,
        high: float | None = None,
        basis: str = "project",
        hint: str = "",
    ) -> bool:
        """Record a metric, in `unit`, and judge it if it has limits. Limits in the plan or rig file come first.

        `hint` is the likely cause, shown if the check fails. Returns whether the check passed.
        """
        self._case.metrics[name], self._case.units[name] = finite(value), unit
        if limit := self._planned.limits.get(name):
            low, high, basis = limit.low, limit.high, limit.basis
        if low is None and high is None:
            return True
        self._record(Check.judge(name, float(value), unit, low, high, basis, hint))
        return self._case.checks[-1].verdict is Verdict.PASS

    def mark(self, label: str, time: float | None = None) -> None:
        """Label a moment, by default this one, on the report's track and plots."""
        self._case.marks.append(Mark(time_s=self._recorded_time(self.time if time is None else time), label=label))

    def plot(
        self,
        title: str,
        *signals: str,
        unit: str | None = None,
        levels: Mapping[str, float] | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> None:
        """Have the report draw signals against time. Ask before the waits, and a case that is cut short has it too."""
        for name in signals:
            self._source(name)
        start_s, end_s = self._recorded_window(start, end)
        plot = Plot(
            title=title,
            signals=list(signals),
            unit=unit,
            levels=dict(levels or {}),
            start_s=start_s,
            end_s=end_s,
        )
        self._case.plots.append(plot)

    def chart(self, chart: Chart) -> None:
        """Have the report draw curves of the sequence's own."""
        self._case.charts.append(chart)

    def attach(self, name: str, text: str) -> None:
        """Have a text file written to the run's folder."""
        self._case.attachments[name] = text

    def note(self, text: str) -> None:
        """Say something in the report and the event log."""
        self._case.notes.append(text)
        self._loop.events.add("note", text)

    def _recorded_time(self, time: float) -> float:
        return (self._case.start_s or 0.0) + time

    def _recorded_window(self, *times: float | None) -> list[float | None]:
        return [None if time is None else self._recorded_time(time) for time in times]

    def _source(self, name: str) -> tuple[Any, int]:
        if name not in self._slots and name.endswith(MEASURED):
            return self._loop.outbox, self.rig.table.slot(name.removesuffix(MEASURED))
        return self._values, self.rig.table.slot(name)

    def _record(self, check: Check) -> None:
        if self._invalidity():
            check = check.model_copy(update={"verdict": Verdict.INVALID})
        self._case.checks.append(check)
        self._loop.events.add("check", str(check))

    def _invalidity(self) -> str | None:
        """Why the case so far proves nothing, or None."""
        loop = self._loop
        if loop.interruption and loop.interruption.verdict is Verdict.INVALID:
            return loop.interruption.reason
        if self._not_awaited:
            return f"the sequence called bench.{self._not_awaited[0]} without await"
        missed, ticks = loop.health.missed - self._missed_before, loop.health.ticks - self._ticks_before
        allowed = self.rig.config.loop.missed_share
        if missed > allowed * max(ticks, FEWEST_TICKS_JUDGED):
            return f"the loop missed {missed} of {ticks} ticks, and loop.missed_share allows {allowed:.1%}"
        return loop.events.failure

    def _conclude(self, interruption: Interruption | None) -> None:
        """Called by the session when the sequence has ended, in whatever way."""
        loop, case = self._loop, self._case
        case.end_s, loop.phase = loop.time, Phase.HELD
        loop.each_tick.clear()
        loop.sensor_offsets.clear()
        unstarted = loop.faults.clear()
        if interruption and interruption.check:
            self._record(interruption.check)
        elif interruption is None:
            for name in sorted(self._planned.limits.keys() - case.metrics.keys()):
                self.check(name, math.nan, hint="the sequence did not measure it")
            for check in loop.supervisor.standing_checks() if case.start_s is not None else ():
                self._record(check)
        invalidity = self._invalidity()
        if interruption and not (invalidity and interruption.verdict is Verdict.FAIL):
            case.conclude(interruption.verdict, interruption.reason)
        elif invalidity:
            case.conclude(Verdict.INVALID, invalidity)
        elif unstarted:
            case.conclude(Verdict.INVALID, f"the fault {unstarted[0].text} never began, so it was not tested")
        else:
            case.conclude()

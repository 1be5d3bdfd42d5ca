"""A rig at work: everything is opened in order, cases are run, and everything is closed on every exit path."""

import asyncio
import platform
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Literal, Self

from keelrig import __version__
from keelrig.analysis.result import Result, Verdict, overall
from keelrig.analysis.run_folder import complete, make_folder, replace_file
from keelrig.errors import InputError, describe, unknown
from keelrig.files import digest
from keelrig.hil.bench import Bench
from keelrig.hil.events import EventLog
from keelrig.hil.hosting import Host, close_all
from keelrig.hil.loop import Loop
from keelrig.hil.plan import PlannedCase
from keelrig.hil.realtime import favour_loop
from keelrig.hil.recorder import NoRecorder, Recorder
from keelrig.hil.rig import Rig
from keelrig.hil.settling import hold_at_start
from keelrig.hil.supervisor import Interruption, failure
from keelrig.plant.base import Start

Clock = Literal["realtime", "lockstep"]
LIBRARIES = ("numpy", "numba", "python-can", "cantools", "pymodbus")


@dataclass(frozen=True)
class Options:
    clock: Clock = "realtime"
    seed: int = 0
    mqtt: str | None = None
    """A broker's URL, or "off". None is the embedded broker in real time, and off in lockstep."""
    out: Path | None = None
    report: bool = True
    record: bool = True
    """False keeps only the result: no folder, no MQTT."""


class Session:
    """`async with Session(...) as session`. Afterwards `result` is final, and `folder` is complete."""

    def __init__(self, rig: Rig, name: str, options: Options, cases: Sequence[PlannedCase] = ()) -> None:
        if options.clock not in ("realtime", "lockstep"):
            raise unknown("clock", options.clock, ("realtime", "lockstep"))
        if options.seed < 0:
            raise InputError(f"--seed: expected 0 or more, not {options.seed}")
        self.rig, self.options, self.cases = rig, options, cases
        lockstep = options.clock == "lockstep"
        self.events = EventLog()
        self.host = Host(rig, self.events, lockstep=lockstep)
        self.recorder = (Recorder if options.record else NoRecorder)(rig, self.events, options.mqtt, lockstep=lockstep)
        self.loop = Loop(rig, self.events, self.host, self.recorder, lockstep=lockstep)
        self.result = _blank_result(rig, name, options)
        self.bench: Bench | None = None
        """Of the case that is running."""
        self.refused_options: list[str] = []
        self._cleanup = AsyncExitStack()

    async def __aenter__(self) -> Self:
        if self.options.record:
            self.folder = make_folder(self.options.out, self.rig.name, self.result.name)
        try:
            await self._open()
        except BaseException:
            await self._cleanup.aclose()
            if self.options.record:
                await self.recorder.child.close(patience_s=2.0)
                _remove_unstarted(self.folder)
            raise
        return self

    async def _open(self) -> None:
        loop, cleanup = self.loop, self._cleanup
        cleanup.callback(self.rig.plant.close)
        if self.options.record:
            cases = [case.stored() for case in self.cases]
            await self.recorder.start(self.folder, self.result, cases, report=self.options.report)
        try:
            self._compile()
        except Exception as error:  # a user's own plant can raise anything
            raise InputError(f"{self.rig.document.place('vessel')}: {describe('the vessel model', error)}") from None
        if self.options.record:
            await self.recorder.child.ready()
        await self.host.start(cleanup)
        cleanup.push_async_callback(close_all, [link.close for link in loop.links], self.events)
        for link in loop.links:
            await link.open()
        cleanup.callback(self._send_safe_values)
        if not loop.lockstep:
            self.refused_options = favour_loop(self.rig.config.loop, cleanup)
            for line in self.refused_options:
                self.events.add("note", line)
        cleanup.push_async_callback(_cancel, asyncio.create_task(loop.run()))

    def _compile(self) -> None:
        """Call all compiled code once, before the clock starts."""
        loop, start = self.loop, Start(self.rig.plant.conditions[0])
        hold_at_start(loop, start)
        loop.in_plant(lambda: self.rig.plant.settle(self.rig.period))
        loop.in_plant(lambda: self.rig.plant.step(self.rig.period))
        loop.exchange.take_commands()
        loop.exchange.read_sensors()
        loop.exchange.needs_attention()
        loop.exchange.fill_row(self.recorder.rows, 0, 0.0)
        hold_at_start(loop, start)

    def _send_safe_values(self) -> None:
        for name, value in self.rig.safe.items():
            self.loop.outbox[self.rig.table.slots[name]] = value
        for link in self.loop.links:
            try:
                link.send_all(self.loop.time)
            except Exception as error:  # the other buses must still get theirs
                self.events.flag("safe values", f"a bus did not take the safe values: {error!r}")

    async def __aexit__(self, *exception: object) -> None:
        try:
            await self._cleanup.aclose()
        finally:
            self._store(final=True)
            known = self.events.failure
            if not await self.recorder.finish():
                self.events.fail("the recorder's process died")
                self._finish_here()
            elif self.events.failure != known:
                self._finish_here()

    def _finish_here(self) -> None:
        """The recorder failed, so the result that it stored is not the last word."""
        self._update_result(final=True)
        with suppress(OSError, InputError):
            replace_file(self.folder / "result.json", self.result.model_dump_json(indent=1).encode())
            complete(self.folder, report=self.options.report)

    @property
    def ended(self) -> bool:
        """Whether something has happened that no further case should follow."""
        return bool(self.loop.interruption and self.loop.interruption.ends_run)

    def abort(self, reason: str) -> None:
        self.loop.interrupt(Interruption(Verdict.ABORTED, reason, ends_run=True))

    async def run(self) -> None:
        for planned in self.cases:
            if self.ended:
                break
            async with self.case(planned) as bench:
                assert planned.sequence
                await planned.sequence(bench, **planned.params)

    @asynccontextmanager
    async def case(self, planned: PlannedCase) -> AsyncIterator[Bench]:
        """A bench for one case. However its block ends, the case gets a verdict."""
        loop, seed = self.loop, self.options.seed
        case = planned.blank()
        self.result.cases.append(case)
        self.events.add("case", case.title)
        if not self.ended:
            loop.interruption = None
        loop.exchange.seed(seed)
        loop.faults.seed(seed)
        bench = self.bench = Bench(loop, self.host, planned, case, seed, lambda: self._store(final=False))
        self._store(final=False)
        cause: Interruption | None = None
        try:
            yield bench
        except Interruption as interruption:
            cause = interruption
        except AssertionError as error:
            cause = failure("assertion", str(error) or "an assertion failed")
        except Exception as error:
            cause = Interruption(Verdict.INVALID, describe("the sequence", error))
        except BaseException:
            self.abort("the run was cancelled")
            raise
        finally:
            self.bench = None
            bench._conclude(cause or loop.interruption)
            self.events.add("verdict", f"{case.title}: {case.verdict}", verdict=case.verdict.value, reason=case.reason)

    def _store(self, *, final: bool) -> None:
        self._update_result(final=final)
        self.recorder.store(self.result)

    def _update_result(self, *, final: bool) -> None:
        """Until it is final, the result is what should stand if the process were killed."""
        result, stopped = self.result, self.loop.interruption
        outcomes = [(case.verdict, case.reason) for case in result.cases if case.end_s is not None]
        if not final:
            outcomes.append((Verdict.ABORTED, "the run did not finish"))
        elif stopped and stopped.ends_run and stopped.verdict is not Verdict.FAIL:
            outcomes.append((stopped.verdict, stopped.reason))
        if self.events.failure:
            outcomes.append((Verdict.INVALID, self.events.failure))
        result.verdict = overall(verdict for verdict, _ in outcomes)
        result.reason = next((why for verdict, why in outcomes if verdict is result.verdict), "nothing was checked")
        result.flags = self.events.flags()
        if final:
            result.not_run = [planned.blank().title for planned in self.cases[len(result.cases) :]]
            result.timing = self.loop.health.timing(self.rig.period)


async def _cancel(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task])


def _remove_unstarted(folder: Path) -> None:
    """The folder was new or empty, and holds nothing but this run's first files."""
    with suppress(OSError):
        for file in folder.iterdir():
            file.unlink()
        folder.rmdir()


def _blank_result(rig: Rig, name: str, options: Options) -> Result:
    vessel, boards = rig.plant.particulars, {}
    for board, entry in rig.config.boards.items():
        stated = entry.model_dump(include={"type", "defect", "serial_number", "firmware"})
        boards[board] = {"kind": entry.kind} | {key: value for key, value in stated.items() if value}
    return Result(
        rig=rig.name,
        name=name,
        reason="the run did not finish",
        clock=options.clock,
        seed=options.seed,
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        vessel={"length_m": vessel.length, "beam_m": vessel.beam, "scale": vessel.scale, "imo": float(vessel.imo)},
        facts=rig.plant.facts(),
        boards=boards,
        versions={"keelrig": __version__, "python": platform.python_version()} | {n: version(n) for n in LIBRARIES},
        files={rig.path.name: digest(rig.path)} | rig.files.hashes(),
    )

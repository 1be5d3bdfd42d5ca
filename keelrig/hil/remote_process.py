"""A real-time run in a process of its own, commanded through its pipe by the bench page.

The page reads samples and events from the run's folder, so watching costs the loop nothing.
"""

import asyncio
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from keelrig.errors import InputError, describe
from keelrig.hil.children import Parent
from keelrig.hil.faults import Fault
from keelrig.hil.lean_imports import import_leanly
from keelrig.hil.plan import plan_cases
from keelrig.hil.rig import Rig
from keelrig.hil.session import Options, Session

STATUS_EVERY_S = 0.5


@dataclass(frozen=True)
class Job:
    rig: Path
    settings: dict[str, Any]
    plan: str
    params: dict[str, Any]
    defects: dict[str, str]
    mqtt: str | None


class _Remote:
    def __init__(self, session: Session, parent: Parent) -> None:
        self._session, self._parent = session, parent
        self._faults: dict[str, Fault] = {}

    def listen(self, loop: asyncio.AbstractEventLoop) -> None:
        """On a thread. A page that has gone can no longer stop the run, so that stops it too."""
        with suppress(RuntimeError):  # the run ended first
            while (command := self._parent.receive()) is not None:
                loop.call_soon_threadsafe(self._obey, *command)
            loop.call_soon_threadsafe(self._obey, "stop", None)

    def _obey(self, verb: str, argument: Any) -> None:
        session, bench = self._session, self._session.bench
        if verb == "stop":
            session.abort("stopped from the bench page")
        elif bench is None:
            session.events.add("page", f"too late for {verb}: no case is running")
        elif verb == "set":
            shown = (f"{name} = {session.rig.table[name].show(value)}" for name, value in argument.items())
            session.events.add("page", f"set {', '.join(shown)}")
            bench.set(**argument)
        elif verb == "inject":
            session.events.add("page", f"inject {argument}")
            self._faults[argument] = bench.inject(argument)
        elif fault := self._faults.pop(argument, None):
            session.events.add("page", f"clear {argument}")
            fault.clear()

    def report(self, done: threading.Event) -> None:
        """On a thread, because a pipe can block and the loop must not."""
        session, loop = self._session, self._session.loop
        while not done.wait(STATUS_EVERY_S):
            case = session.result.cases[-1] if session.result.cases else None
            self._parent.reply(
                case=case.title if case else "",
                settled=bool(case and case.start_s is not None),
                time=loop.time,
                packets=dict(session.recorder.packet_counts),
                silent=loop.supervisor.not_heard_since(loop.time - 1.0),
                faults=[fault.spec.text for fault in list(loop.faults.armed)],
            )


async def _run(job: Job, parent: Parent) -> threading.Thread:
    rig = Rig(job.rig, job.settings, job.defects)
    session = Session(rig, job.plan, Options(mqtt=job.mqtt), plan_cases(rig, job.plan, job.params))
    remote, done = _Remote(session, parent), threading.Event()
    listening = threading.Thread(target=remote.listen, args=(asyncio.get_running_loop(),))
    async with session:
        parent.reply(folder=str(session.folder))
        listening.start()
        threading.Thread(target=remote.report, args=(done,), daemon=True).start()
        try:
            await session.run()
        finally:
            done.set()
    parent.reply(verdict=session.result.verdict, reason=session.result.reason)
    return listening


def main() -> None:
    parent = Parent()
    import_leanly()
    if (job := parent.receive()) is None:
        return
    try:
        asyncio.run(_run(job, parent)).join()
    except Exception as error:
        parent.reply(error=str(error) if isinstance(error, InputError) else describe("the run", error))

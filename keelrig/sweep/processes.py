"""Workers on this machine. Each takes job after job, so that Python and the compiled plant load once."""

import asyncio
import os
import queue
import threading
import time
from typing import Self

from keelrig.analysis.result import Verdict
from keelrig.hil.children import Child, Parent
from keelrig.hil.lean_imports import import_leanly
from keelrig.hil.loop import GRACE_S
from keelrig.hil.session import Session
from keelrig.sweep.job import Job, Outcome

LOCKSTEP_PATIENCE_S = 3.0
REALTIME_PATIENCE_S = GRACE_S + 10.0  # time to send safe values to real boards


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Processes:
    def __init__(self, count: int, *, realtime: bool = False) -> None:
        self.width = count
        self.description = "1 process" if count == 1 else f"up to {count} processes"
        self._patience_s = REALTIME_PATIENCE_S if realtime else LOCKSTEP_PATIENCE_S
        self._started: list[Child] = []
        self._idle: list[Child] = []

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await asyncio.gather(*(child.close(self._patience_s) for child in self._started))

    async def run(self, job: Job) -> Outcome:
        if self._idle:
            child = self._idle.pop()
        else:
            self._started.append(child := Child("a worker", lambda reason: None))
            await child.start(__name__, self._patience_s)
        child.send(job)
        if (reply := await child.reply()) is None:
            await child.close(self._patience_s)
            self._started.remove(child)
            return Outcome(verdict=Verdict.INVALID, reason="the run's process died")
        self._idle.append(child)
        return Outcome.model_validate(reply)


class _Worker:
    """A thread listens while a run is under way, so that the worker ends with the sweep, however that ends."""

    def __init__(self) -> None:
        self._parent = Parent()
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._session: Session | None = None
        self._dismissed = False

    def serve(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        while (job := self._jobs.get()) and not self._dismissed:
            self._parent.reply(**job.run(self._watch).model_dump(mode="json"))

    def _listen(self) -> None:
        patience_s = self._parent.receive() or 0.0
        while job := self._parent.receive():
            self._jobs.put(job)
        self._dismissed = True
        self._jobs.put(None)
        self._watch(self._session)
        time.sleep(patience_s)
        os._exit(1)  # a user's plant hangs

    def _watch(self, session: Session | None) -> None:
        self._session = session
        if session and self._dismissed:
            session.abort("the sweep was stopped")


def main() -> None:
    import_leanly()
    _Worker().serve()

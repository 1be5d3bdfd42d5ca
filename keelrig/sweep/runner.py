"""Carrying a design out, on either kind of worker."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from keelrig.analysis.result import Verdict, overall
from keelrig.errors import RigError
from keelrig.sweep.design import Design, Point, Trial
from keelrig.sweep.findings import Findings, Row
from keelrig.sweep.job import Job, Outcome
from keelrig.sweep.journal import Journal, changed_file
from keelrig.sweep.margin import ROUNDS, Search
from keelrig.sweep.variables import Variable


class Workers(Protocol):
    width: int
    """How many jobs to hand over at a time."""

    async def run(self, job: Job) -> Outcome: ...


class Sweep:
    def __init__(self, design: Design, folder: Path, *, resume: bool = False) -> None:
        self.design, self.folder = design, folder
        self.done = self.reused = 0
        self.on_progress: Callable[[Outcome], None] = lambda outcome: None
        self._journal = Journal(folder, design, resume=resume)
        self._trials: list[Trial] = []
        self._searches = [(point, Search(design.margin)) for point in design.points()] if design.margin else []
        self._finished = False

    async def run(self, workers: Workers) -> None:
        design = self.design
        if design.margin:
            for _ in range(ROUNDS):
                await self._narrow(workers, design.margin)
        else:
            await self._run(workers, [trial for point in design.points() for trial in design.trials(point)])
        self._finished = True

    def findings(self) -> Findings:
        """Of the runs that have ended, in the design's order."""
        outcomes = self._journal.outcomes
        rows = [
            Row(number, trial.point, trial.job, outcomes[trial.job.command])
            for number, trial in enumerate(self._trials, 1)
            if trial.job.command in outcomes
        ]
        verdicts = [search.verdict for _, search in self._searches] or [row.outcome.verdict for row in rows]
        return Findings(self.design, rows, self._searches, overall(verdicts) if self._finished else Verdict.ABORTED)

    async def _narrow(self, workers: Workers, margin: Variable) -> None:
        """One round of every search. A value passes if all its samples do."""

        def trials(point: Point, value: float) -> list[Trial]:
            return list(self.design.trials(point | {margin.name: value}))

        tries = [(search, v, trials(point, v)) for point, search in self._searches for v in search.next_values()]
        await self._run(workers, [trial for _, _, group in tries for trial in group])
        for search, value, group in tries:
            search.verdicts[value] = overall(self._journal.outcomes[trial.job.command].verdict for trial in group)

    async def _run(self, workers: Workers, trials: list[Trial]) -> None:
        self._trials += trials
        jobs = [trial.job for trial in trials if trial.job.command not in self._journal.outcomes]
        self.reused += len(trials) - len(jobs)
        waiting = iter(jobs)

        async def take_jobs() -> None:
            for job in waiting:
                outcome = await workers.run(job)
                if changed := changed_file(self.design.hashes, outcome.files):
                    raise RigError(f"{changed} was changed during the sweep")
                outcome.files = {}
                self._journal.add(job, outcome)
                self.done += 1
                self.on_progress(outcome)

        try:
            async with asyncio.TaskGroup() as group:
                for _ in range(min(workers.width, len(jobs))):
                    group.create_task(take_jobs())
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None

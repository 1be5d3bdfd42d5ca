"""One run of a sweep: what `keelrig run` would be told, and what is kept of its result."""

import asyncio
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field

from pydantic import Field

from keelrig.analysis.result import Result, Stored, Verdict
from keelrig.errors import KeelrigError
from keelrig.hil.document import parse_value
from keelrig.hil.plan import plan_cases, plan_title
from keelrig.hil.rig import Rig
from keelrig.hil.session import Clock, Options, Session
from keelrig.rigs import find_rig


class Metric(Stored):
    value: float | None
    unit: str = ""
    low: float | None = None
    high: float | None = None
    failed: bool = False


class Outcome(Stored):
    verdict: Verdict
    reason: str = ""
    metrics: dict[str, Metric] = Field(default_factory=dict)
    """In a plan of several cases, a name is `<case's number>.<sequence>.<metric>`."""
    files: dict[str, str] = Field(default_factory=dict)

    @classmethod
    def of(cls, result: Result, cases: int) -> "Outcome":
        metrics = {}
        for number, case in enumerate(result.cases, 1):
            prefix = f"{number}.{case.sequence}." if cases > 1 else ""
            for name, value in case.metrics.items():
                metrics[prefix + name] = Metric(value=value, unit=case.units.get(name, ""))
            for check in case.checks:
                if check.name in case.metrics or check.low != check.high:  # not a mere timeout
                    known = check.model_dump(include={"value", "unit", "low", "high"})
                    metrics[prefix + check.name] = Metric(**known, failed=check.verdict is Verdict.FAIL)
        return cls(verdict=result.verdict, reason=result.reason, metrics=metrics, files=result.files)


@dataclass(frozen=True)
class Job:
    """Values stay as they are typed, so that the job and its command cannot differ."""

    rig: str
    plan: str
    clock: Clock = "lockstep"
    params: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    defects: dict[str, str] = field(default_factory=dict)
    faults: tuple[str, ...] = ()
    seed: int = 0

    @property
    def command(self) -> str:
        """The command that repeats this run, and records it."""
        words = ["keelrig", "run", self.rig, self.plan, "--clock", self.clock]
        for flag, pairs in (("-p", self.params), ("--set", self.settings), ("--defect", self.defects)):
            words += [word for name, value in pairs.items() for word in (flag, f"{name}={value}")]
        words += [word for fault in self.faults for word in ("--fault", fault)]
        return shlex.join([*words, "--seed", str(self.seed)])

    def load_rig(self) -> Rig:
        settings = {key: parse_value(text) for key, text in self.settings.items()}
        return Rig(find_rig(self.rig), settings, self.defects)

    def session(self) -> Session:
        """Checked, but not started."""
        rig, params = self.load_rig(), {name: parse_value(text) for name, text in self.params.items()}
        cases = plan_cases(rig, self.plan, params, self.faults)
        return Session(rig, plan_title(self.plan), Options(self.clock, self.seed, "off", record=False), cases)

    def run(self, on_start: Callable[[Session], None] = lambda session: None) -> Outcome:
        """Whatever goes wrong here spoils this run, and no other."""

        async def run_cases() -> Outcome:
            on_start(session := self.session())
            async with session:
                await session.run()
            return Outcome.of(session.result, len(session.cases))

        try:
            return asyncio.run(run_cases())
        except Exception as error:
            reason = str(error) if isinstance(error, KeelrigError) else f"the run raised {error!r}"
            return Outcome(verdict=Verdict.INVALID, reason=reason)

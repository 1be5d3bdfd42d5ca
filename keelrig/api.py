"""Running a rig from Python."""

import asyncio
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from keelrig.analysis.result import Result
from keelrig.hil.plan import plan_cases, plan_title
from keelrig.hil.rig import Rig
from keelrig.hil.session import Clock, Options, Session
from keelrig.rigs import find_rig


@dataclass(frozen=True)
class Run:
    result: Result
    folder: Path


def run(
    rig: str | Path,
    plan: str | Path,
    *,
    clock: Clock = "realtime",
    params: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    defects: Mapping[str, str] | None = None,
    faults: Iterable[str] = (),
    seed: int = 0,
    mqtt: str | None = None,
    out: str | Path | None = None,
    report: bool = True,
) -> Run:
    """`keelrig run` as a function; `settings` is its `--set`. Raises InputError before anything starts."""
    loaded = Rig(find_rig(rig), settings, defects)
    cases = plan_cases(loaded, str(plan), params, faults)
    options = Options(clock, seed, mqtt, None if out is None else Path(out), report)
    session = Session(loaded, plan_title(str(plan)), options, cases)

    async def run_cases() -> None:
        async with session:
            await session.run()

    asyncio.run(run_cases())
    return Run(session.result, session.folder)

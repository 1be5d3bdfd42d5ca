"""Identification and design, without stalling the loop. A thread would hold the GIL for seconds."""

import asyncio
import base64
import os
import pickle

from keelrig.analysis.tuning.goal import Design, Goal
from keelrig.analysis.tuning.response import Trial
from keelrig.errors import RigError
from keelrig.hil.bench import Bench
from keelrig.hil.children import Child, Parent

PATIENCE_S = 600


async def find_design(bench: Bench, trials: list[Trial], goal: Goal) -> Design | None:
    if bench.lockstep:
        return _design(trials, goal)
    child = Child("the design's process", on_failure=bench.note)
    await child.start(__name__, (trials, goal))
    replied = asyncio.create_task(child.reply())
    try:
        reply = replied.result() if await bench.happens(replied.done, within_s=PATIENCE_S) else None
    finally:
        replied.cancel()
        await child.close(patience_s=0)
    if reply is None:
        raise RigError("the design's process gave no answer")
    design: Design | None = pickle.loads(base64.b64decode(reply["design"]))
    return design


def _design(trials: list[Trial], goal: Goal) -> Design | None:
    from keelrig.analysis.tuning.design import identify_and_design

    return identify_and_design(trials, goal)


def main() -> None:
    parent = Parent()
    if hasattr(os, "nice"):
        os.nice(10)
    parent.reply(design=base64.b64encode(pickle.dumps(_design(*parent.receive()))).decode())

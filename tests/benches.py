"""Sessions that record nothing, and the C firmware, for the tests of buses, faults and boards."""

import functools
import subprocess
import tempfile
from pathlib import Path

from keelrig.hil.plan import PlannedCase, plan_cases
from keelrig.hil.rig import Rig
from keelrig.hil.session import Options, Session
from keelrig.rigs import find_rig
from tests.support import ROOT, WIDE_BUDGET, need_tool

COMMAND = "boards.steering.command"
# On a busy machine a process can go without a core for longer than a board's usual timeout.
PATIENT = {"boards.steering.timeout_s": 5}


def session(rig="kvlcc2-l7", plan=None, *, clock="lockstep", settings=None, defects=None, params=None, faults=()):
    loaded = Rig(find_rig(rig), (WIDE_BUDGET if clock == "realtime" else {}) | (settings or {}), defects)
    cases = plan_cases(loaded, plan, params, faults) if plan else ()
    return Session(loaded, "test", Options(clock, record=False), cases)


async def result_of(*arguments, **options):
    async with session(*arguments, **options) as running:
        await running.run()
    return running.result


async def run_steps(running, *all_steps):
    """One case for each `async def steps(bench)`. An assertion that fails in one fails the test."""
    failures = []
    async with running:
        for steps in all_steps:
            async with running.case(PlannedCase("steps")) as bench:
                try:
                    await steps(bench)
                except AssertionError as error:
                    failures.append(error)
    if failures:
        raise failures[0]
    assert "the sequence raised" not in running.result.reason
    return running.result


async def passes(steps, **options):
    async def checked(bench):
        await steps(bench)
        bench.check("finished", 1, low=1)

    result = await run_steps(session(**options), checked)
    assert result.verdict == "pass", result.reason
    return result


@functools.cache
def _build_folder():
    return tempfile.TemporaryDirectory()


@functools.cache
def firmware(name="steering"):
    """The path of one build: steering, reversed or steering.elf."""
    need_tool("arm-none-eabi-gcc" if name.endswith(".elf") else "cc")
    path = Path(_build_folder().name) / name
    make = [need_tool("make"), "-s", "-C", ROOT / "firmware", f"BUILD={path.parent}", "CFLAGS=-O2 -Werror", path]
    subprocess.run(make, check=True)
    return str(path)


def qemu(serial="stdio"):
    machine = ["-M", "mps2-an386", "-display", "none", "-monitor", "none", "-nic", "none"]
    return [need_tool("qemu-system-arm"), *machine, "-serial", serial, "-kernel", firmware("steering.elf")]

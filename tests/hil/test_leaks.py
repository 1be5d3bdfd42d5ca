import asyncio
import gc
import threading

import psutil
import pytest

from keelrig.hil.plan import PlannedCase
from keelrig.hil.rig import Rig
from keelrig.hil.session import Options, Session
from keelrig.rigs import find_rig
from tests.benches import COMMAND, firmware
from tests.support import WIDE_BUDGET


def resources():
    process = psutil.Process()
    return {
        "descriptors": process.num_fds(),
        "sockets": len(process.net_connections("all")),
        "children": process.children(recursive=True),
        "threads": threading.enumerate(),
        "tasks": asyncio.all_tasks(),
    }


@pytest.mark.long
@pytest.mark.realtime
async def test_fifty_rigs_leak_nothing(tmp_path):
    program = {COMMAND: [firmware()]}
    adapter = {"buses.can.interface": "virtual", "buses.can.channel": "leaks"}
    kinds = [
        ("realtime", program),
        ("lockstep", program),
        ("realtime", program | adapter),
        ("lockstep", {}),
        ("realtime", {COMMAND: ["sh", "-c", 'exec "$0" <"$1" >"$1"', firmware(), "{pty}"]}),
    ]

    async def open_and_close(number):
        # The emulated boards' process, the recorder and its broker take seconds to start, so only some have them.
        full = number % 17 == 0
        clock, settings = ("realtime", {}) if full else kinds[number % len(kinds)]
        options = Options(clock, out=tmp_path / str(number), report=False, record=full)
        session = Session(Rig(find_rig("kvlcc2-l7"), WIDE_BUDGET | settings), "leaks", options)
        async with session, session.case(PlannedCase("leaks")) as bench:
            await session.loop.wait(None, 0.05)
            bench.check("odd", 1 / (number % 3), low=0)  # every third case ends by an exception
        assert session.loop.health.ticks >= 5

    await open_and_close(1)
    gc.collect()
    gc.disable()  # else the collector would close what a rig forgot to
    try:
        before = resources()
        for number in range(50):
            await open_and_close(number)
        await asyncio.sleep(0.2)
        assert resources() == before
    finally:
        gc.enable()

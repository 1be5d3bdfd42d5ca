"""Measuring what tick rate this machine can hold for one rig."""

import asyncio
import time
from contextlib import AsyncExitStack

import numpy as np

from keelrig.hil.clock import WallClock
from keelrig.hil.realtime import favour_loop
from keelrig.hil.rig import Rig
from keelrig.plant.base import Start

RATES_HZ = (10, 20, 50, 100, 200, 500, 1000, 2000)
PROBE_RATE_HZ = 500
PROBE_TICKS = 500
MISSED_SHARE = 0.01
# What a tick takes besides the plant: about this for the loop, and this for each signal on a bus.
LOOP_S, PER_SIGNAL_S = 100e-6, 2e-6


def describe_machine(rig: Rig) -> list[str]:
    """One second of wake-ups, each with a step of the rig's own plant."""
    lateness, work, refused = asyncio.run(_probe(rig))
    overhead = LOOP_S + PER_SIGNAL_S * (len(rig.sent) + len(rig.written))
    settings = rig.config.loop
    # Half of each period is left for the boards, the recorder and catching up.
    busy = float(np.median(work)) + overhead
    held = [
        rate
        for rate in sorted({*RATES_HZ, settings.rate_hz})
        if busy < 0.5 / rate and np.mean(np.array(lateness) > 1 / rate) <= MISSED_SHARE
    ]
    p99, worst = np.percentile(lateness, [99, 100]) * 1e6
    lines = [
        *refused,
        f"machine: wake-ups are {p99:.0f} us late at the 99th percentile, and {worst:.0f} us at worst; "
        + (f"it can hold about {max(held):g} Hz" if held else "it is too busy to hold any rate"),
    ]
    if settings.rate_hz not in held:
        lines.append(
            f"  loop.rate_hz = {settings.rate_hz:g} is likely to miss over {MISSED_SHARE:.0%} of its ticks here"
        )
    return lines


async def _probe(rig: Rig) -> tuple[list[float], list[float], list[str]]:
    plant, lateness, work = rig.plant, [], []
    plant.reset(Start(plant.conditions[0]))
    plant.step(rig.period)
    async with AsyncExitStack() as cleanup:
        refused = favour_loop(rig.config.loop, cleanup)
        clock = WallClock(1 / PROBE_RATE_HZ, 0.0, rig.config.loop.poll_us / 1e6)
        cleanup.callback(clock.close)
        for _ in range(PROBE_TICKS):
            lateness.append((await clock.next_tick())[0])
            began = time.perf_counter()
            plant.step(rig.period)
            work.append(time.perf_counter() - began)
    return lateness, work, refused

"""Sequences that misbehave on purpose, for the tests of verdicts."""

import time

from keelrig import Bench, sequence


@sequence(metrics=("value",))
async def constant(bench: Bench, value: float = 0, stall_s: float = 0, stall_first: bool = True):
    await bench.hold(0.1)
    if not stall_first:
        bench.check("value", value, high=1)
    time.sleep(stall_s)
    await bench.hold(0.1)
    if stall_first:
        bench.check("value", value, high=1)


@sequence()
async def stutter(bench: Bench):
    for _ in range(15):
        await bench.hold(0.01)
        time.sleep(0.03)
    bench.check("value", 0, high=1)


@sequence()
async def impatient(bench: Bench):
    await bench.until(lambda: bench["speed"] > 100, timeout_s=2, what="a speed of 100 m/s")


@sequence()
async def towed_astern(bench: Bench):
    bench.check("value", 0, high=1)
    bench.set(external_surge_force=-500)
    await bench.hold(600)


@sequence()
async def cheat(bench: Bench):
    bench.set(rudder_valve=1)


@sequence()
async def broken(bench: Bench):
    bench.check("value", 1 / 0)


@sequence(needs=("gap",))
async def hovering(bench: Bench):
    await bench.hold(1)


@sequence()
async def hasty(bench: Bench, value: float = 0):
    await bench.start()
    bench.hold(5)
    bench.check("value", value, high=1)


@sequence()
async def mixed_plot(bench: Bench):
    bench.plot("Turn", "yaw_rate", "rudder_angle", "heading", levels={"limit": 1})
    bench.plot("Slip", "sway", unit="no such unit")
    await constant(bench)

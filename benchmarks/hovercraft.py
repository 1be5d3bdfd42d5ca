"""The cost of the hovercraft's physics, and `hover-pressure` on both clocks."""

import time

from benchmarks import Figure, lockstep_speed, run_result
from keelrig.hil.rig import Rig
from keelrig.plant.base import Start
from keelrig.rigs import find_rig

TICKS = 500


def substep_us(rig, **environment):
    """In cruise, stepped a tick at a time as the loop does, so the call from Python is included."""
    loaded = Rig(find_rig(rig))
    plant = loaded.plant
    for name, value in environment.items():
        plant.values[loaded.table.slot(name)] = value
    plant.reset(Start())
    laps = []
    for _ in range(5):
        began = time.process_time()
        for _ in range(TICKS):
            plant.step(loaded.period)
        laps.append(time.process_time() - began)
    return 1e6 * sorted(laps)[2] / (TICKS * loaded.period / plant.parameters.substep_s)


def measure():
    for rig, flat, rough in (("hovercraft-heavy", 10, 50), ("hovercraft-hybrid", None, None)):
        yield Figure(f"1 ms sub-step, `{rig}` on the flat", substep_us(rig), "us", at_most=flat)
        yield Figure(f"1 ms sub-step, `{rig}` on rough ground", substep_us(rig, bump_height=0.2), "us", at_most=rough)
    yield lockstep_speed("hovercraft-light", "hover-pressure", at_least=40)
    result = run_result("hovercraft-light", "hover-pressure", clock="realtime")
    passed = sum(check.verdict == "pass" for check in result.cases[0].checks) / len(result.cases[0].checks or [0])
    share = 100 * passed * (result.verdict != "invalid")
    yield Figure("Real time, `hovercraft-light` hover-pressure: checks passed", share, "%", at_least=100)

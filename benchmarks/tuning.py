"""Tuning from a fifth of the shipped gains, beside Ziegler and Nichols's relay method and the shipped gains."""

import math
import time

import numpy as np

import keelrig
from benchmarks import Figure, run_result
from keelrig.analysis.tuning.multisine import phasors
from keelrig.angles import wrap
from keelrig.hil.rig import Rig
from keelrig.rigs import find_rig
from keelrig.rigs.sequences.tuning import board_gains
from keelrig.rigs.sequences.tuning.experiments import Experiments
from keelrig.units import conversion

# rig, loop, the board that is detuned
LOOPS = [
    ("kvlcc2-l7", "heading", "steering"),
    ("hovercraft-light", "heading", "steering"),
    ("electric-ship", "governor", "genset1"),
    ("hovercraft-light", "lift", "lift"),
]
RELAY_CYCLES, SETTLING_CYCLES = 7, 3


@keelrig.sequence()
async def relay(bench, loop: str):
    """Astrom and Hagglund's experiment, through the board: with kp alone, a square wave on its sensor is a relay.

    The relay switches on the true value, free of noise, which favours the method.
    """
    loop, experiments = bench.rig.loops[loop], Experiments(bench, bench.rig.loops[loop])
    await experiments.settle(loop.points[0])
    kp = (await board_gains.read(bench, loop))["kp"]
    await board_gains.write(bench, loop, dict.fromkeys(loop.gains, 0.0) | {"kp": kp})
    name, switches = loop.measurement.name, []
    rest, height = bench[name], loop.step / 2

    def error():
        return wrap(bench[name] - rest) if loop.measurement.wraps else bench[name] - rest

    def square():
        side = 1 if len(switches) % 2 else -1
        if side * error() < -height / 1000:
            switches.append(bench.time)
        return side * height - error()

    bench.offset_sensor(name, square)
    await bench.until(lambda: len(switches) > 2 * SETTLING_CYCLES, timeout_s=600, what="the relay to oscillate")
    log = bench.watch(name, f"{name}_measured")
    await bench.until(lambda: len(switches) > 2 * RELAY_CYCLES, timeout_s=600, what="the relay to oscillate")
    cycle = (switches[-1] - switches[2 * SETTLING_CYCLES]) / (RELAY_CYCLES - SETTLING_CYCLES)
    answer, told = (
        abs(
            phasors(
                np.unwrap(values) if loop.measurement.wraps else values, bench.period, np.array([math.tau / cycle])
            ).value[0]
        )
        for values in (log[name], log[f"{name}_measured"])
    )
    ultimate = kp * told / answer
    if "kd" in loop.gains:
        gains = {"kp": 0.6 * ultimate, "ki": 1.2 * ultimate / cycle, "kd": 0.075 * ultimate * cycle}
    else:
        gains = {"kp": 0.45 * ultimate, "ki": 0.54 * ultimate / cycle}
    for term, gain in gains.items():
        bench.check(term, gain)
    bench.check("bench_time_s", bench.time, "s")


@keelrig.sequence()
async def step(bench, loop: str):
    """The step that `tune` makes."""
    loop, experiments = bench.rig.loops[loop], Experiments(bench, bench.rig.loops[loop])
    await experiments.settle(loop.points[0])
    await bench.hold(board_gains.STEADY_S)
    to_field = conversion(loop.measurement.unit, loop.measurement.field_unit).gain
    bench.check("iae", (await experiments.step()).iae * to_field)


def case(rig, sequence, loop, **options):
    return run_result(rig, sequence, clock="lockstep", params={"loop": loop}, **options).cases[0]


def judged(rig, loop, gains=None):
    """The error and margins of the shipped gains, or of others, in words."""
    orders = Rig(find_rig(rig)).loops[loop].orders_for(gains) if gains else {}
    settings = {f"initial.{order}": gain for order, gain in orders.items()}
    stepped, swept = (case(rig, name, loop, settings=settings) for name in (f"{__name__}:step", "frequency-response"))
    error = f"error {stepped.metrics['iae']:.3g}" if "iae" in stepped.metrics else f"step stopped ({stepped.reason})"
    return f"{error}, {margins(swept.metrics) if 'gain_margin_db' in swept.metrics else f'no margins ({swept.reason})'}"


def margins(metrics):
    phase = (
        "crossover outside the band"
        if metrics["phase_margin_deg"] is None
        else f"{metrics['phase_margin_deg']:.0f} deg"
    )
    return f"{phase}, {metrics['gain_margin_db']:.1f} dB, peak {metrics['peak_sensitivity']:.2f}"


def gains_in(metrics):
    return {term: metrics[term] for term in ("kp", "ki", "kd") if term in metrics}


def measure():
    for rig, loop, board in LOOPS:
        began = time.perf_counter()
        tuned = case(rig, "tune", loop, defects={board: "sluggish"})
        wall_s, metrics, name = time.perf_counter() - began, tuned.metrics, f"Tuning `{rig}` {loop}"
        assert tuned.verdict == "pass", tuned.reason
        by_relay = case(rig, f"{__name__}:relay", loop).metrics
        errors = f"{metrics['iae_before']:.3g} to {metrics['iae_after']:.3g} {tuned.units['iae_after']}"
        columns = [
            f"tuned ({board_gains.shown(gains_in(metrics))}): error {errors}, {margins(metrics)}",
            f"shipped: {judged(rig, loop)}",
            f"relay ({board_gains.shown(gains_in(by_relay))}): {judged(rig, loop, gains_in(by_relay))}",
        ]
        yield Figure(
            f"{name}: error, of that before",
            100 * metrics["iae_after"] / metrics["iae_before"],
            "%",
            at_most=50,
            peer="; ".join(columns),
        )
        yield Figure(
            f"{name}: bench time", metrics["bench_time_s"], "s", peer=f"relay: {by_relay['bench_time_s']:.0f} s"
        )
        yield Figure(f"{name}: lockstep", wall_s, "s", at_most=60)

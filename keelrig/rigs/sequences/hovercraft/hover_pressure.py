"""Lift-off, hold, extra weight, a weak fan, rough going and, on cones, a tripled set point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from keelrig.analysis.oscillation import oscillation
from keelrig.analysis.series import between, settling_time
from keelrig.controllers import lift, speed
from keelrig.hil.bench import Bench
from keelrig.hil.rig import Rig
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.hovercraft import cushion
from keelrig.settings import Positive
from keelrig.signals import Floats

STEP_S, STEADY_S = 20.0, 5.0
SET_POINT_SETTLING_S = 8.0
BUMP_HEIGHT, WAVE_HEIGHT = 0.2, 0.18
# A level craft stays level even if it is unstable in roll or pitch, so one corner is disturbed after lift-off.
NUDGE = "fan:bow-port-weak=0.03@8..8.5"
OSCILLATES = "the cushion oscillates: the lift gains are too high, or the skirt has too little damping"
SLOW = "the lift board does not correct it, or too slowly, or it oscillates"


@dataclass(frozen=True)
class Trial:
    """The steps and limits that differ between the two kinds of craft."""

    extra_weight: float
    fan_loss: float
    overshoot_pct: float
    settling_s: float
    ripple_pct: float
    rough_activity: float


SKIRTED = Trial(0.20, fan_loss=0.30, overshoot_pct=50, settling_s=5, ripple_pct=2, rough_activity=0.1)
ON_CONES = Trial(0.05, fan_loss=0.15, overshoot_pct=10, settling_s=10, ripple_pct=3, rough_activity=0.25)


class Stretch(NamedTuple):
    """A part of the run, with a row for each signal."""

    time: Floats
    error: Floats
    """Of what the board holds, as a share of its order."""
    pressure: Floats
    """As a share of the hover pressure."""
    command: Floats

    def last(self, seconds: float) -> "Stretch":
        part = between(self.time, self.time[-1] - seconds, self.time[-1])
        return Stretch._make(rows[..., part] for rows in self)

    @property
    def settling_s(self) -> float:
        return settling_time(self.time, np.abs(self.error).max(axis=0), cushion.BAND)

    @property
    def ripple_pct(self) -> float:
        return float(100 * np.ptp(self.last(STEADY_S).pressure, axis=1).max())


class Run:
    def __init__(self, bench: Bench) -> None:
        self.bench, self.cones = bench, cushion.has_cones(bench.rig)
        self.trial = ON_CONES if self.cones else SKIRTED
        self.hover_pressure = bench["lift_pressure_order" if self.cones else "weight_pressure"]
        self._signals = (cushion.controlled(bench), cushion.pressures(bench), cushion.commands(bench))
        self.log = bench.watch("grounded", *(name for names in self._signals for name in names))

    async def stretch(self, label: str, seconds: float = STEP_S) -> Stretch:
        bench, start = self.bench, self.bench.time
        if label:
            bench.mark(label)
        await bench.hold(seconds)
        part = between(self.log.time, start, bench.time)
        held, pressure, command = (cushion.rows(self.log, names)[:, part] for names in self._signals)
        error = held / bench[cushion.order(bench)] - 1
        return Stretch(self.log.time[part], error, pressure / self.hover_pressure, command)


def _refusal(rig: Rig, params: Mapping[str, Any]) -> str | None:
    if cushion.has_cones(rig):
        if "speed_order" not in rig.sent:
            return "no board reads the order speed_order"
        return "over water its weight fixes the cones' pressure" if params["surface"] == "water" else None
    if "lift_gap_order" not in rig.sent:
        return "no board reads the order lift_gap_order"
    return None


@sequence(
    needs=("lift_mode", "gap"),
    starts="landed",
    refuse=_refusal,
    metrics=(
        *("lift_off_s", "lift_off_overshoot_pct"),
        *("oscillation_amplitude_kpa", "oscillation_frequency_hz", "hold_error_pct", "hold_command_swing"),
        *("load_on_settling_s", "load_off_settling_s", "loaded_pressure_error_pct", "load_ripple_pct"),
        *("fan_weak_settling_s", "fan_back_settling_s", "fan_lowest_pressure_pct", "fan_ripple_pct"),
        *("rough_mean_error_pct", "rough_command_rms"),
        *("set_point_up_settling_s", "set_point_down_settling_s", "grounded_s"),
    ),
)
async def hover_pressure(
    bench: Bench,
    surface: cushion.Surface = "ground",
    ground_gap_m: Positive | None = None,
    water_gap_m: Positive | None = None,
) -> None:
    """Judge the lift board and the cushion's stability: lift-off, extra weight, a weak fan and rough going."""
    bench.plot("Section pressures", *cushion.pressures(bench))
    bench.plot("Gap", "gap", *([] if cushion.has_cones(bench.rig) else ["lift_gap_order"]))
    bench.plot("Lift command", *cushion.commands(bench))
    gap = water_gap_m if surface == "water" else ground_gap_m
    if gap and not cushion.has_cones(bench.rig):
        bench.set(lift_gap_order=gap)
    await cushion.start_landed(bench, surface)
    bench.plot("Section pressures in steady hover", *cushion.pressures(bench), start=27, end=30)

    run = Run(bench)
    await _lift_off_and_hold(run)
    await _extra_weight(run)
    await _weak_fan(run)
    await _rough_going(run, surface)
    if run.cones:
        await _tripled_set_point(run)
    cushion.check_airborne(bench, run.log["grounded"][between(run.log.time, STEP_S, bench.time)])


async def _lift_off_and_hold(run: Run) -> None:
    bench = run.bench
    bench.set(lift_mode=lift.Mode.CONTROL)
    bench.inject(NUDGE)
    rise, hold = await run.stretch("lift-off"), await run.stretch("hold", 10)
    swing = max((oscillation(hold.time, run.hover_pressure / 1000 * row) for row in hold.pressure), key=lambda o: o[0])
    if hold.ripple_pct > run.trial.ripple_pct:
        cause = f"{OSCILLATES} ({swing.amplitude:.2g} kPa at {swing.frequency:.2g} Hz)"
    else:
        cause = "the set point was not reached: the board's sign is reversed, its gains are low, or the fans are small"

    bench.check("lift_off_s", rise.settling_s, "s", high=8, hint=cause)
    overshoot = 100 * max(rise.error.max(), 0.0)
    bench.check("lift_off_overshoot_pct", overshoot, "%", high=run.trial.overshoot_pct, hint=SLOW)
    bench.check("oscillation_amplitude_kpa", swing.amplitude, "kPa")
    bench.check("oscillation_frequency_hz", swing.frequency, "Hz")
    error = max(np.abs(hold.error).max(), np.abs(hold.pressure - 1).max())
    bench.check("hold_error_pct", 100 * error, "%", high=2, hint=cause)
    hint = "the command hunts: the gains are too high"
    bench.check("hold_command_swing", np.ptp(hold.command, axis=1).max(), high=0.1, hint=hint)


async def _extra_weight(run: Run) -> None:
    bench, trial = run.bench, run.trial
    bench.set(extra_weight=trial.extra_weight)
    loaded = await run.stretch("extra weight")
    bench.set(extra_weight=0)
    unloaded = await run.stretch("")

    bench.check("load_on_settling_s", loaded.settling_s, "s", high=trial.settling_s, hint=SLOW)
    bench.check("load_off_settling_s", unloaded.settling_s, "s", high=trial.settling_s, hint=SLOW)
    if not run.cones:
        error = abs(loaded.last(STEADY_S).pressure.mean() / (1 + trial.extra_weight) - 1)
        hint = "the cushion does not carry the extra weight"
        bench.check("loaded_pressure_error_pct", 100 * error, "%", high=2, hint=hint)
    ripple = max(loaded.ripple_pct, unloaded.ripple_pct)
    bench.check("load_ripple_pct", ripple, "%", high=trial.ripple_pct, hint=OSCILLATES)


async def _weak_fan(run: Run) -> None:
    bench, trial = run.bench, run.trial
    fault = bench.inject(f"fan:bow-port-weak={trial.fan_loss}")
    weak = await run.stretch("weak fan")
    fault.clear()
    restored = await run.stretch("")

    bench.check("fan_weak_settling_s", weak.settling_s, "s", high=trial.settling_s, hint=SLOW)
    bench.check("fan_back_settling_s", restored.settling_s, "s", high=trial.settling_s, hint=SLOW)
    lowest = 100 * min(weak.pressure.min(), restored.pressure.min())
    bench.check("fan_lowest_pressure_pct", lowest, "%", low=85, hint="a section lost too much pressure")
    ripple = max(weak.ripple_pct, restored.ripple_pct)
    bench.check("fan_ripple_pct", ripple, "%", high=trial.ripple_pct, hint=OSCILLATES)


async def _rough_going(run: Run, surface: cushion.Surface) -> None:
    bench = run.bench
    if run.cones:
        bench.set(bump_height=BUMP_HEIGHT, bump_size=5, speed_mode=speed.Mode.SPEED, speed_order=5)
        rough = (await run.stretch("bumps", 28)).last(18)
        bench.set(bump_height=0, speed_order=0)
        await bench.hold(2)
    elif surface == "water":
        bench.set(wave_height=WAVE_HEIGHT)
        rough = (await run.stretch("waves", 30)).last(20)
    else:
        bench.set(bump_height=BUMP_HEIGHT, bump_size=1, bump_speed=10)
        rough = (await run.stretch("bumps", 30)).last(20)

    bench.check("rough_mean_error_pct", 100 * abs(rough.error.mean()), "%", high=5, hint=SLOW)
    hint = "the command chases every bump: the gains are too high"
    bench.check("rough_command_rms", rough.command.std(axis=1).max(), high=run.trial.rough_activity, hint=hint)


async def _tripled_set_point(run: Run) -> None:
    for name, factor, label in (("up", 3, "set point x 3"), ("down", 1, "")):
        run.bench.set(lift_pressure_order=factor * run.hover_pressure)
        settling_s = (await run.stretch(label)).settling_s
        run.bench.check(f"set_point_{name}_settling_s", settling_s, "s", high=SET_POINT_SETTLING_S, hint=SLOW)

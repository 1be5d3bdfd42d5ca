"""What `tune` and `frequency-response` both take from a loop's declaration."""

from collections.abc import Mapping
from typing import Any

from keelrig.analysis.tuning.goal import Goal
from keelrig.analysis.tuning.margins import Margins
from keelrig.analysis.tuning.pid import Pid
from keelrig.errors import unknown
from keelrig.hil.bench import Bench
from keelrig.hil.control_loop import ControlLoop, Point
from keelrig.hil.rig import Rig

MARGIN_METRICS = ("phase_margin_deg", "gain_margin_db", "peak_sensitivity", "crossover_hz")
TICKS_PER_CYCLE = 4
MOST_TICKS_PER_PERIOD = 1_000_000


def refuse_loop(rig: Rig, params: Mapping[str, Any]) -> str | None:
    """Why the loop cannot be measured on this rig, or None."""
    if (loop := rig.loops.get(params["loop"])) is None:
        return str(unknown("loop", params["loop"], rig.loops))
    names = [point.name for point in loop.points if point.name]
    if params["point"] is not None and params["point"] not in names:
        return str(unknown(f"operating point of {loop.name}", params["point"], names))
    for name in filter(None, (loop.measurement.name, loop.entry.rate)):
        if name not in rig.sent:
            return f"no board reads {name}"
    if loop.command.name not in rig.written:
        return f"no board writes {loop.command.name}"
    (low, high), rate = loop.entry.band_hz, rig.config.loop.rate_hz
    if not (rate / MOST_TICKS_PER_PERIOD <= low and high <= rate / TICKS_PER_CYCLE):
        within = f"{rate / MOST_TICKS_PER_PERIOD:g} to {rate / TICKS_PER_CYCLE:g} Hz"
        return f"at {rate:g} ticks a second, loops.{loop.name}.band_hz must lie within {within}"
    for term, gain in loop.gains.items():
        if gain.in_use not in rig.written and gain.value is None:
            return f"no board writes {gain.in_use}. Wire it, or give loops.{loop.name}.gains.{term}.value"
    return None


def chosen_points(loop: ControlLoop, name: str | None) -> list[Point]:
    return [point for point in loop.points if name in (None, point.name)]


def suffix(point: Point) -> str:
    return f", {point.name}" if point.name else ""


def pid_of(loop: ControlLoop, gains: Mapping[str, float]) -> Pid:
    return Pid(gains, loop.entry.form, loop.entry.derivative_on, loop.entry.derivative_filter_s)


def wanted_margins(loop: ControlLoop) -> Margins:
    return Margins(loop.entry.phase_margin_deg, loop.entry.gain_margin_db, loop.entry.peak_sensitivity)


def goal_of(loop: ControlLoop) -> Goal:
    return Goal(
        margins=wanted_margins(loop),
        bounds={term: (gain.low, gain.high) for term, gain in loop.gains.items()},
        resolutions={term: gain.resolution for term, gain in loop.gains.items()},
        step=loop.step,
        step_s=loop.entry.step_s,
        overshoot_pct=loop.entry.overshoot_pct,
        command_swing=loop.command_swing,
        command_noise=loop.command_noise,
    )


def check_margins(bench: Bench, found: Margins, wanted: Margins | None, prefix: str = "") -> bool:
    """Record the margins, and judge them if any are wanted."""
    phase, gain, peak = wanted[:3] if wanted else (None, None, None)
    hint = "the gains are too high, or badly proportioned"
    crossover_hint = hint if found.crossover_hz > 0 else "the loop gain does not cross 1 within band_hz"
    gain_hint = "band_hz ends too near the crossover to show more" if found.gain_margin_is_bound else hint
    met = [
        bench.check(f"{prefix}phase_margin_deg", found.phase_margin_deg, "deg", low=phase, hint=crossover_hint),
        bench.check(f"{prefix}gain_margin_db", found.gain_margin_db, "dB", low=gain, hint=gain_hint),
        bench.check(f"{prefix}peak_sensitivity", found.peak_sensitivity, high=peak, hint=hint),
        bench.check(f"{prefix}crossover_hz", found.crossover_hz, "Hz"),
    ]
    if found.gain_margin_is_bound and not prefix:
        bench.note("gain_margin_db is a lower bound, set by an end of the measured band.")
    return all(met)


def plot_signals(bench: Bench, loop: ControlLoop) -> None:
    bench.plot("Measurement and set point", loop.measurement.name, loop.set_point.name)
    bench.plot("Command", loop.command.name)

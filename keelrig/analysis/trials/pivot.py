"""The pivot point and the lane width along a log."""

import math

import numpy as np

from keelrig.analysis import lanes
from keelrig.analysis.manoeuvres import Track
from keelrig.analysis.result import Case, Plot
from keelrig.analysis.trials import excerpt, verdicts
from keelrig.analysis.trials.cleaning import Series
from keelrig.analysis.trials.trial import Trial, TrialLog
from keelrig.errors import InputError
from keelrig.settings import NonNegative
from keelrig.signals import Floats

WANTED = "the vessel never turns, so it has no pivot point"


class PivotParams(verdicts.CurrentParams):
    fairway_width_m: verdicts.Size | None = None
    position_error_m: NonNegative = 0.0
    yaw_amplitude_deg: NonNegative = 0.0
    steering_delay_s: NonNegative = 0.0
    yawing_limit_deg_min: NonNegative = 0.0

    @property
    def allowances(self) -> lanes.Allowances:
        limit = math.radians(self.yawing_limit_deg_min) / 60
        return lanes.Allowances(
            self.position_error_m, math.radians(self.yaw_amplitude_deg), self.steering_delay_s, limit
        )


def judge(log: TrialLog, params: PivotParams) -> list[Case]:
    if not (log.timed and any(trial.has_positions and "heading" in trial for trial in log.trials)):
        log.require("bow", "kn")
        log.require("stern", "kn")
    cases = (_case(log, trial, params) for trial in log.trials[: verdicts.MOST_CASES])
    return [case for case in cases if case]


def _case(log: TrialLog, trial: Trial, params: PivotParams) -> Case | None:
    case, length = Case(sequence="pivot"), params.length()
    has_doppler, track = "bow" in trial and "stern" in trial, None
    if log.timed and trial.has_positions and "heading" in trial:
        track = _track(trial, length, case.notes)
    if has_doppler:
        time = trial["bow"].time
        ahead = next((trial[name].on(time) for name in ("ahead", "speed") if name in trial), None)
        if ahead is None:
            ahead = np.interp(time, track.time, lanes.Doppler.along(track, length).ahead) if track else time * math.nan
        speeds = lanes.Doppler(trial["bow"].values, trial["stern"].on(time), ahead)
    elif track:
        time, speeds = track.time, lanes.Doppler.along(track, length)
        case.notes.append("Bow and stern speeds come from the heading and the positions, taken to be of midships.")
    else:
        return None

    ground = speeds.pivots(length)
    water = speeds.less_current(_cross_current(trial, time, params, case.notes)).pivots(length)
    if np.isnan(water).all() and not params.fairway_width_m:
        return None
    trial.signals |= {"pivot_point": Series(time, water), "ground_pivot_point": Series(time, ground)}
    for name, pivots in (("pivot_point_m", water), ("ground_pivot_point_m", ground)):
        verdicts.record(case, name, speeds.typical(pivots), "m")
    case.charts.append(lanes.pivot_chart(time, water, ground, length))
    case.start_s, case.end_s = float(time[0]), float(time[-1])

    if params.beam_m and np.isfinite(speeds.ahead).all():
        _judge_lane(case, trial, time, speeds, params, params.beam_m)
        if track:
            pivots = np.interp(track.time, time, ground)
            case.charts.append(lanes.swept_path_chart(track, pivots, length, params.beam_m))
    elif params.fairway_width_m:
        raise InputError("-p fairway_width_m= needs -p beam_m=, and a column of speed or positions")
    else:
        case.notes.append("The lane width needs -p beam_m=, and a column of speed or positions.")
    return verdicts.conclude(case, trial, ("bow", "stern") if has_doppler else ("heading", "x"), time[0], time[-1])


def _track(trial: Trial, length: float, notes: list[str]) -> Track:
    time = trial["x"].time
    coarse = np.linspace(time[0], time[-1], 100)
    run = np.hypot(np.diff(trial["x"].on(coarse)), np.diff(trial["y"].on(coarse))).sum()
    length_time = np.ptp(time) * min(length / max(run, 1e-9), 0.25)
    return excerpt.track_between(trial, time[0], time[-1], max(length_time, np.ptp(time) / 5000), notes)


def _cross_current(trial: Trial, time: Floats, params: PivotParams, notes: list[str]) -> Floats:
    """The current's speed to starboard (14, 15)."""
    if params.current is not None:
        current = np.full(len(time), params.current)
    elif "current_speed" in trial and "current_set" in trial:
        current = trial["current_speed"].on(time) * np.exp(1j * trial["current_set"].on(time))
    else:
        notes.append(
            "Speeds are taken as over the ground, with no current. -p current_kn= and current_set_deg= add one."
        )
        return np.zeros(len(time))
    if "heading" not in trial:
        raise InputError("allowing for a current needs the heading, as in --column heading=2:deg")
    return np.asarray((current * np.exp(-1j * trial["heading"].on(time))).imag)


def _judge_lane(
    case: Case, trial: Trial, time: Floats, speeds: lanes.Doppler, params: PivotParams, beam: float
) -> None:
    widths = lanes.lane_widths(speeds, params.length(), beam, params.allowances)
    trial.signals["lane_width"] = Series(time, widths.swept)
    fairway = params.fairway_width_m
    for name, (value, unit) in lanes.lane_metrics(widths, fairway).items():
        verdicts.record(case, name, value, unit, high=fairway if name == "lane_width_m" else None, hint=lanes.TOO_WIDE)
    case.plots.append(
        Plot(title="Lane width", signals=["lane_width"], levels={"fairway limit": fairway} if fairway else {})
    )

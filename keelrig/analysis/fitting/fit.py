"""`keelrig fit`: from logs to a rig, with the error on what the vessel was not fitted to."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from keelrig.analysis import manoeuvres
from keelrig.analysis.fitting import simulation
from keelrig.analysis.fitting.identification import identify, identify_drift, swing
from keelrig.analysis.fitting.rig_files import rig_files, vessel_table
from keelrig.analysis.fitting.samples import STEP, FitParams, Sample, samples_of
from keelrig.analysis.result import Case, Chart, Curve, Result
from keelrig.analysis.run_folder import safe_name
from keelrig.analysis.tables.table import Table
from keelrig.analysis.trials import outcome
from keelrig.analysis.trials.quantities import HELM
from keelrig.analysis.trials.trial import read_trials
from keelrig.analysis.trials.verdicts import record
from keelrig.errors import InputError
from keelrig.nomoto import Steering
from keelrig.settings import validate
from keelrig.signals import Floats

FITTED_SHARE = 0.7
HELD_OUT_LIMIT_PCT = 50.0
OVERSHOOT_LIMIT_DEG = 2.0
DISTINCT_ANGLES = 1.4
RANGE_MARGIN = 1.5
USUAL_RUDDER_RATE = math.radians(90)
"""Per length run: 2.3 deg/s on a tanker."""
ONE_ANGLE = (
    "every manoeuvre has about {:g} deg of rudder. One log alone extrapolates badly to other angles: "
    "add a zigzag of twice or half that angle"
)
Log = tuple[Path, Table]


def fit(logs: Sequence[Log], unseen: Sequence[Log], params: Mapping[str, Any], columns: Mapping[str, str]) -> Result:
    case = Case(sequence="fit")
    read = [_read(log, params, columns, case.notes) for log in (*logs, *unseen)]
    checked, samples = read[0][0], [sample for _, found in read[: len(logs)] for sample in found]
    if any(other.length_m != checked.length_m for other, _ in read):
        raise InputError("the logs are of vessels of different lengths")
    ship, speed = identify(samples, checked.order), samples[0].speed
    rates = [sample.rudder_rate for sample in samples if math.isfinite(sample.rudder_rate)]
    rudder_rate = float(np.median(rates or USUAL_RUDDER_RATE))
    fastest = max(np.abs(np.diff(simulation.turned(ship, sample))).max() / STEP for sample in samples)
    vessel = vessel_table(ship, identify_drift(samples), checked, speed, rudder_rate, RANGE_MARGIN * fastest)

    case.params = {"order": checked.order}
    for name, value in vessel["yaw"].items():
        record(case, name, value, "")
    angles = sorted({sample.rudder_deg for sample in samples})
    name = safe_name(logs[0][0].resolve().stem)
    case.attachments = rig_files(name, vessel, ship, sorted({min(angles[0], 20), min(angles[-1], 20)}))
    unit_s = checked.length() / speed
    _judge_held_out(case, ship, samples, checked.order, rudder_rate, unit_s)
    predictions = [_prediction(ship, sample, rudder_rate, unit_s) for _, found in read[len(logs) :] for sample in found]

    particulars = {key: float(vessel[key]) for key in ("length_m", "beam_m", "scale")}
    result = outcome.new_result("fit", [path for path, _ in (*logs, *unseen)], [case, *predictions], particulars)
    if angles[-1] < DISTINCT_ANGLES * angles[0]:
        result.flags["one rudder angle"] = f"warning: {ONE_ANGLE.format(angles[0])}"
    if (missed := case.metrics.get("fitted_overshoot_error_deg") or 0) > OVERSHOOT_LIMIT_DEG:
        result.flags["overshoots"] = (
            f"warning: the vessel misses the overshoots of its own logs by up to {missed:.1f} deg"
        )
    return result


def _read(
    log: Log, params: Mapping[str, Any], columns: Mapping[str, str], notes: list[str]
) -> tuple[FitParams, list[Sample]]:
    trials = read_trials(log[1], HELM, columns)
    checked = validate(FitParams, trials.vessel | dict(params), "-p")
    samples = samples_of(trials, checked)
    found = ", ".join(sample.title for sample in samples)
    notes.append(f"{log[0]}: {found}. {'; '.join(line.rstrip('.') for line in dict.fromkeys(trials.assumed))}.")
    return checked, samples


def _rms(errors: Floats) -> float:
    return math.sqrt(np.mean(errors**2))


def _overshoot_errors_deg(ship: Steering, sample: Sample, rudder_rate: float) -> list[float]:
    """Of the first two swings, as far as the log has them."""
    if not sample.reversal_deg:
        return []
    logged = manoeuvres.zigzag(sample.track, math.radians(sample.reversal_deg), sample.side).overshoots[:2]
    own = simulation.zigzag(ship, sample, rudder_rate)
    return [math.degrees(own.overshoot(number) - overshoot) for number, overshoot in enumerate(logged, 1)]


def _judge_held_out(
    case: Case, ship: Steering, samples: list[Sample], order: int, rudder_rate: float, unit_s: float
) -> None:
    """The written vessel has seen everything, so the test is of a twin that has not seen the manoeuvres' ends."""
    twin, fitted, held_out = identify(samples, order, FITTED_SHARE), [], []
    for sample in samples:
        own, twins = (simulation.turned(one, sample) for one in (ship, twin))
        fitted.append(_rms(own - sample.track.turned))
        held_out.append(_rms((twins - sample.track.turned)[int(FITTED_SHARE * len(own)) :]))
        case.charts.append(_chart(sample, unit_s, {"fitted": own, f"fitted to the first {FITTED_SHARE:.0%}": twins}))
    record(case, "fitted_heading_error_deg", math.degrees(max(fitted)), "deg")
    if errors := [error for sample in samples for error in _overshoot_errors_deg(ship, sample, rudder_rate)]:
        record(case, "fitted_overshoot_error_deg", float(np.abs(errors).max()), "deg")
    record(case, "held_out_heading_error_deg", math.degrees(max(held_out)), "deg")
    share = max(error / swing(sample) for error, sample in zip(held_out, samples, strict=True))
    hint = f"fitted to the first {FITTED_SHARE:.0%} of each manoeuvre, the model does not predict the rest"
    record(case, "held_out_error_pct", 100 * share, "%", high=HELD_OUT_LIMIT_PCT, hint=hint)
    case.conclude()


def _prediction(ship: Steering, sample: Sample, rudder_rate: float, unit_s: float) -> Case:
    case, own = Case(sequence="prediction", params={"of": sample.title}), simulation.turned(ship, sample)
    errors, hint = _overshoot_errors_deg(ship, sample, rudder_rate), "the vessel does not predict this trial"
    for name, error in zip(("first_overshoot_error_deg", "second_overshoot_error_deg"), errors, strict=False):
        record(case, name, error, "deg", low=-OVERSHOOT_LIMIT_DEG, high=OVERSHOOT_LIMIT_DEG, hint=hint)
    record(case, "heading_error_deg", math.degrees(error := _rms(own - sample.track.turned)), "deg")
    record(case, "heading_error_pct", 100 * error / swing(sample), "%", high=HELD_OUT_LIMIT_PCT, hint=hint)
    case.charts.append(_chart(sample, unit_s, {"predicted": own}))
    case.conclude()
    return case


def _chart(sample: Sample, unit_s: float, models: Mapping[str, Floats]) -> Chart:
    def curve(label: str, angles: Floats, style: str) -> Curve:
        time, degrees = sample.track.time[::5] * unit_s, np.degrees(angles[::5])
        return Curve(label=label, x=time.round(2).tolist(), y=degrees.round(2).tolist(), style=style)

    curves = [curve("logged", sample.track.turned, "line"), *(curve(*model, "dashed") for model in models.items())]
    curves.append(curve("rudder", sample.rudder, "outline"))
    return Chart(title=sample.title, x_label="time (s)", y_label="change of heading (deg)", curves=curves)

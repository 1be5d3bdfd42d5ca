"""A loop's figures for the report."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from keelrig.analysis.result import Chart, Curve, finite
from keelrig.analysis.tuning.margins import DB_PER_NEPER
from keelrig.analysis.tuning.model import Identified
from keelrig.analysis.tuning.pid import Complexes, Pid
from keelrig.analysis.tuning.response import Response, Step, Trial
from keelrig.signals import Floats, Signal
from keelrig.units import conversion

NYQUIST_RADIUS = 3.0


class Trace(NamedTuple):
    label: str
    omega: Floats
    response: Complexes
    style: str = "line"


def measured(label: str, response: Response) -> Trace:
    return Trace(label, response.omega[response.clear], response.loop[response.clear], "points")


def modelled(label: str, point: Identified, pid: Pid) -> Trace:
    omega = np.geomspace(point.band[0] / 2, point.band[1] * 2, 200)
    return Trace(label, omega, pid.response(omega) * point.model.response(omega))


def curve(label: str, x: Iterable[float], y: Iterable[float], style: str = "line") -> Curve:
    x_values, y_values = ([finite(float(f"{value:.5g}")) for value in values] for values in (x, y))
    return Curve(label=label, x=x_values, y=y_values, style=style)


def bode(title: str, traces: list[Trace]) -> list[Chart]:
    gains, phases = [], []
    for label, omega, response, style in traces:
        phase = np.unwrap(np.angle(response, deg=True), period=360)
        phase -= 360 * (phase[0] > 45)  # two or three integrators are a lag, not a lead
        gains.append(curve(label, omega / math.tau, DB_PER_NEPER * np.log(np.abs(response)), style))
        phases.append(curve(label, omega / math.tau, phase, style))
    return [
        Chart(title=f"{title}: {what}", x_label="frequency (Hz)", y_label=unit, curves=curves, log_x=True)
        for what, unit, curves in (("gain", "dB", gains), ("phase", "deg", phases))
    ]


def loop_charts(suffix: str, traces: list[Trace], peak_sensitivity: float) -> list[Chart]:
    """The open loop's Bode and Nyquist plots."""
    charts = bode(f"Bode plot of the open loop{suffix}", traces)
    ends = [end(trace.omega) / math.tau for trace in traces for end in (np.min, np.max)]
    for chart, level in zip(charts, (0, -180), strict=True):
        chart.curves.append(curve("", (min(ends), max(ends)), (level, level), "outline"))
    curves = []
    for label, _, response, style in traces:
        near = np.where(np.abs(response) < NYQUIST_RADIUS, response, math.nan)
        curves.append(curve(label, near.real, near.imag, style))
    circle = np.exp(1j * np.linspace(0, math.tau, 73))
    keep_out = circle / peak_sensitivity - 1
    curves.append(curve("", circle.real, circle.imag, "outline"))
    curves.append(curve(f"sensitivity {peak_sensitivity:g}, about -1", keep_out.real, keep_out.imag, "dashed"))
    nyquist = Chart(title=f"Nyquist plot{suffix}", x_label="real", y_label="imaginary", curves=curves, equal_axes=True)
    return [*charts, nyquist]


def fit_charts(suffix: str, point: Identified, trial: Trial) -> list[Chart]:
    traces = [modelled("model", point, trial.pid), measured("measured", trial.response)]
    without_gains = [trace._replace(response=trace.response / trial.pid.response(trace.omega)) for trace in traces]
    return bode(f"Fit of the model{suffix}", without_gains)


def step_charts(suffix: str, steps: Mapping[str, Step], measurement: Signal, command: Signal) -> list[Chart]:
    charts = []
    for signal, part in ((measurement, "measurement"), (command, "command")):
        gain, unit = conversion(signal.unit, signal.field_unit).gain, signal.field_unit
        curves = [
            curve(label, step.time, gain * getattr(step, part), "dashed" if label == "predicted" else "line")
            for label, step in steps.items()
        ]
        if signal is measurement:
            step = next(iter(steps.values()))
            curves.append(curve("", (0, step.time[-1]), [gain * step.size] * 2, "outline"))
        y_label = "change" if unit == "1" else f"change ({unit})"
        charts.append(Chart(title=f"Step{suffix}: {signal.name}", x_label="time (s)", y_label=y_label, curves=curves))
    return charts

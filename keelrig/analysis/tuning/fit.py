"""Fitting a model with a delay to a measured frequency response."""

import math

import numpy as np
from scipy.optimize import least_squares

from keelrig.analysis.tuning.closed_loop import ClosedLoop
from keelrig.analysis.tuning.model import Identified, Model
from keelrig.analysis.tuning.pid import Complexes, Pid
from keelrig.analysis.tuning.response import Response
from keelrig.signals import Floats

MOST_POLES = 5
DELAYS_TRIED = 12
REWEIGHTINGS = 6
DISTORTION = 0.02
"""No plant is linear: the relative error that is allowed for at every frequency, beside the noise."""


def identify(response: Response, pid: Pid) -> Identified | None:
    """`pid` was in use. None if no model is stable under it, as the loop was seen to be."""
    omega, law, clear = response.omega, pid.response(response.omega), response.clear
    plant = response.loop / law
    deviation = np.hypot(response.deviation, DISTORTION * np.abs(response.loop)) / np.abs(law)
    orders = [(zeros, poles) for poles in range(1, MOST_POLES + 1) for zeros in range(poles)]
    fits = sorted((_fit(omega, plant, deviation, *order) for order in orders), key=lambda fit: fit[0])
    model = next((model for _, model in fits if ClosedLoop(model, pid).stable), None)
    if model is None:
        return None
    scale, filter_s, form_error = _fit_board(omega[clear], (response.board / law)[clear])
    return Identified(
        model=model,
        fit_error=_rms((model.response(omega) / plant - 1)[clear]),
        band=(float(omega[clear][0]), float(omega[clear][-1])),
        scale=scale,
        filter_s=filter_s,
        form_error=form_error,
        noise=response.noise,
        rate_noise=response.rate_noise,
        period=response.period,
    )


def _fit(omega: Floats, plant: Complexes, deviation: Floats, zeros: int, poles: int) -> tuple[float, Model]:
    """The best model of this order, and its Bayesian information criterion."""
    middle = math.sqrt(omega[0] * omega[-1])  # frequencies are scaled by it, for the conditioning
    s = 1j * omega / middle

    def errors(x: Floats) -> Floats:
        top, bottom, delay = x[: zeros + 1], np.append(1, x[zeros + 1 : -1]), x[-1]
        return _parts((np.polyval(top, s) / np.polyval(bottom, s) * np.exp(-delay * s) - plant) / deviation)

    delays = np.linspace(0, 1.5 * math.tau / abs(s[-1]), DELAYS_TRIED) ** 2 / (1.5 * math.tau / abs(s[-1]))
    starts = [np.append(_linear_fit(s, plant * np.exp(delay * s), deviation, zeros, poles), delay) for delay in delays]
    lowest = np.append(np.full(zeros + 1 + poles, -np.inf), 0)
    best = min(starts, key=lambda x: _rms(errors(x)))
    x = least_squares(errors, best, bounds=(lowest, np.inf), x_scale="jac", max_nfev=30).x
    top = x[: zeros + 1] * middle ** np.arange(poles - zeros, poles + 1)
    bottom = np.append(1, x[zeros + 1 : -1]) * middle ** np.arange(poles + 1)
    delay = x[-1] / middle if x[-1] * abs(s[-1]) > 1e-3 else 0.0

    count = 2 * len(omega)
    # Where even the best model misses by more than the noise, the misfit itself is the measure of it.
    square = 2 * _rms(errors(x)) ** 2
    misfit = count * (square if square < 1 else 1 + math.log(square))
    return misfit + len(x) * math.log(count), Model(top, bottom, float(delay))


def _linear_fit(s: Complexes, plant: Complexes, deviation: Floats, zeros: int, poles: int) -> Floats:
    """Sanathanan and Koerner's iteration: minimise |top - plant bottom| / |the last bottom|."""
    columns = np.hstack([np.vander(s, zeros + 1), -plant[:, None] * np.vander(s, poles)])
    bottom = np.poly(-np.ones(poles))
    for _ in range(REWEIGHTINGS):
        weights = 1 / (deviation * np.abs(np.polyval(bottom, s)))
        x = np.linalg.lstsq(_parts(columns * weights[:, None]), _parts(plant * s**poles * weights))[0]
        bottom = np.append(1, x[zeros + 1 :])
    return np.asarray(x, dtype=np.float64)


def _fit_board(omega: Floats, ratio: Complexes) -> tuple[float, float, float]:
    """The board's answer over its declared law should be scale exp(-latency s) / (1 + filter s)."""
    s, first = 1j * omega / omega[-1], math.copysign(abs(ratio[0]), ratio[0].real)

    def errors(x: Floats) -> Floats:
        gain, latency, lag = x
        return _parts(gain * first * np.exp(-latency * s) / (1 + lag * s) / ratio - 1)

    x = least_squares(errors, [1, 0.1, 0.1], bounds=(0, np.inf)).x
    return float(x[0] * first), float(x[2] / omega[-1]), math.sqrt(2) * _rms(errors(x))


def _parts(values: Complexes) -> Floats:
    return np.concatenate([values.real, values.imag])


def _rms(values: Floats | Complexes) -> float:
    return math.sqrt(np.mean(np.abs(values) ** 2))

"""The coefficients that best reproduce the logged heading, sway and speed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from keelrig.analysis.fitting import simulation
from keelrig.analysis.fitting.samples import STEP, Sample
from keelrig.nomoto import Steering
from keelrig.signals import Floats

LOWEST = Steering(power=1e-3, stability=-0.9, cubic=0.0, lag=0.02, lead=0.0, offset=-math.radians(8))
HIGHEST = Steering(power=200.0, stability=10.0, cubic=100.0, lag=1.0, lead=5.0, offset=math.radians(8))
STARTS = (Steering(0.7, 0.1, 0.5, 0.3, 0.7, 0.0), Steering(3.0, 1.0, 0.5, 0.2, 0.4, 0.0))


class Drift(NamedTuple):
    """What the Nomoto vessel needs for a track."""

    pivot_l: float
    speed_loss: float
    surge_lag_l: float


def swing(sample: Sample) -> float:
    """What a heading error is measured against."""
    return float(np.std(sample.track.turned))


def identify(samples: Sequence[Sample], order: int, share: float = 1.0) -> Steering:
    """Least squares on the heading in the first `share` of each manoeuvre."""
    free = [name for name in Steering._fields if order == 2 or name not in ("lag", "lead")]

    def ship(values: Floats) -> Steering:
        return Steering(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)._replace(**dict(zip(free, map(float, values), strict=True)))

    def misfit(values: Floats, part: float) -> Floats:
        errors = [(simulation.turned(ship(values), one) - one.track.turned) / swing(one) for one in samples]
        return np.concatenate([error[: int(part * len(error))] / math.sqrt(len(error)) for error in errors])

    low, high, *starts = ([getattr(one, name) for name in free] for one in (LOWEST, HIGHEST, *STARTS))
    fits = []
    for values in starts:
        # An unstable ship's heading soon runs away from a poor guess, so the first swing is fitted first.
        for part in (share / 2, share):
            fit = least_squares(misfit, values, bounds=(low, high), x_scale="jac", args=(part,), max_nfev=200)
            values = fit.x
        fits.append(fit)
    return _longer_constant_first(ship(min(fits, key=lambda fit: fit.cost).x))


def _longer_constant_first(ship: Steering) -> Steering:
    """T1 and T2 are interchangeable in the equation."""
    if (ratio := ship.stability * ship.lag) <= 1:
        return ship
    return ship._replace(
        power=ship.power / ratio, stability=1 / ship.lag, cubic=ship.cubic / ratio, lag=1 / ship.stability
    )


def identify_drift(samples: Sequence[Sample]) -> Drift | None:
    """None if no log has positions."""
    tracks = [sample.track for sample in samples if sample.has_positions]
    if not tracks:
        return None
    rates = [np.gradient(track.turned, STEP) for track in tracks]
    velocity = np.concatenate([np.gradient(t.north + 1j * t.east, STEP) * np.exp(-1j * t.heading) for t in tracks])

    def misfit(values: Floats) -> Floats:
        loss, share = values[0], STEP / values[1]
        slowed = [lfilter([share], [1, share - 1], 1 / (1 + loss * rate**2) - 1) for rate in rates]
        return np.asarray(1 + np.concatenate(slowed) - velocity.real)

    loss, lag = least_squares(misfit, [3.0, 10.0], bounds=([0, 0.5], [200, 100])).x
    rate = np.concatenate(rates)
    return Drift(float(np.clip(-(velocity.imag @ rate) / (rate @ rate), -2, 2)), float(loss), float(lag))

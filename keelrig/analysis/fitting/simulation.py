"""Running the steering equation: with a log's rudder, or through a zigzag of its own."""

import math

import numba
import numpy as np

from keelrig.analysis import manoeuvres
from keelrig.analysis.fitting.samples import STEP, Sample
from keelrig.nomoto import Steering, advance_yaw
from keelrig.signals import Floats

FASTEST = 5.0
"""Keeps a trial set of coefficients from running off to infinity."""
_advance_yaw = numba.njit(advance_yaw)


def _follow(ship: Steering, rudder: Floats) -> Floats:
    turned = np.zeros(len(rudder))
    rate = momentum = 0.0
    for step in range(1, len(rudder)):
        after, momentum = _advance_yaw(ship, rate, momentum, (rudder[step - 1] + rudder[step]) / 2, STEP)
        turned[step] = turned[step - 1] + STEP * (rate + after) / 2
        rate, momentum = min(max(after, -FASTEST), FASTEST), min(max(momentum, -4 * FASTEST), 4 * FASTEST)
    return turned


_follow_compiled = numba.njit(_follow)


def turned(ship: Steering, sample: Sample) -> Floats:
    """The change of heading that the log's rudder gives, with nothing fed back from the log's heading."""
    return np.asarray(_follow_compiled(ship, sample.rudder))


def zigzag(ship: Steering, sample: Sample, rudder_rate: float) -> manoeuvres.Zigzag:
    """The same trial, with the rudder reversed by the model's own heading."""
    assert sample.reversal_deg and sample.reversed_at_deg
    angle, reversal, dt = math.radians(sample.rudder_deg), math.radians(sample.reversed_at_deg), STEP / 4
    rate = momentum = rudder = 0.0
    towards, headings = sample.side, [0.0]
    while len(headings) < 8 * len(sample.rudder) and abs(rate) < FASTEST:
        towards = -towards if towards * headings[-1] >= reversal else towards
        move = min(max(towards * angle - rudder, -rudder_rate * dt), rudder_rate * dt)
        after, momentum = advance_yaw(ship, rate, momentum, rudder + move / 2, dt)
        headings.append(headings[-1] + dt * (rate + after) / 2)
        rate, rudder = after, rudder + move
    time = dt * np.arange(len(headings), dtype=float)
    track = manoeuvres.Track(time, np.array(headings), time, 0 * time)
    return manoeuvres.zigzag(track, math.radians(sample.reversal_deg), sample.side)

"""The test signal, a sum of sines, and finding those sines again in what was recorded."""

import math
from typing import NamedTuple

import numpy as np

from keelrig.analysis.tuning.pid import Complexes
from keelrig.signals import Floats

LINES = 18
SAMPLES_PER_CYCLE = 8
TREND_DEGREE = 4
NOISE_BINS = 8


class Phasors(NamedTuple):
    value: Complexes
    deviation: Floats
    """The standard deviation of each value, from the noise beside its frequency."""


def harmonics(low_hz: float, high_hz: float) -> Floats:
    """Whole multiples of the lowest frequency, spread evenly on a logarithmic scale. In rad/s."""
    multiples: Floats = np.unique(np.floor(np.geomspace(1, high_hz / low_hz, LINES) + 1e-6))
    return math.tau * low_hz * multiples


def multisine(time: Floats, omega: Floats, amplitudes: Floats) -> Floats:
    """With Schroeder's phases, which keep the peaks low."""
    total = np.zeros(len(time))
    for line, (frequency, amplitude) in enumerate(zip(omega, amplitudes, strict=True)):
        total += amplitude * np.cos(frequency * time - math.pi * line * (line + 1) / len(omega))
    return total


def fade_in(time: Floats, duration: float) -> Floats:
    return np.sin(math.pi / 2 * np.minimum(time / duration, 1.0)) ** 2


def block_means(values: Floats, size: int) -> Floats:
    return np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))


def phasors(values: Floats, period: float, omega: Floats) -> Phasors:
    """Least squares, beside a polynomial that takes up drift and what is left of slow transients.

    Only ratios have a meaning, between signals of the same length.
    """
    size = max(int(math.tau / (omega[-1] * period * SAMPLES_PER_CYCLE)), 1)
    values, period = block_means(values, size), period * size
    angles = np.outer(period * np.arange(len(values)), omega)
    trend = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(values)), TREND_DEGREE)
    basis = np.hstack([np.cos(angles), -np.sin(angles), trend])
    covariance = np.linalg.inv(basis.T @ basis)
    solution = covariance @ (basis.T @ values)

    power = np.abs(np.fft.rfft(values - basis @ solution)) ** 2 / len(values)
    lines = np.rint(omega * period * len(values) / math.tau)
    free = np.setdiff1d(np.arange(TREND_DEGREE // 2 + 1, len(power)), lines)
    beside = free[np.argsort(np.abs(free - lines[:, None]), axis=1)[:, :NOISE_BINS]]
    real, imaginary = slice(len(omega)), slice(len(omega), 2 * len(omega))
    variance = power[beside].mean(axis=1) * (covariance.diagonal()[real] + covariance.diagonal()[imaginary])
    return Phasors(solution[real] + 1j * solution[imaginary], np.sqrt(variance))


def white_noise(values: Floats) -> float:
    """The standard deviation of what is new in each sample. Fourth differences leave out the signal."""
    return float(np.std(np.diff(values, 4)) / math.sqrt(math.comb(8, 4)))

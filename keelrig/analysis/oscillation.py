"""The size and frequency of an oscillation in an evenly sampled signal."""

import math
from typing import NamedTuple

import numpy as np

from keelrig.signals import Floats

PADDING = 8


class Oscillation(NamedTuple):
    amplitude: float
    """Half the swing from peak to peak."""
    frequency: float
    """In Hz: the highest peak of the spectrum. NaN for a constant."""


def oscillation(time: Floats, values: Floats) -> Oscillation:
    amplitude = float(np.ptp(values)) / 2
    if not amplitude > 0:
        return Oscillation(amplitude, math.nan)
    wobble = values - np.polynomial.Polynomial.fit(time, values, 1)(time)
    spectrum = np.abs(np.fft.rfft(wobble * np.hanning(len(time)), PADDING * len(time)))
    spectrum[:PADDING] = 0  # less than one cycle in the record is drift
    return Oscillation(amplitude, float(spectrum.argmax() / (PADDING * len(time) * (time[1] - time[0]))))

"""How far a stable loop is from instability, read from its frequency response."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from keelrig.analysis.tuning.pid import Complexes
from keelrig.signals import Floats

DB_PER_NEPER = 20 / math.log(10)
OCTAVE_DB, FAR_DEG = 6.0, 60.0


class Margins(NamedTuple):
    phase_margin_deg: float
    """The least turn, either way, that takes a gain crossover to -1. NaN if the gain never crosses 1."""
    gain_margin_db: float
    """The least change of gain, up or down, that takes the response to -1."""
    peak_sensitivity: float
    crossover_hz: float = math.nan
    gain_margin_is_bound: bool = False
    """The gain margin is at least this: the phase crosses -180 deg, if at all, outside the frequencies given."""

    def meet(self, wanted: "Margins") -> bool:
        return (
            self.phase_margin_deg >= wanted.phase_margin_deg
            and self.gain_margin_db >= wanted.gain_margin_db
            and self.peak_sensitivity <= wanted.peak_sensitivity
        )


def interpolated(omega: Floats, loop: Complexes, points: int = 400) -> tuple[Floats, Complexes]:
    """Straight between the points of a Bode plot."""
    dense = np.geomspace(omega[0], omega[-1], points)
    logarithm = np.log(np.abs(loop)) + 1j * np.unwrap(np.angle(loop))
    return dense, np.exp(np.interp(np.log(dense), np.log(omega), logarithm))


def margins(omega: Floats, loop: Complexes) -> Margins:
    """`omega` rises, in steps small enough for straight lines between them."""
    gain_db, from_critical = DB_PER_NEPER * np.log(np.abs(loop)), np.angle(-loop, deg=True)
    phase = np.unwrap(from_critical, period=360)
    phase_margins = np.abs((_at_zeros(gain_db, phase) + 180) % 360 - 180)
    phase_margin = crossover = math.nan
    if len(phase_margins):
        least = phase_margins.argmin()
        phase_margin, crossover = phase_margins[least], _at_zeros(gain_db, omega)[least] / math.tau
    gain_margin = np.abs(_at_zeros(np.sin(np.radians(phase) / 2), gain_db)).min(initial=math.inf)
    # A phase that is still far from -180 deg takes an octave to get there, over which the gain doubles.
    below_the_band = abs(gain_db[0]) + OCTAVE_DB * (abs(from_critical[0]) > FAR_DEG)
    bound = min(below_the_band, abs(gain_db[-1]))
    peak = 1 / np.abs(1 + loop).min()
    return Margins(
        float(phase_margin), float(min(gain_margin, bound)), float(peak), float(crossover), bool(bound < gain_margin)
    )


def worst(several: Iterable[Margins]) -> Margins:
    """Each margin at its worst. One that is unknown anywhere is unknown."""
    several = list(several)
    phase = min(several, key=lambda one: np.nan_to_num(one.phase_margin_deg, nan=-1))
    gain = min(several, key=lambda one: one.gain_margin_db)
    peak = max(one.peak_sensitivity for one in several)
    return Margins(phase.phase_margin_deg, gain.gain_margin_db, peak, phase.crossover_hz, gain.gain_margin_is_bound)


def _at_zeros(level: Floats, values: Floats) -> Floats:
    """`values` wherever `level` changes its sign."""
    before = np.flatnonzero((level[:-1] > 0) != (level[1:] > 0))
    share = level[before] / (level[before] - level[before + 1])
    return values[before] + share * (values[before + 1] - values[before])

"""A model under a PID law: whether it is stable, and how it answers steps."""

from functools import cache

import control
import numpy as np

from keelrig.analysis.tuning.model import Model
from keelrig.analysis.tuning.pid import Pid
from keelrig.signals import Floats

PADE_ORDER = 4


@cache
def _pade(delay: float) -> tuple[list[float], list[float]]:
    numerator, denominator = control.pade(delay, PADE_ORDER)
    return numerator, denominator


def _rational(model: Model) -> tuple[Floats, Floats]:
    numerator, denominator = _pade(model.delay)
    return np.convolve(model.numerator, numerator), np.convolve(model.denominator, denominator)


def open_loop(model: Model, pid: Pid) -> control.TransferFunction:
    return control.tf(*pid.polynomials()[1:]) * control.tf(*_rational(model))


class ClosedLoop:
    """On bare polynomials: a search makes thousands, and python-control's objects take milliseconds each."""

    def __init__(self, model: Model, pid: Pid) -> None:
        plant_top, plant_bottom = _rational(model)
        from_set_point, from_measurement, law_bottom = pid.polynomials()
        self._bottom = np.polyadd(np.convolve(plant_bottom, law_bottom), np.convolve(plant_top, from_measurement))
        pairs = (plant_top, from_set_point), (plant_bottom, from_set_point), (plant_top, law_bottom)
        self._tops = [np.convolve(*pair) for pair in pairs]
        self.poles = np.roots(self._bottom)

    @property
    def stable(self) -> bool:
        return bool(self.poles.real.max() < 0)

    def steps(self, time: Floats) -> tuple[Floats, Floats, Floats]:
        """After unit steps: the measurement and the command for the set point, and the measurement for a load."""
        modes = np.exp(np.outer(time, self.poles)) / (self.poles * np.polyval(np.polyder(self._bottom), self.poles))
        measurement, command, load = (
            top[-1] / self._bottom[-1] + (modes @ np.polyval(top, self.poles)).real for top in self._tops
        )
        return measurement, command, load

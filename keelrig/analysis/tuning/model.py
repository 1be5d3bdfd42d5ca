"""A loop without its gains: all that lies between the PID law's output and its input."""

import math
from dataclasses import dataclass

import numpy as np

from keelrig.analysis.tuning.margins import Margins, margins
from keelrig.analysis.tuning.pid import Complexes, Pid
from keelrig.signals import Floats

NOISE_POINTS = 200


@dataclass(frozen=True)
class Model:
    """numerator(s) / denominator(s) exp(-delay s). The board's own scaling, filters and latency are part of it."""

    numerator: Floats
    denominator: Floats
    delay: float

    def response(self, omega: Floats) -> Complexes:
        s = 1j * omega
        return np.asarray(np.polyval(self.numerator, s) / np.polyval(self.denominator, s) * np.exp(-self.delay * s))

    def __str__(self) -> str:
        zeros, poles = (_roots(polynomial) for polynomial in (self.numerator, self.denominator))
        gain = self.numerator[0] / self.denominator[0]
        return f"gain {gain:.3g}, zeros {zeros}, poles {poles} (rad/s), delay {self.delay:.3g} s"


def _roots(polynomial: Floats) -> str:
    roots = sorted((root for root in np.roots(polynomial) if root.imag >= 0), key=abs)
    return ", ".join(f"{root.real:.3g}" + f" +-{root.imag:.3g}j" * bool(root.imag) for root in roots) or "none"


@dataclass(frozen=True)
class Identified:
    """What was learnt at one operating point."""

    model: Model
    fit_error: float
    """The model's relative error (rms) at the frequencies that were measured clearly."""
    band: tuple[float, float]
    """The ends of those frequencies, in rad/s."""
    scale: float
    """The command, in SI, for each unit that the PID law puts out."""
    filter_s: float
    """A lag in the board that all terms pass."""
    form_error: float
    """How far (relative, rms) the board's answers are from the PID form that was declared."""
    noise: float
    rate_noise: float | None
    period: float

    @property
    def omega(self) -> Floats:
        """Well beyond the measured band at both ends."""
        return np.geomspace(self.band[0] / 30, self.band[1] * 10, 400)

    def margins(self, pid: Pid) -> Margins:
        omega = self.omega
        return margins(omega, pid.response(omega) * self.model.response(omega))

    def command_noise(self, pid: Pid) -> float:
        """The standard deviation that the sensors' white noise gives the command."""
        omega = (np.arange(NOISE_POINTS) + 0.5) / NOISE_POINTS * math.pi / self.period
        kp, _, kd = pid.parallel
        difference = (1 - np.exp(-1j * omega * self.period)) / self.period  # s, as a sampling board has it
        from_rate = kd / (1 + pid.derivative_filter_s * difference)
        if self.rate_noise is None:
            power = np.abs(self.noise * (kp + from_rate * difference)) ** 2
        else:
            power = (self.noise * kp) ** 2 + np.abs(self.rate_noise * from_rate) ** 2
        return abs(self.scale) * math.sqrt(np.mean(power / np.abs(1 + self.filter_s * difference) ** 2))

"""A board's PID law as transfer functions: command = from_set_point(s) r - from_measurement(s) y."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from keelrig.signals import Floats

Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class Pid:
    """Parallel: kp + ki/s + kd s. Ideal: kp (1 + 1/(ti s) + td s). A term that is left out, or 0, is off."""

    gains: Mapping[str, float]
    form: Literal["parallel", "ideal"] = "parallel"
    derivative_on: Literal["measurement", "error"] = "measurement"
    derivative_filter_s: float = 0.0

    def with_gains(self, gains: Mapping[str, float]) -> Self:
        return replace(self, gains=gains)

    @property
    def parallel(self) -> tuple[float, float, float]:
        kp, gains = self.gains["kp"], self.gains
        if self.form == "parallel":
            return kp, gains.get("ki", 0.0), gains.get("kd", 0.0)
        return kp, kp / gains["ti"] if gains.get("ti") else 0.0, kp * gains.get("td", 0.0)

    def polynomials(self) -> tuple[Floats, Floats, Floats]:
        """The numerators from the set point and from the measurement, and their common denominator."""
        kp, ki, kd = self.parallel
        lag = self.derivative_filter_s
        without_derivative = np.array([kp * lag, kp + ki * lag, ki])
        whole = without_derivative + np.array([kd, 0.0, 0.0])
        from_set_point = whole if self.derivative_on == "error" else without_derivative
        terms = slice(3 if ki else 2)  # without an integral, s cancels
        return from_set_point[terms], whole[terms], np.array([lag, 1.0, 0.0])[terms]

    def response(self, omega: Floats) -> Complexes:
        """From the measurement to minus the command."""
        kp, ki, kd = self.parallel
        s = 1j * omega
        return np.asarray(kp + ki / s + kd * s / (1 + self.derivative_filter_s * s))

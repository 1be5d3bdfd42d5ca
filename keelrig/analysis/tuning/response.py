"""What two experiments say of a closed loop: a step of its set point, and a test signal added to its sensor.

The board is told y + d, where d is the test signal. Round the loop, y = -L (y + d), so what the board is told is
d / (1 + L). That gives L with no knowledge of the board or of the plant, stable or not.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from keelrig.analysis.tuning.margins import Margins, interpolated, margins
from keelrig.analysis.tuning.multisine import block_means, phasors, white_noise
from keelrig.analysis.tuning.pid import Complexes, Pid
from keelrig.signals import Floats

CLEAR_WITHIN = 0.15
"""The relative standard deviation up to which a frequency counts as measured."""
FEWEST_CLEAR_LINES = 5
STEP_POINTS = 300
TINY = 1e-12


class Sensed(NamedTuple):
    """One sensor, at every tick."""

    added: Floats
    told: Floats


@dataclass(frozen=True)
class Response:
    omega: Floats
    loop: Complexes
    deviation: Floats
    board: Complexes
    """From the measurement to minus the command."""
    board_deviation: Floats
    noise: float
    rate_noise: float | None
    """None if the board has no rate sensor."""
    period: float

    @property
    def clear(self) -> slice:
        """The frequencies that are left when those lost in noise are cut from both ends. Empty if too few."""
        lines = np.flatnonzero(self.deviation < CLEAR_WITHIN * np.abs(self.loop))
        return slice(lines[0], lines[-1] + 1) if len(lines) >= FEWEST_CLEAR_LINES else slice(0)

    @property
    def curve(self) -> tuple[Floats, Complexes]:
        return interpolated(self.omega[self.clear], self.loop[self.clear])

    @property
    def margins(self) -> Margins:
        return margins(*self.curve)


def loop_response(omega: Floats, period: float, measurement: Sensed, rate: Sensed | None, command: Floats) -> Response:
    """From two or more whole periods of the test signal."""
    sensors = [measurement, rate] if rate else [measurement]
    added = [phasors(sensor.added, period, omega).value for sensor in sensors]
    told = [phasors(sensor.told, period, omega) for sensor in sensors]
    # A rate sensor sees the same ratio, and sees it better at high frequencies.
    ratios = np.array([seen.value / sent for seen, sent in zip(told, added, strict=True)])
    weights = np.array([(seen.deviation / np.abs(sent) + TINY) ** -2 for seen, sent in zip(told, added, strict=True)])
    sensitivity = (weights * ratios).sum(axis=0) / weights.sum(axis=0)
    answer, error = phasors(command, period, omega), sensitivity * added[0]
    return Response(
        omega=omega,
        loop=1 / sensitivity - 1,
        deviation=weights.sum(axis=0) ** -0.5 / np.abs(sensitivity) ** 2,
        board=-answer.value / error,
        board_deviation=answer.deviation / np.abs(error),
        noise=white_noise(measurement.told - measurement.added),
        rate_noise=white_noise(rate.told - rate.added) if rate else None,
        period=period,
    )


@dataclass(frozen=True)
class Step:
    """Changes since before the step."""

    size: float
    time: Floats
    measurement: Floats
    command: Floats

    @classmethod
    def smoothed(cls, size: float, time: Floats, measurement: Floats, command: Floats) -> "Step":
        """Averaged in blocks, so that a sensor's noise counts for little as error."""
        block = max(len(time) // STEP_POINTS, 1)
        return cls(size, *(block_means(values, block) for values in (time, measurement, command)))

    @property
    def iae(self) -> float:
        """The integrated absolute error."""
        return float(np.abs(self.size - self.measurement).sum() * (self.time[1] - self.time[0]))

    @property
    def overshoot_pct(self) -> float:
        return max(100 * (float(self.measurement.max()) / self.size - 1), 0.0)

    @property
    def command_swing(self) -> float:
        return float(np.abs(self.command).max())


class Trial(NamedTuple):
    """Both experiments, with one set of gains at one operating point."""

    pid: Pid
    step: Step
    response: Response

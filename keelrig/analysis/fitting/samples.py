"""The manoeuvres of a log, evenly sampled and without dimension."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from keelrig.analysis.manoeuvres import Track
from keelrig.analysis.trials import excerpt, finding, steered, verdicts, zigzag
from keelrig.analysis.trials.analyses import no_manoeuvre
from keelrig.analysis.trials.finding import Manoeuvre
from keelrig.analysis.trials.trial import Trial, TrialLog
from keelrig.errors import InputError
from keelrig.signals import Floats
from keelrig.units import KNOT

STEP = 0.02
MOST_STEPS = 5000


class FitParams(verdicts.TrialParams):
    order: Annotated[int, Field(ge=1, le=2)] = 2
    speed_kn: verdicts.Size | None = None


@dataclass(frozen=True)
class Sample:
    title: str
    speed: float
    """On the approach, in m/s."""
    track: Track
    """Time in lengths run at that speed, and places in lengths."""
    has_positions: bool
    rudder: Floats
    rudder_deg: float
    side: int
    reversal_deg: float | None
    """None for a turning circle."""
    reversed_at_deg: float | None
    """Where the rudder really went over, which is a little later."""

    @property
    def rudder_rate(self) -> float:
        """On its first way over, between a fifth and four fifths of the angle. NaN if the log missed that."""
        over = np.maximum.accumulate(self.side * self.rudder) / math.radians(self.rudder_deg)
        low, high = np.interp([0.2, 0.8], over, self.track.time)
        return 0.6 * math.radians(self.rudder_deg) / max(high - low, STEP) if over[0] < 0.2 else math.nan


def _manoeuvres(trial: Trial) -> Iterator[Manoeuvre]:
    yield from finding.zigzags(trial)
    yield from finding.turning_circles(trial)


def samples_of(log: TrialLog, params: FitParams) -> list[Sample]:
    if not (found := steered.find(log, _manoeuvres)):
        raise no_manoeuvre(log, "the rudder shows neither a zigzag nor a turning circle")
    return [_sample(log, *one, params) for one in found[: verdicts.MOST_CASES]]


def _sample(log: TrialLog, trial: Trial, manoeuvre: Manoeuvre, params: FitParams) -> Sample:
    length, start, rudder_deg = params.length(), manoeuvre.execute, manoeuvre.rudder_deg or 0.0
    response_s = excerpt.response_time(trial, start, manoeuvre.end)
    whole = excerpt.track_between(trial, start, manoeuvre.end, response_s, log.assumed)
    excerpt.require_consistent(whole, log.table.name)
    speed = params.speed_kn * KNOT if params.speed_kn else excerpt.approach_speed(whole, response_s)
    if not speed > 0:
        raise InputError(f"{log.table.name}: has neither positions nor speed. Give the approach's with -p speed_kn=")
    run = np.arange(0, min((manoeuvre.end - start) * speed / length, MOST_STEPS * STEP), STEP)
    if len(run) < 50:
        raise InputError(f"{log.table.name}: the manoeuvre is over within one length. Check length_m and the units.")
    time = start + run * length / speed
    heading, north, east = (np.interp(time, whole.time, values) for values in (whole.heading, whole.north, whole.east))
    reversal_deg = zigzag.reversal_angle_deg(manoeuvre) if manoeuvre.reversal_deg else None
    kind = f"{rudder_deg:g}/{reversal_deg:g} zigzag" if reversal_deg else f"{rudder_deg:g} deg turn"
    track = Track(run, heading, north / length, east / length)
    title = f"{kind} to {steered.SIDES[manoeuvre.side]}"
    return Sample(
        title,
        speed,
        track,
        trial.has_positions,
        trial["rudder"].on(time),
        rudder_deg,
        manoeuvre.side,
        reversal_deg,
        manoeuvre.reversal_deg,
    )

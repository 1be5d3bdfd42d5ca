"""The manoeuvres' metrics by their public names, with their limits: the same for a run and for a trial log."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from keelrig.analysis.manoeuvres import Stopping, TurningCircle, Zigzag

ZIGZAG_METRICS = ("first_overshoot_deg", "second_overshoot_deg", "initial_turning_l")
TURNING_METRICS = ("advance_l", "transfer_l", "tactical_diameter_l", "steady_diameter_m")
STOPPING_METRICS = ("track_reach_l", "head_reach_l", "lateral_deviation_l", "stopping_time_s")


class Metric(NamedTuple):
    value: float
    unit: str


def zigzag_metrics(zigzag: Zigzag, length: float) -> Mapping[str, Metric]:
    first, second = (Metric(math.degrees(zigzag.overshoot(number)), "deg") for number in (1, 2))
    return dict(zip(ZIGZAG_METRICS, (first, second, Metric(zigzag.initial_turning / length, "L")), strict=True))


def turning_metrics(turn: TurningCircle, length: float) -> Mapping[str, Metric]:
    in_lengths = (Metric(metres / length, "L") for metres in (turn.advance, turn.transfer, turn.tactical_diameter))
    return dict(zip(TURNING_METRICS, (*in_lengths, Metric(turn.steady_diameter, "m")), strict=True))


def stopping_metrics(stop: Stopping, length: float) -> Mapping[str, Metric]:
    reaches = (Metric(metres / length, "L") for metres in (stop.track_reach, stop.head_reach, stop.lateral_deviation))
    return dict(zip(STOPPING_METRICS, (*reaches, Metric(stop.time, "s")), strict=True))

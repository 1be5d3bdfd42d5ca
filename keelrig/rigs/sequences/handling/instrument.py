"""Checking the pivot-point instrument against the track, and drawing it."""

import cmath

import numpy as np

from keelrig.analysis import lanes
from keelrig.analysis.trials.excerpt import through_water
from keelrig.hil.bench import Bench
from keelrig.hil.log import Log
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.signals import Floats

READINGS = ("pivot_point", "ground_pivot_point")
WATCHED = (*helm.TRACK, *READINGS, "sway", "ground_sway", "yaw_rate")
ERROR_METRICS = ("pivot_error_pct", "ground_pivot_error_pct")
NEAR_MIDSHIPS_L = 0.1
"""An error is a share of the pivot's distance from midships, but of no less than this."""


def check_and_draw(bench: Bench, log: Log, since: float) -> None:
    """From `since` on, both readings must be -v/r."""
    vessel, judged = bench.vessel, slice(int(np.searchsorted(log.time, since)), -1)
    for metric, signal, true in zip(ERROR_METRICS, READINGS, _true_pivots(bench, log), strict=True):
        error = np.abs(log[signal] - true)[judged] / np.maximum(np.abs(true[judged]), NEAR_MIDSHIPS_L * vessel.length)
        hint = "the Doppler log does not match the vessel's motion"
        bench.check(metric, 100 * float(error.max()), "%", high=1, hint=hint)
    bench.chart(lanes.pivot_chart(log.time, log["pivot_point"], log["ground_pivot_point"], vessel.length))
    bench.chart(lanes.swept_path_chart(helm.track_of(log), log["ground_pivot_point"], vessel.length, vessel.beam))


def _true_pivots(bench: Bench, log: Log) -> list[Floats]:
    """v and r come from the positions and the heading, which the instrument does not use."""
    if "roll" in bench:  # the log of a heeled hull reads in the hull's axes, and a track is level
        with np.errstate(divide="ignore", invalid="ignore"):
            return [-log[name] / log["yaw_rate"] for name in ("sway", "ground_sway")]
    ground, length = helm.track_of(log), bench.vessel.length
    water = through_water(ground, cmath.rect(bench["current_speed"], bench["current_direction"]))
    return [lanes.Doppler.along(track, length).pivots(length) for track in (water, ground)]

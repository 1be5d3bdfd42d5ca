import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from keelrig.analysis import paths
from keelrig.controllers.regulator.paths import Point, circle
from keelrig.hil.bench import Bench
from keelrig.hil.rig import Rig
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.rigs.sequences.paths import guidance
from keelrig.rigs.sequences.paths.conditions import in_conditions
from keelrig.rigs.sequences.paths.guidance import Length, Metres, Speed, largest

SETTLING_LENGTHS = 20
WIDEST_BAND_SHARE = 0.25


def _refusal(rig: Rig, params: Mapping[str, Any]) -> str | None:
    if (params["radius_m"] or math.inf) < rig.plant.particulars.length:
        return f"radius_m is less than its length of {rig.plant.particulars.length:g} m"
    return guidance.refusal(rig, params)


@sequence(
    needs=guidance.PATH_NEEDS,
    metrics=("steady_cross_track_m", "lap_share", "steady_rudder_deg", "peak_roll_deg"),
    refuse=_refusal,
)
@in_conditions
async def circle_following(
    bench: Bench,
    radius_m: Length | None = None,
    side: helm.Side = "starboard",
    inside_m: Metres = 0,
    speed_m_s: Speed | None = None,
    band_m: Length | None = None,
    start: guidance.Start = "under-way",
    fully_actuated: bool = False,
) -> None:
    """Start inside_m within a circle, settle on it, and keep to within band_m of it for a lap."""
    length, speed = bench.vessel.length, guidance.prepare(bench, speed_m_s, fully_actuated)
    radius, sign = radius_m or 4 * length, helm.SIGN[side]
    # A current comes from every side in turn, and a board without a speed log cannot tell it from drift.
    band = band_m or length / 20 + radius * min(abs(bench["current_speed"]) / speed, WIDEST_BAND_SHARE)
    guidance.send_path(bench, circle(Point(0, 0), radius, sign))
    await bench.start(start, east=sign * (inside_m - radius), speed=speed)
    log = guidance.follow_path(bench, "rudder_angle")
    await bench.hold((SETTLING_LENGTHS * length + 4 * abs(inside_m)) / speed)
    bench.mark("lap")
    began = bench.time
    await bench.hold(math.tau * radius / speed)

    time, track = log.time, helm.track_of(log)
    error, lap = sign * (radius - paths.distance_to(track, (0, 0))), time >= began
    bearing = np.unwrap(np.arctan2(track.east[lap], track.north[lap]))
    guidance.chart_distance(bench, "Cross-track error", time, error, -band, band)
    hint = f"the steering's sign is reversed, {guidance.OFF_THE_PATH}"
    bench.check("steady_cross_track_m", largest(error[lap]), "m", high=band, hint=hint)
    hint = "the vessel is slow, or goes round the wrong way"
    bench.check("lap_share", sign * float(bearing[-1] - bearing[0]) / math.tau, low=0.5, hint=hint)
    bench.check("steady_rudder_deg", math.degrees(log["rudder_angle"][lap].mean()), "deg")
    guidance.check_roll(bench, log)

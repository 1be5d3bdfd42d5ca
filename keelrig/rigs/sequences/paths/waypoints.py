import math
from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from keelrig.analysis import paths
from keelrig.analysis.result import Chart, Curve
from keelrig.controllers.regulator.ports import MOST_WAYPOINTS
from keelrig.hil.bench import Bench
from keelrig.hil.rig import Rig
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.rigs.sequences.paths import guidance
from keelrig.rigs.sequences.paths.conditions import in_conditions
from keelrig.rigs.sequences.paths.guidance import Length, Metres, Speed

DOG_LEG = ((0, 0), (20, 0), (20, 20), (40, 20))  # in lengths
SHORTEST_JUDGED_LEG = 6.5
"""In corner distances. On a shorter leg the vessel is still coming out of its last turn."""


def _refusal(rig: Rig, params: Mapping[str, Any]) -> str | None:
    route = params["route_m"]
    if route is not None and len(set(route)) < 2:
        return "route_m needs two different waypoints, as in [[0, 0], [200, 0]]. For one point, use station-keeping"
    if route is not None and len(route) > MOST_WAYPOINTS:
        return f"route_m has {len(route)} waypoints, and the board stores {MOST_WAYPOINTS}"
    return guidance.refusal(rig, params)


@sequence(
    needs=guidance.ROUTE_NEEDS,
    metrics=("leg_end_cross_track_m", "route_s", "peak_roll_deg"),
    refuse=_refusal,
)
@in_conditions
async def waypoints(
    bench: Bench,
    route_m: list[tuple[Metres, Metres]] | None = None,
    speed_m_s: Speed | None = None,
    band_m: Length | None = None,
    corner_m: Length | None = None,
    start: guidance.Start = "under-way",
    fully_actuated: bool = False,
) -> None:
    """Run a route of [north, east] waypoints, and be within band_m of each leg corner_m short of its end."""
    length, speed = bench.vessel.length, guidance.prepare(bench, speed_m_s, fully_actuated)
    route = route_m or [(north * length, east * length) for north, east in DOG_LEG]
    places = [place for place, _ in groupby(route)]
    band, corner = band_m or length / 20, corner_m or max(3 * length, 6 * speed)
    courses = [math.atan2(end[1] - origin[1], end[0] - origin[0]) for origin, end in pairwise(places)]
    legs = [math.dist(*ends) for ends in pairwise(places)]
    guidance.note_if_idle(bench, len(set(courses)) > 1)
    await bench.start(start, north=places[0][0], east=places[0][1], heading=courses[0], speed=speed)
    log = await guidance.follow_route(bench, route)

    for number, ((north, east), course, leg) in enumerate(zip(places[1:], courses, legs, strict=True), 1):

        def near_its_end(north: float = north, east: float = east, course: float = course) -> bool:
            return (north - bench["north"]) * math.cos(course) + (east - bench["east"]) * math.sin(course) <= corner

        await bench.until(near_its_end, timeout_s=(2 * leg + 10 * length) / speed, what=f"the end of leg {number}")
        bench.mark(f"leg {number}")
    last = places[-1]
    await bench.until(
        lambda: math.dist((bench["north"], bench["east"]), last) < length,
        timeout_s=20 * corner / speed,
        what="the vessel to come within its length of the last waypoint",
    )

    track = helm.track_of(log)
    ends = zip(paths.leg_end_errors(track, places, corner), legs, strict=True)
    errors = [abs(error) for error, leg in ends if leg >= SHORTEST_JUDGED_LEG * corner]
    if len(errors) < len(legs):
        bench.note(f"legs shorter than {SHORTEST_JUDGED_LEG * corner:.4g} m are too short to settle on, and not judged")
    if errors:
        bench.check("leg_end_cross_track_m", float(np.max(errors)), "m", high=band, hint=guidance.OFF_THE_PATH)
    bench.check("route_s", bench.time, "s", high=(1.5 * sum(legs) + 10 * corner) / speed, hint="the vessel is slow")
    guidance.check_roll(bench, log)
    planned = Curve(label="route", x=[east for _, east in places], y=[north for north, _ in places], style="dashed")
    curves = [guidance.thinned("track", track.east, track.north), planned]
    bench.chart(Chart(title="Route", x_label="east (m)", y_label="north (m)", curves=curves, equal_axes=True))

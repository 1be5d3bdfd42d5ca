import math
from typing import Annotated

import numpy as np
from pydantic import Field

from keelrig.analysis import paths
from keelrig.analysis.result import Chart, Curve
from keelrig.analysis.series import settling_time
from keelrig.controllers.regulator.paths import Point, line
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.paths import guidance
from keelrig.rigs.sequences.paths.conditions import in_conditions
from keelrig.rigs.sequences.paths.guidance import Length, Metres, Speed, largest

FIRST_GATE_M, GATE_SPACING_M = 30.0, 40.0


@sequence(needs=guidance.PATH_NEEDS, metrics=("reach_m", "settling_s", "least_swerve_m"), refuse=guidance.refusal)
@in_conditions
async def lane_keeping(
    bench: Bench,
    lane_width_m: Length = 15,
    lane_length_m: Annotated[float, Field(ge=FIRST_GATE_M + GATE_SPACING_M, le=50_000)] = 190,
    offset_m: Metres | None = None,
    heading_deg: Annotated[float, Field(ge=-80, le=80)] = 0,
    slalom_m: Metres = 0,
    speed_m_s: Speed | None = None,
    band_m: Length = 0.3,
) -> None:
    """Keep every corner of the hull inside a lane. With slalom_m, the line jumps that far to each side in turn."""
    vessel, speed = bench.vessel, guidance.prepare(bench, speed_m_s)
    if offset_m is None:
        offset_m = 0 if heading_deg or slalom_m or guidance.is_loaded(bench) else lane_width_m / 5
    guidance.note_if_idle(bench, bool(abs(offset_m) > band_m or heading_deg or slalom_m))
    guidance.send_path(bench, line(Point(0, 0), 0))
    await bench.start(east=offset_m, heading=math.radians(heading_deg), speed=speed)
    log = guidance.follow_path(bench)

    async def run_to(north: float) -> None:
        patience_s = 2 * (north - bench["north"] + vessel.length) / speed
        await bench.until(
            lambda: bench["north"] >= north or abs(bench["east"]) > lane_width_m,
            timeout_s=patience_s,
            what=f"the vessel to be {north:g} m along the lane",
        )

    swerves = []
    if slalom_m:
        await run_to(FIRST_GATE_M)
        for gate in range(1, 1 + int((lane_length_m - FIRST_GATE_M) // GATE_SPACING_M)):
            aside = slalom_m if gate % 2 else -slalom_m
            guidance.send_path(bench, line(Point(0, aside), 0))
            await run_to(FIRST_GATE_M + gate * GATE_SPACING_M)
            swerves.append(math.copysign(1, aside) * bench["east"])
    await run_to(lane_length_m)

    north, east, edge = log["north"], log["east"], lane_width_m / 2
    reach = paths.reach(east, log["heading"], vessel.length, vessel.beam)
    bench.check("reach_m", largest(reach), "m", high=edge, hint="a corner of the hull left the lane")
    if slalom_m:
        hint = "the vessel did not swerve with the line"
        bench.check("least_swerve_m", min(swerves), "m", low=abs(slalom_m) / 3, hint=hint)
    else:
        settling_s, limit_s = settling_time(log.time, east, band_m), 0.8 * lane_length_m / speed
        bench.check("settling_s", settling_s, "s", high=limit_s, hint=guidance.OFF_THE_PATH)
    edges = [Curve(x=[0, lane_length_m], y=[side, side], style="outline") for side in (-edge, edge)]
    extent = reach - np.abs(east)
    corners = [guidance.thinned("", north, east + side * extent, "dashed") for side in (-1, 1)]
    curves = [guidance.thinned("midships", north, east), *corners, *edges]
    bench.chart(Chart(title="The hull in its lane", x_label="along (m)", y_label="to starboard (m)", curves=curves))

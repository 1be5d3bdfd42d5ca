import math
from typing import Annotated

from pydantic import Field

from keelrig.analysis import imo, manoeuvres
from keelrig.analysis.judged import ZIGZAG_METRICS, zigzag_metrics
from keelrig.angles import wrap
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.manoeuvres import helm

SWING_TIMEOUT_LENGTHS = 40
BACK_FROM_PEAK = 0.1
"""Of the angle: how far the heading must come back for its peak to count as passed."""


@sequence(needs=("steering_rudder_order", "rudder_angle"), metrics=(*ZIGZAG_METRICS, "rudder_error_deg"))
async def zigzag(
    bench: Bench,
    angle_deg: Annotated[float, Field(ge=1, le=35)] = 10,
    first: helm.Side = "starboard",
    start_heading_deg: float = 0,
) -> None:
    """Reverse the rudder each time the heading is angle_deg off, and measure the overshoots."""
    await bench.start(heading=math.radians(start_heading_deg))
    await run_zigzag(bench, angle_deg, first)


async def run_zigzag(bench: Bench, angle_deg: float, first: helm.Side) -> manoeuvres.Zigzag:
    """The manoeuvre itself, from the present course until the second peak has passed."""
    vessel, angle, side = bench.vessel, math.radians(angle_deg), helm.SIGN[first]
    timeout_s = SWING_TIMEOUT_LENGTHS * vessel.ship_length_time
    limits = imo.zigzag_limits(angle_deg, vessel.length, vessel.service_speed, vessel.scale) if vessel.imo else {}
    origin = math.degrees(wrap(bench["heading"]))
    levels = {"reversal": origin + side * angle_deg, "reversal ": origin - side * angle_deg}
    for name, sign in zip(ZIGZAG_METRICS, (side, -side), strict=False):
        if name in limits:
            levels[f"{name} limit"] = origin + sign * (angle_deg + limits[name])
    bench.plot("Heading and rudder", "heading", "rudder_angle", levels=levels)

    log, turned, rudder_errors = bench.watch(*helm.TRACK), helm.turn_counter(bench), []
    await helm.put_rudder_over(bench, side * angle)
    for towards in (side, -side):
        await bench.until(
            lambda towards=towards: towards * turned() >= angle,  # type: ignore[misc]
            timeout_s=timeout_s,
            what=f"the heading to be {angle_deg:g} deg to {'starboard' if towards > 0 else 'port'}",
        )
        rudder_errors.append(helm.rudder_error_deg(bench))
        helm.order_rudder(bench, -towards * angle)
    peak = angle

    def past_second_peak() -> bool:
        nonlocal peak
        peak = max(peak, swung := -side * turned())
        return swung <= peak - BACK_FROM_PEAK * angle

    await bench.until(past_second_peak, timeout_s=timeout_s, what="the heading to swing back")

    result = manoeuvres.zigzag(helm.track_of(log), angle, side)
    for name, (value, unit) in zigzag_metrics(result, vessel.length).items():
        bench.check(name, value, unit, high=limits.get(name), basis=imo.BASIS)
    helm.check_rudder(bench, max(rudder_errors))
    return result

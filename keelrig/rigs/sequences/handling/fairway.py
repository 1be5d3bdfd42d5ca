import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from keelrig.analysis import lanes
from keelrig.angles import wrap
from keelrig.hil.bench import Bench
from keelrig.hil.rig import Rig
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.handling import instrument
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.rigs.sequences.paths.conditions import in_conditions, missing_conditions
from keelrig.settings import NonNegative, Positive

STRAIGHT_LENGTHS = 4
OFF_COURSE = math.radians(15)
DOPPLER = ("bow_ground_sway", "stern_ground_sway", "ground_surge")
METRICS = (*lanes.LANE_METRICS, *instrument.ERROR_METRICS, "straight_lane_width_m", "pivot_point_m", "rudder_error_deg")


def _refusal(rig: Rig, params: Mapping[str, Any]) -> str | None:
    return helm.beyond_the_stops(rig, params) or missing_conditions(rig, params)


@sequence(needs=("steering_heading_order", "steering_rudder_order", "rudder_angle"), metrics=METRICS, refuse=_refusal)
@in_conditions
async def fairway(
    bench: Bench,
    fairway_width_m: Positive | None = None,
    rudder_deg: Annotated[float, Field(ge=5)] = 20,
    side: helm.Side = "starboard",
    turn_deg: Annotated[float, Field(ge=20, le=720)] = 120,
    position_error_m: NonNegative | None = None,
) -> None:
    """Hold a straight reach, then take a bend: the lane that the hull sweeps must fit the fairway."""
    vessel, sign = bench.vessel, helm.SIGN[side]
    fairway = fairway_width_m or vessel.length / 2 + 1.5 * vessel.beam
    bench.plot("Lane width", "lane_width", levels={"fairway limit": fairway})
    if position_error_m is not None:
        bench.set(lane_position_error=position_error_m)
    helm.order_heading(bench, 0.0)
    await bench.start()
    log, straight_s = (
        bench.watch(*instrument.WATCHED, *DOPPLER, "lane_width"),
        STRAIGHT_LENGTHS * vessel.ship_length_time,
    )
    if await bench.happens(lambda: abs(wrap(bench["heading"])) > OFF_COURSE, within_s=straight_s):
        bench.fail("course", "the autopilot did not hold the heading along the straight reach")
    bench.check("straight_lane_width_m", log["lane_width"].max(), "m", high=fairway, hint=lanes.TOO_WIDE)

    bench.mark("bend")
    turned, times = helm.turn_counter(bench), []
    await helm.put_rudder_over(bench, sign * math.radians(rudder_deg))
    for part in (turn_deg / 2, turn_deg):
        await bench.until(
            lambda part=part: sign * turned() >= math.radians(part),  # type: ignore[misc]
            timeout_s=helm.TURN_TIMEOUT_LENGTHS * vessel.ship_length_time,
            what=f"a turn of {part:g} deg to {side}",
        )
        times.append(bench.time)

    allowances = lanes.Allowances._make(bench[f"lane_{name}"] for name in lanes.Allowances._fields)
    widths = lanes.lane_widths(
        lanes.Doppler._make(log[name] for name in DOPPLER), vessel.length, vessel.beam, allowances
    )
    live = widths._replace(swept=log["lane_width"])
    for name, (value, unit) in lanes.lane_metrics(live, fairway).items():
        bench.check(name, value, unit, high=fairway if name == "lane_width_m" else None, hint=lanes.TOO_WIDE)
    bench.check("pivot_point_m", bench["pivot_point"], "m")
    instrument.check_and_draw(bench, log, since=times[0])
    helm.check_rudder(bench, helm.rudder_error_deg(bench))

import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from keelrig.analysis import manoeuvres
from keelrig.angles import wrap
from keelrig.hil.bench import Bench
from keelrig.hil.rig import Rig
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.settings import Positive

OVERSHOOT_LIMIT_DEG = 5.0
WRONG_WAY = math.radians(5)


def _refusal(rig: Rig, params: Mapping[str, Any]) -> str | None:
    settled_already = abs(params["step_deg"]) <= params["band_deg"]
    return "step_deg must be larger than band_deg, or a board that does nothing would pass" if settled_already else None


@sequence(
    needs=("steering_heading_order",), metrics=("overshoot_deg", "settling_s", "final_error_deg"), refuse=_refusal
)
async def heading_step(
    bench: Bench,
    step_deg: Annotated[float, Field(gt=-180, lt=180)] = 20,
    start_heading_deg: float = 0,
    band_deg: Positive = 1,
    duration_s: Positive | None = None,
) -> None:
    """Order a new heading from the autopilot, and measure overshoot and settling to within band_deg."""
    start, step = math.radians(start_heading_deg), math.radians(step_deg)
    settling_limit_s = (7 + abs(step_deg) / 15) * bench.vessel.ship_length_time
    ordered_deg = math.degrees(wrap(start)) + step_deg
    overshoot_limit = ordered_deg + math.copysign(OVERSHOOT_LIMIT_DEG, step)
    bench.plot("Heading", "heading", levels={"order": ordered_deg, "overshoot_deg limit": overshoot_limit})
    if "rudder_angle" in bench:
        bench.plot("Rudder", "rudder_angle")

    helm.order_heading(bench, start)
    await bench.start(heading=start)
    log, turned = bench.watch("heading"), helm.turn_counter(bench)
    helm.order_heading(bench, start + step)
    side = math.copysign(1, step)
    if await bench.happens(lambda: side * turned() < -WRONG_WAY, within_s=duration_s or 2 * settling_limit_s):
        across_north = not all(1 < start_heading_deg % 360 + turn < 359 for turn in (0, step_deg))
        cause = "the heading error is not wrapped at north, or " * across_north + "a sign is reversed"
        bench.fail("turn_direction", f"the vessel turned the wrong way: {cause}")

    response = manoeuvres.heading_step(log.time, log["heading"], start + step, math.radians(band_deg))
    hint = "integrator wind-up, or " * (abs(step_deg) >= 45) + "too little damping in the heading loop"
    bench.check("overshoot_deg", math.degrees(response.overshoot), "deg", high=OVERSHOOT_LIMIT_DEG, hint=hint)
    hint = (
        "the vessel never turned"
        if abs(turned()) < abs(step) / 10
        else "the gains are too low, or the integral winds up"
    )
    bench.check("settling_s", response.settling_time, "s", high=settling_limit_s, hint=hint)
    bench.check("final_error_deg", math.degrees(response.final_error), "deg")

import math
from typing import Annotated

from pydantic import Field

from keelrig.analysis import imo, manoeuvres
from keelrig.analysis.judged import TURNING_METRICS, turning_metrics
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.manoeuvres import helm


@sequence(
    needs=("steering_rudder_order", "rudder_angle"),
    metrics=(*TURNING_METRICS, "rudder_error_deg"),
    refuse=helm.beyond_the_stops,
)
async def turning_circle(
    bench: Bench,
    rudder_deg: Annotated[float, Field(ge=1)] = 35,
    side: helm.Side = "starboard",
    turn_deg: Annotated[float, Field(ge=360, le=3600)] = 720,
) -> None:
    """Hold the rudder over through turn_deg of heading, and measure the circle."""
    vessel, sign = bench.vessel, helm.SIGN[side]
    bench.plot("Rudder", "steering_rudder_order", "rudder_angle")
    bench.plot("Speed", "speed")
    await bench.start()
    log, turned = bench.watch(*helm.TRACK), helm.turn_counter(bench)
    await helm.put_rudder_over(bench, sign * math.radians(rudder_deg))
    await bench.until(
        lambda: sign * turned() >= math.radians(turn_deg),
        timeout_s=helm.TURN_TIMEOUT_LENGTHS * vessel.ship_length_time * turn_deg / 720,
        what=f"a turn of {turn_deg:g} deg to {side}",
    )

    turn = manoeuvres.turning_circle(helm.track_of(log), sign)
    at_full_rudder = math.radians(rudder_deg) >= min(vessel.rudder_limit, math.radians(35)) - 1e-9
    limits = imo.TURNING if vessel.imo and at_full_rudder else {}
    for name, (value, unit) in turning_metrics(turn, vessel.length).items():
        bench.check(name, value, unit, high=limits.get(name), basis=imo.BASIS)
    helm.check_rudder(bench, helm.rudder_error_deg(bench))
    bench.mark("90 deg", turn.time_to_90)
    bench.mark("180 deg", turn.time_to_180)

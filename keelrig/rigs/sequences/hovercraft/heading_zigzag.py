import math
from typing import Annotated

import numpy as np
from pydantic import Field

from keelrig.analysis.series import between
from keelrig.angles import wrap
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.units import KMH_PER_M_S


@sequence(
    needs=("steering_heading_order",),
    metrics=("overshoot_deg", "leg_end_error_deg", "drift_deg", "lowest_speed_kmh", "highest_speed_kmh"),
)
async def heading_zigzag(
    bench: Bench,
    angle_deg: Annotated[float, Field(ge=1, le=80)] = 20,
    leg_s: Annotated[float, Field(ge=1)] = 30,
    legs: Annotated[int, Field(ge=1, le=100)] = 3,
) -> None:
    """Order the autopilot angle_deg to either side of north in turn, for leg_s each."""
    bench.plot("Heading", "heading", "steering_heading_order", "course")
    bench.plot("Helm", "rudder_angle")
    bench.plot("Speed", "speed", unit="km/h")
    helm.order_heading(bench, 0.0)
    await bench.start()
    log, overshoots, errors = bench.watch("heading", "surge", "sway", "speed"), [], []
    for leg in range(legs):
        side, began = (-1) ** leg, bench.time
        helm.order_heading(bench, order := side * math.radians(angle_deg))
        await bench.hold(leg_s)
        heading = np.unwrap(np.append(0.0, log["heading"]))[1:][between(log.time, began, bench.time)]
        overshoots.append(max((side * (heading - order)).max(), 0.0))
        errors.append(abs(wrap(heading[-1] - order)))

    hint = "too little damping in the heading loop, or a reversed sign"
    bench.check("overshoot_deg", math.degrees(max(overshoots)), "deg", high=8, hint=hint)
    hint = "the craft was not on its heading by the end of a leg"
    bench.check("leg_end_error_deg", math.degrees(max(errors)), "deg", high=min(3, angle_deg / 2), hint=hint)
    bench.check("drift_deg", math.degrees(np.abs(np.arctan2(log["sway"], log["surge"])).max()), "deg")
    bench.check("lowest_speed_kmh", log["speed"].min() * KMH_PER_M_S, "km/h")
    bench.check("highest_speed_kmh", log["speed"].max() * KMH_PER_M_S, "km/h")

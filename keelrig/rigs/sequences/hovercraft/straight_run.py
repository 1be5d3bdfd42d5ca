"""From rest at full throttle, with the autopilot holding north."""

import math

import numpy as np

from keelrig.analysis.series import between
from keelrig.controllers.speed import Mode
from keelrig.hil.bench import Bench
from keelrig.hil.log import Log
from keelrig.rigs.sequences.manoeuvres import helm

NEEDS = ("speed_mode", "speed_throttle_order", "steering_heading_order")
HEADING_LIMIT_DEG = 5.0


async def run_north(bench: Bench, duration_s: float, *watched: str) -> Log:
    bench.plot("Heading and helm", "heading", "rudder_angle")
    bench.set(speed_mode=Mode.STOP)
    helm.order_heading(bench, 0.0)
    await bench.start("rest")
    log = bench.watch("heading", *watched)
    bench.set(speed_mode=Mode.THROTTLE, speed_throttle_order=1)
    await bench.hold(duration_s)

    # Air rudders have no grip until the slipstream has built up, so the start is not judged.
    heading = log["heading"][between(log.time, duration_s / 2, duration_s)]
    off_course = np.minimum(heading, math.tau - heading).max()
    hint = "the autopilot did not hold the heading"
    bench.check("heading_error_deg", math.degrees(off_course), "deg", high=HEADING_LIMIT_DEG, hint=hint)
    return log

"""Giving helm orders, for the sequences that steer."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Literal

from keelrig.analysis.manoeuvres import Track
from keelrig.angles import wrap
from keelrig.controllers.steering import Mode
from keelrig.hil.bench import Bench
from keelrig.hil.log import Log
from keelrig.hil.rig import Rig

Side = Literal["starboard", "port"]
SIGN = {"starboard": 1, "port": -1}
TRACK = ("heading", "north", "east")

RUDDER_ANSWERS_WITHIN_S = 5.0
RUDDER_MOVED = math.radians(1)
RUDDER_TOLERANCE_DEG = 1.0
TURN_TIMEOUT_LENGTHS = 300


def beyond_the_stops(rig: Rig, params: Mapping[str, Any]) -> str | None:
    limit_deg = math.degrees(rig.plant.particulars.rudder_limit)
    return f"rudder_deg is past its rudder's {limit_deg:g} deg" if params["rudder_deg"] > limit_deg + 1e-6 else None


def order_rudder(bench: Bench, angle: float) -> None:
    bench.set(steering_mode=Mode.RUDDER, steering_rudder_order=angle)


def order_heading(bench: Bench, heading: float) -> None:
    bench.set(steering_mode=Mode.HEADING, steering_heading_order=heading % math.tau)


async def put_rudder_over(bench: Bench, angle: float) -> None:
    """Order the rudder, and fail early if it stays put or goes the wrong way."""
    before = bench["rudder_angle"]
    order_rudder(bench, angle)
    far_enough = min(RUDDER_MOVED, abs(angle - before) / 2)
    await bench.until(
        lambda: abs(bench["rudder_angle"] - before) >= far_enough,
        timeout_s=RUDDER_ANSWERS_WITHIN_S,
        what="the rudder to move: the board does not act on its order",
    )
    if (bench["rudder_angle"] - before) * (angle - before) < 0:
        bench.fail("rudder_direction", "the rudder went the opposite way to its order: its sign is probably reversed")


def rudder_error_deg(bench: Bench) -> float:
    return math.degrees(abs(bench["rudder_angle"] - bench["steering_rudder_order"]))


def check_rudder(bench: Bench, error_deg: float) -> None:
    hint = "the rudder did not hold its ordered angle"
    bench.check("rudder_error_deg", error_deg, "deg", high=RUDDER_TOLERANCE_DEG, hint=hint)


def turn_counter(bench: Bench) -> Callable[[], float]:
    """A function that gives the change of heading from now on. Call it at least once every half turn."""
    origin, turned = bench["heading"], 0.0

    def count() -> float:
        nonlocal turned
        turned += wrap(bench["heading"] - origin - turned)
        return turned

    return count


def track_of(log: Log) -> Track:
    return Track(log.time, *(log[name] for name in TRACK))

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from keelrig.analysis.series import between
from keelrig.controllers.speed import Mode
from keelrig.errors import InputError
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.hovercraft import cushion
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.units import KMH_PER_M_S

RUN_UP_S = 3.0
RECOVERY_S = 12.0


@sequence(
    needs=("speed_mode", "speed_order", "steering_heading_order", "wheel_load"),
    metrics=(
        *("crossing_s", "pitch_deg", "roll_deg", "lowest_pressure_kpa", "highest_pressure_kpa"),
        *("final_pressure_error_pct", "grounded_s"),
    ),
)
async def obstacle(
    bench: Bench,
    speed_kmh: Annotated[float, Field(ge=1, le=100)] = 5,
    height_m: Annotated[float, Field(gt=0, le=10)] = 1,
    shape: Literal["ridge", "mound"] = "ridge",
    offset_m: float = 0,
) -> None:
    """Drive over a ridge, or a mound offset_m to starboard. The craft must cross it, and the cushion must recover."""
    pressures, speed = cushion.pressures(bench), speed_kmh / KMH_PER_M_S
    reach = bench.vessel.length / 2 + bench["obstacle_radius"]
    if shape == "mound" and abs(offset_m) >= bench.vessel.beam / 2 + bench["obstacle_radius"]:
        raise InputError(f"a mound {offset_m:g} m to the side is clear of the craft")
    top, allowed_s = RUN_UP_S * speed + reach, 2 * (RUN_UP_S + 2 * reach / speed)
    bench.plot("Attitude", "pitch", "roll")
    bench.plot("Section pressures", *pressures)
    bench.plot("Speed", "surge", "speed_order", unit="km/h")
    bench.set(on_water=0, speed_mode=Mode.SPEED, speed_order=speed)
    bench.set(obstacle_height=height_m, obstacle_north=top, obstacle_east=offset_m, obstacle_ridge=shape == "ridge")
    helm.order_heading(bench, 0.0)
    await bench.start(speed=speed)
    log = bench.watch("pitch", "roll", "grounded", *pressures)
    await bench.until(lambda: bench["north"] > top + reach, timeout_s=allowed_s, what="the craft to cross the obstacle")
    bench.check("crossing_s", bench.time - RUN_UP_S, "s")
    bench.mark("clear")
    await bench.hold(RECOVERY_S)

    for angle in ("pitch", "roll"):
        bench.check(f"{angle}_deg", math.degrees(np.abs(log[angle]).max()), "deg")
    cushion.report_pressure_range(bench, log)
    pressure = cushion.rows(log, pressures)
    if pressure.min() < -bench["lift_pressure_order"]:
        bench.note("At this speed the rigid hem exaggerates the pressure peaks: a real cone would yield.")
    error = np.abs(pressure[:, between(log.time, bench.time - 1, bench.time)] / bench["lift_pressure_order"] - 1).max()
    hint = "the cones' pressure did not come back to its order"
    bench.check("final_pressure_error_pct", 100 * error, "%", high=100 * cushion.BAND, hint=hint)
    cushion.check_airborne(bench, log["grounded"])

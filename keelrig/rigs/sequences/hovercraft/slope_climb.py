import math
from typing import Annotated

from pydantic import Field

from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.hovercraft import cushion, straight_run
from keelrig.settings import Positive
from keelrig.units import KMH_PER_M_S

WALKING_PACE_KMH = 5.0


@sequence(
    needs=(*straight_run.NEEDS, "wheel_load"),
    starts="rest",
    metrics=("heading_error_deg", "final_speed_kmh", "lowest_pressure_kpa", "highest_pressure_kpa", "grounded_s"),
)
async def slope_climb(
    bench: Bench, slope_deg: Annotated[float, Field(ge=0, le=60)] = 15, duration_s: Positive = 30
) -> None:
    """From rest, drive up a slope at full throttle."""
    bench.plot("Speed up the slope", "surge", unit="km/h")
    bench.plot("Section pressures", *cushion.pressures(bench))
    bench.set(on_water=0, slope=math.radians(slope_deg), slope_direction=0)
    log = await straight_run.run_north(bench, duration_s, "grounded", *cushion.pressures(bench))
    hint = "the craft did not climb: too little power or grip, or the throttle stayed shut"
    bench.check("final_speed_kmh", bench["surge"] * KMH_PER_M_S, "km/h", low=WALKING_PACE_KMH, hint=hint)
    cushion.report_pressure_range(bench, log)
    cushion.check_airborne(bench, log["grounded"])

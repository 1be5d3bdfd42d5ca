import math
from typing import Annotated

from pydantic import Field

from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.hovercraft import straight_run
from keelrig.settings import Positive
from keelrig.units import KMH_PER_M_S


@sequence(
    needs=(*straight_run.NEEDS, "gap"),
    starts="rest",
    metrics=("heading_error_deg", "side_drift_kmh", "final_speed_kmh"),
)
async def cross_wind(
    bench: Bench, wind_m_s: Annotated[float, Field(ge=0, le=40)] = 2.7, duration_s: Positive = 300
) -> None:
    """Run north at full throttle with the wind from the west, and measure how fast the craft is set to the east."""
    bench.plot("Speed ahead and sideways", "ground_surge", "ground_sway", unit="km/h")
    bench.set(wind_speed=wind_m_s, wind_direction=math.radians(270))
    await straight_run.run_north(bench, duration_s)
    bench.check("side_drift_kmh", bench["ground_speed"] * math.sin(bench["course"]) * KMH_PER_M_S, "km/h")
    bench.check("final_speed_kmh", bench["speed"] * KMH_PER_M_S, "km/h")

from typing import Annotated

from pydantic import Field

from keelrig.analysis.series import between
from keelrig.controllers.lift import Mode
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.hovercraft import cushion

JUDGED_S = 5.0


@sequence(
    needs=("lift_mode", "gap"), starts="landed", metrics=("gap_m", "pressure_kpa", "lift_fuel_kg_h", "grounded_s")
)
async def hover(
    bench: Bench, surface: cushion.Surface = "ground", duration_s: Annotated[float, Field(ge=2 * JUDGED_S)] = 25
) -> None:
    """Lift off on the rated fan fuel, with no feedback, and measure the gap."""
    bench.plot("Gap", "gap")
    bench.plot("Section pressures", *cushion.pressures(bench))
    await cushion.start_landed(bench, surface)
    log = bench.watch("gap", "cushion_pressure", "lift_fuel_flow", "grounded")
    if cushion.has_cones(bench.rig) and surface == "water":
        bench.set(lift_pressure_order=bench["weight_pressure"])
    bench.set(lift_mode=Mode.FIXED)
    await bench.hold(duration_s)

    steady = between(log.time, duration_s - JUDGED_S, duration_s)
    bench.check("gap_m", log["gap"][steady].mean(), "m")
    bench.check("pressure_kpa", log["cushion_pressure"][steady].mean() / 1000, "kPa")
    bench.check("lift_fuel_kg_h", log["lift_fuel_flow"][steady].mean() * 3600, "kg/h")
    cushion.check_airborne(bench, log["grounded"][steady])

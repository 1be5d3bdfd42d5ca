from typing import Annotated

from pydantic import Field

from keelrig.analysis.series import settling_time
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.plant.electric_ship.layout import SETS
from keelrig.rigs.sequences.power import machinery


@sequence(
    needs=machinery.ORDERS,
    metrics=(*machinery.SUPPLY_METRICS, "recovery_s", "peak_load_pct", "final_load_pct"),
    refuse=machinery.without_power_plant,
)
async def generator_trip(
    bench: Bench,
    genset: machinery.SetNumber = 1,
    sets: machinery.SetCount = SETS,
    speed_pct: Annotated[float, Field(ge=0, le=100)] = 100,
    duration_s: machinery.StepTime = 15,
) -> None:
    """Trip one set under way. The drives must give way so fast that the others carry on, and nothing is shed."""
    machinery.plot_supply(bench)
    bench.plot("Shaft speed", *machinery.SHAFT_SPEEDS)
    await machinery.start_at_sea(bench, genset, sets, speed_pct / 100)
    await bench.hold(1)
    bench.mark("trip")
    bench.inject(f"genset{genset}:trip")
    log = bench.watch(*machinery.SUPPLY, *machinery.LOADS)
    await bench.hold(duration_s)

    machinery.check_supply(bench, log, sets - 1)
    error = machinery.frequency_error_pct(bench, log["bus_frequency"])
    recovery = settling_time(log.time, error, machinery.LASTING_FREQUENCY_PCT)
    hint = "the frequency stayed more than 5 % off"
    bench.check("recovery_s", recovery, "s", high=machinery.RECOVERY_S, basis=machinery.QUALITY_BASIS, hint=hint)
    bench.check("peak_load_pct", 100 * max(log[name].max() for name in machinery.LOADS), "%")
    final = 100 * max(bench[name] for name in machinery.LOADS)
    bench.check("final_load_pct", final, "%", high=100, hint="the remaining sets are left overloaded")

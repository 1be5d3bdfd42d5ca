from collections.abc import Callable

from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.plant.electric_ship.layout import DRIVES, GENSETS, HOTEL_GROUPS
from keelrig.rigs.sequences.power import machinery

TRIPPED_S, ACKNOWLEDGED_S = 1.5, 0.5
LIMITS_S = {"bus_live_s": 43.0, "hotel_restored_s": 58.0, "drives_running_s": 78.0}
ACKNOWLEDGE = tuple(f"{name}_acknowledge" for name in GENSETS)


@sequence(
    needs=(*machinery.ORDERS, *ACKNOWLEDGE),
    metrics=(*LIMITS_S, "sets_closed_on_dead_bus", *machinery.TRANSIENT_METRICS),
    refuse=machinery.without_power_plant,
)
async def blackout_recovery(bench: Bench) -> None:
    """Trip every set at full speed and clear the trips. Time the return of the bus, the hotel load and the drives."""

    async def stage(metric: str, condition: Callable[[], bool], what: str) -> None:
        await bench.until(condition, timeout_s=1.5 * LIMITS_S[metric] - bench.time, what=what)
        bench.check(metric, bench.time, "s", high=LIMITS_S[metric], hint=f"it took too long for {what}")
        bench.mark(metric.partition("_")[0])

    machinery.plot_supply(bench)
    bench.plot("Shaft speed", *machinery.SHAFT_SPEEDS)
    await machinery.start_at_sea(bench)
    for name in GENSETS:
        bench.inject(f"{name}:trip@0..{TRIPPED_S}")
    await bench.hold(TRIPPED_S + ACKNOWLEDGED_S)
    bench.set(**dict.fromkeys(ACKNOWLEDGE, 1))
    await bench.hold(ACKNOWLEDGED_S)
    bench.set(**dict.fromkeys(ACKNOWLEDGE, 0))

    await stage("bus_live_s", lambda: bench["sets_on_bus"] > 0, "a set to close on the dead bus")
    await bench.hold(machinery.ratings(bench).genset.closing_s)  # what closes by then was sent to a dead bus
    hint = "several sets closed without synchronising"
    if not bench.check("sets_closed_on_dead_bus", bench["sets_on_bus"], high=1, hint=hint):
        return
    await bench.hold(0.5)
    log = bench.watch(*machinery.SUPPLY)
    await stage("hotel_restored_s", lambda: bench["hotel_groups_on"] == HOTEL_GROUPS, "the hotel load to be fed")
    await stage("drives_running_s", lambda: all(bench[f"{n}_torque"] > 0 for n in DRIVES), "the drives to restart")
    await bench.hold(10)
    machinery.check_bus_transients(bench, log)

from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.plant.electric_ship.layout import HOTEL_GROUPS
from keelrig.rigs.sequences.power import machinery

OVERLOAD = 1.07
SHED_WITHIN_S, RECONNECTED_S = 5.0, 90.0
LOADING_S = 5


@sequence(
    needs=machinery.ORDERS,
    metrics=("time_to_shed_s", "groups_kept", "time_to_reconnect_s", *machinery.TRANSIENT_METRICS),
    refuse=machinery.without_power_plant,
)
async def load_shedding(bench: Bench, genset: machinery.SetNumber = 1) -> None:
    """Overload a lone set. All but the essential hotel load must be shed, and come back once there is room."""
    machinery.plot_supply(bench)
    bench.plot("Hotel groups", "hotel_groups_on")
    await machinery.start_in_harbour(bench, genset, hotel_demand=1.0)
    log, excess = bench.watch(*machinery.SUPPLY), OVERLOAD - bench[f"genset{genset}_load"]
    for second in range(1, LOADING_S + 1):  # gradually, so that the engine finds the air
        await bench.hold(1)
        machinery.set_load_bank(bench, max(excess, 0.0) * second / LOADING_S)

    bench.mark("overload")
    taken = await machinery.time_until(bench, lambda: bench["hotel_groups_on"] < HOTEL_GROUPS, 2 * SHED_WITHIN_S)
    if bench.check("time_to_shed_s", taken, "s", high=SHED_WITHIN_S, hint="the set was left overloaded"):
        machinery.set_load_bank(bench, 0.0)
        taken = await machinery.time_until(bench, lambda: bench["hotel_groups_on"] == HOTEL_GROUPS, RECONNECTED_S)
        bench.check("time_to_reconnect_s", taken, "s", high=RECONNECTED_S, hint="the hotel load was not given back")
        await bench.hold(3)
    bench.check("groups_kept", log["hotel_groups_on"].min(), low=1, hint="the essential load was shed too")
    machinery.check_bus_transients(bench, log)

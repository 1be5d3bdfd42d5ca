from collections.abc import Callable
from typing import Literal, get_args

from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.plant.electric_ship.layout import SETS
from keelrig.rigs.sequences.power import machinery

Protection = Literal["overspeed", "reverse-power", "lost-excitation", "dc-overvoltage"]

OVERSPEED_PCT, OVERSPEED_BASIS = 115.0, "46 CFR 111.12-1"
DC_OVERVOLTAGE, DC_PEAK = 1.2, 1.3
# A healthy set can run in reverse for 7 s in a crash stop, so that relay must not be quicker.
TRIP_TIMES_S = {
    "overspeed": (None, 5.0),
    "reverse-power": (7.0, 15.0),
    "lost-excitation": (None, 5.0),
    "dc-overvoltage": (None, 0.1),
}


def _named(protection: str, metric: str) -> str:
    return f"{protection.replace('-', '_')}_{metric}"


@sequence(
    needs=machinery.ORDERS,
    metrics=(
        *(_named(protection, "trip_s") for protection in TRIP_TIMES_S),
        *("overspeed_peak_pct", "reverse_power_sets_left", "lost_excitation_sets_left", "dc_overvoltage_peak"),
    ),
    refuse=machinery.without_power_plant,
)
async def protections(
    bench: Bench,
    only: Protection | None = None,
    genset: machinery.SetNumber = 1,
    drive: Literal["port", "starboard"] = "port",
) -> None:
    """Provoke overspeed, reverse power, lost excitation and DC overvoltage in turn, and time each trip."""
    name, converter = f"genset{genset}", f"drive_{drive}"
    bench.plot("Frequency", f"{name}_frequency")
    bench.plot("Power", f"{name}_power", f"{name}_reactive_power")
    bench.plot("DC link", f"{converter}_dc_voltage")
    for protection in [only] if only else get_args(Protection):
        if protection == "overspeed":
            await _overspeed(bench, genset)
        elif protection == "dc-overvoltage":
            await _dc_overvoltage(bench, converter)
        else:
            await _disconnection(bench, genset, protection)


async def _time_trip(bench: Bench, protection: str, tripped: Callable[[], bool]) -> None:
    soonest, latest = TRIP_TIMES_S[protection]
    taken = await machinery.time_until(bench, tripped, 2 * latest)
    hint = f"the {protection} protection did not trip when it should"
    bench.check(_named(protection, "trip_s"), taken, "s", low=soonest, high=latest, hint=hint)
    await bench.hold(2)


async def _overspeed(bench: Bench, genset: int) -> None:
    """The rack of a lone set at half load runs away."""
    name = f"genset{genset}"
    await machinery.start_in_harbour(bench, genset, hotel_demand=0.55)
    bench.mark("runaway")
    log, fault = bench.watch(f"{name}_frequency"), bench.inject(f"{name}:runaway")
    await _time_trip(bench, "overspeed", lambda: bench[f"{name}_fuel_flow"] == 0)
    peak = 100 + machinery.frequency_error_pct(bench, log[f"{name}_frequency"]).max()
    hint = "the fuel was shut off too late"
    bench.check("overspeed_peak_pct", peak, "%", high=OVERSPEED_PCT, basis=OVERSPEED_BASIS, hint=hint)
    fault.clear()
    bench.set(hotel_demand=1, pms_sets_order=0, drive_port_run=1, drive_starboard_run=1)


async def _disconnection(bench: Bench, genset: int, protection: str) -> None:
    """One set of four loses its fuel or its field, at full speed."""
    name, loss = f"genset{genset}", "fuel-loss" if protection == "reverse-power" else "excitation-loss"
    await machinery.start_at_sea(bench, genset)
    bench.mark(loss)
    fault = bench.inject(f"{name}:{loss}")
    await _time_trip(bench, protection, lambda: bench[f"{name}_breaker"] == 0)
    hint = "exactly the faulty set should have left the bus"
    bench.check(_named(protection, "sets_left"), bench["sets_on_bus"], low=SETS - 1, high=SETS - 1, hint=hint)
    fault.clear()


async def _dc_overvoltage(bench: Bench, name: str) -> None:
    """A crash stop without the brake chopper."""
    voltage = f"{name}_dc_voltage"
    await machinery.start_at_sea(bench)
    bench.mark("brake-loss")
    log, fault = bench.watch(voltage), bench.inject(f"{name.replace('_', '-')}:brake-loss")
    machinery.order_shafts(bench, -0.7)
    if await bench.happens(lambda: bench[voltage] > DC_OVERVOLTAGE or not bench[f"{name}_enable"], within_s=40):
        await _time_trip(bench, "dc-overvoltage", lambda: not bench[f"{name}_enable"])
    else:
        bench.note("the drive kept its DC link in hand without the brake, so it had no need to trip")
    bench.check("dc_overvoltage_peak", log[voltage].max(), "pu", high=DC_PEAK, hint="the drive went on braking")
    fault.clear()

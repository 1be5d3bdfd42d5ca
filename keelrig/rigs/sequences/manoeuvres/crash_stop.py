import numpy as np

from keelrig.analysis import imo, manoeuvres
from keelrig.analysis.judged import STOPPING_METRICS, stopping_metrics
from keelrig.analysis.series import first_crossing
from keelrig.hil.bench import Bench
from keelrig.hil.log import Log
from keelrig.hil.rigfile import Quantity
from keelrig.hil.sequence import sequence
from keelrig.plant.electric_ship.layout import DRIVES
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.rigs.sequences.manoeuvres.acceleration import lacks_orders
from keelrig.rigs.sequences.power import machinery

SLOWING_TIMEOUT_LENGTHS, STOPPING_TIMEOUT_LENGTHS = 5, 60
HIGHEST_DC_VOLTAGE, HIGHEST_REGENERATION_PCT = 1.15, 12.0
BRAKES, DC_LINKS, DRAWN = ([f"{name}_{kind}" for name in DRIVES] for kind in ("brake_power", "dc_voltage", "bus_power"))
MACHINERY = (*machinery.SHAFT_SPEEDS, *machinery.LOADS, *BRAKES, *DC_LINKS, *DRAWN)
MACHINERY_METRICS = (
    "shaft_reversal_s",
    "brake_energy_mj",
    "dc_voltage_peak",
    "regeneration_pct",
    "lowest_set_load_pct",
)


@sequence(
    starts="under-way",
    metrics=(*STOPPING_METRICS, *MACHINERY_METRICS),
    refuse=lambda rig, params: lacks_orders(rig, params, "crash-stop", "full_astern"),
)
async def crash_stop(bench: Bench, full_astern: dict[str, Quantity] | None = None) -> None:
    """From the service speed, give the orders `full_astern`, and measure the run until dead in the water."""
    vessel, electric = bench.vessel, machinery.is_aboard(bench)
    bench.plot("Speed ahead", "surge")
    machinery.plot_response(bench)
    if electric:
        bench.plot("DC link", *DC_LINKS)
    await bench.start("under-way")
    log = bench.watch(*helm.TRACK, "surge", *(MACHINERY if electric else ()))
    bench.set(**bench.rig.settable_values(full_astern or {}, "full_astern"))
    await bench.until(
        lambda: bench["surge"] < 0.9 * vessel.service_speed,
        timeout_s=SLOWING_TIMEOUT_LENGTHS * vessel.ship_length_time,
        what="the vessel to slow down: its engines do not act on the order",
    )
    timeout_s = STOPPING_TIMEOUT_LENGTHS * vessel.ship_length_time
    await bench.until(lambda: bench["surge"] <= 0, timeout_s=timeout_s, what="the vessel to stop")

    limits = imo.STOPPING if vessel.imo else {}
    stop = manoeuvres.stopping(helm.track_of(log), log["surge"])
    for name, (value, unit) in stopping_metrics(stop, vessel.length).items():
        bench.check(name, value, unit, high=limits.get(name), basis=imo.BASIS)
    bench.mark("stopped")
    if electric:
        _judge_machinery(bench, log)


def _judge_machinery(bench: Bench, log: Log) -> None:
    reversal = float(np.max([first_crossing(log.time, -log[name], 0.0) for name in machinery.SHAFT_SPEEDS]))
    bench.check("shaft_reversal_s", reversal, "s", high=bench.time, hint="a shaft never went astern")
    bench.check("brake_energy_mj", max(log[name].sum() for name in BRAKES) * bench.period / 1e6, "MJ")
    peak, hint = max(log[name].max() for name in DC_LINKS), "more braking than the bus and the resistor can take"
    bench.check("dc_voltage_peak", peak, "pu", high=HIGHEST_DC_VOLTAGE, hint=hint)
    fed_back = -100 * min(log[name].min() for name in DRAWN) / machinery.ratings(bench).drive.rated_power
    bench.check("regeneration_pct", fed_back, "%", high=HIGHEST_REGENERATION_PCT, hint="regeneration is not limited")
    lowest, hint = min(log[name].min() for name in machinery.LOADS), "the drives fed back more than the hotel takes"
    bench.check("lowest_set_load_pct", 100 * lowest, "%", low=0, hint=hint)

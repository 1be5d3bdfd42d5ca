from typing import Annotated

import numpy as np
from pydantic import Field

from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.plant.electric_ship.layout import GENSETS, SETS
from keelrig.rigs.sequences.power import machinery

# Load, and whether in droop: up isochronously, and down again in droop.
STAGES = ((0.2, False), (0.6, False), (1.0, False), (1.0, True), (0.6, True), (0.2, True))
ACTIVE_LIMIT_PCT, REACTIVE_LIMIT_PCT = 15.0, 10.0


@sequence(
    needs=machinery.ORDERS,
    metrics=("active_error_pct", "reactive_error_pct", *machinery.SUPPLY_METRICS),
    refuse=machinery.without_power_plant,
)
async def load_sharing(
    bench: Bench,
    genset: machinery.SetNumber = 1,
    sets: machinery.SetCount = 2,
    sensor_error_pct: Annotated[float, Field(ge=-5, le=5)] = 0.2,
    step_s: machinery.StepTime = 15,
) -> None:
    """Run sets in parallel from 20 to 100 % load in both modes, one with its sensors off, and measure the sharing."""
    rated, names = machinery.ratings(bench).genset, [GENSETS[(genset - 1 + n) % SETS] for n in range(sets)]
    powers, reactive_powers = ([f"{name}_{kind}" for name in names] for kind in ("power", "reactive_power"))
    bench.plot("Active power", *powers)
    bench.plot("Reactive power", *reactive_powers)
    bench.offset_sensor(f"genset{genset}_frequency", lambda: sensor_error_pct / 100 * rated.frequency_hz)
    bench.offset_sensor(f"genset{genset}_voltage", lambda: sensor_error_pct / 100 * rated.voltage_v)
    machinery.set_load_bank(bench, sets * STAGES[0][0])
    await machinery.start_in_harbour(bench, genset, sets)
    log, active, reactive = bench.watch(*machinery.SUPPLY), [], []
    for load, droop in STAGES:
        machinery.order_droop(bench, droop)
        machinery.set_load_bank(bench, sets * load)
        await bench.hold(step_s)
        active.append(_farthest_from_mean(bench, powers) / rated.rated_power)
        reactive.append(_farthest_from_mean(bench, reactive_powers) / rated.rated_reactive_power)
    hint = "the sets' droops or set points differ"
    basis = machinery.ENGINE_BASIS
    bench.check("active_error_pct", 100 * max(active), "%", high=ACTIVE_LIMIT_PCT, basis=basis, hint=hint)
    basis = "class rules (unverified)"
    bench.check("reactive_error_pct", 100 * max(reactive), "%", high=REACTIVE_LIMIT_PCT, basis=basis, hint=hint)
    machinery.check_supply(bench, log, sets)


def _farthest_from_mean(bench: Bench, names: list[str]) -> float:
    values = np.array([bench[name] for name in names])
    return float(np.abs(values - values.mean()).max())

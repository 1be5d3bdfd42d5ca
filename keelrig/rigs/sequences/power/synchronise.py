import math

import numpy as np

from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.plant.electric_ship.layout import SETS
from keelrig.rigs.sequences.power import machinery
from keelrig.settings import Positive

CLOSED_WITHIN_S = 60.0
CLOSING_ANGLE_DEG, SLIP_HZ, VOLTAGE_DIFFERENCE_PCT = 5.0, 0.2, 3.0
REVERSE_POWER_PCT, SHARE_ERROR_PCT, OPENING_LOAD_PCT = 10.0, 5.0, 10.0
METRICS = ("time_to_close_s", "closing_angle_deg", "slip_hz", "voltage_difference_pct", "reverse_power_pct")


@sequence(
    needs=machinery.ORDERS,
    metrics=(*METRICS, "share_error_pct", "opening_load_pct", *machinery.SUPPLY_METRICS),
    refuse=machinery.without_power_plant,
)
async def synchronise(bench: Bench, genset: machinery.SetNumber = 2, loading_s: Positive = 35) -> None:
    """Start a second set, close it on the live bus and let it take its share. Then unload it and open it again."""
    name, running, rated = f"genset{genset}", (genset - 2) % SETS + 1, machinery.ratings(bench).genset
    breaker, load, angle, frequency, voltage = (
        f"{name}_{signal}" for signal in ("breaker", "load", "phase_angle", "frequency", "voltage")
    )
    bench.plot("Frequency", "bus_frequency", frequency)
    bench.plot("Angle to the bus", angle)
    bench.plot("Load of the sets", f"genset{running}_load", load)
    await machinery.start_in_harbour(bench, running, hotel_demand=0.7)
    log = bench.watch(breaker, load, angle, frequency, voltage, *machinery.SUPPLY)
    bench.set(pms_sets_order=2)
    await bench.until(lambda: bench[breaker] == 1, timeout_s=2 * CLOSED_WITHIN_S, what=f"{name} to close")
    bench.mark("closed")
    bench.check("time_to_close_s", bench.time, "s", high=CLOSED_WITHIN_S, hint="the synchroniser is too slow")

    last_open = np.flatnonzero(log[breaker] == 0)[-1]
    slip = log[frequency][last_open] - log["bus_frequency"][last_open]
    difference = 100 * (log[voltage][last_open] - log["bus_voltage"][last_open]) / rated.voltage_v
    for metric, value, unit, limit in (
        ("closing_angle_deg", math.degrees(log[angle][last_open]), "deg", CLOSING_ANGLE_DEG),
        ("slip_hz", slip, "Hz", SLIP_HZ),
        ("voltage_difference_pct", difference, "%", VOLTAGE_DIFFERENCE_PCT),
    ):
        bench.check(metric, value, unit, low=-limit, high=limit, hint="the breaker closed out of synchronism")

    await bench.hold(loading_s)
    hint = "the set closed while it was behind the bus, or slower"
    bench.check("reverse_power_pct", max(-100 * log[load].min(), 0.0), "%", high=REVERSE_POWER_PCT, hint=hint)
    error = 100 * abs(bench[load] - bench[f"genset{running}_load"]) / 2
    bench.check("share_error_pct", error, "%", high=SHARE_ERROR_PCT, hint="the set did not take its share")

    bench.set(pms_sets_order=1)
    await bench.until(lambda: bench[breaker] == 0, timeout_s=2 * loading_s, what=f"{name} to unload and open")
    bench.mark("opened")
    opened_at = 100 * abs(log[load][-2])
    bench.check("opening_load_pct", opened_at, "%", high=OPENING_LOAD_PCT, hint="the breaker opened under load")
    await bench.hold(2)
    machinery.check_supply(bench, log, 1)

"""What the power plant's trials share."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from keelrig.analysis.series import settling_time
from keelrig.hil.bench import Bench
from keelrig.hil.log import Log
from keelrig.hil.rig import Rig
from keelrig.plant.electric_ship.layout import DRIVES, GENSETS, HOTEL_GROUPS, SETS, ShipParameters
from keelrig.signals import Floats

SetNumber = Annotated[int, Field(ge=1, le=SETS)]
SetCount = Annotated[int, Field(ge=2, le=SETS)]
StepTime = Annotated[float, Field(ge=8)]

ORDERS = ("pms_sets_order", *(f"{drive}_{order}" for drive in DRIVES for order in ("speed_order", "run")))
LOADS = tuple(f"{name}_load" for name in GENSETS)
SHAFT_SPEEDS = tuple(f"{name}_shaft_speed" for name in DRIVES)
SUPPLY = ("bus_frequency", "bus_voltage", "sets_on_bus", "hotel_groups_on")

GOVERNOR_BASIS = "ABS 4/5C2.17.1, as reprinted in API RP 14FZ"
ENGINE_BASIS = "IACS UR M3 (unverified)"
QUALITY_BASIS = "IACS UR E5 (unverified)"
TRANSIENT_FREQUENCY_PCT, LASTING_FREQUENCY_PCT, TRANSIENT_VOLTAGE_PCT = 10.0, 5.0, 20.0
RECOVERY_BAND_PCT, RECOVERY_S = 1.0, 5.0


def without_power_plant(rig: Rig, params: Mapping[str, Any]) -> str | None:
    return None if isinstance(rig.plant.parameters, ShipParameters) else "its vessel is not an electric-ship"


def is_aboard(bench: Bench) -> bool:
    return isinstance(bench.rig.plant.parameters, ShipParameters)


def ratings(bench: Bench) -> ShipParameters:
    ship: ShipParameters = bench.rig.plant.parameters
    return ship


def plot_supply(bench: Bench) -> None:
    bench.plot("Bus frequency", "bus_frequency")
    bench.plot("Bus voltage", "bus_voltage")
    bench.plot("Load of the sets", *LOADS)


def plot_response(bench: Bench) -> None:
    """How a manoeuvre shows from the shafts back to the diesels, on a vessel that has them."""
    if not is_aboard(bench):
        return
    bench.plot("Shaft speed", *SHAFT_SPEEDS)
    bench.plot("Shaft torque", *(f"{name}_torque" for name in DRIVES))
    bench.plot("Generator current", *(f"{name}_current" for name in GENSETS))
    plot_supply(bench)


def order_shafts(bench: Bench, share: float) -> None:
    bench.set(**{f"{name}_speed_order": share * ratings(bench).drive.rated_speed for name in DRIVES})


def order_droop(bench: Bench, droop: bool) -> None:
    bench.set(**{f"{name}_droop": droop for name in GENSETS if f"{name}_droop" in bench})


def set_load_bank(bench: Bench, rated_currents: float, power_factor: float | None = None) -> None:
    """A load that takes this many times one set's rated current; by default at its rated power factor."""
    genset = ratings(bench).genset
    apparent, factor = rated_currents * genset.apparent_power, power_factor or genset.power_factor
    bench.set(load_bank_power=apparent * factor, load_bank_reactive_power=apparent * math.sqrt(1 - factor**2))


async def start_in_harbour(bench: Bench, first_genset: int, sets: int = 1, hotel_demand: float = 0.0) -> None:
    """At rest with the drives off, on just these sets."""
    order_shafts(bench, 0.0)
    bench.set(hotel_demand=hotel_demand, pms_sets_order=sets, **{f"{name}_run": 0 for name in DRIVES})
    await bench.start("rest", options={"gensets": sets, "first_genset": first_genset})


async def start_at_sea(bench: Bench, first_genset: int = 1, sets: int = SETS, share: float = 1.0) -> None:
    """At this share of the service speed."""
    order_shafts(bench, share)
    options = {"gensets": sets, "first_genset": first_genset}
    await bench.start("under-way" if share else "rest", speed=share * bench.vessel.service_speed, options=options)


async def time_until(bench: Bench, condition: Callable[[], bool], within_s: float) -> float:
    """How long it takes; NaN if it does not happen."""
    began = bench.time
    return bench.time - began if await bench.happens(condition, within_s=within_s) else math.nan


def frequency_error_pct(bench: Bench, frequency: Floats) -> Floats:
    return 100 * (frequency / ratings(bench).genset.frequency_hz - 1)


def voltage_error_pct(bench: Bench, voltage: Floats) -> Floats:
    return 100 * (voltage / ratings(bench).genset.voltage_v - 1)


def farthest(errors: Floats) -> float:
    return float(errors[np.abs(errors).argmax()])


def check_within(bench: Bench, name: str, value_pct: float, band_pct: float, basis: str, hint: str) -> None:
    bench.check(name, value_pct, "%", low=-band_pct, high=band_pct, basis=basis, hint=hint)


async def judge_governor(bench: Bench, loads_pct: tuple[float, ...], step_s: float) -> None:
    """Switch the load bank to each load in turn, and judge the worst of the responses."""
    before = frequency_error_pct(bench, np.array([bench["bus_frequency"]]))[0]
    peaks, recoveries, finals = [], [], [before]
    for load_pct in loads_pct:
        bench.mark(f"{load_pct:g} %")
        set_load_bank(bench, load_pct / 100)
        log = bench.watch("bus_frequency")
        await bench.hold(step_s)
        error = frequency_error_pct(bench, log["bus_frequency"])
        peaks.append(farthest(error))
        recoveries.append(settling_time(log.time, error - error[-1], RECOVERY_BAND_PCT))
        finals.append(error[-1])
    hint = "the governor is too slow, or the step is more than the engine has air for"
    check_within(bench, "frequency_peak_pct", farthest(np.array(peaks)), TRANSIENT_FREQUENCY_PCT, GOVERNOR_BASIS, hint)
    bench.check("recovery_s", max(recoveries), "s", high=RECOVERY_S, basis=GOVERNOR_BASIS, hint=hint)
    variation, hint = float(np.ptp(finals)), "too much droop, or the set has tripped"
    bench.check("permanent_variation_pct", variation, "%", high=LASTING_FREQUENCY_PCT, basis=ENGINE_BASIS, hint=hint)


def check_supply(bench: Bench, log: Log, sets: int) -> None:
    """Nothing else has tripped, nothing was shed, and the bus stayed within its transient limits."""
    hint = "a healthy set tripped: the drives did not give way in time"
    bench.check("fewest_sets_on_bus", log["sets_on_bus"].min(), low=sets, hint=hint)
    hint = "hotel load was shed: the drives did not give way in time"
    bench.check("fewest_hotel_groups", log["hotel_groups_on"].min(), low=HOTEL_GROUPS, hint=hint)
    check_bus_transients(bench, log)


def check_bus_transients(bench: Bench, log: Log) -> None:
    hint = "the sets could not carry the load"
    frequency, voltage = frequency_error_pct(bench, log["bus_frequency"]), voltage_error_pct(bench, log["bus_voltage"])
    check_within(bench, "frequency_peak_pct", farthest(frequency), TRANSIENT_FREQUENCY_PCT, QUALITY_BASIS, hint)
    check_within(bench, "voltage_peak_pct", farthest(voltage), TRANSIENT_VOLTAGE_PCT, QUALITY_BASIS, hint)


GOVERNOR_METRICS = ("frequency_peak_pct", "recovery_s", "permanent_variation_pct")
TRANSIENT_METRICS = ("frequency_peak_pct", "voltage_peak_pct")
SUPPLY_METRICS = ("fewest_sets_on_bus", "fewest_hotel_groups", *TRANSIENT_METRICS)

"""Giving lift orders and reading the cushion, on a skirted craft or on one with cones."""

from typing import Literal

import numpy as np

from keelrig.controllers.cone_lift import Mode
from keelrig.hil.bench import Bench
from keelrig.hil.log import Log
from keelrig.hil.rig import Rig
from keelrig.signals import Floats

Surface = Literal["ground", "water"]
SECTIONS = tuple(f"{row}_{side}" for row in ("bow", "mid", "stern") for side in ("port", "starboard"))
BAND = 0.05
"""The gap, or each cone's pressure, has settled once it stays within this share of its order."""


def has_cones(rig: Rig) -> bool:
    return "lift_pressure_order" in rig.table


def pressures(bench: Bench) -> list[str]:
    return [name for section in SECTIONS if (name := f"{section}_pressure") in bench]


def controlled(bench: Bench) -> list[str]:
    """What the lift board holds."""
    return pressures(bench) if has_cones(bench.rig) else ["gap"]


def commands(bench: Bench) -> list[str]:
    return [f"{section}_valve_command" for section in SECTIONS] if has_cones(bench.rig) else ["lift_throttle"]


def order(bench: Bench) -> str:
    return "lift_pressure_order" if has_cones(bench.rig) else "lift_gap_order"


def rows(log: Log, names: list[str]) -> Floats:
    return np.array([log[name] for name in names])


async def start_landed(bench: Bench, surface: Surface) -> None:
    bench.set(on_water=surface == "water", lift_mode=Mode.STOP)
    if "speed_mode" in bench:
        bench.set(speed_mode=0)
    await bench.start("landed")


def check_airborne(bench: Bench, grounded: Floats) -> None:
    hint = "a landing pad or the hull touched: the cushion did not carry the craft"
    bench.check("grounded_s", float(grounded.sum()) * bench.period, "s", high=0, hint=hint)


def report_pressure_range(bench: Bench, log: Log) -> None:
    pressure = rows(log, pressures(bench))
    bench.check("lowest_pressure_kpa", pressure.min() / 1000, "kPa")
    bench.check("highest_pressure_kpa", pressure.max() / 1000, "kPa")

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from keelrig.analysis.series import first_crossing
from keelrig.hil.bench import Bench
from keelrig.hil.rig import Rig
from keelrig.hil.rigfile import Quantity
from keelrig.hil.sequence import sequence
from keelrig.settings import Positive
from keelrig.units import KMH_PER_M_S


def lacks_orders(rig: Rig, params: Mapping[str, Any], name: str, key: str) -> str | None:
    """For a sequence whose parameter `key` holds the orders that work this vessel's engines."""
    if rig.settable_values(params[key] or {}, f"{name}: {key}"):
        return None
    return f"its rig file does not say what {key.replace('_', ' ')} is, in [sequences.{name}.params.{key}]"


def _refuse(rig: Rig, params: Mapping[str, Any]) -> str | None:
    for name in params["forces"]:
        rig.table.slot(name, "acceleration: forces")
    return lacks_orders(rig, params, "acceleration", "full_ahead")


@sequence(
    starts="rest",
    metrics=("time_to_90_percent_s", "final_speed_kmh", "speed_at_60_s_kmh"),
    refuse=_refuse,
)
async def acceleration(
    bench: Bench,
    duration_s: Positive = 600,
    full_ahead: dict[str, Quantity] | None = None,
    forces: tuple[str, ...] = (),
) -> None:
    """From rest, give the orders `full_ahead`, and time the run up to 90 % of the service speed."""
    target = 0.9 * bench.vessel.service_speed
    bench.plot("Speed", "speed", unit="km/h", levels={"90 % of service speed": target * KMH_PER_M_S})
    if forces:
        bench.plot("Thrust and resistance", *forces, unit="kN")
    await bench.start("rest")
    log = bench.watch("speed")
    bench.set(**bench.rig.settable_values(full_ahead or {}, "full_ahead"))
    await bench.hold(duration_s)

    time, speed = log.time, log["speed"]
    hint = "the vessel did not reach 90 % of its service speed in time"
    bench.check("time_to_90_percent_s", first_crossing(time, speed, target), "s", high=duration_s, hint=hint)
    bench.check("final_speed_kmh", speed[-1] * KMH_PER_M_S, "km/h")
    bench.check("speed_at_60_s_kmh", float(np.interp(60, time.round(6), speed, right=math.nan)) * KMH_PER_M_S, "km/h")

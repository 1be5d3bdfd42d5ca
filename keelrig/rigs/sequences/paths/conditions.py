"""Current, wind, waves and a side load, as parameters that every path sequence has."""

import functools
import inspect
import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from keelrig.hil.bench import Bench
from keelrig.hil.rig import Rig
from keelrig.hil.sequence import Steps

Size = Annotated[float, Field(ge=0, le=100)] | None


class Conditions(NamedTuple):
    """What is left out stays as `initial` sets it. Given no direction, each pushes towards the east."""

    current_m_s: Size = None
    current_to_deg: float | None = None
    wind_m_s: Size = None
    wind_from_deg: float | None = None
    wave_height_m: Size = None
    wave_from_deg: float | None = None
    wave_period_s: Size = None
    side_load_n: float | None = None
    side_load_at_m: float | None = None

    def signals(self) -> dict[str, float]:
        values: dict[str, float] = {}
        for size_signal, size, direction_signal, direction_deg, abeam_deg in (
            ("current_speed", self.current_m_s, "current_direction", self.current_to_deg, 90),
            ("wind_speed", self.wind_m_s, "wind_direction", self.wind_from_deg, 270),
            ("wave_height", self.wave_height_m, "wave_direction", self.wave_from_deg, 270),
        ):
            if size is not None:
                values |= {size_signal: size, direction_signal: math.radians(abeam_deg)}
            if direction_deg is not None:
                values[direction_signal] = math.radians(direction_deg % 360)
        if self.wave_period_s is not None:
            values["wave_period"] = self.wave_period_s
        if self.side_load_n is not None:
            values["external_sway_force"] = self.side_load_n
            values["external_yaw_moment"] = self.side_load_n * (self.side_load_at_m or 0.0)
        return values


def missing_conditions(rig: Rig, params: Mapping[str, Any]) -> str | None:
    asked = Conditions._make(params[name] for name in Conditions._fields).signals()
    return next((f"its vessel model has no {name}" for name in asked if name not in rig.table), None)


def in_conditions(steps: Steps) -> Steps:
    """Give a sequence the fields of `Conditions` as further parameters, which are set before it runs."""

    @functools.wraps(steps)
    async def with_conditions(bench: Bench, *arguments: Any, **params: Any) -> None:
        bench.set(**Conditions._make(params.pop(name, None) for name in Conditions._fields).signals())
        await steps(bench, *arguments, **params)

    own = inspect.signature(steps)
    added = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in Conditions._fields]
    vars(with_conditions)["__signature__"] = own.replace(parameters=[*own.parameters.values(), *added])
    with_conditions.__annotations__ = steps.__annotations__ | Conditions.__annotations__
    return with_conditions

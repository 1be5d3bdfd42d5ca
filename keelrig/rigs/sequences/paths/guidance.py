"""Giving the regulator its path or route over the bus, and what the path sequences judge alike."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from keelrig.analysis.paths import Place
from keelrig.analysis.result import Chart, Curve
from keelrig.controllers.regulator.paths import Form
from keelrig.controllers.regulator.ports import Mode
from keelrig.hil.bench import Bench
from keelrig.hil.log import Log
from keelrig.hil.rig import Rig
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.rigs.sequences.paths.conditions import missing_conditions
from keelrig.signals import Floats

Start = Literal["under-way", "rest"]
Metres = Annotated[float, Field(ge=-100_000, le=100_000)]
Length = Annotated[float, Field(gt=0, le=50_000)]
Speed = Annotated[float, Field(ge=0.1, le=30)]
Duration = Annotated[float, Field(ge=1, le=36_000)]

PATH_NEEDS = ("steering_mode", "regulator_speed_order", *(f"regulator_path_{name}" for name in Form._fields))
ROUTE_NEEDS = ("steering_mode", "regulator_speed_order", "regulator_waypoint_number", "regulator_route_length")
ANSWERS_WITHIN_S = 2.0
CHART_POINTS = 400
LOADS = ("current_speed", "wind_speed", "wave_height", "external_sway_force")
OFF_THE_PATH = "a steady load is not made up for, or the gains are too low"


def refusal(rig: Rig, params: Mapping[str, Any]) -> str | None:
    if params.get("fully_actuated") and not ("regulator_fully_actuated" in rig.sent and "sway_force" in rig.written):
        return "fully_actuated needs ideal forces, and no board writes sway_force"
    if params.get("start", "under-way") not in rig.plant.conditions:
        return f"its vessel model is not valid for a start {params['start']!r}"
    return missing_conditions(rig, params)


def prepare(bench: Bench, speed_m_s: float | None, fully_actuated: bool = False) -> float:
    """Give the orders that must stand before the regulator takes over. Returns the speed ordered."""
    speed = speed_m_s or bench.vessel.service_speed
    bench.set(regulator_speed_order=speed)
    if fully_actuated:
        bench.set(steering_mode=Mode.STANDBY, regulator_fully_actuated=1)
        bench.plot("Forces", "surge_force", "sway_force", unit="kN")
    else:
        bench.plot("Rudder", "rudder_angle")
    bench.plot("Speed", "ground_speed", unit="m/s", levels={"order": speed})
    if "roll" in bench:
        bench.plot("Roll and pitch", "roll", "pitch")
    return speed


def is_loaded(bench: Bench) -> bool:
    return any(bench[name] for name in LOADS if name in bench)


def note_if_idle(bench: Bench, off_path: bool) -> None:
    if not (off_path or is_loaded(bench)):
        bench.note("The vessel starts on its path and nothing pushes it off, so this does not test the steering.")


def send_path(bench: Bench, path: Form) -> None:
    bench.set(**{f"regulator_path_{name}": value for name, value in path._asdict().items()})


def follow_path(bench: Bench, *also: str) -> Log:
    bench.set(steering_mode=Mode.PATH)
    return _watch(bench, *also)


async def follow_route(bench: Bench, route: Sequence[Place]) -> Log:
    """Send the waypoints one at a time, each until the board has counted it."""
    for number, (north, east) in enumerate([route[0], *route]):
        bench.set(regulator_waypoint_number=number, regulator_waypoint_north=north, regulator_waypoint_east=east)
        await bench.until(
            lambda number=number: bench["regulator_route_length"] == number,  # type: ignore[misc]
            timeout_s=ANSWERS_WITHIN_S,
            what=f"the board to store waypoint {number}" if number else "the board to clear its route",
        )
    bench.set(steering_mode=Mode.ROUTE)
    return _watch(bench)


def _watch(bench: Bench, *also: str) -> Log:
    return bench.watch(*helm.TRACK, *also, *(["roll"] if "roll" in bench else []))


async def keep_near(bench: Bench, off_path: Callable[[], float], seconds: float) -> None:
    """Let time pass, but fail as soon as the vessel has plainly gone its own way."""
    farthest = abs(off_path()) + 5 * bench.vessel.length
    turned = helm.turn_counter(bench)
    if await bench.happens(lambda: abs(off_path()) > farthest or abs(turned()) > math.pi, within_s=seconds):
        bench.fail("kept_path", "the vessel left its path: the steering's sign is reversed, or the loads are too much")


def largest(values: Floats) -> float:
    return float(np.abs(values).max())


def check_roll(bench: Bench, log: Log) -> None:
    if "roll" in bench:
        bench.check("peak_roll_deg", math.degrees(largest(log["roll"])), "deg")


def thinned(label: str, x: Floats, y: Floats, style: str = "line") -> Curve:
    picks = np.unique(np.linspace(0, len(x) - 1, CHART_POINTS).astype(int))
    return Curve(label=label, x=x[picks].round(3).tolist(), y=y[picks].round(3).tolist(), style=style)


def chart_distance(bench: Bench, title: str, time: Floats, distance: Floats, *levels: float) -> None:
    lines = [Curve(x=[float(time[0]), float(time[-1])], y=[level, level], style="outline") for level in levels]
    bench.chart(Chart(title=title, x_label="time (s)", y_label="m", curves=[thinned("", time, distance), *lines]))

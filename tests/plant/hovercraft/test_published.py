"""The results of Chuvashev et al. (2015), on the shipped vessel files. docs/vessels/hovercraft.md lists them."""

import math
import re
from functools import cache

import numpy as np
import pytest

from keelrig.analysis.series import first_crossing, settling_time
from keelrig.angles import wrap
from tests.plant.hovercraft.bare import KMH, Bare, Boards
from tests.support import ROOT

NORTH = {"steering_mode": 2, "steering_heading_order": 0}
CONES = {"lift_mode": 2, "lift_pressure_order": 1065}
HEAD_WIND = {"wind_speed": 2.7, "wind_direction": 0}


def around(value, percent):
    return value * (1 - percent / 100), value * (1 + percent / 100)


def zigzag(angle, leg_s):
    return {"steering_mode": 2, "steering_heading_order": lambda time: angle * (-1) ** (time // leg_s)}


def gap(craft, on_water):
    return Bare(craft, "landed", on_water=on_water).run(40, tick=1, lift_throttle=1)["gap"][-1]


@cache
def speed_up(craft, seconds, throttle=1, changes=(), **environment):
    boards = Boards(craft, speed_mode=1, speed_throttle_order=throttle, **NORTH, **CONES if craft == "hybrid" else {})
    return Bare(craft, changes=changes, **environment).run(seconds, boards, tick=0.02 if craft == "hybrid" else 0.2)


def at(run, name, time):
    return np.interp(time, run["time"], run[name])


def time_to_72(seconds, **environment):
    run = speed_up("heavy", seconds, **environment)
    return first_crossing(run["time"], run["speed"], 20)


def steady_drag(craft, speeds):
    return np.array([Bare(craft, "under-way", speed=speed, on_water=1)["total_resistance"] for speed in speeds])


@cache
def heavy_hump():
    speeds = np.arange(8, 16, 0.1)
    drag = steady_drag("heavy", speeds)
    return speeds[drag.argmax()] * KMH, drag.max() / 1000


def trim_fuel(**environment):
    craft = Bare("heavy", "under-way", **environment)
    run = craft.run(20, tick=1, throttle_command=craft["throttle"])
    assert run["speed"][-1] == pytest.approx(20, abs=0.01)
    return run["propulsion_fuel_flow"][-1] * 3600


def start_transient():
    craft = Bare("light")
    pressure = craft["weight_pressure"]
    craft.set(down=craft["down"] - 0.05, roll=0.01, bow_port_pressure=0)
    run = craft.run(10, tick=0.01)
    return settling_time(run["time"], run["bow_port_pressure"] / pressure - 1, 0.02)


@cache
def light_on_bumps():
    boards = Boards("light", speed_mode=1, speed_throttle_order=1, **zigzag(0.6, 30))
    return Bare("light", bump_height=0.2).run(120, boards)


@cache
def heavy_turns(on_water, fuel_kg_h):
    boards = Boards("heavy", **zigzag(0.4, 150))
    craft = Bare("heavy", "under-way", on_water=on_water)
    return craft.run(600, boards, tick=0.2, throttle_command=fuel_kg_h / 612)["speed"] * KMH


def hybrid_heave_frequency():
    craft = Bare("hybrid")
    run = craft.run(3, Boards("hybrid", **CONES), tick=0.01, heave=0.02)
    first_turn = first_crossing(run["time"], -run["heave"], 0)
    return 0.5 / (first_crossing(run["time"], run["heave"], 0, after=first_turn + 0.05) - first_turn)


@cache
def hybrid_turn():
    craft = Bare("hybrid", "under-way", speed=42.3 / KMH)
    lead = 1 / 3  # with the shipped gains, an order this far ahead of the heading asks for 0.5 rad/s
    turn = {"steering_mode": 2, "steering_heading_order": lambda _: min(wrap(craft["heading"]) + lead, math.pi / 2)}
    boards = Boards("hybrid", speed_mode=1, speed_throttle_order=1, **turn, **CONES)
    return craft.run(20, boards, tick=0.01, until=lambda craft: math.radians(88) < craft["heading"] < math.pi)


@cache
def hybrid_tripled():
    boards = Boards("hybrid", speed_mode=1, speed_throttle_order=1, lift_mode=2, lift_pressure_order=3195)
    return Bare("hybrid").run(30, boards, tick=0.02)


@cache
def hybrid_on_water():
    craft = Bare("hybrid", "under-way", speed=4, on_water=1)
    orders = {"speed_mode": 2, "speed_order": lambda time: min(4 + 3 * time / 15, 7), "lift_mode": 3}
    return craft.run(16, Boards("hybrid", lift_pressure_order=craft["weight_pressure"], **orders), tick=0.02)


# By the row's name in the manual: our figure, and the range that it must lie in. None: reported, but not reached.
ROWS = {
    "Light: gap over ground, m": (lambda: gap("light", 0), around(0.10, 3)),
    "Light: gap over water, m": (lambda: gap("light", 1), around(0.13, 3)),
    "Light: final speed over water, km/h": (
        lambda: speed_up("light", 900, on_water=1)["speed"][-1] * KMH,
        around(45, 5),
    ),
    "Light: speed at 60 s, km/h": (lambda: at(speed_up("light", 900, on_water=1), "speed", 60) * KMH, around(34.5, 12)),
    "Light: speed on half fuel, km/h": (
        lambda: speed_up("light", 400, 0.5, on_water=1)["speed"][-1] * KMH,
        around(24, 10),
    ),
    "Light: top speed over ground, km/h": (lambda: speed_up("light", 400)["speed"][-1] * KMH, around(66, 10)),
    "Light: peak thrust, kN": (lambda: speed_up("light", 900, on_water=1)["thrust"].max() / 1000, (5.5, 8)),
    "Light: least rise of drag, N per m/s": (
        lambda: np.diff(steady_drag("light", np.arange(4, 14.1, 0.25))).min() * 4,
        (0, math.inf),
    ),
    "Light: gain at 60 s from half the air drag, %": (
        lambda: (
            100
            * speed_up("light", 60, 1, (("hull.frontal_drag", 0.175),), on_water=1)["speed"][-1]
            / at(speed_up("light", 900, on_water=1), "speed", 60)
            - 100
        ),
        (0, 5),
    ),
    "Light: start transient, s": (start_transient, (0.01, 5)),
    "Light: roll on small bumps, rad": (lambda: np.abs(light_on_bumps()["roll"]).max(), (0, 0.008)),
    "Light: pitch on small bumps, rad": (lambda: np.abs(light_on_bumps()["pitch"]).max(), (0, 0.004)),
    "Heavy: time to 72 km/h over water, s": (lambda: time_to_72(240, on_water=1), (180, 240)),
    "Heavy: gap over ground, m": (lambda: gap("heavy", 0), around(0.035, 20)),
    "Heavy: gap over water, m": (lambda: gap("heavy", 1), around(0.077, 12)),
    "Heavy: time to 72 km/h over ground, s": (lambda: time_to_72(70), around(60, 12)),
    "Heavy: that time on small bumps, % of flat": (
        lambda: 100 * time_to_72(70, bump_height=0.2) / time_to_72(70),
        (95, 105),
    ),
    "Heavy: that time in waves, % of calm": (
        lambda: 100 * time_to_72(225, on_water=1, wave_height=0.18) / time_to_72(240, on_water=1),
        (95, 105),
    ),
    "Heavy: speed at 60 s, km/h": (lambda: at(speed_up("heavy", 240, on_water=1), "speed", 60) * KMH, around(36, 25)),
    "Heavy: speed at the drag hump, km/h": (lambda: heavy_hump()[0], around(40, 15)),
    "Heavy: drag at the hump, kN": (lambda: heavy_hump()[1], (60, 80)),
    "Heavy: cruise fuel over ground, kg/h": (trim_fuel, around(72, 20)),
    "Heavy: cruise fuel over water, kg/h": (lambda: trim_fuel(on_water=1), around(382, 15)),
    "Heavy: cruise fuel in a head wind, kg/h": (lambda: trim_fuel(on_water=1, **HEAD_WIND), around(418, 18)),
    "Heavy: time to 72 km/h in a head wind, s": (lambda: time_to_72(400, on_water=1, **HEAD_WIND), (240, math.inf)),
    "Heavy: drift in a cross wind, km/h": (
        lambda: speed_up("heavy", 300, on_water=1, wind_speed=2.7, wind_direction=-math.pi / 2)["sway"][-1] * KMH,
        around(3.6, 35),
    ),
    "Heavy: lowest speed in turns over ground, km/h": (lambda: heavy_turns(0, 72).min(), around(70, 8)),
    "Heavy: highest speed in turns over ground, km/h": (lambda: heavy_turns(0, 72).max(), around(73, 8)),
    "Heavy: lowest speed in turns over water, km/h": (lambda: heavy_turns(1, 382).min(), None),
    "Hybrid: cushion lift, kN": (
        lambda: speed_up("hybrid", 30)["cushion_pressure"][-1] * Bare("hybrid").plant.parameters.area / 1000,
        around(120, 10),
    ),
    "Hybrid: cushion pressure, kPa": (lambda: speed_up("hybrid", 30)["cushion_pressure"][-1] / 1000, around(1, 10)),
    "Hybrid: heave frequency, Hz": (hybrid_heave_frequency, around(1, 25)),
    "Hybrid: wheel load, kN": (lambda: speed_up("hybrid", 30)["wheel_load"][-200:].mean() / 1000, around(360, 5)),
    "Hybrid: top speed over ground, km/h": (lambda: speed_up("hybrid", 30)["speed"][-1] * KMH, around(46, 12)),
    "Hybrid: advance in a 90 deg turn, m": (lambda: hybrid_turn()["north"][-1], None),
    "Hybrid: lowest speed in that turn, km/h": (lambda: hybrid_turn()["speed"].min() * KMH, None),
    "Hybrid: heave amplitude in that turn, mm": (lambda: np.ptp(hybrid_turn()["down"]) * 500, (0, 10)),
    "Hybrid: tripled pressure, kPa": (lambda: hybrid_tripled()["cushion_pressure"][-1] / 1000, around(3.195, 2)),
    "Hybrid: speed lost to it, %": (
        lambda: 100 - 100 * hybrid_tripled()["speed"][-1] / speed_up("hybrid", 30)["speed"][-1],
        (0.1, 10),
    ),
    "Hybrid: speed over water at 16 s, m/s": (lambda: hybrid_on_water()["speed"][-1], (6, 7)),
    "Hybrid: paddle thrust then, kN": (lambda: hybrid_on_water()["thrust"][-1] / 1000, (0, 40)),
    "Hybrid: paddle power then, kW": (lambda: hybrid_on_water()["throttle"][-1] * 600, (0, 600)),
}


@pytest.mark.parametrize("row", ROWS)
def test_published_figure_holds_and_is_what_the_manual_says(row):
    measure, allowed = ROWS[row]
    ours = measure()
    if allowed:
        assert allowed[0] <= ours <= allowed[1]
    manual = (ROOT / "docs" / "vessels" / "hovercraft.md").read_text()
    stated = re.search(rf"^\| {re.escape(row)} \|[^|]*\| ([\d.]+) \|", manual, re.MULTILINE)[1]
    assert ours == pytest.approx(float(stated), rel=0.01, abs=0.6 * 10 ** -len(stated.partition(".")[2]))

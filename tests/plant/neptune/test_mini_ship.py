"""The mini-ship's models by themselves, against an independent solution of the same equations."""

import math

import numpy as np
import pytest

from keelrig.errors import InputError
from keelrig.hil.rig import Rig
from keelrig.plant.base import Start
from keelrig.rigs import find_rig

ONE_WAVE = {"vessel.sea.components": [{"frequency": 1, "energy": 1}]}


class Boat:
    def __init__(self, rig, start, settings=None):
        self.plant = Rig(find_rig(rig), settings).plant
        self.slots = {signal.name: slot for slot, signal in enumerate(self.plant.signals)}
        self.plant.reset(start)

    def __getitem__(self, name):
        return self.plant.values[self.slots[name]]

    def run(self, seconds, **values):
        for name, value in ({"throttle_command": self["throttle"]} | values).items():
            self.plant.values[self.slots[name]] = value
        self.plant.step(seconds)
        return self

    def trace(self, seconds, *names):
        return np.array([[self.run(0.02)[names[0]], *(self[name] for name in names[1:])] for _ in range(50 * seconds)])


def test_the_hull_at_rest():
    facts = Boat("mini-ship-6dof", Start("rest")).plant.facts()["Hull at rest"]
    assert (facts["draught_m"], facts["volume_m3"]) == pytest.approx((0.46, 4.658), rel=0.005)
    assert facts["centre_of_buoyancy_m"] == pytest.approx(-1.305, abs=0.01)
    shape = [facts[name] for name in ("metacentric_height_m", "waterplane_m2", "wetted_area_m2")]
    assert shape == pytest.approx([0.72, 17.5, 20.3], rel=0.02)


def test_the_papers_yaw_damping_follows_roughly_from_the_profile():
    hull = Boat("mini-ship", Start("rest")).plant.parameters.hull
    profile = (hull.draught_m - hull.keel_height).mean() * hull.length_m
    fullness = profile / (hull.length_m * hull.draught_m)
    factor = (0.739 + 8.7 * hull.draught_m / hull.length_m) * (1.611 * fullness**2 - 2.873 * fullness + 1.33)  # (15)
    assert profile == pytest.approx(3.36, rel=0.02)
    assert factor * 1000 * profile * hull.length_m**2 / 2 == pytest.approx(10_080, rel=0.3)


def test_the_roll_period():
    roll = Boat("mini-ship-6dof", Start("rest", options={"roll": 0.02})).trace(6, "roll")[:, 0]
    crossings = np.flatnonzero(np.diff(np.sign(roll)))
    assert 2 * 0.02 * np.diff(crossings).mean() == pytest.approx(1.64, rel=0.02)


@pytest.mark.parametrize(("speed", "thrust", "pitch_deg"), [(5, 3846, 0.74), (8, 10_015, 2.24)])
def test_free_running(speed, thrust, pitch_deg):
    boat = Boat("mini-ship-6dof", Start(speed=speed)).run(1)
    assert (boat["speed"], boat["thrust"]) == pytest.approx((speed, thrust), rel=0.02)
    assert math.degrees(boat["pitch"]) == pytest.approx(pitch_deg, rel=0.02)


@pytest.mark.parametrize(("rudder_deg", "radius"), [(10, 33.9), (15, 20.1)])
def test_the_level_boat_turns(rudder_deg, radius):
    boat = Boat("mini-ship", Start())
    assert boat["thrust"] == pytest.approx(3797, rel=0.001)
    boat.run(200, rudder_command=math.radians(rudder_deg))
    assert boat["speed"] / boat["yaw_rate"] == pytest.approx(radius, rel=0.02)


def test_full_helm_spins_it_and_full_throttle_gives_its_top_speed():
    assert Boat("mini-ship", Start()).run(200, rudder_command=1)["yaw_rate"] == pytest.approx(0.58, rel=0.02)
    assert Boat("mini-ship", Start("rest")).run(60, throttle_command=1)["speed"] == pytest.approx(9.2, rel=0.02)


@pytest.mark.parametrize("rig", ["mini-ship", "mini-ship-6dof"])
def test_drag_opposes_going_astern(rig):
    boat = Boat(rig, Start("rest")).run(10, throttle_command=-1)
    assert boat["thrust"] == pytest.approx(-3000, rel=0.001)
    assert -4.5 < boat["surge"] < -2


@pytest.mark.parametrize(("from_deg", "heave", "angle"), [(0, 0.109, "pitch"), (90, 0.115, "roll")])
def test_adrift_in_one_wave(from_deg, heave, angle):
    boat = Boat("mini-ship-6dof", Start("rest"), ONE_WAVE)
    boat.run(40, wave_height=0.1 * math.sqrt(8), wave_direction=math.radians(from_deg))
    depth, swing = np.ptp(boat.trace(20, "down", angle), axis=0) / 2
    assert (depth, math.degrees(swing)) == pytest.approx((heave, 0.95), rel=0.02)


def test_a_current_only_carries_the_pitched_boat_along():
    boat = Boat("mini-ship-6dof", Start(speed=5))
    boat.run(10, current_speed=1, current_direction=0, wind_speed=1, wind_direction=math.pi)  # the air moves with it
    assert (boat["speed"], boat["ground_speed"], boat["north"]) == pytest.approx((5, 6, 60), rel=1e-4)


def test_a_boat_that_cannot_float_is_refused():
    with pytest.raises(InputError, match="cannot float"):
        Rig(find_rig("mini-ship-6dof"), {"vessel.hull.water_density_kg_m3": 100})

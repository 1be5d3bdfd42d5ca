"""The amphibian by itself, against an independent solution of the same equations."""

import math

import numpy as np
import pytest

from keelrig.hil.rig import Rig
from keelrig.plant.amphibian import FULL_HELM
from keelrig.plant.base import Start
from keelrig.rigs import find_rig

LENGTH, WEIGHT = 6.78, 18_700 * 9.81


class Vehicle:
    def __init__(self, start=None, **settings):
        self.plant = Rig(find_rig("amphibian"), {f"vessel.jets.{key}": value for key, value in settings.items()}).plant
        self.slots = {signal.name: slot for slot, signal in enumerate(self.plant.signals)}
        self.plant.reset(start or Start())

    def __getitem__(self, name):
        return self.plant.values[self.slots[name]]

    def run(self, seconds, **commands):
        for name, value in ({"throttle_command": self["throttle"]} | commands).items():
            self.plant.values[self.slots[name]] = value
        self.plant.step(seconds)
        return self

    @property
    def diameter(self):
        return 2 * self["speed"] / self["yaw_rate"]


def test_it_is_calibrated_to_the_published_thrust_speed_and_moment():
    vehicle = Vehicle().run(60)
    assert (vehicle["speed"] * 3.6, vehicle["jet_thrust"]) == pytest.approx((10, 6800), rel=0.001)
    assert vehicle["full_turning_moment"] == pytest.approx(9520, rel=0.001)


def test_bollard_thrust():
    assert Vehicle(Start("rest")).run(12, throttle_command=1, external_surge_force=-18_010)["jet_thrust"] == (
        pytest.approx(9005, rel=0.001)
    )


@pytest.mark.parametrize(
    ("settings", "entry_kmh", "turn_kmh", "rate_deg_s", "diameter"),
    [
        ({}, 10.0, 5.5, 12.6, 14.0),
        ({"jet_speed_m_s": 11.657}, 10.3, 5.7, 12.9, 14.0),  # the paper's diagram gives 10 m
        ({"reverse_share": 0.07}, 10.0, 4.6, 15.5, 9.4),
    ],
)
def test_a_closed_flap_turns_it(settings, entry_kmh, turn_kmh, rate_deg_s, diameter):
    vehicle = Vehicle(**settings).run(60, throttle_command=1)
    assert vehicle["speed"] * 3.6 == pytest.approx(entry_kmh, rel=0.02)
    vehicle.run(200, rudder_command=FULL_HELM)
    steady = (vehicle["speed"] * 3.6, math.degrees(vehicle["yaw_rate"]), vehicle.diameter)
    assert steady == pytest.approx((turn_kmh, rate_deg_s, diameter), rel=0.02)


@pytest.mark.parametrize(
    ("froude", "closed_flap", "diagram"),
    [
        (0.20, 0.00264, {0.001: (11.02, 0.163), 0.002: (4.34, 0.339)}),
        (0.27, 0.00481, {0.001: (20.48, 0.093), 0.002: (9.93, 0.178), 0.004: (3.60, 0.384)}),
        (0.34, 0.00763, {0.001: (32.1, 0.06), 0.002: (16.23, 0.115), 0.004: (7.52, 0.224), 0.006: (4.04, 0.356)}),
        (0.34, 0.00763, {0.0075: (2.22, 0.515)}),
    ],
)
def test_the_turning_diagram(froude, closed_flap, diagram):
    speed = froude * math.sqrt(9.81 * LENGTH)
    for moment, expected in diagram.items():
        vehicle = Vehicle(Start(speed=speed))
        full_moment = vehicle["full_turning_moment"] / (WEIGHT * LENGTH)
        assert full_moment == pytest.approx(closed_flap, rel=0.02)
        vehicle.run(400, rudder_command=FULL_HELM * moment / full_moment)
        assert (vehicle.diameter / LENGTH, vehicle["yaw_rate"] * LENGTH / speed) == pytest.approx(expected, rel=0.02)


def test_it_is_course_stable():
    def after(seconds, **disturbance):
        vehicle = Vehicle()
        for name, value in disturbance.items():
            vehicle.plant.values[vehicle.slots[name]] = value
        vehicle.run(seconds)
        return [vehicle["sway"], vehicle["yaw_rate"]]

    transition = np.transpose([after(1, sway=1e-5), after(1, yaw_rate=1e-5)]) / 1e-5
    assert sorted(np.log(np.linalg.eigvals(transition))) == pytest.approx([-0.74, -0.11], abs=0.005)


def test_faults_override_the_commands():
    assert Vehicle().run(5, rudder_command=FULL_HELM, rudder_jam=1)["rudder_angle"] == 0
    assert Vehicle().run(5, rudder_command=FULL_HELM, rudder_hard_over=-1)["port_flap"] == pytest.approx(1)
    assert Vehicle().run(20, engine_stop=1)["jet_thrust"] == 0

import math

import numpy as np
import pytest

from keelrig.plant.hovercraft.axial_fan import AxialFan, pressure_and_torque
from keelrig.plant.hovercraft.blade_element import coefficients
from keelrig.plant.weather import AIR_DENSITY
from tests.plant.hovercraft.bare import Bare

FAN = {
    "tip_radius_m": 0.75,
    "hub_radius_m": 0.35,
    "inlet_angle_deg": 14,
    "exit_angle_deg": 17,
    "rated_speed_rpm": 1500,
    "engine_efficiency": 0.25,
}


def blades(craft):
    return Bare(craft).plant.parameters.propellers.blades


@pytest.mark.parametrize(
    ("craft", "thrust", "torque"),
    [("light", (0.0269, 0.0220), (0.00430, 0.00424)), ("heavy", (0.0510, 0.0373), (0.01012, 0.00881))],
)
def test_propeller_coefficients_match_a_separate_implementation(craft, thrust, torque):
    ours = coefficients(blades(craft), np.array([0, 0.1]), np.zeros(1))
    assert np.concatenate(ours) == pytest.approx(np.array([thrust, torque]), rel=0.005)


@pytest.mark.parametrize("craft", ["light", "heavy"])
def test_no_propeller_beats_the_ideal_actuator_disc(craft):
    advance = np.linspace(0, 0.3, 16)
    thrust, torque = coefficients(blades(craft), advance, np.linspace(-0.1, 0.17, 7))
    pushing = np.maximum(thrust, 0)
    ideal_power = pushing * (advance / 2 + np.sqrt(advance**2 / 4 + pushing / 2))
    assert (ideal_power < torque)[thrust > 0].all()
    assert (ideal_power / torque).max() > 0.7


def test_coarser_pitch_takes_the_same_power_at_fewer_revolutions():
    runs = [Bare("light").run(20, throttle_command=1, propeller_pitch_command=pitch) for pitch in (-0.08, 0, 0.08, 1)]
    assert np.all(np.diff([run["shaft_speed"][-1] for run in runs]) < 0)
    assert runs[-1]["propeller_pitch"][-1] == pytest.approx(math.radians(10))


def test_a_lossless_fan_wastes_only_its_swirl():
    fan = AxialFan(**FAN, profile_loss=0, secondary_loss=0)
    flow = np.array([fan.annulus * fan.rated_speed * fan.mean_radius * math.tan(math.radians(fan.inlet_angle_deg))])
    pressure, torque = pressure_and_torque(fan, np.array([fan.rated_speed]), flow)
    swirl = torque / (AIR_DENSITY * flow * fan.mean_radius)
    assert torque * fan.rated_speed == pytest.approx(flow * (pressure + AIR_DENSITY * swirl**2 / 2))


def test_a_fan_never_makes_energy_and_a_stopped_one_resists_both_ways():
    speed, flow = np.meshgrid(np.linspace(0, 200, 21), np.linspace(-60, 60, 41))
    pressure, torque = pressure_and_torque(AxialFan(**FAN), speed, flow)
    assert (pressure * flow <= torque * speed + 1e-9).all()


def test_a_craft_lifts_off_on_a_fan_given_by_its_geometry():
    bare = Bare("light", "landed", changes={f"fans.geometry.{key}": value for key, value in FAN.items()})
    run, fan = bare.run(60, tick=1, lift_throttle=1), AxialFan(**FAN)
    speed, flow = run["fan_bow_port_speed"][-1:] * fan.rated_speed, run["bow_port_air_flow"][-1:] / AIR_DENSITY
    pressure, torque = pressure_and_torque(fan, speed, flow)
    assert pressure == pytest.approx(run["weight_pressure"][-1], rel=0.005)
    assert 4 * torque * speed == pytest.approx(0.25 * 43e6 * 72 / 3600, rel=0.005)
    assert run["gap"][-1] == pytest.approx(bare.plant.facts()["Hover"]["gap_over_ground_m"], rel=0.005)


@pytest.mark.parametrize("on_water", [0, 1])
def test_the_hybrid_goes_astern_and_turns_on_the_spot(on_water):
    assert Bare("hybrid", on_water=on_water).run(10, throttle_command=-0.5)["surge"][-1] < -1
    spin = Bare("hybrid", on_water=on_water).run(3, rudder_command=0.2)
    assert spin["yaw_rate"][-1] > 0.05 and abs(spin["surge"][-1]) < 0.3


@pytest.mark.parametrize(("craft", "on_water"), [("light", 1), ("heavy", 0), ("hybrid", 0), ("hybrid", 1)])
def test_a_start_under_way_is_in_trim(craft, on_water):
    bare = Bare(craft, "under-way", speed=6, on_water=on_water, wind_speed=3)
    assert bare.run(10, throttle_command=bare["throttle"])["surge"] == pytest.approx(6, abs=0.02)

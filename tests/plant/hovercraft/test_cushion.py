import math

import numpy as np
import pytest
from scipy.special import j1

from keelrig.analysis.oscillation import oscillation
from keelrig.errors import InputError
from keelrig.plant.compiled import as_record
from keelrig.plant.hovercraft import sections, surface
from tests.plant.hovercraft.bare import Bare

CRAFT = ("light", "heavy", "hybrid")
RESISTANCES = [f"{name}_resistance" for name in ("momentum", "profile", "jet", "wave", "residual")]
FLAT = surface.Shape(0, 0, 0, 0, 1, 0, 0, 4, 0, 0, 0, 0)


@pytest.mark.parametrize("on_water", [0, 1])
@pytest.mark.parametrize(
    ("craft", "condition"), [*((craft, "rest") for craft in CRAFT), ("light", "landed"), ("heavy", "landed")]
)
def test_a_start_is_an_equilibrium(craft, on_water, condition):
    bare = Bare(craft, condition, on_water=on_water)
    down, run = bare["down"], bare.run(3)
    assert run["down"] == pytest.approx(down, abs=1e-3)
    assert np.abs([run[name] for name in ("roll", "pitch", "speed")]).max() < 1e-6


@pytest.mark.parametrize("craft", ["light", "heavy"])
def test_thrust_less_the_five_resistances_accelerates_the_craft(craft):
    bare = Bare(craft, on_water=1)
    run = bare.run(60, throttle_command=1)
    assert sum(run[name] for name in RESISTANCES) == pytest.approx(run["total_resistance"])
    assert all(abs(run[name][-1]) > 10 for name in RESISTANCES)
    impulse = np.trapezoid(run["thrust"] - run["total_resistance"], run["time"])
    assert bare.plant.parameters.hull.mass_kg * run["speed"][-1] == pytest.approx(impulse, rel=0.01)


def test_fuel_used_is_that_of_lift_and_propulsion():
    assert Bare("light").run(36, tick=1, throttle_command=0.5)["fuel_used"][-1] == pytest.approx((72 + 27) / 100)


def test_heave_rings_near_the_frequency_of_the_trapped_air():
    bare = Bare("heavy", changes={"skirt.damping_ratio": 0.05})
    run = bare.run(3, tick=0.01, heave=0.005)
    trapped = bare.plant.facts()["Hover"]["heave_frequency_hz"]
    assert oscillation(run["time"], run["cushion_pressure"]).frequency == pytest.approx(trapped, rel=0.12)


@pytest.mark.parametrize(("craft", "on_water", "cycles"), [("light", 0, False), ("heavy", 0, True), ("heavy", 1, True)])
def test_without_its_damper_only_the_heavy_craft_limit_cycles(craft, on_water, cycles):
    run = Bare(craft, changes={"skirt.damping_ratio": 0}, on_water=on_water).run(60, tick=0.01, heave=0.01, roll=1e-3)
    swing = np.ptp(run["bow_port_pressure"][-500:])
    assert swing > 5000 if cycles else swing < 1


def test_a_stopped_fan_grounds_its_corner():
    run = Bare("light").run(30, fan_bow_port_weak=1)
    assert run["grounded"][-1] and run["roll"][-1] < 0 and run["pitch"][-1] < 0
    assert run["bow_port_pressure"][-1] < 0.05 * run["weight_pressure"][-1]


@pytest.mark.parametrize("craft", CRAFT)
def test_a_craft_dropped_from_a_metre_recovers(craft):
    bare = Bare(craft, on_water=1)
    gap, run = bare["gap"], bare.run(40, down=bare["down"] - 1, tick=0.5)
    assert run["gap"][-1] == pytest.approx(gap, rel=0.02)


@pytest.mark.parametrize(("craft", "overturns"), [("light", True), ("heavy", False), ("hybrid", True)])
def test_a_crash_grounds_or_overturns_the_craft_and_leaves_only_numbers(craft, overturns):
    bare = Bare(craft, "under-way", speed=30, obstacle_height=25, obstacle_north=90, obstacle_east=4)
    run = bare.run(10)
    assert run["grounded"].any() and run["overturned"][-1] == overturns and (run["speed"][-1] == 0) == overturns
    assert all(np.isfinite(run[s.name]).all() for s in bare.plant.signals if s.role == "output" and not s.optional)


@pytest.mark.parametrize("craft", CRAFT)
def test_helm_to_starboard_turns_to_starboard(craft):
    assert 0 < Bare(craft, "under-way").run(2, throttle_command=0.7, rudder_command=0.1)["heading"][-1] < 1


def test_a_hovering_craft_slides_down_a_slope():
    run = Bare("heavy", slope=0.02, slope_direction=math.pi / 2).run(2)
    assert run["sway"][-1] == pytest.approx(-9.81 * 0.02 * 2, rel=0.02)


def test_new_ground_fades_in_after_the_old_has_faded_out():
    bare = Bare("light", bump_height=0.2)
    bare.run(3)
    run = bare.run(5, tick=0.01, bump_size=5)
    assert run["time"][run["relief_share"].argmin()] == pytest.approx(surface.FADE_S, abs=0.02)
    assert run["relief_share"][-1] == 1
    assert np.ptp(run["cushion_pressure"]) < 50


@pytest.mark.parametrize(
    ("shape", "rms"), [(FLAT._replace(bump_height=0.2), 0.2 / 6), (FLAT._replace(on_water=1, wave_height=0.18), 0.045)]
)
def test_relief_has_its_height_in_any_pattern(shape, rms):
    for pattern in range(3):
        relief = surface.make_relief(shape._replace(relief_pattern=pattern))
        assert math.sqrt(np.square(relief.amplitude).sum() / 2) == pytest.approx(rms)


def test_the_quick_cosine_is_a_cosine():
    angles = np.linspace(-1e4, 1e4, 20_001)
    assert np.abs([surface.cosine(angle) for angle in angles] - np.cos(angles)).max() < 4e-6


def test_the_mean_of_a_sinusoid_over_a_section():
    disc, rectangle = as_record(sections.cone(0, 0, 6)), as_record(sections.quadrant(20, 8, 10, 4, 1, 1))
    for k in (0.01, 0.5, 4.4, 15, 40):
        assert sections.mean_over_centre(disc, 0.6 * k, 0.8 * k) == pytest.approx(2 * j1(3 * k) / (3 * k), abs=5e-3)
        exact = np.sinc(0.6 * k * 5 / math.pi) * np.sinc(0.8 * k * 2 / math.pi)
        assert sections.mean_over_centre(rectangle, 0.6 * k, 0.8 * k) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(
    ("craft", "changes", "message"),
    [
        ("light", {"hull.mass_kg": 60_000}, r"cannot hover: it is too heavy for its fans.*lifts 426\d\d kg"),
        ("hybrid", {"hull.mass_kg": 90_000}, "cannot hover: it is too heavy for its fans"),
        ("heavy", {"hull.beam_m": -15}, r"hull\.beam_m: expected greater than 0"),
        ("hybrid", {"cones.bow.diameter_m": -4}, r"cones\.bow\.diameter_m: expected greater than 0"),
        ("hybrid", {"cones.mid.diameter_m": 9}, "overlap"),
        ("hybrid", {"wheels.mass_kg": 20_000}, "includes the wheels"),
        ("hybrid", {"paddles.immersion_m": 3}, "immersion_m must be at most"),
        ("hybrid", {"wheels.tyre_stiffness_n_m": 1e11}, "substep_s"),
        ("light", {"hull.mass_kg": 5}, "substep_s"),
        ("light", {"rudders.area_m2": 0}, "cannot steer"),
        ("light", {"propellers.blades.radius_m": 0.3}, "more than hub_radius_m"),
        ("light", {"skirt.elements_per_side": 10**6}, "256"),
    ],
)
def test_an_impossible_craft_is_refused(craft, changes, message):
    with pytest.raises(InputError, match=message):
        Bare(craft, changes=changes)

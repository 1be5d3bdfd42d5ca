import math
from functools import cache

import numpy as np
import pytest

from keelrig.plant.compiled import as_record
from keelrig.plant.hovercraft.cone_study import Study, cross_hemisphere
from keelrig.plant.hovercraft.shell import Shell, add_bending, share_out_areas

pytestmark = pytest.mark.long
BEFORE_S = -0.2


@cache
def passage(speed_kmh):
    whole = cross_hemisphere(Study(speed_kmh=speed_kmh))
    later = whole.account["time"] > BEFORE_S
    return whole.nodes[later], {name: values[later] for name, values in whole.account.items()}


def plan_area(ring):
    x, y, _ = ring.T
    return (x * np.roll(y, -1) - y * np.roll(x, -1)).sum() / 2


def test_at_rest_the_top_ring_carries_the_weight_and_the_pressure_on_the_overhang():
    (nodes, account), shell = passage(45), Shell()
    top, hem = shell.top_diameter_m / 2, shell.hem_diameter_m / 2
    weight = 9.81 * shell.density_kg_m3 * shell.thickness_m * math.pi * (top + hem) * math.hypot(top - hem, 1.5)
    overhang = plan_area(nodes[0, 0]) - plan_area(nodes[0, -1])
    assert account["hull_pull"][0] == pytest.approx(weight + account["pressure"][0] * overhang, rel=0.002)


@pytest.mark.parametrize("speed_kmh", [5, 45])
def test_impulses_and_energy_balance_throughout(speed_kmh):
    gain = {name: values - values[0] for name, values in passage(speed_kmh)[1].items()}
    assert gain["towing_work"][-1] > 1000 and gain["ground_impulse"][-1] < -100
    impulse = gain["ground_impulse"] + gain["air_impulse"] + gain["hull_impulse"]
    assert impulse == pytest.approx(gain["momentum"], abs=1e-6)
    work = gain["towing_work"] + gain["pressure_work"] - gain["heat"]
    assert work == pytest.approx(gain["energy"], abs=0.005 * gain["towing_work"][-1])
    assert np.diff(gain["heat"]).min() > -1e-3


@pytest.mark.parametrize("speed_kmh", [5, 45])
def test_the_shell_yields_to_the_hemisphere_loses_pressure_and_recovers(speed_kmh):
    nodes, account = passage(speed_kmh)
    centre = np.outer(account["hemisphere_x"], [1, 0, 0])[:, None, None]
    assert 0.85 < np.linalg.norm(nodes - centre, axis=-1).min() < 1
    assert account["pressure"].min() < 0.5 * account["pressure"][0]
    assert nodes[-1] == pytest.approx(nodes[0], abs=0.02)


def test_a_cylinder_bent_oval_stores_and_returns_the_energy_of_thin_shell_theory():
    shell, radius, squeeze = Shell(top_diameter_m=4, hem_diameter_m=4), 2, 0.002
    unloaded = shell.unloaded()
    cos, sin = unloaded[..., 0] / radius, unloaded[..., 1] / radius
    oval = squeeze * np.stack([cos**3, -(sin**3), 0 * cos], axis=-1)  # cos(2 theta) outwards, with no stretch
    areas, unloaded_areas, forces = np.zeros((3, *unloaded.shape))
    share_out_areas(unloaded + oval, areas)
    share_out_areas(unloaded, unloaded_areas)
    energy = add_bending(as_record(shell), unloaded + oval, areas, unloaded, unloaded_areas, forces)

    curvature, area = 3 * squeeze / radius**2, math.tau * radius * shell.height_m
    assert energy == pytest.approx(shell.rigidity * curvature**2 * area / 4, rel=0.03)
    assert -(forces * oval).sum() == pytest.approx(2 * energy, rel=0.03)
    assert forces.sum(axis=(0, 1)) == pytest.approx(0, abs=1e-12)

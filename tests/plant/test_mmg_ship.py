import math

import pytest

from keelrig.hil.rig import Rig
from keelrig.plant.base import Start
from keelrig.plant.compiled import as_record
from keelrig.plant.weather import Windage, air_load
from keelrig.rigs import find_rig
from tests.trial_logs import geographic


def sail(seconds, step=0.1, rig="kvlcc2", settings=None, **conditions):
    plant = Rig(find_rig(rig), settings).plant
    names = [signal.name for signal in plant.signals]
    for name, value in conditions.items():
        plant.values[names.index(name)] = value
    plant.reset(Start())
    for _ in range(round(seconds / step)):
        plant.step(step)
    return dict(zip(names, plant.values, strict=True))


@pytest.mark.parametrize(("rig", "speed", "revolutions"), [("kvlcc2", 7.974, 1.779), ("kvlcc2-l7", 1.179, 10.82)])
def test_it_holds_its_service_speed_at_the_reference_revolutions(rig, speed, revolutions):
    end = sail(100, rig=rig)
    assert end["shaft_speed"] / math.tau == pytest.approx(revolutions, rel=1e-3)
    assert (end["north"], end["east"]) == pytest.approx((100 * speed, 0))


def test_a_current_carries_the_turn_along_unchanged():
    still = sail(300, rudder_valve=1)
    no_windage = {"vessel.windage": {"frontal_area_m2": 1e-9, "side_area_m2": 1e-9}}  # drifting makes its own wind
    carried = sail(300, settings=no_windage, rudder_valve=1, current_speed=0.5, current_direction=math.pi / 2)
    assert carried["heading"] == pytest.approx(still["heading"])
    assert (carried["north"], carried["east"]) == pytest.approx((still["north"], still["east"] + 150))


@pytest.mark.parametrize(("size", "bearing"), [("wind_speed", "wind_direction"), ("wave_height", "wave_direction")])
def test_weather_slows_the_ship_from_ahead_and_sets_it_to_leeward(size, bearing):
    assert sail(60, **{size: 8})["surge"] < 7.974 - 1e-3
    assert sail(5, **{size: 8, bearing: -math.pi / 2})["sway"] > 1e-4


def test_wind_load_is_blendermanns_on_the_bow_and_on_the_beam():
    windage = as_record(Windage(frontal_area_m2=1200, side_area_m2=3600))
    pressure = 1.224 * 10**2 / 2
    assert tuple(air_load(windage, 320.0, 10.0, 0.0)) == pytest.approx((-pressure * 1200 * 0.9, 0, 0), abs=1e-6)
    assert tuple(air_load(windage, 320.0, 0.0, -10.0)) == pytest.approx((0, pressure * 3600 * 0.7, 0), abs=1e-6)


def test_the_valve_sets_the_rudders_rate_up_to_its_stops():
    assert math.degrees(sail(10, rudder_valve=0.5)["rudder_angle"]) == pytest.approx(8.8)
    assert math.degrees(sail(30, rudder_valve=-7)["rudder_angle"]) == pytest.approx(-35)
    assert sail(30, rudder_command=0.1)["rudder_angle"] == pytest.approx(0.1)


def test_the_fix_lies_on_wgs_84_also_across_the_date_line():
    end = sail(200, rudder_valve=1, origin_latitude=math.radians(53), origin_longitude=math.radians(179.999))
    fix = math.degrees(end["latitude"]), math.degrees(end["longitude"])
    assert fix == pytest.approx(geographic(end["north"], end["east"]), abs=1e-6)


def test_the_tick_rate_does_not_change_the_turn():
    fine, coarse = (sail(300, step, rudder_valve=1) for step in (0.01, 1.0))
    assert (coarse["north"], coarse["east"]) == pytest.approx((fine["north"], fine["east"]), abs=0.01)

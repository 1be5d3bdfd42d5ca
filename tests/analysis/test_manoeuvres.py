"""The metrics, on tracks whose figures geometry gives, wherever they lie and whichever way they turn."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig.analysis import imo, manoeuvres
from keelrig.analysis.series import first_crossing, settling_time

sides, courses, places = st.sampled_from([1, -1]), st.floats(0, math.tau), st.complex_numbers(max_magnitude=1e5)
TIME = np.linspace(0, 100, 5001)


def track(turned, path, course, origin):
    place = origin + path * np.exp(1j * course)
    return manoeuvres.Track(TIME, (course + turned) % math.tau, place.real, place.imag)


@given(sides, courses, places, st.floats(1, 1000))
def test_a_circle(side, course, origin, radius):
    angle = TIME / 10
    path = radius * (np.sin(angle) + 1j * side * (1 - np.cos(angle)))
    turn = manoeuvres.turning_circle(track(side * angle, path, course, origin), side)
    figures = (turn.advance, turn.transfer, turn.tactical_diameter, turn.steady_diameter, turn.time_to_180)
    assert figures == pytest.approx((radius, radius, 2 * radius, 2 * radius, 10 * math.pi), rel=1e-4)


@given(sides, courses, st.floats(0.02, 0.6), st.floats(0.01, 0.6))
def test_a_sine_is_a_zigzag(side, course, reversal, overshoot):
    turned = side * (reversal + overshoot) * np.sin(TIME * math.tau / 50)
    zigzag = manoeuvres.zigzag(track(turned, 3 * TIME + 0j, course, 0), reversal, side)
    assert zigzag.overshoots == pytest.approx([overshoot] * 4, abs=1e-6)
    assert zigzag.peak_times == pytest.approx([12.5, 37.5, 62.5, 87.5])
    assert math.isnan(zigzag.overshoot(5))


@given(courses, places, st.floats(1, 15), st.floats(10, 90))
def test_steady_braking(course, origin, speed, seconds):
    run = speed * (TIME - TIME**2 / (2 * seconds))
    stop = manoeuvres.stopping(track(0 * TIME, run + 0j, course, origin), speed * (1 - TIME / seconds))
    figures = (stop.track_reach, stop.head_reach, stop.lateral_deviation, stop.time)
    assert figures == pytest.approx((speed * seconds / 2, speed * seconds / 2, 0, seconds), abs=1e-3)


def test_what_fell_short_has_no_value():
    short = track(TIME / 50, TIME + 0j, 0, 0)
    turn = manoeuvres.turning_circle(short, 1)
    assert not math.isnan(turn.advance)
    assert np.isnan(
        [turn.tactical_diameter, turn.steady_diameter, manoeuvres.stopping(short, 1 + TIME).track_reach]
    ).all()
    assert manoeuvres.zigzag(short, 0.2, 1).overshoots == []


@given(courses, st.floats(0.2, 3), sides)
def test_a_heading_step_goes_the_short_way(course, size, side):
    heading = (course + side * size * (1 - np.exp(-TIME / 5))) % math.tau
    response = manoeuvres.heading_step(TIME, heading, (course + side * size) % math.tau, 0.02)
    assert (response.overshoot, response.settling_time) == pytest.approx((0, 5 * math.log(size / 0.02)), abs=1e-3)


@given(st.floats(0.1, 99))
def test_events_fall_between_samples(level):
    assert first_crossing(TIME[::50], TIME[::50], level) == pytest.approx(level)
    assert settling_time(TIME, 100 - TIME, level) == pytest.approx(100 - level)
    assert math.isnan(first_crossing(TIME, TIME, 101)) and math.isnan(settling_time(TIME, TIME, level))


@pytest.mark.parametrize(("length_time", "scale", "limits"), [(5, 1, (10, 25)), (20, 1, (15, 32.5)), (6, 49, (20, 40))])
def test_imo_overshoot_limits(length_time, scale, limits):
    found = imo.zigzag_limits(10, 2 * length_time, 2, scale)
    assert (found["first_overshoot_deg"], found["second_overshoot_deg"]) == limits

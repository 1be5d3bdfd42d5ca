import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig.analysis import paths
from keelrig.analysis.manoeuvres import Track


@given(st.floats(-10, 10), st.floats(-7, 7))
def test_reach_is_that_of_the_outermost_corner(across, heading):
    corners = [across + x * math.sin(heading) + y * math.cos(heading) for x in (-3, 3) for y in (-1, 1)]
    assert paths.reach(np.array([across]), np.array([heading]), 6, 2)[0] == pytest.approx(max(map(abs, corners)))


def test_overshoot_is_on_the_far_side():
    assert paths.overshoot(np.array([-5, -7, 2, -1.0])) == 2
    assert paths.overshoot(np.array([5, 7, 1.0])) == 0


def test_legs_are_judged_in_turn_and_one_not_run_has_no_value():
    north = np.concatenate([np.arange(100.0), np.full(60, 98.0)])
    east = np.concatenate([np.full(100, 1.0), np.arange(60.0)])
    track = Track(np.arange(160.0), np.zeros(160), north, east)
    errors = paths.leg_end_errors(track, [(0, 0), (100, 0), (100, 50), (0, 50), (0, 0)], short_of=10)
    assert errors == pytest.approx([1, 2, math.nan, math.nan], nan_ok=True)

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig.analysis.oscillation import oscillation

TIME = np.arange(1000) / 100


@given(st.floats(0.5, 20), st.floats(0, 6), st.floats(-1e4, 1e4))
def test_a_sinusoid_on_any_level_is_measured(frequency, phase, level):
    found = oscillation(TIME, level + 3 * np.sin(math.tau * frequency * TIME + phase))
    assert found.frequency == pytest.approx(frequency, abs=0.02)
    assert 3 * math.cos(math.pi * frequency / 100) - 1e-6 <= found.amplitude <= 3 + 1e-6


def test_a_constant_has_no_frequency():
    found = oscillation(TIME, np.full(len(TIME), 5.0))
    assert found.amplitude == 0 and math.isnan(found.frequency)

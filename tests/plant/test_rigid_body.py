import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from keelrig.errors import InputError
from keelrig.plant import rigid_body, vectors
from keelrig.plant.compiled import as_record, equation
from keelrig.plant.rigid_body import NO_LOAD, RigidBody, RigidBodySignals
from keelrig.settings import validate

OFFSET_BODY = RigidBody(
    mass_kg=4000, inertia_kg_m2=(6000, 34000, 30000), inertia_xz_kg_m2=-3700, centre_of_gravity_m=(-1.3, 0, -0.9)
)


@equation
def _unloaded(parameters, s, state, elapsed):
    return NO_LOAD


def signals(**values):
    s = RigidBodySignals.over(np.zeros(len(RigidBodySignals.signals())))
    for name, value in values.items():
        s[name] = value
    return s


def invariants(s):
    """Kinetic energy, and momentum and angular momentum in the earth's axes."""
    velocity = np.array([s.surge, s.sway, s.heave, s.roll_rate, s.pitch_rate, s.yaw_rate])
    momenta = OFFSET_BODY.rigid_mass @ velocity
    momentum, spin = Rotation.from_euler("ZYX", [s.heading, s.pitch, s.roll]).apply(momenta.reshape(2, 3))
    return np.array([velocity @ momenta / 2, *momentum, *(spin + np.cross([s.north, s.east, s.down], momentum))])


@given(st.floats(-3, 3), st.floats(-1.5, 1.5), st.floats(-3, 3))
def test_rotations_agree_with_scipy(roll, pitch, heading):
    axes = vectors.earth_axes(vectors.from_angles(roll, pitch, heading))
    assert np.array(axes) == pytest.approx(Rotation.from_euler("ZYX", [heading, pitch, roll]).as_matrix(), abs=1e-12)
    assert vectors.to_angles(axes) == pytest.approx((roll, pitch, heading), abs=1e-9)


def test_a_free_body_tumbles_end_over_end_and_keeps_its_energy_and_momenta():
    s, body = signals(surge=3, sway=-1, heave=0.5, roll_rate=0.1, pitch_rate=1.5, yaw_rate=0.05), as_record(OFFSET_BODY)
    before, steepest, advance = invariants(s), 0.0, rigid_body.runge_kutta(_unloaded)
    for _ in range(1000):
        advance(0.0, body, s, 0.005)
        steepest = max(steepest, abs(s.pitch))
    assert steepest > math.radians(80)
    assert invariants(s) == pytest.approx(before, rel=1e-6)


def test_a_force_through_the_centre_of_gravity_does_not_turn_the_body():
    push = rigid_body.acting_at(vectors.Vector(*OFFSET_BODY.centre_of_gravity_m), vectors.Vector(400.0, 800.0, -200.0))
    linear, angular = rigid_body.accelerations(as_record(OFFSET_BODY), rigid_body.read_state(signals()), push)
    assert (*linear, *angular) == pytest.approx((0.1, 0.2, -0.05, 0, 0, 0), abs=1e-12)


def test_added_mass_slows_its_own_axis():
    body = RigidBody(mass_kg=100, inertia_kg_m2=(1, 1, 1), added_mass_kg=(0, 0, 300))
    assert np.diag(body.inverse_mass)[:3] == pytest.approx([1 / 100, 1 / 100, 1 / 400])


def test_inertia_that_cannot_be_about_the_origin_is_refused():
    with pytest.raises(InputError, match="not positive definite"):
        validate(RigidBody, {"mass_kg": 100, "inertia_kg_m2": (1, 1, 1), "centre_of_gravity_m": (1, 0, 0)}, "boat")

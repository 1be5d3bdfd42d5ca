import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig.angles import wrap
from keelrig.errors import InputError
from keelrig.signals import Signal
from keelrig.units import conversion, split_quantity

LIKE_UNITS = [("rad", "deg", "°"), ("rad/s", "rpm", "deg/min"), ("m/s", "kn", "km/h"), ("K", "degC", "°F")]


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (60, "rpm", "rad/s", math.tau),
        (60, "1/min", "rev/s", 1),
        (180, "°", "rad", math.pi),
        (20, "C", "K", 293.15),
        (212, "°F", "degC", 100),
        (1, "knots", "m/s", 1852 / 3600),
        (50, "%", "1", 0.5),
        (1, "m/s²", "m/s^2", 1),
        (2, "kNm", "N*m", 2000),
        (1, "bar", "kPa", 100),
    ],
)
def test_known_conversions(value, source, target, expected):
    assert conversion(source, target)(value) == pytest.approx(expected)


@pytest.mark.parametrize(("source", "target"), [("rpm", "Hz"), ("rad", "%"), ("deg", "m"), ("deg/s", "deg")])
def test_an_angle_is_not_a_plain_number(source, target):
    with pytest.raises(InputError, match="same quantity"):
        conversion(source, target)


@given(st.floats(-1e6, 1e6), st.sampled_from(LIKE_UNITS).flatmap(st.permutations))
def test_a_round_through_three_units_comes_home(value, units):
    a, b, c = units
    assert conversion(c, a)(conversion(b, c)(conversion(a, b)(value))) == pytest.approx(value, abs=1e-6)


@given(st.text(max_size=12) | st.text("degsmkC/*^-2319 ()", max_size=12))
def test_any_text_is_a_unit_or_an_input_error(text):
    try:
        assert math.isfinite(conversion(text, "m/s").gain)
    except InputError as error:
        assert "unit" in str(error)


@given(st.floats(-100, 100))
def test_wrap_keeps_the_direction(angle):
    assert -math.pi <= wrap(angle) <= math.pi
    assert (math.sin(wrap(angle)), math.cos(wrap(angle))) == pytest.approx((math.sin(angle), math.cos(angle)), abs=1e-9)


def test_a_decimal_comma_is_refused_rather_than_cut():
    with pytest.raises(InputError, match="decimal point"):
        split_quantity("1,5 deg")


def test_a_bare_number_is_refused_where_it_could_be_either_unit():
    assert Signal("wind_speed", "m/s").parse("36 km/h", "here") == pytest.approx(10)
    assert Signal("gap", "m").parse(0.1, "here") == 0.1
    with pytest.raises(InputError, match='wind_speed needs a unit, as in "10 kn"'):
        Signal("wind_speed", "m/s").parse(10, "here")

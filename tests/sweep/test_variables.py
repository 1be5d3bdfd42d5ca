import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from keelrig.errors import InputError
from keelrig.sweep.variables import parse_margin, parse_variable


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("gain=1, 2.5,4,4", ["1", "2.5", "4"]),
        ("gain=0.1..0.4:4", ["0.1", "0.2", "0.3", "0.4"]),
        ("gain=1..-1:3", ["1", "0", "-1"]),
        ("can:delay=10,20,50ms", ["10ms", "20ms", "50ms"]),
        ("can:delay=0,50 ms,0.1s", ["0ms", "50ms", "100ms"]),
        ("heading:drift=0..0.2deg/s:3", ["0deg/s", "0.1deg/s", "0.2deg/s"]),
        ("first=port,starboard", ["port", "starboard"]),
        ("noise=true,false", ["true", "false"]),
        ("vessel.file=7m.toml,9m.toml", ["7m.toml", "9m.toml"]),
        ("vessel.file=../a.toml,../b.toml", ["../a.toml", "../b.toml"]),
        ("steps=[1,2],[3]", ["[1, 2]", "[3]"]),
        ('name="a,b","c"', ['"a,b"', '"c"']),
    ],
)
def test_lists_and_ranges(text, values):
    variable = parse_variable(text)
    assert [variable.text(value) for value in variable.values] == values


@pytest.mark.parametrize("text", ["heading:bias=1,2deg@10..20", "heading:bias@10..20=1,2deg"])
def test_a_faults_timing_may_follow_its_key_or_its_values(text):
    variable = parse_variable(text)
    assert (variable.key, variable.values, variable.unit, variable.when) == ("heading:bias", (1, 2), "deg", "@10..20")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gain", "expected KEY=VALUES"),
        ("gain=1,,2", "is empty"),
        ("gain=1..5", "FIRST..LAST:COUNT"),
        ("gain=1..5:0.5", "FIRST..LAST:COUNT"),
        ("gain=1..5:99999999", "FIRST..LAST:COUNT"),
        ("gain=unifrom(1,2)", "Did you mean 'uniform'"),
        ("gain=uniform(2,1)", "uniform.LOW,HIGH."),
        ("gain=uniform(0,5,1,5)", "two numbers, with decimal points"),
        ("gain=loguniform(0,1)", "above 0"),
        ("gain=normal(1,0)", "with a deviation"),
        ("can:delay=uniform(1s,2deg)", "same quantity"),
        ("can:delay=5,10ms,1s", "each number needs its unit"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_variable(text)


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("x=uniform(2,8)", stats.uniform(2, 6)),
        ("x=loguniform(0.01,100)", stats.loguniform(0.01, 100)),
        ("x=normal(1000,0.5)", stats.norm(1000, 0.5)),
    ],
)
def test_draws_follow_their_law_and_can_be_typed(text, law):
    variable = parse_variable(text)
    draws = [variable.draw(0, sample) for sample in range(2000)]
    assert stats.kstest(draws, law.cdf).pvalue > 0.01
    assert all(float(variable.text(draw)) == draw for draw in draws)
    assert variable.draw(1, 0) != draws[0] == variable.draw(0, 0)


def test_two_variables_are_drawn_independently():
    first, second = ([parse_variable(f"{key}=uniform(0,1)").draw(0, n) for n in range(2000)] for key in "ab")
    assert abs(stats.pearsonr(first, second).statistic) < 0.06


_PIECES = [
    "0",
    "1",
    "-2.5",
    "1e99",
    "1e-99",
    "9" * 400,
    "..",
    ":",
    ",",
    "3",
    "ms",
    "deg",
    "@",
    "[",
    '"',
    ")",
    "normal(",
    "uniform(",
]


@given(st.sampled_from(["a", "a:b"]), st.lists(st.sampled_from(_PIECES) | st.text(max_size=2), max_size=7))
def test_any_text_is_read_or_refused(key, pieces):
    for parse in (parse_variable, parse_margin):
        with contextlib.suppress(InputError):
            variable = parse(f"{key}={''.join(pieces)}")
            values = [variable.draw(0, 0)] if variable.distribution else variable.values
            assert values and all(isinstance(value, str) or math.isfinite(value) for value in values)

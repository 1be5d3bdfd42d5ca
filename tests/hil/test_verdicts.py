import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from keelrig import InputError
from tests.support import signals

SEQUENCES = Path(__file__).with_name("sequences.py")


def own(name):
    return f"{SEQUENCES}:{name}"


def plan(folder, *cases):
    (path := folder / "plan.toml").write_text("".join(f"[[cases]]\nsequence = '{own(n)}'\n{k}\n" for n, k in cases))
    return path


def test_each_case_of_a_plan_gets_its_own_verdict_and_reason(run_rig, tmp_path):
    expected = {
        ("constant", ""): ("pass", ""),
        ("constant", "params = { value = 2 }"): ("fail", "value is 2, limit <= 1"),
        ("constant", "params = { value = 2 }\nlimits = { value = { high = 3 } }"): ("pass", ""),
        ("impatient", ""): ("fail", "waited 2 s for a speed of 100 m/s"),
        ("towed_astern", ""): ("invalid", "the model left its range: surge went below"),
        ("cheat", ""): ("invalid", "rudder_valve cannot be set"),
        ("broken", ""): ("invalid", "ZeroDivisionError('division by zero') at sequences.py:"),
        ("constant", "faults = ['heading:freeze@99']"): ("invalid", "never began"),
        ("constant", "# after all that"): ("pass", ""),
    }
    run = run_rig("kvlcc2-l7", plan(tmp_path, *expected))
    for case, (verdict, reason) in zip(run.result.cases, expected.values(), strict=True):
        assert (case.verdict, reason in case.reason) == (verdict, True), case.reason
    assert json.loads((run.folder / "result.json").read_text())["verdict"] == "fail"
    suite = ElementTree.parse(run.folder / "junit.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("9", "2", "4")


@pytest.mark.filterwarnings("ignore:coroutine 'Bench.hold' was never awaited")
@pytest.mark.parametrize("value", [0, 2])
def test_a_forgotten_await_is_neither_a_pass_nor_a_fail(run_rig, value):
    result = run_rig("kvlcc2-l7", own("hasty"), params={"value": value}).result
    assert (result.verdict, result.reason) == ("invalid", "the sequence called bench.hold without await")


def test_a_plot_of_unlike_signals_gets_a_figure_for_each_quantity(run_rig):
    run = run_rig("kvlcc2-l7", own("mixed_plot"), report=True)
    page = (run.folder / "report.html").read_text()
    assert (run.result.verdict, page.count('alt="Turn"'), page.count('alt="Slip"')) == ("pass", 2, 1)


def test_junit_names_every_case_once_also_those_not_reached(run_rig, tmp_path):
    cases = [("constant", ""), ("constant", ""), ("towed_astern", "name = 'FAT <3.1>'"), ("constant", "")]
    run = run_rig("kvlcc2-l7", plan(tmp_path, *cases), settings={"limits": [{"signal": "speed", "low": "2 kn"}]})
    tests = list(ElementTree.parse(run.folder / "junit.xml").iter("testcase"))
    assert len({test.get("name") for test in tests}) == 4
    assert (tests[2].get("name"), tests[2][0].tag, tests[3][0].tag) == ("FAT <3.1>", "failure", "skipped")
    assert sum(float(test.get("time")) for test in tests) <= run.result.timing.wall_s + 0.01


def test_a_step_that_a_dead_board_would_pass_is_refused(run_rig):
    with pytest.raises(InputError, match="larger than band_deg"):
        run_rig("kvlcc2-l7", "heading-step", params={"step_deg": 0.35})


def test_a_fault_on_a_command_that_the_vessel_does_not_follow_is_refused(run_rig):
    with pytest.raises(InputError, match="no effect, since the vessel follows rudder_valve"):
        run_rig("kvlcc2-l7", "zigzag", faults=["rudder_command:bias=30deg"])


def test_a_sequence_says_when_it_replaces_an_initial_condition(run_rig):
    (case,) = run_rig(
        "hovercraft-light", "hover", params={"duration_s": 10}, settings={"initial.on_water": 1}
    ).result.cases
    assert "sets on_water = 0, in place of the initial 1" in case.notes[0]


def test_a_run_with_no_checks_is_never_a_pass(run_rig):
    result = run_rig("kvlcc2-l7", "manual", params={"duration_s": 1}).result
    assert (result.verdict, result.reason) == ("invalid", "nothing was checked")


def test_a_rig_that_lacks_a_signal_is_refused(run_rig):
    with pytest.raises(InputError, match="it has no signal gap"):
        run_rig("kvlcc2-l7", own("hovering"))


def test_standing_limits_are_checked_in_every_case(run_rig):
    limits = [{"signal": "speed", "low": "2 kn", "stop": False}]
    result = run_rig("kvlcc2-l7", "turning-circle", settings={"limits": limits}).result
    assert result.verdict == "fail"
    assert result.reason.startswith("speed_lowest is 0.")


def test_a_run_never_overwrites_another(run_rig):
    first = run_rig("kvlcc2-l7", own("constant"))
    stored = (first.folder / "result.json").read_bytes()
    with pytest.raises(InputError, match="not empty"):
        run_rig("kvlcc2-l7", own("constant"), out=first.folder)
    assert (first.folder / "result.json").read_bytes() == stored


def test_a_physical_board_is_refused_in_lockstep(run_rig):
    with pytest.raises(InputError, match="lockstep"):
        run_rig("kvlcc2-l7", "zigzag", settings={"boards.steering.physical": True})


@pytest.mark.realtime
@pytest.mark.parametrize(("stall_first", "verdict"), [(True, "invalid"), (False, "fail")])
def test_a_stall_voids_what_follows_it_but_not_a_limit_missed_before(run_rig, stall_first, verdict):
    params = {"value": 2, "stall_s": 1.2, "stall_first": stall_first}
    result = run_rig(
        "kvlcc2-l7", own("constant"), clock="realtime", params=params, settings={"loop.longest_stall_s": 1}
    ).result
    assert result.verdict == verdict
    assert result.timing.lateness_max_us > 1e6
    assert result.timing.missed >= 100


@pytest.mark.realtime
def test_too_many_missed_ticks_make_a_case_invalid(run_rig):
    result = run_rig("kvlcc2-l7", own("stutter"), clock="realtime", settings={"loop.missed_share": 0.02}).result
    assert result.verdict == "invalid"
    assert "loop.missed_share allows 2.0%" in result.reason


@pytest.mark.realtime
def test_a_rate_that_is_no_whole_number_of_milliseconds_does_not_drift(run_rig):
    """Every tick is accounted for against the wall clock: it was on time, or its lateness is recorded."""
    settings = {"loop.rate_hz": 300, "loop.catch_up_s": 10}
    run = run_rig("kvlcc2-l7", "manual", clock="realtime", params={"duration_s": 2}, settings=settings)
    timing, recorded = run.result.timing, signals(run.folder)
    assert np.diff(recorded["time"]) == pytest.approx(1 / 300)
    slack = recorded["loop_lateness"][-1] + timing.work_max_us / 1e6 + 0.05
    assert timing.wall_s == pytest.approx(timing.sim_s, abs=slack)
    assert timing.lateness_p50_us <= timing.lateness_p99_us <= timing.lateness_max_us + 1

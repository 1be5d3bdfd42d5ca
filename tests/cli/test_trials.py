"""`analyze`, `export` and `fit`, from a run to a log and back to a rig."""

import json
import sys
import tomllib
from xml.etree import ElementTree

import numpy as np
import pytest

from keelrig import run
from keelrig.analysis import export as exporting
from keelrig.analysis.fitting.fit import fit
from keelrig.analysis.result import Result
from keelrig.cli._logs import LogReader
from keelrig.errors import InputError
from tests.support import keelrig, sample, signals
from tests.trial_logs import LENGTH, PIVOT, judged, sail, save, zigzag_log

PLAN = """
cases = [
    { sequence = "zigzag", params = { angle_deg = 10, start_heading_deg = 355 } },
    { sequence = "turning-circle", params = { side = "port", turn_deg = 400 } },
    { sequence = "zigzag", params = { angle_deg = 20, first = "port" } },
]
"""


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    plan = save(tmp_path_factory.mktemp("plan") / "plan.toml", [PLAN])
    return run("kvlcc2-l7", plan, clock="lockstep", out=plan.with_name("run"), report=False)


def assert_same_cases(found, ran):
    assert len(found) == len(ran)
    for case, original in zip(found, ran, strict=True):
        shared = original.metrics.keys() - {"rudder_error_deg"}
        assert {n: case.metrics[n] for n in shared} == pytest.approx({n: original.metrics[n] for n in shared}, rel=2e-4)
        assert [c.high for c in case.checks if "IMO" in c.basis] == [
            c.high for c in original.checks if "IMO" in c.basis
        ]


def test_a_run_and_its_export_give_the_runs_own_metrics(trials, tmp_path):
    assert keelrig("export", trials.folder, "--out", tmp_path / "log.csv").returncode == 0
    for source in (trials.folder, tmp_path / "log.csv"):
        for kind in ("zigzag", "turning-circle"):
            assert_same_cases(judged(source, kind), [case for case in trials.result.cases if case.sequence == kind])
    again = keelrig("export", trials.folder, "--out", tmp_path / "log.csv")
    assert (again.returncode, "never overwritten" in again.stderr) == (2, True)


def test_a_runs_can_trace_gives_its_overshoots(trials):
    found = judged(trials.folder / "bus-can.log.gz", "zigzag", dbc="keelrig:buses/steering.dbc", length_m=7)
    for name in ("first_overshoot_deg", "second_overshoot_deg"):
        assert found[0].metrics[name] == pytest.approx(trials.result.cases[0].metrics[name], abs=0.05)


@pytest.mark.long
def test_a_crash_stop_gives_its_own_metrics(run_rig):
    stop = run_rig("electric-ship", "crash-stop")
    (found,) = judged(exporting.export(stop.folder, "csv", None), "stopping")
    for name in ("track_reach_l", "head_reach_l", "stopping_time_s"):
        assert found.metrics[name] == pytest.approx(stop.result.cases[0].metrics[name], rel=1e-3)


@pytest.fixture
def short_run(run_rig, monkeypatch):
    monkeypatch.setattr(exporting, "BATCH_VALUES", 5000)
    folder = run_rig("kvlcc2-l7", "heading-step", params={"duration_s": 3}).folder
    return folder, signals(folder)


def test_mcap_is_read_by_its_own_library(short_run):
    from mcap.reader import make_reader

    folder, expected = short_run
    with exporting.export(folder, "mcap", None).open("rb") as file:
        read = list(make_reader(file, validate_crcs=True).iter_messages())
    schema, channel, first = read[0]
    assert json.loads(schema.data)["properties"]["yaw_rate"]["unit"] == channel.metadata["yaw_rate"] == "rad/s"
    assert [(message.log_time - first.log_time) / 1e9 for *_, message in read] == pytest.approx(
        expected["time"] - expected["time"][0]
    )
    rows = [json.loads(message.data) for *_, message in read]
    for name, values in expected.items():
        np.testing.assert_array_equal([row.get(name, np.nan) for row in rows], values)


def test_mdf4_is_read_by_asammdf(short_run, tmp_path):
    from asammdf import MDF

    folder, expected = short_run
    with MDF(exporting.export(folder, None, tmp_path / "run.mf4")) as file:
        assert (file.version, file.get("yaw_rate").unit, file.get("north").unit) == ("4.10", "rad/s", "m")
        np.testing.assert_array_equal(file.get("heading").timestamps, expected.pop("time"))
        for name, values in expected.items():
            np.testing.assert_array_equal(file.get(name).samples, values)


def test_an_export_without_its_extra_names_it_and_leaves_nothing(trials, tmp_path, monkeypatch):
    for form, module in (("mcap", "mcap.writer"), ("mdf4", "asammdf")):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(InputError, match="'export' extra"):
            exporting.export(trials.folder, form, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_analyze_writes_a_runs_folder_and_says_what_it_assumed(tmp_path):
    log = zigzag_log()
    path, out = save(tmp_path / "<b>trial.csv", log | {"rudder_deg": -log["rudder_deg"]}), tmp_path / "out"
    done = keelrig("analyze", path, "zigzag", "-p", f"length_m={LENGTH}", "--column", "heading=4:deg", "--out", out)
    assert done.returncode == 0 and "Positive rudder turns to port" in done.stdout
    assert (Result.read(out).clock, ElementTree.parse(out / "junit.xml").find("*").get("failures")) == ("log", "0")
    page = (out / "report.html").read_text()
    assert 'alt="Heading and rudder"' in page and "<b>trial" not in page
    assert signals(out)["rudder_angle"] == pytest.approx(np.radians(log["rudder_deg"]))


def test_a_log_with_no_manoeuvre_exits_2_and_leaves_no_folder(tmp_path):
    done = keelrig("analyze", save(tmp_path / "a.csv", sail(lambda *_: 0, 60)), "zigzag", "--out", tmp_path / "out")
    assert (done.returncode, "no manoeuvre" in done.stderr, (tmp_path / "out").exists()) == (2, True, False)


def fitted(*paths, **params):
    return fit([LogReader([]).open(str(path)) for path in paths], [], params, {})


@pytest.mark.long
def test_a_fit_recovers_a_known_ship_and_warns_of_a_single_log(tmp_path):
    result = fitted(save(tmp_path / "z.csv", zigzag_log()), length_m=LENGTH, order=1)
    vessel = tomllib.loads(result.cases[0].attachments["vessel.toml"])
    found = (
        vessel["yaw"]["gain_per_s"],
        vessel["yaw"]["t1_s"],
        vessel["pivot_l"],
        vessel["steering_gear"]["rate_deg_s"],
    )
    assert found == pytest.approx((0.07, 20, PIVOT / LENGTH, 4), rel=0.02)
    assert result.verdict == "pass" and "extrapolates badly" in result.flags["one rudder angle"]


@pytest.mark.long
def test_a_fit_that_cannot_predict_fails(tmp_path):
    log = zigzag_log()
    log["heading_deg"] += np.maximum(log["time_s"] - 235, 0) * 4
    del log["x_m"], log["y_m"]
    assert fitted(save(tmp_path / "z.csv", log), length_m=LENGTH, speed_kn=15.5).verdict == "fail"


@pytest.mark.long
def test_a_fit_to_a_measured_zigzag_holds_on_its_last_swings():
    result = fitted(sample("trials/hsva_kvlcc2_zigzag20-10_port.csv"), length_m=7)
    assert result.cases[0].metrics["held_out_heading_error_deg"] < 2


@pytest.mark.long
def test_a_vessel_fitted_to_two_zigzags_predicts_a_third_on_the_bench(run_rig, tmp_path):
    ten, fifteen, twenty = (run_rig("kvlcc2-l7", "zigzag", params={"angle_deg": angle}) for angle in (10, 15, 20))
    done = keelrig("fit", ten.folder, twenty.folder, "--predict", fifteen.folder, "--out", out := tmp_path / "fitted")
    assert done.returncode == 0 and "warning" not in done.stdout
    predicted, stated = run_rig(out, "zigzag", params={"angle_deg": 15}).result.cases[0], Result.read(out).cases[1]
    for swing in ("first", "second"):
        error = predicted.metrics[f"{swing}_overshoot_deg"] - fifteen.result.cases[0].metrics[f"{swing}_overshoot_deg"]
        assert abs(error) < 2 and error == pytest.approx(stated.metrics[f"{swing}_overshoot_error_deg"], abs=0.15)
    assert run_rig(out, "acceptance").result.verdict == "pass"
    for outside in ({"vessel.yaw.fastest_deg_s": 1}, {"initial.wind_speed": "5 m/s"}):
        assert run_rig(out, "zigzag", settings=outside).result.verdict == "invalid"

"""Files that the first release wrote or read. They must open in every later one: never edit or regenerate them."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support import keelrig

STORED = Path(__file__).with_name("format-1")


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(STORED / "run", tmp_path / "run")


def test_the_stored_rig_and_plan_still_give_the_stored_result(run_rig):
    stored = json.loads((STORED / "run" / "result.json").read_text())
    result = run_rig(STORED / "rig" / "rig.toml", STORED / "plan.toml").result
    assert result.verdict == stored["verdict"] == "pass"
    for case, then in zip(result.cases, stored["cases"], strict=True):
        assert {name: case.metrics[name] for name in then["metrics"]} == pytest.approx(then["metrics"], abs=0.2)


def test_the_stored_run_is_reported_exported_and_analysed(run, tmp_path):
    assert "first_overshoot_deg" in keelrig("report", run).stdout
    assert "data:image/svg" in (run / "report.html").read_text()
    assert keelrig("export", run).returncode == 0
    assert keelrig("analyze", run, "zigzag", "--out", tmp_path / "again").returncode == 0
    then, now = (json.loads((folder / "result.json").read_text())["cases"][0] for folder in (run, tmp_path / "again"))
    assert now["metrics"]["first_overshoot_deg"] == pytest.approx(then["metrics"]["first_overshoot_deg"], abs=0.1)


def test_a_run_of_a_newer_format_is_refused_and_left_alone(run):
    result = run / "result.json"
    result.write_text(result.read_text().replace('"format": 1', '"format": 2', 1))
    before = sorted(run.iterdir())
    for command in ("report", "export"):
        done = keelrig(command, run)
        assert (done.returncode, "format 2 is newer" in done.stderr) == (2, True)
    assert sorted(run.iterdir()) == before

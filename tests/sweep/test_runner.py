"""The sweep's own logic, on workers whose verdicts are known beforehand."""

import asyncio
import csv
import json
import math

import pytest
from scipy import stats

from keelrig.analysis.result import Verdict
from keelrig.errors import InputError, RigError
from keelrig.rigs import find_rig
from keelrig.rigs.editable import copy_rig
from keelrig.sweep.design import Design
from keelrig.sweep.job import Job, Metric, Outcome
from keelrig.sweep.outputs import write_outputs
from keelrig.sweep.runner import Sweep
from keelrig.sweep.statistics import pass_rate_interval
from keelrig.sweep.variables import parse_margin, parse_variable

BASE = Job("kvlcc2-l7", "heading-step")


class Formula:
    width = 3

    def __init__(self, outcome):
        self.outcome, self.jobs = outcome, []

    async def run(self, job):
        self.jobs.append(job)
        return self.outcome(job, **{name: float(text) for name, text in job.params.items()})


def passes(condition):
    return Outcome(verdict=Verdict.PASS if condition else Verdict.FAIL)


def design(*vary, samples=None, margin=None, base=BASE):
    return Design(base, list(map(parse_variable, vary)), samples, margin and parse_margin(margin))


def carry_out(folder, planned, outcome, *, resume=False):
    sweep, workers = Sweep(planned, folder, resume=resume), Formula(outcome)
    asyncio.run(sweep.run(workers))
    return sweep.findings(), workers.jobs


def test_each_kind_of_key_reaches_its_flag():
    planned = design(
        "step_deg=5", "vessel.hull.length_m=7.5", "noise=false", "heading:bias=2deg@1..3", "can:delay=0ms", samples=2
    )
    assert [trial.job.command for trial in planned.trials(planned.points()[0])] == [
        "keelrig run kvlcc2-l7 heading-step --clock lockstep -p step_deg=5 --set vessel.hull.length_m=7.5 "
        f"--set noise=false --fault heading:bias=2deg@1..3 --seed {seed}"
        for seed in (0, 1)
    ]


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ([], {}, "expected --vary"),
        (["stepdeg=1,2"], {}, "Did you mean 'step_deg'"),
        (["step_deg=10,20,200,30"], {}, "less than 180"),
        (["vessel.hull.lenght_m=7,8"], {}, "Did you mean 'length_m'"),
        (["heading:bias=1,2"], {}, "needs a unit"),
        (["band_deg=normal(1,1)"], {"samples": 50}, "greater than 0"),
        (["band_deg=normal(1,1)"], {}, "--samples"),
        (["band_deg=1,2"], {"margin": "band_deg=1..2"}, "varied twice"),
        (["seed=1,2"], {}, "use --samples"),
        (["step_deg=1..9:1000", "band_deg=1..9:1000"], {}, "the limit is 100000"),
    ],
)
def test_a_bad_design_is_refused_before_any_run(vary, options, message):
    with pytest.raises(InputError, match=message):
        design(*vary, **options)


def test_a_physical_board_makes_a_sweep_real_time():
    physical = Job("kvlcc2-l7", "heading-step", settings={"boards.steering.physical": "true"})
    assert (design(samples=1).base.clock, design(samples=1, base=physical).base.clock) == ("lockstep", "realtime")


@pytest.mark.parametrize(
    ("margin", "rule", "verdict", "finding"),
    [
        ("0..125", lambda x: x <= 61.3, "pass", "passes as far as 61, fails at 62"),
        ("0..-125", lambda x: x >= -7.5, "pass", "passes as far as -7, fails at -8"),
        ("0..125", lambda x: True, "pass", "passes all the way to 125"),
        ("0..125", lambda x: False, "fail", "no margin: it fails at 0"),
        ("0..125", lambda x: not 40.5 < x < 60, "pass", "passes as far as 40, fails at 41, but passes again at 75"),
    ],
)
def test_margin(tmp_path, margin, rule, verdict, finding):
    findings, _ = carry_out(
        tmp_path,
        design(margin=f"start_heading_deg={margin}"),
        lambda _, start_heading_deg: passes(rule(start_heading_deg)),
    )
    assert (findings.verdict, findings.searches[0][1].finding) == (verdict, finding)


def test_a_margin_that_ends_at_an_invalid_run_is_invalid(tmp_path):
    def outcome(_, start_heading_deg):
        return Outcome(verdict=Verdict.PASS if start_heading_deg < 30 else Verdict.INVALID)

    findings, _ = carry_out(tmp_path, design(margin="start_heading_deg=0..125"), outcome)
    assert (findings.verdict, findings.searches[0][1].finding) == ("invalid", "passes as far as 29, is invalid at 30")


def test_each_point_of_the_grid_has_the_margin_of_its_worst_sample(tmp_path):
    planned = design("band_deg=1,2", samples=3, margin="start_heading_deg=0..125")
    findings, _ = carry_out(
        tmp_path,
        planned,
        lambda job, band_deg, start_heading_deg: passes(start_heading_deg <= 40 * band_deg - job.seed),
    )
    write_outputs(tmp_path, findings)
    margins = json.loads((tmp_path / "sweep.json").read_text())["margins"]
    assert [(m["at"], m["passes_at"]) for m in margins] == [({"band_deg": 1}, 38), ({"band_deg": 2}, 78)]


def test_sensitivity_of_the_ishigami_function(tmp_path):
    """Its first-order indices are known in closed form: 0.314, 0.442 and 0. Bins flatten the curves a little."""

    def ishigami(_, step_deg, start_heading_deg, band_deg):
        value = math.sin(step_deg) * (1 + 0.1 * (band_deg - 10) ** 4) + 7 * math.sin(start_heading_deg) ** 2
        return Outcome(verdict=Verdict.PASS, metrics={"y": Metric(value=value)})

    circle = "uniform(-3.1416,3.1416)"
    planned = design(
        "step_deg=uniform(59.6903,65.9734)",  # the same, ten turns on: a step must exceed the band
        f"start_heading_deg={circle}",
        "band_deg=uniform(6.8584,13.1416)",
        samples=4000,
    )
    findings, _ = carry_out(tmp_path, planned, ishigami)
    assert list(findings.sensitivity["y"].values()) == pytest.approx([0.314, 0.442, 0], abs=0.07)


@pytest.mark.parametrize(("passed", "runs"), [(0, 5), (13, 16), (100, 100)])
def test_pass_rate_interval_is_scipys(passed, runs):
    assert pass_rate_interval(passed, runs) == pytest.approx(
        stats.binomtest(passed, runs).proportion_ci(method="wilson")
    )


def test_resuming_repeats_only_what_is_missing_cut_short_or_invalid(tmp_path):
    def first(_, start_heading_deg):
        return Outcome(
            verdict={1: Verdict.PASS, 2: Verdict.INVALID, 3: Verdict.FAIL, 4: Verdict.PASS}[start_heading_deg]
        )

    carry_out(tmp_path, design("start_heading_deg=1,2,3,4"), first)
    journal = tmp_path / "runs.jsonl"
    journal.write_bytes(journal.read_bytes()[:-9])
    for expected in (["2", "4", "5"], []):
        findings, jobs = carry_out(
            tmp_path, design("start_heading_deg=1..5:5"), lambda *_, **__: passes(True), resume=True
        )
        assert [job.params["start_heading_deg"] for job in jobs] == expected
        assert [row.outcome.verdict for row in findings.rows] == ["pass", "pass", "fail", "pass", "pass"]


def test_results_of_another_rig_are_never_mixed_in(tmp_path):
    copy_rig(find_rig("kvlcc2-l7"), tmp_path / "own")
    base = Job(str(rig := tmp_path / "own" / "rig.toml"), "heading-step")
    with pytest.raises(InputError, match="expected the folder of a sweep"):
        Sweep(design(samples=1), tmp_path, resume=True)
    with pytest.raises(RigError, match=r"rig\.toml was changed during the sweep"):
        carry_out(tmp_path, design(samples=1, base=base), lambda _: Outcome(verdict="pass", files={"rig.toml": "0"}))
    with pytest.raises(InputError, match="that is a sweep of"):
        Sweep(design(samples=1), tmp_path, resume=True)
    rig.write_text(rig.read_text() + "\n# edited\n")
    with pytest.raises(InputError, match=r"rig\.toml has changed"):
        Sweep(design(samples=1, base=base), tmp_path, resume=True)


def test_texts_stay_texts_in_the_table_and_the_page(tmp_path):
    outcome = Outcome(verdict=Verdict.FAIL, reason="=1+1<b>", metrics={"$m$": Metric(value=-1, high=-2, failed=True)})
    findings, _ = carry_out(tmp_path, design("description=<i>,@b", "step_deg=-5"), lambda *_, **__: outcome)
    write_outputs(tmp_path, findings)
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert [(row["description"], row["step_deg"], row["$m$"], row["reason"]) for row in rows] == [
        (text, "-5.0", "-1.0", "'=1+1<b>") for text in ("<i>", "'@b")
    ]
    page = (tmp_path / "report.html").read_text()
    assert "&lt;b&gt;" in page and "<i>" not in page and "<b>" not in page

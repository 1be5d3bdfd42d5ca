import base64
import re

import pytest

from keelrig.analysis.comparison import Comparison
from keelrig.analysis.report.overlay import comparison_html
from keelrig.analysis.result import Case, Chart, Curve, Result
from keelrig.errors import InputError
from tests.support import keelrig


def stored(folder, *cases, rig="rig"):
    folder.mkdir()
    (folder / "result.json").write_text(Result(rig=rig, clock="log", cases=list(cases)).model_dump_json())
    return folder


def zigzag(angle, **metrics):
    return Case(sequence="zigzag", params={"angle_deg": angle}, metrics=metrics, verdict="pass")


def figure(page, title):
    return base64.b64decode(re.search(rf'alt="{title}" src="[^,]*,([^"]*)"', page)[1]).decode()


def test_two_hulls_side_by_side(run_rig, tmp_path):
    runs = [run_rig("kvlcc2-l7", "zigzag", settings={"vessel.hull.length_m": length}) for length in (7.0, 7.5)]
    done = keelrig("compare", *(run.folder for run in runs), "--out", tmp_path / "both")
    base, longer = (run.result.cases[0].metrics["first_overshoot_deg"] for run in runs)
    lines = [line.split() for line in done.stdout.splitlines()]
    assert done.returncode == 0 and ["vessel.hull.length_m", "7", "7.5"] in lines
    change = [f"{longer - base:+.3g}", f"({longer / base - 1:+.1%})"]
    assert ["first_overshoot_deg", f"{base:.4g}", "deg", f"{longer:.4g}", "deg", *change] in lines
    page = (tmp_path / "both" / "report.html").read_text()
    assert all(f"{run}: rudder_angle" in figure(page, "Heading and rudder") for run in "AB") and figure(page, "Track")


def test_like_cases_are_paired_whatever_their_order(tmp_path):
    first = stored(tmp_path / "a", zigzag(10, x=1), zigzag(20, x=2, y=0, z=None), Case(sequence="stop"))
    second = stored(tmp_path / "b", zigzag(15, x=4), zigzag(20, x=3, y=1, z=1, w=1))
    unlike, like, alone = Comparison([first, second]).matches
    assert (unlike.title, alone.rows) == (
        "zigzag angle_deg=10 / zigzag angle_deg=15",
        [["verdict", "aborted", "-", ""]],
    )
    assert like.rows[1:] == [
        ["x", "2", "3", "+1 (+50.0%)"],
        ["y", "0", "1", "+1"],
        ["z", "no value", "1", ""],
        ["w", "-", "1", ""],
    ]


def test_charts_are_overlaid_and_texts_stay_texts(tmp_path):
    chart = Chart(title="Bode", x_label="", y_label="", curves=[Curve(label="gain", x=[1, 2], y=[1, None])], log_x=True)
    folders = [stored(tmp_path / name, Case(sequence="<s>", charts=[chart]), rig=f"<i>{name}") for name in "ab"]
    page = comparison_html(Comparison(folders))
    assert "<s>" not in page and "<i>" not in page and "B: gain" in figure(page, "Bode")


def test_what_cannot_be_compared_is_refused(tmp_path):
    first, second = stored(tmp_path / "a", zigzag(10)), stored(tmp_path / "b", Case(sequence="stop"))
    for folders, message in (
        ([first], "2 to 8"),
        ([first, tmp_path], "no result.json"),
        ([first, second], "in common"),
    ):
        with pytest.raises(InputError, match=message):
            Comparison(folders)
    (first / "signals.parquet").write_text("cut short")
    with pytest.raises(InputError, match="its signals cannot be read"):
        comparison_html(Comparison([first, first]))

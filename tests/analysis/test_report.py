import base64
import json
import re
from xml.etree import ElementTree

import numpy as np

from keelrig.analysis import run_folder
from keelrig.analysis.report.samples import Samples

HOSTILE = '<script>alert("x")</script> & $\\frac$ \x01'


def test_the_report_is_self_contained_and_users_text_stays_text(run_rig):
    folder = run_rig("kvlcc2-l7", "zigzag", settings={"name": HOSTILE}, report=True).folder
    page = (folder / "report.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    figures = [base64.b64decode(svg).decode() for svg in re.findall(r"base64,([^\"]+)", page)]
    assert [">Track<" in figures[0], "first_overshoot_deg limit" in figures[1]] == [True, True]
    assert page.index("IMO MSC.137(76)") < page.index("Loop timing")
    assert ElementTree.parse(folder / "junit.xml").find(".//testcase").get("classname") == HOSTILE[:-1] + "?"


def test_thinning_a_long_run_keeps_single_sample_peaks(tmp_path, monkeypatch):
    monkeypatch.setattr(run_folder, "ROW_GROUP_BYTES", 1 << 20)
    rows = np.column_stack([np.arange(300_000) / 100, np.zeros(300_000)])
    rows[[77_777, 222_223], 1] = 5, -3
    writer = run_folder.RunWriter(tmp_path)
    writer.write("config", json.dumps({"columns": [{"name": name, "unit": "s"} for name in ("time", "x")]}).encode())
    writer.write("result", b'{"rig": "long", "clock": "lockstep"}')
    for batch in np.split(rows, 100):
        writer.write("samples", batch.tobytes())
    writer.close()
    run_folder.complete(tmp_path, report=False)
    time, values = Samples(tmp_path).envelope("x", 0, np.inf)
    assert len(time) < 2000
    assert (time[values.argmax()], values.max(), time[values.argmin()], values.min()) == (777.77, 5, 2222.23, -3)

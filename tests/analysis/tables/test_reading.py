import math
import random
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig.analysis.tables.cells import Numerals, clock_seconds
from keelrig.analysis.tables.names import parse_label
from keelrig.cli._logs import LogReader
from keelrig.errors import InputError
from tests.trial_logs import LENGTH, judged, lines, zigzag_log


@given(st.floats(-1e9, 1e9), st.sampled_from([",.", ".,", " ,", "'.", "\u00a0,"]), st.booleans())
def test_numbers_survive_any_grouping_and_decimal_mark(value, marks, grouped):
    texts = [f"{one:{',' * grouped}.3f}".translate(str.maketrans(",.", marks)) for one in (value, 0.5)]
    assert Numerals.seen_in(texts, "").numbers(pa.array(texts))[0] == pytest.approx(value, abs=6e-4)


@pytest.mark.parametrize(
    ("cell", "value"),
    [("\u22121.5", -1.5), ("1.0D+02", 100), ("12.5°", 12.5), ("53°10.8'S", -53.18), ("E 5 30 36", 5.51), (".5", 0.5),
     ("-4.-3", math.nan), ("1.2.3", math.nan), ("n/a", math.nan), ("", math.nan), ("(2.5)", -2.5), ("2.5-", -2.5)],
)  # fmt: skip
def test_cells(cell, value):
    assert Numerals(True, False).numbers(pa.array([cell]))[0] == pytest.approx(value, nan_ok=True)


def test_a_comma_that_could_be_either_is_refused():
    with pytest.raises(InputError, match="decimals or thousands"):
        Numerals.seen_in(["1,234", "12"], "log")


@given(st.times(), st.sampled_from(["%H:%M:%S.%f", "2024-02-01T%H:%M:%S.%fZ", "1/2/24 %I:%M:%S,%f %p"]))
def test_clock_times(moment, form):
    seconds = 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
    assert clock_seconds(pa.array([moment.strftime(form)]))[0] == pytest.approx(seconds)


@pytest.mark.parametrize(
    ("label", "stem", "unit"),
    [("Rudder Angle (°)", "rudder angle", "deg"), ("yawRate_deg_s", "yaw rate", "deg/s"), ("HDG/°T", "hdg", "deg"),
     ("vel_x_m_s", "vel x", "m/s"), ("t[ms]", "t", "ms"), ("rpm", "rpm", ""), ("SOG kts", "sog", "kn"),
     ("x_m [m]", "x", "m")],
)  # fmt: skip
def test_labels(label, stem, unit):
    assert parse_label(label) == (stem, unit)


def test_dates_in_workbooks_and_parquet_count_through_midnight(tmp_path):
    moments = [datetime(2024, 1, 1, 23, 59, 58) + timedelta(seconds=1.5 * row) for row in range(4)]
    book = openpyxl.Workbook()
    for row in [("Time", "Heading"), *((moment, 1.5) for moment in moments)]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    pq.write_table(pa.table({"Time": moments, "Heading": [1.5] * 4}), tmp_path / "log.parquet")
    for name in ("log.xlsx", "log.parquet"):
        (time,) = LogReader([]).open(str(tmp_path / name))[1].read([0])
        assert np.diff(time[:4]) == pytest.approx([1.5] * 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "rows of numbers"), (b"PAR1 cut", "Parquet"), (b"PK\x03\x04 cut", "workbook"), (b"\xd0\xcf\x11\xe0", "xlsx"),
     (bytes(range(256)) * 9, "binary"), (b"1," * 200_000, "long"), (b"time,heading\n1,2\n", "heading|no manoeuvre")],
    ids=range(7),
)  # fmt: skip
def test_what_is_no_log_is_refused(tmp_path, content, message):
    (tmp_path / "log").write_bytes(content)
    with pytest.raises(InputError, match=message):
        judged(tmp_path / "log", "zigzag")


def test_a_damaged_log_is_judged_or_refused_but_never_crashes(tmp_path):
    rng, log = random.Random(0), {name: values[::15] for name, values in zigzag_log().items()}
    rubbish = [b",", b"\n", b'"', b"-", b"e99", b"\xff", b":", b";", b" ", b"9" * 12, b"nan", b"\t", b""]
    outcomes = set()
    for _ in range(150):
        data = bytearray("\n".join(lines(log, rng.choice(",; "))).encode()[: rng.choice([150, 3000, None, None])])
        for _ in range(rng.choice([1, 5, 60])):
            at = rng.randrange(len(data))
            data[at : at + rng.randrange(3)] = rng.choice(rubbish)
        (tmp_path / "log").write_bytes(data)
        with suppress(InputError):
            kind = rng.choice(["zigzag", "zigzag", "turning-circle", "stopping", "pivot"])
            outcomes.add(judged(tmp_path / "log", kind, length_m=LENGTH)[0].verdict)
    assert "pass" in outcomes

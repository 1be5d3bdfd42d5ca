"""Free-running tests of KVLCC2 by MARIN and HSVA, as published and as people would save them."""

import math

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support import sample
from tests.trial_logs import clock, geographic, judged, lines, save

NAMES = ("time_s", "x_m", "y_m", "heading_deg", "rudder_deg")
OVERSHOOTS = [f"{number}_overshoot_deg" for number in ("first", "second", "third", "fourth")]
TRIALS = {
    "marin_kvlcc2_turn35_stbd": ("turning-circle", 320, {"advance_l": 3.09, "tactical_diameter_l": 3.35}, 0.03),
    "marin_kvlcc2_zigzag10_stbd": ("zigzag", 320, dict(zip(OVERSHOOTS, (8.2, 21.9), strict=False)), 0.2),
    "hsva_kvlcc2_zigzag20-10_port": (
        "zigzag",
        7,
        dict(zip(OVERSHOOTS, (11.97, 13.87, 13.16, 12.15), strict=True)),
        0.2,
    ),
}


def rows(log, chosen):
    return {name: values[chosen] for name, values in log.items()}


def title_lines_and_blank_rows(log, path, _):
    text = lines(log)
    return save(path, ["Free-running test 12, 2008", "Lpp,320,Draught,20.8,", "", *text[:50], "", ",,,,", *text[50:]])


def semicolons_and_decimal_commas(log, path, _):
    text = [line.replace(".", ",") for line in lines(log, ";")[1:]]
    return save(path, ["Zeit;x;y;Kurs;Ruder", "s;m;m;°;°", *text], "cp1252")


def tabs_in_utf16(log, path, _):
    return save(path, lines(log, "\t"), "utf-16")


def aligned_by_blanks(log, path, _):
    return save(
        path, ["% Time [s] X [m] Y [m] Heading [deg] Rudder [deg]", *("  " + row for row in lines(log, "   ")[1:])]
    )


def no_header(log, path, _):
    return save(path, lines(log)[1:]), {"time": "1", "x": "2", "y": "3", "heading": "4:deg", "rudder": "5:deg"}


def clock_times(log, path, _):
    return save(path, log | {"time_s": [f"17/03/2008 {time}" for time in clock(log["time_s"])]})


def whole_seconds(log, path, _):
    return save(path, log | {"time_s": np.floor(log["time_s"])})


def doubled_rows(log, path, _):
    return save(path, rows(log, np.sort([*range(len(log["time_s"])), *range(0, len(log["time_s"]), 7)])))


def newest_first(log, path, _):
    return save(path, rows(log, slice(None, None, -1)))


def gaps(log, path, length):
    run = log["time_s"] * 8 / 320 if length > 100 else log["time_s"] * 1.18 / 7
    return save(path, rows(log, (run + 1.1) % 1.7 > 0.25))


def noise_and_spikes(log, path, length):
    normal = np.random.default_rng(1).normal
    sizes = {"x_m": 0.003 * length, "y_m": 0.003 * length, "heading_deg": 0.1, "rudder_deg": 0.2}
    noisy = log | {name: log[name] + normal(0, size, len(log[name])) for name, size in sizes.items()}
    noisy["heading_deg"][[150, 600]] += 90
    noisy["rudder_deg"][300:303] = -999
    return save(path, noisy)


def heading_that_wraps(log, path, _):
    return save(path, log | {"heading_deg": (log["heading_deg"] + 355) % 360})


def latitude_and_longitude(log, path, _):
    place = (log.pop("x_m") + 1j * log.pop("y_m")) * np.exp(1j * math.radians(200))
    fixes = [[f"{value:.9f}" for value in one] for one in geographic(place.real, place.imag)]
    return save(path, log | {"heading_deg": (log["heading_deg"] + 200) % 360, "Lat": fixes[0], "Lon": fixes[1]})


def degrees_and_minutes(log, path, _):
    fixes = [np.divmod(degrees * 60, 60) for degrees in geographic(log.pop("x_m"), log.pop("y_m"), 53.0, 2.0)]
    latitude, longitude = ([f"{one:.7f}" for one in 100 * whole + minutes] for whole, minutes in fixes)
    return save(path, log | {"latitude": latitude, "longitude": longitude})


def x_east_and_y_north(log, path, _):
    return save(path, log | {"x_m": log["y_m"], "y_m": log["x_m"]})


def rudder_to_starboard_in_radians(log, path, _):
    return save(path, {"psi": np.radians(log.pop("heading_deg")), "delta": -np.radians(log.pop("rudder_deg"))} | log)


def workbook(log, path, _):
    book = openpyxl.Workbook(write_only=True)
    book.create_sheet("Notes").append(["Model 1234"])
    sheet = book.create_sheet("Run")
    for row in (["Trial"], [], list(log), *zip(*log.values(), strict=True)):
        sheet.append(row)
    book.save(path)
    return path


def parquet(log, path, _):
    pq.write_table(pa.table(log), path)
    return path


WAYS = [
    title_lines_and_blank_rows, semicolons_and_decimal_commas, tabs_in_utf16, aligned_by_blanks, no_header,
    clock_times, whole_seconds, doubled_rows, newest_first, gaps, noise_and_spikes, heading_that_wraps,
    latitude_and_longitude, degrees_and_minutes, x_east_and_y_north, rudder_to_starboard_in_radians, workbook, parquet,
]  # fmt: skip


@pytest.mark.parametrize("way", [None, *WAYS], ids=lambda way: way.__name__ if way else "as_published")
@pytest.mark.parametrize("name", TRIALS)
def test_gives_the_expected_figures(name, way, tmp_path):
    kind, length, expected, tolerance = TRIALS[name]
    saved = sample(f"trials/{name}.csv")
    if way:
        table = np.genfromtxt(saved, delimiter=",", names=True)
        saved = way({name: table[name] for name in NAMES}, tmp_path / "log", length)
    path, columns = saved if isinstance(saved, tuple) else (saved, {})
    (case,) = judged(path, kind, columns, length_m=length)
    assert {metric: case.metrics[metric] for metric in expected} == pytest.approx(expected, abs=tolerance)
    assert case.verdict == "pass"
    assert ("port" if "port" in name else "starboard") in case.params.values()

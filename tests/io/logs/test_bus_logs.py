"""Bus logs that other people's encoders wrote, and real captures."""

import math
import random
import struct
from contextlib import suppress

import can
import numpy as np
import pynmea2
import pytest

from keelrig.errors import InputError
from keelrig.io.logs import read_bus_log
from tests.support import sample
from tests.trial_logs import LENGTH, clock, geographic, judged, save, turning_log

CIRCLE = ("advance_l", "tactical_diameter_l")


@pytest.fixture(scope="module")
def turn(tmp_path_factory):
    log = turning_log(seconds=150)
    (case,) = judged(save(tmp_path_factory.mktemp("turn") / "log.csv", log), "turning-circle", length_m=LENGTH)
    place = (log["x_m"] + 1j * log["y_m"]) * np.exp(1j * math.radians(300))
    fixes = geographic(place.real, place.imag, -33.0, -70.0)
    rows = zip(log["time_s"], *fixes, (log["heading_deg"] + 300) % 360, log["rudder_deg"], strict=True)
    return list(rows), pytest.approx([case.metrics[name] for name in CIRCLE], abs=0.01)


def circle(path):
    (case,) = judged(path, "turning-circle", length_m=LENGTH)
    return [case.metrics[name] for name in CIRCLE]


def sentences(rows, prefix):
    def minutes(degrees, digits):
        return f"{int(abs(degrees)):0{digits}}{abs(degrees) % 1 * 60:08.5f}"

    for index, (time, latitude, longitude, heading, rudder) in enumerate(rows):
        (moment,) = clock(np.array([time]))
        fix = (
            moment.replace(":", ""),
            "A",
            minutes(latitude, 2),
            "S",
            minutes(longitude, 3),
            "W",
            "15.5",
            "",
            "010125",
        )
        said = [pynmea2.RMC("GP", "RMC", fix)] * (index % 10 == 0)
        said += [
            pynmea2.HDT("HE", "HDT", (f"{heading:.1f}", "T")),
            pynmea2.RSA("II", "RSA", (f"{rudder:.1f}", "A", "", "V")),
        ]
        yield from (prefix.format(clock=moment, unix=1.7e9 + time) + str(sentence) for sentence in said)


@pytest.mark.parametrize("prefix", ["", "2025-01-01T{clock}Z ", "{unix:.3f};N;"])
def test_nmea_0183_turn(turn, tmp_path, prefix):
    rows, expected = turn
    said = list(sentences(rows, prefix))
    said[500] = said[500][:-8] + "9" + said[500][-7:]
    assert circle(save(tmp_path / "trial.nmea", said)) == expected


def frames(rows):
    for time, latitude, longitude, heading, rudder in rows:
        for pgn, source, payload in (
            (127250, 3, struct.pack("<BHhhB", 0, round(math.radians(heading) * 1e4), 0x7FFF, 0x7FFF, 0xFC)),
            (127250, 9, struct.pack("<BHhhB", 0, 0xFFFF, 0x7FFF, 0x7FFF, 0xFC)),
            (127245, 4, struct.pack("<BBhhH", 0, 0xF8, 0x7FFF, round(math.radians(rudder) * 1e4), 0xFFFF)),
            (129025, 5, struct.pack("<ii", round(latitude * 1e7), round(longitude * 1e7))),
        ):
            yield can.Message(1.7e9 + time, 2 << 26 | pgn << 8 | source, data=payload)


@pytest.mark.parametrize("suffix", [".log", ".asc", ".blf", ".log.gz"])
def test_nmea_2000_turn(turn, tmp_path, suffix):
    rows, expected = turn
    with can.Logger(path := tmp_path / f"trial{suffix}") as logger:
        for frame in frames(rows[::2]):
            logger(frame)
    assert circle(path) == expected


def test_a_real_nmea_0183_capture():
    columns = read_bus_log(sample("nmea/nmea0183_gofree.log"), None).columns
    first = [math.degrees(columns[f"{name} [rad]"][1][0]) for name in ("hdg", "latitude", "longitude")]
    assert first == pytest.approx([181.7, 53 + 10.8115 / 60, 5 + 25.7025 / 60])


def test_a_real_nmea_2000_capture():
    columns = read_bus_log(sample("nmea/ydwg_2020.raw"), None).columns
    first = [columns[f"{name} [rad]"][1][0] for name in ("heading", "rudder", "latitude", "longitude")]
    assert first == pytest.approx([1.4870, 0.2234, math.radians(14.5969), math.radians(-61.0223)], abs=1e-4)


def test_a_log_that_cannot_be_read_says_what_it_lacks(tmp_path):
    for text, message in (
        ("$HEHDT,10.0,T\n" * 9, "no times"),
        ("(0.1) can0 100#00\n", "-p dbc="),
        ("(0.1) a 1#0\nx", "CAN"),
    ):
        with pytest.raises(InputError, match=message):
            judged(save(tmp_path / "log", [text]), "zigzag")


def test_damaged_bus_logs_never_crash(turn, tmp_path):
    rng, read = random.Random(0), 0
    dumped = [f"({f.timestamp:.3f}) can0 {f.arbitration_id:08X}#{f.data.hex()}" for f in frames(turn[0][:30])]
    for text in ("\n".join(sentences(turn[0][:60], "")).replace("*", ","), "\n".join(dumped)) * 40:
        characters = list(text)
        for _ in range(rng.choice([1, 30])):
            characters[rng.randrange(len(characters))] = rng.choice([*",.*#$9-e\n é", "", "9" * 400])
        with suppress(InputError):
            read += bool(read_bus_log(save(tmp_path / "log", ["".join(characters)]), None))
    assert read > 20

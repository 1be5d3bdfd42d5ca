"""Reading a log of NMEA 0183 sentences."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from keelrig.errors import InputError
from keelrig.io.logs.recording import Gatherer, Recording, label_and_binding, unwrap_day
from keelrig.io.nmea0183.codec import Field, SentenceWire, checksum
from keelrig.textfile import open_text

WANTED = (
    ("heading", "rad", "HDT.heading", None),
    ("hdg", "rad", "HDG.heading", None),
    ("hdt", "rad", "THS.1", "deg"),
    ("rudder", "rad", "RSA.angle", None),
    ("latitude", "rad", "RMC.latitude", None),
    ("longitude", "rad", "RMC.longitude", None),
    ("latitude", "rad", "GGA.latitude", None),
    ("longitude", "rad", "GGA.longitude", None),
    ("surge", "m/s", "VBW.water_ahead", None),
    ("stw", "m/s", "VHW.5", "kn"),
    ("sog", "m/s", "RMC.speed", None),
    ("sog", "m/s", "VTG.speed", None),
    ("ground_surge", "m/s", "VBW.ground_ahead", None),
    ("bow_ground_sway", "m/s", "VBW.ground_starboard", None),
    ("stern_ground_sway", "m/s", "VBW.9", "kn"),
    ("shaft", "rad/s", "RPM.3", "rpm"),
)
TIME_FIELDS = {"RMC": 1, "GGA": 1, "ZDA": 1, "GLL": 5}
LONGEST_LINE = 4096
_SENTENCE = re.compile(r"\$([A-Z][A-Z0-9]{4},[^*\r\n]*)(?:\*([0-9A-Fa-f]{2}))?")
_HHMMSS = re.compile(r"([0-2][0-9]):?([0-5][0-9]):?([0-6][0-9](?:\.[0-9]+)?)")
_CLOCK = re.compile(r"([0-9]{1,2}):([0-9]{2}):([0-9]{2}(?:\.[0-9]+)?)")
_SINCE_1970 = re.compile(r"(?<![0-9])(1[0-9]{9})(?:\.?([0-9]{1,9}))?")


def read_sentences(path: Path) -> Recording:
    """Time is the logger's stamp before each sentence, or else that of the satellite sentences around it."""
    gathered, fields = Gatherer(), defaultdict(list)
    for name, unit, at, wire_unit in WANTED:
        label, binding = label_and_binding(name, unit, SentenceWire(at=at, unit=wire_unit))
        fields[at[:3]].append((label, Field(binding, gathered)))
    logger: list[tuple[int, float]] = []
    satellite: list[tuple[int, float]] = []
    damaged = 0
    with open_text(path) as file:
        for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), "")):
            if not (match := _SENTENCE.search(line)):
                continue
            if match[2] and match[2].upper().encode() != checksum(match[1].encode()):
                damaged += 1
                continue
            texts = match[1].split(",")
            kind, when = texts[0][2:], number
            if match.start():
                _stamp(logger, number, _logger_time(line[: match.start()]))
            if kind in TIME_FIELDS and (own := _HHMMSS.fullmatch("".join(texts[TIME_FIELDS[kind] :][:1]))):
                _stamp(satellite, number, _seconds(own))
                when = number if logger else satellite[-1][0]
            for label, field in fields.get(kind, ()):
                gathered.add(label, texts[0], when, field.read(texts))
    if damaged:
        gathered.flag("checksum", f"{damaged} sentences with a wrong checksum were left out")
    return _timed(path, gathered.recording(), logger if len(logger) > 1 else satellite)


def _seconds(match: re.Match[str]) -> float:
    return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])


def _logger_time(prefix: str) -> float | None:
    if clock := _CLOCK.search(prefix):
        return _seconds(clock)
    stamp = _SINCE_1970.search(prefix)
    return float(f"{stamp[1]}.{stamp[2] or 0}") % 86400 if stamp else None


def _stamp(stamps: list[tuple[int, float]], line: int, seconds: float | None) -> None:
    """Keep the first line of each new time."""
    if seconds is not None and (not stamps or seconds != stamps[-1][1]):
        stamps.append((line, seconds))


def _timed(path: Path, by_line: Recording, stamps: list[tuple[int, float]]) -> Recording:
    if not by_line.columns:
        raise InputError(f"{path}: no NMEA 0183 sentence in it gives heading, rudder, position or speed")
    if len(stamps) < 2:
        raise InputError(f"{path}: has no times: it needs RMC, GGA, GLL or ZDA sentences, or a stamp on each line")
    lines, seconds = np.array(stamps).T
    seconds = unwrap_day(seconds)
    if (back := seconds < np.maximum.accumulate(seconds) - 5).any():
        raise InputError(f"{path}: time goes back at line {lines[back.argmax()] + 1:.0f}. Save each run by itself.")
    # The ends are extended at the log's mean pace, for the sentences before the first stamp and after the last.
    pace, far = np.ptp(seconds) / np.ptp(lines), 1e6
    lines = np.concatenate(([lines[0] - far], lines, [lines[-1] + far]))
    seconds = np.concatenate(([seconds[0] - far * pace], seconds, [seconds[-1] + far * pace])) - seconds[0]
    columns = {label: (np.interp(at, lines, seconds), values) for label, (at, values) in by_line.columns.items()}
    notes = [*by_line.notes, "Times count from the log's first stamp."]
    if "hdg [rad]" in columns and "heading [rad]" not in columns:
        notes.append("The heading is magnetic, as HDG gives it: variation and deviation are not applied.")
    return Recording(columns, notes)

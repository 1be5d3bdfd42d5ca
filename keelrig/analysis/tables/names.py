"""What a column's label says: `Rudder Angle (°)`, `rudderAngle_deg` and `RUDDER ANGLE/deg` are one thing."""

import re
from typing import NamedTuple

_SPELLINGS = {
    "s": "s, sec, secs, second, seconds, hh mm ss, utc",
    "ms": "ms, msec, millis, milliseconds",
    "us": "us, µs, μs, usec",
    "min": "min, minutes",
    "h": "h, hr, hours",
    "deg": "deg, degs, degree, degrees, grad, deg t, deg true, degt, dd",
    "rad": "rad, radian, radians",
    "m": "m, meter, meters, metre, metres",
    "mm": "mm",
    "cm": "cm",
    "km": "km",
    "ft": "ft, feet",
    "nmi": "nmi, nm",
    "m/s": "m s, mps, m sec, m per s",
    "ft/s": "ft s",
    "kn": "kn, kt, kts, knot, knots",
    "km/h": "km h, kmh, kph",
    "deg/s": "deg s, deg sec, dps",
    "deg/min": "deg min",
    "rad/s": "rad s",
    "rpm": "rpm",
    "rps": "rps",
    "N*m": "n m",
    "kN*m": "kn m, knm",
    "kg": "kg",
    "%": "pct",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split(", ")}


class Label(NamedTuple):
    stem: str
    """In lower case, with one blank between words."""
    unit: str


def _words(text: str) -> list[str]:
    text = re.sub("Â?[°º]", " deg ", text[:200]).replace("%", " pct ")
    text = re.sub(r"[\[(][^\x00-\x7f]+[\])]", "", text)  # a unit's sign, in some other code page
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())


def is_unit(cell: str) -> bool:
    return " ".join(_words(cell)) in _UNITS or cell.startswith(("[", "("))


def parse_label(label: str) -> Label:
    words = _words(label)
    for start in range(max(len(words) - 3, 1), len(words)):
        if unit := _UNITS.get(" ".join(words[start:])):
            again = parse_label(stem := " ".join(words[:start]))
            return again if again.unit == unit else Label(stem, unit)
    return Label(" ".join(words), "")

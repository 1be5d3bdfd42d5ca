"""The sentences that have named values. Fields count from 1, as in the standard."""

from dataclasses import dataclass, field

DEGREES_AND_MINUTES = 1e-5 / 60


@dataclass(frozen=True)
class Value:
    position: int
    unit: str | None = None
    decimals: int = 2
    limits: tuple[float, float] = (-9999, 9999)
    sides: str = ""
    """The letters for positive and negative, which the next field holds in place of a sign."""
    degree_digits: int = 0
    """For a position, written as degrees and minutes."""
    status: int = 0
    """The field that says whether the value is valid."""


@dataclass(frozen=True)
class Sentence:
    talker: str = "II"
    cycle_ms: float = 100
    template: str = ""
    """Every field as it goes out while nothing is bound to it."""
    values: dict[str, Value] = field(default_factory=dict)
    marks: dict[int, str] = field(default_factory=dict)
    """By status field, its letters for valid and invalid, where they are not A and V."""
    only: tuple[int, str] | None = None
    """A field and its text, without which a sentence of this name means something else."""


def _direction(position: int, status: int = 0) -> Value:
    return Value(position, "deg", 2, (0, 360), status=status)


def _speed(position: int, status: int, lowest: float = 0) -> Value:
    return Value(position, "kn", 2, (lowest, 999), status=status)


def _position(first: int, status: int) -> dict[str, Value]:
    return {
        "latitude": Value(first, "deg", 5, (-90, 90), "NS", 2, status),
        "longitude": Value(first + 2, "deg", 5, (-180, 180), "EW", 3, status),
    }


_CONTROL = {
    "rudder_angle": Value(2, "deg", 2, (-90, 90), "RL"),
    "steering_mode": Value(4),
    "heading_to_steer": _direction(10),
}

SENTENCES = {
    "HDT": Sentence("HE", 100, ",T", {"heading": _direction(1)}),
    "HDG": Sentence("HC", 100, ",,,,", {"heading": _direction(1)}),
    "ROT": Sentence("TI", 100, ",V", {"rate": Value(1, "deg/min", 1, status=2)}),
    "RSA": Sentence(
        "II",
        100,
        ",V,,V",
        {"angle": Value(1, "deg", 2, (-90, 90), status=2), "port_angle": Value(3, "deg", 2, (-90, 90), status=4)},
    ),
    "RMC": Sentence(
        "GP", 1000, "{time},V,,,,,,,{date},,,A", {**_position(3, 2), "speed": _speed(7, 2), "course": _direction(8, 2)}
    ),
    "GGA": Sentence("GP", 1000, "{time},,,,,0,12,0.8,0.0,M,0.0,M,,", _position(2, 6), marks={6: "10"}),
    "VTG": Sentence(
        "GP",
        1000,
        ",T,,M,,N,,K,N",
        {"course": _direction(1, 9), "speed": _speed(5, 9), "speed_kmh": Value(7, "km/h", 2, (0, 999), status=9)},
        marks={9: "AN"},
    ),
    "VBW": Sentence(
        "VD",
        1000,
        ",,V,,,V,,V,,V",
        {
            "water_ahead": _speed(1, 3, -999),
            "water_starboard": _speed(2, 3, -999),
            "ground_ahead": _speed(4, 6, -999),
            "ground_starboard": _speed(5, 6, -999),
        },
    ),
    "MWV": Sentence("WI", 1000, ",R,,N,V", {"angle": _direction(1, 5), "speed": _speed(3, 5)}, only=(2, "R")),
    "HTC": Sentence("II", 100, "V,,,,N,,,,,,,,T", _CONTROL),
    "HTD": Sentence("AG", 100, "V,,,,N,,,,,,,,T,A,A,A,", _CONTROL),
}

KNOTS_PER = {"N": 1.0, "M": 3600 / 1852, "K": 1000 / 1852, "S": 1609.344 / 1852}
"""MWV names the unit of its speed in the next field."""

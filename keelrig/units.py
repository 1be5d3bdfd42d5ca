"""Unit conversion at the edges. Inside the rig every value is SI.

pint's default registry treats angles as plain numbers (so 60 rpm is 6.28 Hz) and reads `C` as coulomb.
This one gives angle a dimension of its own and knows the spellings found in DBC files and register maps.
"""

import math
import re
from functools import cache
from typing import Any, NamedTuple

from keelrig.errors import InputError, unknown

_DEFINITIONS = """
micro- = 1e-6 = u- = µ- = μ-
milli- = 1e-3 = m-
centi- = 1e-2 = c-
hecto- = 1e2 = h-
kilo- = 1e3 = k-
mega- = 1e6 = M-
meter = [length] = m = metre
second = [time] = s = sec
gram = [mass] = g
ampere = [current] = A = amp
kelvin = [temperature]; offset: 0 = K
radian = [angle] = rad
degree = 0.017453292519943295 * radian = deg
revolution = 360 * degree = rev = r
minute = 60 * second = min
hour = 60 * minute = h = hr
day = 24 * hour
rpm = revolution / minute
rps = revolution / second
hertz = 1 / second = Hz
foot = 0.3048 * meter = ft = feet
nautical_mile = 1852 * meter = nmi = NM
knot = nautical_mile / hour = kn = kt = kts
kmh = kilometer / hour = kph
mph = 1609.344 * meter / hour
litre = 1e-3 * meter ** 3 = l = L = liter
tonne = 1000 * kilogram = t
newton = kilogram * meter / second ** 2 = N
newton_meter = newton * meter = Nm
pascal = newton / meter ** 2 = Pa
bar = 1e5 * pascal
psi = 6894.757293168 * pascal
joule = newton * meter = J
watt = joule / second = W = VA = var = VAr = VAR
watt_hour = watt * hour = Wh = VAh = varh = VARh
ampere_hour = ampere * hour = Ah
volt = watt / ampere = V
celsius = kelvin; offset: 273.15 = degC = C
fahrenheit = 5 / 9 * kelvin; offset: 255.37222222222223 = degF = F
per_unit = 1 = pu
percent = 0.01 = pct
"""
_SPELLINGS = {
    "": "1", "-": "1", "none": "1", "bool": "1", "p.u.": "pu", "°c": "degC", "deg c": "degC",
    "°f": "degF", "deg f": "degF", "grad": "deg", "rpm": "rpm", "1/min": "rpm", "u/min": "rpm",
    "hz": "Hz", "kpa": "kPa", "kw": "kW", "km/h": "km/h", "knots": "kn", "deg": "deg", "rad": "rad",
    "degrees": "deg", "v ac": "V", "v dc": "V", "a ac": "A", "a dc": "A", "volts": "V", "amps": "A",
    "degrees celsius": "degC", "degrees centigrade": "degC", "decimal degrees": "deg", "w ac": "W", "w dc": "W",
    "seconds": "s", "kvar": "kvar", "kwh": "kWh", "count": "1", "degk": "K",
}  # fmt: skip
_TERM = r"(?:1|[^\W\d]+(?:\^-?\d)?)"
_EXPRESSION = re.compile(rf"{_TERM}(?:[*/]{_TERM}){{0,5}}")
_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*(.*?)\s*")
_COMMON = ("deg", "rad", "deg/s", "deg/min", "rad/s", "rpm", "m", "m/s", "kn", "km/h", "s", "Hz", "%", "kPa")

FIELD_UNITS = {"rad": "deg", "rad/s": "deg/s", "m/s": "kn", "Pa": "kPa", "W": "kW", "kg/s": "kg/h"}
"""The unit in which a person reads or types a quantity, by its SI unit."""

KNOT, KMH_PER_M_S = 1852 / 3600, 3.6
"""A knot in m/s, and the other common factor between speeds."""


class Conversion(NamedTuple):
    """target = gain * source + offset"""

    gain: float = 1.0
    offset: float = 0.0

    def __call__(self, value: Any) -> Any:
        return value * self.gain + self.offset


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(_DEFINITIONS.strip().splitlines())


def _parse(spelling: str) -> Any:
    import pint

    text = _SPELLINGS.get(spelling.strip().lower(), spelling.strip())
    for written, meant in (("°", "deg"), ("º", "deg"), ("%", "pct"), ("²", "2"), ("³", "3"), ("·", "*")):
        text = text.replace(written, meant)
    text = re.sub(r"\s+", "*", re.sub(r"\s*([*/])\s*", r"\1", text.replace("**", "^")))
    text = re.sub(r"(?<=[^\W\d])([23])\b", r"^\1", text)
    # The grammar is checked first because pint evaluates arithmetic, and raises anything on a stray text.
    if _EXPRESSION.fullmatch(text):
        try:
            return _registry().parse_units("" if text == "1" else text)
        except (pint.PintError, ValueError):
            pass
    raise unknown("unit", spelling, _COMMON)


@cache
def conversion(source: str, target: str) -> Conversion:
    """How to turn a value in `source` units into `target` units."""
    if source == target:
        return Conversion()
    source_unit, target_unit = _parse(source), _parse(target)
    if source_unit.dimensionality != target_unit.dimensionality:
        raise InputError(f"unit {source!r} does not measure the same quantity as {target!r}")
    zero, one = (float(_registry().Quantity(x, source_unit).to(target_unit).magnitude) for x in (0.0, 1.0))
    return Conversion(one - zero, zero)


def convertible(source: str, target: str) -> bool:
    try:
        conversion(source, target)
    except InputError:
        return False
    return True


def split_quantity(text: str) -> tuple[float, str]:
    """`"5 deg"` as `(5.0, "deg")`. The unit may be empty."""
    if not (match := _NUMBER_AND_UNIT.fullmatch(text)) or match[2][:1] in tuple(",.0123456789"):
        raise InputError(f"expected a number with a decimal point, and optionally its unit, not {text!r}")
    return float(match[1]), match[2]


def number_text(value: float, digits: int = 4) -> str:
    """To `digits` significant figures, but with no exponent on a number that reads well without."""
    return f"{value:.0f}" if 10**digits - 0.5 <= abs(value) < 1e9 else f"{value:.{digits}g}"


def unit_label(unit: str) -> str:
    """A pure number shows no unit."""
    return "" if unit == "1" else unit


def quantity_text(value: float | None, unit: str = "", digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "no value"
    return f"{number_text(value, digits)} {unit_label(unit)}".strip()

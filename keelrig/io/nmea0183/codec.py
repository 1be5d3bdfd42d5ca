"""Signal values to the fields of a sentence, and back."""

import math
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import reduce
from operator import xor
from typing import Annotated

from pydantic import Field as Constraint

from keelrig.errors import InputError, unknown
from keelrig.io.link import Binding, Observer, Wire
from keelrig.io.nmea0183.sentences import DEGREES_AND_MINUTES, KNOTS_PER, SENTENCES, Sentence, Value
from keelrig.io.scaling import Scaling
from keelrig.signals import NO_VALUE

EPOCH = datetime(2025, 1, 1)
"""The date and time that sentences give when a run begins."""
_AT = re.compile(r"(P[A-Z0-9]{3,8}|(?:[A-Z][A-Z0-9])?[A-Z]{3})\.(\w+)")
_NUMBER = re.compile(r" *[-+]?([0-9]{1,15}\.?[0-9]*|\.[0-9]+)")


class SentenceWire(Wire):
    decimals: Annotated[int, Constraint(ge=0, le=9)] | None = None
    values: dict[int, Annotated[str, Constraint(pattern=r"^[\w.+-]+$")]] = Constraint(default_factory=dict)
    """An enumeration: the field's text for each of our values."""


def formatter(address: str) -> str:
    """A sentence's name without its talker. A proprietary one has no talker."""
    return address if address.startswith("P") and len(address) > 3 else address[-3:]


def checksum(body: bytes) -> bytes:
    return b"%02X" % reduce(xor, body, 0)


def locate(binding: Binding) -> tuple[str, Sentence, Value]:
    """The address as written, and what is known of the sentence and the value."""
    match = _AT.fullmatch(binding.wire.at)
    if match:
        sentence = SENTENCES.get(formatter(match[1]), Sentence())
        if match[2] in sentence.values:
            return match[1], sentence, sentence.values[match[2]]
        if re.fullmatch(r"[1-9][0-9]?", match[2]):
            return match[1], sentence, Value(int(match[2]))
    known = (f"{name}.{value}" for name, sentence in SENTENCES.items() for value in sentence.values)
    error = unknown("sentence value", binding.wire.at, known, binding.where)
    raise InputError(f'{error} Any other field goes by its number, as in "PXYZ.1".')


class Field:
    def __init__(self, binding: Binding, observer: Observer) -> None:
        self.binding, self._observer = binding, observer
        self.address, self.sentence, value = locate(binding)
        self.value, wire = value, binding.wire
        self.positions = range(value.position, value.position + 1 + bool(value.sides))
        self._marks = self.sentence.marks.get(value.status, "AV")
        self._texts: dict[float, str] = wire.values
        self._decimals = value.decimals if wire.decimals is None or value.degree_digits else wire.decimals
        if value is SENTENCES["HTC"].values["steering_mode"] and not wire.values:
            raise InputError(f'{binding.where}: give each mode its letter: values = {{ 0 = "M", 1 = "R", 2 = "H" }}')
        # A field that goes by number is as fine as its signal needs, and drops the zeros that it does not.
        self._trimmed = value.unit is None and wire.decimals is None
        if self._trimmed:
            self._decimals = 4
        self._step = step = DEGREES_AND_MINUTES if value.degree_digits else 10.0**-self._decimals
        low, high = value.limits if value.unit and wire.unit is None else (-1e9, 1e9)
        if binding.signal.wraps and not value.unit:
            low = 0
        raw_range = round(low / step), round(high / step)
        self.scaling = Scaling(binding, observer, unit=value.unit, scale=step, offset=0, raw_range=raw_range)

    def write(self, fields: list[str], reading: float) -> bool:
        """False, and nothing is written, if there is no value."""
        value = self.value
        if self._texts:
            if reading not in self._texts and not math.isnan(reading):
                self._flag(f"{reading:g} has no entry in values")
            fields[value.position] = self._texts.get(reading, "")
            return reading in self._texts
        if (raw := self.scaling.to_raw(reading)) is None:
            return False
        if value.sides:
            fields[value.position + 1], raw = value.sides[raw < 0], abs(raw)
        if value.degree_digits:
            degrees, rest = divmod(int(raw), 6_000_000)
            text = f"{degrees:0{value.degree_digits}}{rest / 1e5:08.5f}"
        else:
            text = f"{raw * self._step:.{self._decimals}f}"
        fields[value.position] = text.rstrip("0").rstrip(".") if self._trimmed else text
        return True

    def mark(self, fields: list[str], valid: bool) -> None:
        if self.value.status:
            fields[self.value.status] = self._marks[not valid]

    def read(self, fields: Sequence[str]) -> float:
        value = self.value
        text, after = (*fields[value.position : value.position + 2], "", "")[:2]
        if not text or (0 < value.status < len(fields) and fields[value.status] == self._marks[1]):
            return NO_VALUE
        if self._texts:
            number = next((float(ours) for ours, theirs in self._texts.items() if theirs == text), None)
            return self._flag(f"{text[:20]!r} has no entry in values") if number is None else number
        if not _NUMBER.fullmatch(text):
            return self._flag(f"{text[:20]!r} is not a number")
        number = float(text)
        if value.degree_digits:
            degrees, minutes = divmod(number, 100)
            if number < 0 or minutes >= 60:
                return self._flag(f"{text[:20]!r} is not degrees and minutes")
            number = degrees + minutes / 60
        if value.sides and number:
            if len(after) != 1 or after not in value.sides:
                return self._flag(f"{text[:20]} has no {value.sides[0]} or {value.sides[1]}")
            number = abs(number) if after == value.sides[0] else -abs(number)
        if value is SENTENCES["MWV"].values["speed"]:
            number *= KNOTS_PER.get(after, NO_VALUE)
        return self.scaling.from_raw(round(number / self._step, 6))

    def _flag(self, problem: str) -> float:
        at = self.binding.wire.at
        self._observer.flag(at, f"{self.binding.signal.name} in {at}: {problem}")
        return NO_VALUE


class Encoder:
    """Makes one sentence."""

    def __init__(self, fields: list[Field]) -> None:
        self.fields, address, sentence = fields, fields[0].address, fields[0].sentence
        self.name = formatter(address)
        self._blank = [sentence.talker + address if len(address) == 3 else address, *sentence.template.split(",")]
        self._blank += [""] * (max(field.positions.stop for field in fields) - len(self._blank))
        self._dated = "{" in sentence.template

    def encode(self, values: Sequence[float], now: float) -> bytes:
        texts = self._blank.copy()
        written = [field.write(texts, values[field.binding.slot]) for field in self.fields]
        for valid in (True, False):  # one missing value makes all under its status invalid
            for field, has_value in zip(self.fields, written, strict=True):
                if has_value == valid:
                    field.mark(texts, valid)
        if self.name == "RMC" and texts[2] == "V":
            texts[12] = "N"
        body = ",".join(texts)
        if self._dated:
            moment = EPOCH + timedelta(seconds=round(now, 2))
            body = body.format(time=f"{moment:%H%M%S.%f}"[:9], date=f"{moment:%d%m%y}")
        data = body.encode()
        return b"$%s*%s\r\n" % (data, checksum(data))

"""Between a signal's SI value and the number in a frame or register. Shared by every binary bus."""

import math
from collections.abc import Mapping

from keelrig.errors import InputError
from keelrig.io.link import Binding, Observer
from keelrig.signals import NO_VALUE, Role

FLOAT32_MAX = 3.4028234663852886e38
FEWEST_STEPS = 200


def integer_range(bits: int, signed: bool) -> tuple[int, int]:
    return (-(1 << bits - 1), (1 << bits - 1) - 1) if signed else (0, (1 << bits) - 1)


class Scaling:
    """raw = gain * SI + bias, where the wire's own value is raw * scale + offset in `unit`."""

    def __init__(
        self,
        binding: Binding,
        observer: Observer,
        *,
        unit: str | None,
        scale: float,
        offset: float,
        raw_range: tuple[float, float],
        integer: bool = True,
        not_available: int | None = None,
    ) -> None:
        to_wire = binding.to_wire(unit)
        self.binding, self.slot, self.integer = binding, binding.slot, integer
        self.gain = to_wire.gain / scale
        self.bias = (to_wire.offset - offset) / scale
        self.not_available = not_available if binding.wire.not_available is None else binding.wire.not_available
        self.low, self.high = raw_range
        if self.not_available == self.high:
            self.high -= 1
        elif self.not_available == self.low:
            self.low += 1
        self._observer = observer
        # A direction is wrapped to 0..360 where the wire has no negative values, else to -180..180.
        self.turn = abs(self.gain) * math.tau if binding.signal.wraps else 0.0
        signed = self.low <= self.bias - 0.49 * self.turn and self.high < self.bias + 0.99 * self.turn
        self._wrap_from = self.bias - (self.turn / 2 if signed else 0.0)

    def plain_range(self) -> tuple[float, float]:
        """Raw values that need only gain and bias: a coder may skip `to_raw` for them."""
        low, high = self.low, self.high
        if self.turn:
            low, high = max(low, self._wrap_from), min(high, self._wrap_from + self.turn - 1)
        if self.not_available is not None and low <= self.not_available <= high:
            return math.inf, -math.inf
        return low, high

    def to_raw(self, value: float) -> float | None:
        """The raw number, saturated and flagged if it does not fit. None for no value and no code for that."""
        if math.isnan(value) or (self.turn and math.isinf(value)):
            # A float can carry NaN, but a board must never be handed that as a set point or gain.
            as_nan = not self.integer and self.binding.signal.role is not Role.ORDER
            return NO_VALUE if as_nan and self.not_available is None else self.not_available
        raw = value * self.gain + self.bias
        if self.turn:
            # Half a step of margin, so that 359.999 deg is rounded to 0 and not to 360.
            margin = 0.5 * self.integer
            raw = (raw - self._wrap_from + margin) % self.turn + self._wrap_from - margin
        if not self.low <= raw <= self.high:
            rounding = 1 if self.integer else 0
            if not self.low - rounding < raw < self.high + rounding:
                self._flag(value, "does not fit and was saturated")
            raw = min(max(raw, self.low), self.high)
        return round(raw) if self.integer else raw

    def from_raw(self, raw: float) -> float:
        if raw == self.not_available or not math.isfinite(raw):
            return NO_VALUE
        value = (raw - self.bias) / self.gain
        if not self.low <= raw <= self.high:
            self._flag(value, "arrived outside its declared range")
        return value % math.tau if self.turn else value

    def shortcomings(self) -> list[str]:
        """Where the wire's range or resolution is too small for what the signal does on this vessel."""
        return [note for note in (self.too_narrow(), self._too_coarse()) if note]

    def too_narrow(self) -> str | None:
        signal, at = self.binding.signal, self.binding.wire.at
        if signal.span is None:
            return None
        low, high = sorted((raw - self.bias) / self.gain for raw in (self.low, self.high))
        first, last = signal.span
        slack = max(self._step(), 0.005 * (last - first))
        if high - low >= last - first - 2 * slack if signal.wraps else low - slack <= first and last <= high + slack:
            return None
        reach = " to ".join(map(signal.show, signal.span))
        return f"{at} carries {signal.show(low)} to {signal.show(high)}, but {signal.name} reaches {reach}"

    def _too_coarse(self) -> str | None:
        signal, at = self.binding.signal, self.binding.wire.at
        if signal.span is None or self._step() <= (signal.span[1] - signal.span[0]) / FEWEST_STEPS:
            return None
        return f"{at} moves in steps of {signal.show(self._step())}, which is coarse for {signal.name}"

    def _step(self) -> float:
        return 1 / abs(self.gain) if self.integer else 0.0

    def _flag(self, value: float, what: str) -> None:
        signal, at = self.binding.signal, self.binding.wire.at
        self._observer.flag(at, f"{signal.name} = {signal.show(value)} in {at} {what}")


class Enumeration(Scaling):
    """A table in place of a scale: `codes` gives the raw value for each of the signal's own."""

    def __init__(
        self,
        binding: Binding,
        observer: Observer,
        codes: Mapping[int, int],
        raw_range: tuple[float, float],
        not_available: int | None = None,
    ) -> None:
        super().__init__(
            binding, observer, unit="1", scale=1, offset=0, raw_range=raw_range, not_available=not_available
        )
        for raw in codes.values():
            if not raw_range[0] <= raw <= raw_range[1]:
                raise InputError(f"{binding.where}: values: {binding.wire.at} cannot hold {raw}")
        self._codes: dict[float, int] = {float(value): raw for value, raw in codes.items()}
        self._values: dict[float, int] = {raw: value for value, raw in reversed(list(codes.items()))}

    def plain_range(self) -> tuple[float, float]:
        return math.inf, -math.inf

    def to_raw(self, value: float) -> float | None:
        if value not in self._codes and not math.isnan(value):
            self._flag(value, "has no entry in values")
        return self._codes.get(value, self.not_available)

    def from_raw(self, raw: float) -> float:
        if raw not in self._values and raw != self.not_available:
            self._flag(raw, "arrived, and has no entry in values")
        return self._values.get(raw, NO_VALUE)

    def shortcomings(self) -> list[str]:
        return []

"""From what is heard on a CAN bus to the likely cause of a mismatch with the DBC file."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from keelrig.io.can.codec import Decoder, Encoder, Field
from keelrig.io.can.segment import EXTENDED, Frame, describe_identifier
from keelrig.io.link import Endpoint

MOST_IDENTIFIERS = 2048
MOST_FRAMES_EACH = 5000
MOST_LISTED = 6
PERIOD_RATIO = 1.5

Heard = list[tuple[float, bytes]]


class Evidence:
    def __init__(self, endpoint: Endpoint, encoders: Sequence[Encoder], decoders: Mapping[int, Decoder]) -> None:
        self._endpoint, self._encoders, self._decoders = endpoint, encoders, decoders
        self._heard: dict[int, Heard] = {}

    def note(self, frames: Sequence[Frame], now: float) -> None:
        for identifier, data in frames:
            if identifier in self._decoders or identifier in self._heard or len(self._heard) < MOST_IDENTIFIERS:
                heard = self._heard.setdefault(identifier, [])
                if len(heard) < MOST_FRAMES_EACH:
                    heard.append((now, data))

    def findings(self) -> list[str]:
        if self._decoders and not self._heard:
            return [
                "silence: not one frame was heard. Check the board's power, CAN high and low, the two 120 ohm "
                "terminators, and the bit rate"
            ]
        found = list(self._about_sent())
        for identifier, decoder in self._decoders.items():
            heard = self._heard.get(identifier)
            found += self._about_heard(decoder, heard) if heard else [self._about_missing(decoder)]
        return found

    def _about_sent(self) -> Iterator[str]:
        for name, identifier in {encoder.name: encoder.identifier for encoder in self._encoders}.items():
            if identifier in self._heard:
                shown = describe_identifier(identifier)
                yield f"two senders: another node also sends {name} (id {shown}). Disconnect it"
        for encoder in self._encoders:
            values = {field.scaling: self._endpoint.outbox[field.scaling.slot] for field in encoder.fields}
            unsendable = [scaling.binding.signal.name for scaling, v in values.items() if scaling.to_raw(v) is None]
            if unsendable and not all(map(math.isnan, values.values())):
                yield (
                    f"{encoder.name} is not sent while {unsendable[0]} has no value. "
                    "Give it one under [initial], or give its wire a not_available code"
                )

    def _about_missing(self, decoder: Decoder) -> str:
        expected = decoder.layout.identifier
        missing = f"{decoder.name} (id {describe_identifier(expected)}) was never heard"
        known = {*self._decoders, *(encoder.identifier for encoder in self._encoders)}
        strangers = sorted(self._heard.keys() - known, key=lambda other: abs(other - expected))
        for other in strangers:
            if mix_up := _mix_up(expected, other):
                return f"wrong id: {missing}, but {describe_identifier(other)} was: {mix_up}"
        alike = [describe_identifier(other) for other in strangers if len(self._heard[other][0][1]) == decoder.size]
        if alike:
            return f"wrong id: {missing}. Unbound ids with its {decoder.size} bytes: {', '.join(alike[:MOST_LISTED])}"
        return f"{missing}, though the bus is alive. The board may need to be enabled, or the DBC is another version's"

    def _about_heard(self, decoder: Decoder, heard: Heard) -> Iterator[str]:
        whole = [(time, data) for time, data in heard if len(data) >= decoder.size]
        if not whole:
            yield f"wrong length: {decoder.name} has {len(heard[0][1])} bytes, and the DBC says {decoder.size}"
            return
        for field in decoder.fields:
            frames = [data for _, data in whole if decoder.selects(field.page, data)]
            if not frames:
                yield f"{field.scaling.binding.wire.at} was never heard: no frame selected its multiplexer page"
            elif _bytes_look_swapped(field, frames):
                yield (
                    f"swapped bytes: {field.scaling.binding.wire.at} is out of range, but would be within it in the "
                    "other byte order (@0 and @1 in the DBC)"
                )
        times = [time for time, data in whole if decoder.selects(decoder.fields[0].page, data)]
        if (cycle := decoder.layout.cycle_s) and len(times) > 1:
            period = (times[-1] - times[0]) / (len(times) - 1)
            if not cycle / PERIOD_RATIO <= period <= max(cycle, self._endpoint.period) * PERIOD_RATIO:
                gap = max(later - earlier for earlier, later in pairwise(times))
                yield (
                    f"wrong period: {decoder.name} comes every {period * 1e3:.0f} ms (longest gap {gap * 1e3:.0f} ms), "
                    f"and its cycle time is {cycle * 1e3:g} ms"
                )


def _mix_up(expected: int, other: int) -> str | None:
    number, other_number = expected & ~EXTENDED, other & ~EXTENDED
    if number == other_number:
        return "one has 11 bits and the other 29"
    if f"{number:X}" == str(other_number) or f"{other_number:X}" == str(number):
        return "a decimal id was taken for hexadecimal (a DBC file's are decimal)"
    if expected & other & EXTENDED and (expected ^ other) & 0x03FFFF00 == 0:
        return "only the J1939 priority or source address differs. Set j1939 = true, or source_address"
    return None


def _bytes_look_swapped(field: Field, frames: list[bytes]) -> bool:
    bits, scaling = field.bits, field.scaling
    count, rest = divmod(bits.mask.bit_length(), 8)
    if count < 2 or rest or bits.shift % 8:
        return False
    start = bits.shift // 8 if bits.order == "little" else bits.size - count - bits.shift // 8

    def fits(data: bytes) -> bool:
        raw = bits.unpack(data)
        return raw == scaling.not_available or scaling.low <= raw <= scaling.high

    swapped = (data[:start] + data[start : start + count][::-1] + data[start + count :] for data in frames)
    return not all(map(fits, frames)) and all(map(fits, swapped))

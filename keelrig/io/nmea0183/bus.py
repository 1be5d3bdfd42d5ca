"""An NMEA 0183 bus of the rig file."""

from collections.abc import Hashable, Sequence
from typing import Annotated, Literal

from pydantic import Field as Constraint

from keelrig.errors import unknown
from keelrig.io.cycle import Cycle
from keelrig.io.impairment import Impairments
from keelrig.io.link import Binding, Endpoint, Link, Survey, shared_place
from keelrig.io.nmea0183.codec import Encoder, Field, SentenceWire, formatter, locate
from keelrig.io.nmea0183.link import SentenceLink
from keelrig.io.stream.bus import StreamBus, StreamParameters
from keelrig.io.stream.passage import Passage
from keelrig.settings import Positive

LONGEST_SENTENCE = 82


class Nmea0183Parameters(StreamParameters):
    role: Literal["server", "client"] = "server"
    baud: Annotated[int, Constraint(ge=300, le=12_000_000)] = 4800
    cycle_ms: dict[str, Positive] = Constraint(default_factory=dict)
    """By sentence, without its talker."""
    require_checksum: bool = True


class Nmea0183Bus(StreamBus):
    Parameters = Nmea0183Parameters
    Wire = SentenceWire
    trace_format = "text"
    parameters: Nmea0183Parameters
    _received: Sequence[Binding] = ()

    @property
    def boards_hear_one_another(self) -> bool:
        return False

    def link(self, endpoint: Endpoint, *, in_memory: bool) -> Link:
        settings, real_time = self.parameters, not in_memory
        if endpoint.name:
            passage = Passage(Impairments(), None, real_time=real_time)
        else:
            passage = Passage(
                self.impairments, endpoint.trace, real_time=real_time, byte_s=settings.byte_s, duplex=True
            )
        schedule = [(encoder, Cycle(self._period(encoder))) for encoder in _encoders(endpoint.sends, endpoint)]
        receives = [Field(binding, endpoint.observer) for binding in endpoint.receives]
        side = self.side(endpoint, in_memory=in_memory)
        return SentenceLink(
            self.name, endpoint, side, passage, schedule, receives, require_checksum=settings.require_checksum
        )

    def survey(self, rig: Endpoint) -> Survey:
        self._received = rig.receives
        survey, loads, names = Survey(), [], set()
        for bindings in (rig.sends, rig.receives):
            bytes_per_second = 0.0
            for encoder in _encoders(bindings, rig):
                names.add(encoder.name)
                size = _long_example(encoder)
                bytes_per_second += size / max(self._period(encoder), rig.period)
                survey.notes += [note for field in encoder.fields for note in field.scaling.shortcomings()]
                if size > LONGEST_SENTENCE:
                    survey.notes.append(f"{encoder.name} may exceed the standard's {LONGEST_SENTENCE} characters")
            loads.append(bytes_per_second * self.parameters.byte_s)
        for name in self.parameters.cycle_ms.keys() - names:
            raise unknown("sentence on this bus", name, names, f"{self.where}.cycle_ms")
        if self.parameters.serial:
            survey.load = max(loads)  # each direction has its own wires
            self.require_room(survey.load, f"{self.parameters.baud} baud", "Raise baud, or cycle_ms")
        return survey

    def packet_key(self, binding: Binding) -> tuple[str, Hashable]:
        name = formatter(locate(binding)[0])
        return name, (name, binding not in self._received)

    def _period(self, encoder: Encoder) -> float:
        return self.parameters.cycle_ms.get(encoder.name, encoder.fields[0].sentence.cycle_ms) / 1000


def _encoders(bindings: Sequence[Binding], endpoint: Endpoint) -> list[Encoder]:
    by_address: dict[str, list[Field]] = {}
    for field in (Field(binding, endpoint.observer) for binding in bindings):
        for other in (group := by_address.setdefault(field.address, [])):
            if set(other.positions) & set(field.positions):
                raise shared_place(other.binding, field.binding)
        group.append(field)
    return [Encoder(fields) for fields in by_address.values()]


def _long_example(encoder: Encoder) -> int:
    """The sentence's length with each value about as long as it gets."""
    values = [0.0] * (1 + max(field.binding.slot for field in encoder.fields))
    for field in encoder.fields:
        scaling, texts = field.scaling, field.binding.wire.values
        raw = scaling.low if scaling.low < 0 else scaling.high - 1
        raw = raw if field.value.unit else 1_111_111
        values[field.binding.slot] = next(iter(texts)) if texts else (raw - scaling.bias) / scaling.gain
    return len(encoder.encode(values, 0.0))

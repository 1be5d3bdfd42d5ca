"""An NMEA 2000 bus of the rig file."""

from collections.abc import Hashable, Sequence
from typing import Annotated

from pydantic import Field as Constraint

from keelrig.files import Files
from keelrig.io.can.medium import CanMedium, MediumParameters
from keelrig.io.can.segment import EXTENDED, frame_bits
from keelrig.io.cycle import Cycle
from keelrig.io.link import Binding, Endpoint, Link, Observer, Survey, shared_place
from keelrig.io.nmea2000 import catalogue
from keelrig.io.nmea2000.codec import Decoder, Encoder, Field, PgnWire
from keelrig.io.nmea2000.link import PgnLink
from keelrig.io.nmea2000.node import Node, split_identifier
from keelrig.settings import Positive

USUAL_CYCLE_MS = 250
"""For a PGN that is normally sent only on change."""
FROM_RIG = 1 << 20
"""Set beside the PGN in a key for faults, since rig and board may send the same one."""


class Nmea2000Parameters(MediumParameters):
    bitrate: Annotated[int, Constraint(ge=10_000, le=1_000_000)] = 250_000
    address: Annotated[int, Constraint(ge=0, le=250)] = 100
    """The address that the rig claims first. Emulated boards start from the next."""
    cycle_ms: dict[str, Positive] = Constraint(default_factory=dict)
    """By PGN, over the standard's interval."""
    constants: dict[str, dict[str, int | float | str]] = Constraint(default_factory=dict)
    """By PGN and field: a number in SI, or an enumeration's name."""


class Nmea2000Bus(CanMedium):
    Parameters = Nmea2000Parameters
    Wire = PgnWire

    def __init__(self, name: str, parameters: Nmea2000Parameters, files: Files, where: str) -> None:
        super().__init__(name, parameters, files, where)
        self._cycle_ms = {catalogue.find_pgn(n, f"{where}.cycle_ms").id: ms for n, ms in parameters.cycle_ms.items()}
        self._constants = {}
        for pgn_name, constants in parameters.constants.items():
            pgn = catalogue.find_pgn(pgn_name, f"{where}.constants")
            catalogue.blank(pgn, constants, f"{where}.constants")
            self._constants[pgn.id] = constants
        self._received: Sequence[Binding] = ()
        self._rig_node: Node | None = None
        self.segment.key = self._key

    def link(self, endpoint: Endpoint, *, in_memory: bool) -> Link:
        schedule = [
            (encoder, Cycle(self._period(encoder))) for encoder in self._encoders(endpoint.sends, endpoint.observer)
        ]
        by_pgn: dict[str, list[Field]] = {}
        for field in (Field(binding, endpoint.observer) for binding in endpoint.receives):
            by_pgn.setdefault(field.place.pgn.id, []).append(field)
        decoders = [Decoder(fields, endpoint) for fields in by_pgn.values()]
        attachment, address = self.attach(endpoint, in_memory=in_memory), self.parameters.address + bool(endpoint.name)
        link = PgnLink(self.name, endpoint, attachment, schedule, decoders, address, real_time=not in_memory)
        if not endpoint.name:
            self._rig_node = link.node
        return link

    def survey(self, rig: Endpoint) -> Survey:
        self._received = rig.receives
        boards = dict.fromkeys(binding.board for binding in rig.receives)
        senders = [rig.sends, *([binding for binding in rig.receives if binding.board == board] for board in boards)]
        notes, frames_per_second = [], 0.0
        for encoder in (encoder for sent in senders for encoder in self._encoders(sent, rig.observer)):
            frames = 1 + encoder.size // 7 if encoder.pgn.packet_type == "Fast" else 1
            frames_per_second += frames / max(self._period(encoder), rig.period)
            notes += [note for field in encoder.fields for note in field.scaling.shortcomings()]
        return Survey(self.checked_load(frames_per_second * frame_bits(EXTENDED, 8)), notes)

    def packet_key(self, binding: Binding) -> tuple[str, Hashable]:
        pgn = catalogue.locate(binding.wire.at, binding.where).pgn
        return pgn.id, pgn.pgn | (0 if binding in self._received else FROM_RIG)

    def _key(self, identifier: int) -> int:
        pgn, source, _ = split_identifier(identifier)
        return pgn | (FROM_RIG if self._rig_node and source == self._rig_node.address else 0)

    def _encoders(self, bindings: Sequence[Binding], observer: Observer) -> list[Encoder]:
        messages: dict[tuple[str, int], dict[str, Field]] = {}
        for field in (Field(binding, observer) for binding in bindings):
            message = messages.setdefault((field.place.pgn.id, field.instance or 0), {})
            if (other := message.setdefault(field.place.field.id, field)) is not field:
                raise shared_place(other.binding, field.binding)
        return [
            Encoder(list(fields.values()), self._constants.get(name, {}), f"{self.where}.constants")
            for (name, _), fields in messages.items()
        ]

    def _period(self, encoder: Encoder) -> float:
        return float(self._cycle_ms.get(encoder.pgn.id) or encoder.pgn.transmission_interval or USUAL_CYCLE_MS) / 1000

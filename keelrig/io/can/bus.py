"""A CAN bus of the rig file: its settings, its schedule, and the medium for each clock."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Annotated, Any

from can.interfaces import VALID_INTERFACES
from pydantic import Field as Constraint

from keelrig.errors import InputError, unknown
from keelrig.files import Files
from keelrig.io.can.adapter import Adapter
from keelrig.io.can.codec import Decoder, Field, encoders
from keelrig.io.can.database import Dbc, identifier_of
from keelrig.io.can.hub import Hub, HubClient
from keelrig.io.can.link import CanLink, Scheduled, Uplink
from keelrig.io.can.segment import Segment, frame_bits
from keelrig.io.link import Binding, Bus, Endpoint, Link, Observer, Survey
from keelrig.settings import Positive, Settings

HUB = "hub"
HIGHEST_LOAD = 0.9


class CanParameters(Settings):
    dbc: str
    bitrate: Annotated[int, Constraint(ge=10_000, le=1_000_000)]
    interface: str = HUB
    """"hub", or any python-can interface."""
    channel: str | int | None = None
    options: dict[str, Any] = Constraint(default_factory=dict)
    """Further arguments for python-can."""
    host: str = "127.0.0.1"
    port: Annotated[int, Constraint(ge=0, le=65535)] = 0
    """Where the hub listens; 0 takes a free port."""
    cycle_ms: dict[str, Positive] = Constraint(default_factory=dict)
    """By message, over the DBC's cycle time. A message with neither goes out every tick."""


class CanBus(Bus):
    Parameters = CanParameters
    trace_format = "can"

    def __init__(self, name: str, parameters: CanParameters, files: Files, where: str) -> None:
        super().__init__(name, parameters, files, where)
        if parameters.interface not in (HUB, *VALID_INTERFACES):
            raise unknown("interface", parameters.interface, (HUB, *VALID_INTERFACES), f"{where}.interface")
        self.dbc = Dbc(files.find(parameters.dbc))
        for message in parameters.cycle_ms:
            self.dbc.message(message, f"{where}.cycle_ms")
        self.segment = Segment(self.impairments)
        self._hub: Hub | None = None

    @property
    def physical(self) -> bool:
        return bool(self.parameters.interface != HUB)

    def link(self, endpoint: Endpoint, *, in_memory: bool) -> Link:
        schedule = [
            Scheduled(encoder, self._period(name, endpoint))
            for name, fields in self._fields(endpoint.sends, endpoint.observer).items()
            for encoder in encoders(self.dbc.messages[name], fields)
        ]
        decoders = {
            identifier_of(self.dbc.messages[name]): Decoder(self.dbc.messages[name], fields, endpoint.observer)
            for name, fields in self._fields(endpoint.receives, endpoint.observer).items()
        }
        if in_memory:
            return CanLink(endpoint, self.segment, schedule, decoders, owns_segment=not endpoint.name)
        segment = Segment(self.impairments) if endpoint.name else self.segment
        uplink = self._uplink(segment, endpoint)
        return CanLink(endpoint, segment, schedule, decoders, owns_segment=True, uplink=uplink)

    def _uplink(self, segment: Segment, endpoint: Endpoint) -> Uplink | None:
        settings = self.parameters
        if self.physical:
            arguments = {
                "interface": settings.interface,
                "channel": settings.channel,
                "bitrate": settings.bitrate,
            }
            return Adapter(segment, self.name, endpoint.observer, arguments | settings.options)
        if not endpoint.name:
            return None
        if not settings.port:
            raise InputError(f"{self.where}.port: say where the rig's hub listens, such as 29536")
        return HubClient(segment, self.name, endpoint.observer, settings.host, settings.port)

    def survey(self, rig: Endpoint) -> Survey:
        sent, received = self._fields(rig.sends, rig.observer), self._fields(rig.receives, rig.observer)
        for name, fields in received.items():
            first, *others = (field.scaling.binding for field in fields + sent.get(name, []))
            for other in others:
                if other in rig.sends or other.board != first.board:
                    raise InputError(
                        f"{other.where}: message {name} would have two senders: "
                        f"{first.board} for {first.signal.name}, and "
                        f"{'the rig' if other in rig.sends else other.board} for {other.signal.name}"
                    )
        survey = Survey(load=0.0)
        bits_per_second = 0.0
        for name, fields in (sent | received).items():
            message = self.dbc.messages[name]
            frames_per_second = len(encoders(message, fields)) / self._period(name, rig)
            bits_per_second += frames_per_second * frame_bits(identifier_of(message), message.length)
            survey.notes += [note for field in fields for note in field.scaling.shortcomings()]
        survey.load = bits_per_second / self.parameters.bitrate
        if survey.load > HIGHEST_LOAD:
            raise InputError(
                f"{self.where}: the schedule needs {survey.load:.0%} of {self.parameters.bitrate} bit/s, and "
                f"{HIGHEST_LOAD:.0%} is the most. Raise bitrate, or slow some messages with cycle_ms."
            )
        return survey

    def packet_key(self, binding: Binding) -> tuple[str, Hashable]:
        message, _ = self.dbc.find(binding.wire.at, binding.where)
        return message.name, identifier_of(message)

    async def start(self, observer: Observer) -> Mapping[str, Any]:
        # Emulated boards use the hub beside an adapter too, since most adapters cannot be opened twice.
        self._hub = Hub(self.segment, self.name, observer)
        port = await self._hub.start(self.parameters.host, self.parameters.port)
        return {"interface": HUB, "host": self.parameters.host, "port": port}

    async def stop(self) -> None:
        if self._hub:
            await self._hub.close()

    def _fields(self, bindings: Sequence[Binding], observer: Observer) -> dict[str, list[Field]]:
        return {
            name: [Field(self.dbc.messages[name], signal, binding, observer) for signal, binding in bound]
            for name, bound in self.dbc.by_message(list(bindings)).items()
        }

    def _period(self, message: str, endpoint: Endpoint) -> float:
        cycle_ms = self.parameters.cycle_ms.get(message) or self.dbc.messages[message].cycle_time or 0
        return max(cycle_ms / 1000, endpoint.period)

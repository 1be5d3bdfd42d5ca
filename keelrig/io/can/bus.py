"""A CAN bus that a DBC file describes: its schedule, and each endpoint's link."""

from collections.abc import Hashable, Sequence
from typing import Any

from keelrig.errors import InputError
from keelrig.files import Files
from keelrig.io.can.codec import Decoder, Field, encoders
from keelrig.io.can.database import Dbc
from keelrig.io.can.layout import Layout
from keelrig.io.can.link import CanLink, Scheduled
from keelrig.io.can.medium import CanMedium
from keelrig.io.can.parameters import BY_MESSAGE, CanParameters, CanWire, lay_out, matcher
from keelrig.io.can.segment import describe_identifier, fd_frame_bits, frame_bits
from keelrig.io.link import Binding, Endpoint, Link, Observer, Survey


class CanBus(CanMedium):
    Parameters = CanParameters
    Wire = CanWire

    def __init__(self, name: str, parameters: CanParameters, files: Files, where: str) -> None:
        super().__init__(name, parameters, files, where)
        self.dbc = Dbc(files.find(parameters.dbc, f"{where}.dbc"))
        self._layouts: dict[str, Layout] = {}
        for key in BY_MESSAGE:
            for message in getattr(parameters, key):
                self._layout(self.dbc.message(message, f"{where}.{key}").name)
        self.segment.key = matcher(self.dbc, parameters, where)

    def link(self, endpoint: Endpoint, *, in_memory: bool) -> Link:
        sent, received = self._messages(endpoint)
        observer = endpoint.observer
        schedule = [
            Scheduled(encoder, max(self._layout(name).cycle_s, endpoint.period))
            for name, fields in sent.items()
            for encoder in encoders(self._layout(name), fields, observer)
        ]
        decoders = [Decoder(self._layout(name), fields, observer) for name, fields in received.items()]
        return CanLink(endpoint, self.attach(endpoint, in_memory=in_memory), schedule, decoders)

    def adapter_arguments(self) -> dict[str, Any]:
        data_bitrate = self.parameters.data_bitrate
        fd = {"fd": True} if self.segment.fd or data_bitrate else {}
        return super().adapter_arguments() | fd | ({"data_bitrate": data_bitrate} if data_bitrate else {})

    def survey(self, rig: Endpoint) -> Survey:
        sent, received = self._messages(rig)
        self._require_single_senders(sent, received)
        notes, bits_per_second = [], 0.0
        for name, fields in (sent | received).items():
            layout = self._layout(name)
            period = max(layout.cycle_s, rig.period) if name in sent else layout.cycle_s or rig.period
            if name in sent:
                pages = len(encoders(layout, fields, rig.observer))
            else:
                pages = len({str(field.page) for field in fields if field.page}) or 1
            bits_per_second += pages * self._bit_times(layout) / period
            notes += [note for field in fields for note in field.scaling.shortcomings()]
        return Survey(self.checked_load(bits_per_second), notes)

    def packet_key(self, binding: Binding) -> tuple[str, Hashable]:
        layout = self.layout_of(binding)
        return layout.message.name, layout.identifier

    def layout_of(self, binding: Binding) -> Layout:
        return self._layout(self.dbc.find(binding.wire.at, binding.where)[0].name)

    def unbound(self, sends: Sequence[Binding]) -> list[str]:
        """The signals in the rig's messages that nothing fills, each with what it carries instead."""
        found = []
        for name, bound in self.dbc.by_message(sends).items():
            layout = self._layout(name)
            filled = layout.filled | {signal.name for signal, _ in bound}
            for signal in layout.message.signals:
                if not (signal.name in filled or signal.is_multiplexer or signal.multiplexer_ids):
                    raw = layout.idle(signal)
                    value = f"{raw * signal.scale + signal.offset:g}"
                    shown = '"not available"' if raw == layout.not_available(signal) else value
                    found.append(f"{name}.{signal.name} is unbound, and goes out as {shown}")
        return found

    def _layout(self, name: str) -> Layout:
        if name not in self._layouts:
            layout = self._layouts[name] = lay_out(self.dbc, name, self.parameters, self.where)
            if layout.message.is_fd or layout.message.length > 8:
                self.segment.fd.add(layout.identifier)
        return self._layouts[name]

    def _messages(self, endpoint: Endpoint) -> tuple[dict[str, list[Field]], dict[str, list[Field]]]:
        """The fields of each message sent and received. The rig also sends those that have only constants."""
        sent, received = (self._fields(side, endpoint.observer) for side in (endpoint.sends, endpoint.receives))
        for name, constants in self.parameters.constants.items():
            if constants and not endpoint.name and name not in received:
                sent.setdefault(name, [])
        return sent, received

    def _fields(self, bindings: Sequence[Binding], observer: Observer) -> dict[str, list[Field]]:
        return {
            name: [Field(self._layout(name), signal, binding, observer) for signal, binding in bound]
            for name, bound in self.dbc.by_message(bindings).items()
        }

    def _bit_times(self, layout: Layout) -> float:
        """At the nominal bit rate."""
        identifier, length, settings = layout.identifier, layout.message.length, self.parameters
        if identifier not in self.segment.fd:
            return frame_bits(identifier, length)
        nominal, data = fd_frame_bits(identifier, length)
        return float(nominal + data * settings.bitrate / (settings.data_bitrate or settings.bitrate))

    def _require_single_senders(self, sent: dict[str, list[Field]], received: dict[str, list[Field]]) -> None:
        for name, fields in received.items():
            first = fields[0].scaling.binding
            for field in fields + sent.get(name, []):
                other = field.scaling.binding
                if (sender := other.board if field in fields else "the rig") != first.board:
                    raise InputError(
                        f"{other.where}: message {name} would have two senders: "
                        f"{first.board} for {first.signal.name}, and {sender} for {other.signal.name}"
                    )
        names: dict[int, str] = {}
        for name in sent | received:
            identifier = self._layout(name).identifier
            if (first_name := names.setdefault(identifier, name)) != name:
                raise InputError(
                    f"{self.where}: {first_name} and {name} both have id {describe_identifier(identifier)}"
                )

"""What every protocol on CAN shares: the bit rate, and the hub or adapter that frames travel by."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Protocol

from can.interfaces import VALID_INTERFACES
from pydantic import Field

from keelrig.errors import InputError, unknown
from keelrig.files import Files
from keelrig.io.can.adapter import Adapter
from keelrig.io.can.hub import Hub, HubClient
from keelrig.io.can.segment import Port, Segment
from keelrig.io.link import Bus, Endpoint, Observer
from keelrig.io.sockets import LOOPBACK
from keelrig.settings import Settings

HUB = "hub"


class MediumParameters(Settings):
    bitrate: Annotated[int, Field(ge=10_000, le=1_000_000)]
    interface: str = HUB
    """"hub", or any python-can interface."""
    channel: str | int | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    """Further arguments for python-can."""
    host: str = LOOPBACK
    port: Annotated[int, Field(ge=0, le=65535)] = 0
    """Where the hub listens; 0 takes a free port."""


class Uplink(Protocol):
    """A segment's way to the outside."""

    async def open(self) -> None: ...

    async def close(self) -> None: ...


class Attachment(NamedTuple):
    """Where one endpoint plugs in. The owner of a segment advances it every tick."""

    segment: Segment
    owns_segment: bool
    uplink: Uplink | None = None

    async def open(self, port: Port, endpoint: Endpoint) -> None:
        self.segment.ports.append(port)
        if self.owns_segment:
            self.segment.rig, self.segment.trace = port, endpoint.trace
        if self.uplink:
            await self.uplink.open()

    async def close(self) -> None:
        if self.uplink:
            await self.uplink.close()


class CanMedium(Bus):
    trace_format = "can"

    def __init__(self, name: str, parameters: Any, files: Files, where: str) -> None:
        super().__init__(name, parameters, files, where)
        if parameters.interface not in (HUB, *VALID_INTERFACES):
            raise unknown("interface", parameters.interface, (HUB, *VALID_INTERFACES), f"{where}.interface")
        if self.physical and parameters.channel is None:
            raise InputError(f'{where}.channel: say which adapter, such as "can0", "/dev/ttyACM0" or "PCAN_USBBUS1"')
        self.segment = Segment(self.impairments)
        self._hub: Hub | None = None

    @property
    def physical(self) -> bool:
        return bool(self.parameters.interface != HUB)

    def attach(self, endpoint: Endpoint, *, in_memory: bool) -> Attachment:
        if in_memory:
            return Attachment(self.segment, owns_segment=not endpoint.name)
        settings, segment = self.parameters, self.segment
        if endpoint.name:
            segment = Segment(self.impairments)
            segment.key, segment.fd = self.segment.key, self.segment.fd
        if self.physical:
            arguments = self.adapter_arguments() | settings.options
            return Attachment(segment, True, Adapter(segment, self.name, endpoint.observer, arguments))
        if not endpoint.name:
            return Attachment(segment, True)
        if not settings.port:
            raise InputError(f"{self.where}.port: say where the rig's hub listens, such as 29536")
        return Attachment(segment, True, HubClient(segment, self.name, endpoint.observer, settings.host, settings.port))

    def adapter_arguments(self) -> dict[str, Any]:
        settings = self.parameters
        return {"interface": settings.interface, "channel": settings.channel, "bitrate": settings.bitrate}

    def checked_load(self, bits_per_second: float) -> float:
        """The share of the bit rate that this takes. A schedule that would overload the bus is refused."""
        bitrate, remedy = self.parameters.bitrate, "Raise bitrate, or slow some messages with cycle_ms"
        return self.require_room(bits_per_second / bitrate, f"{bitrate} bit/s", remedy)

    async def start(self, observer: Observer) -> Mapping[str, Any]:
        # Emulated boards use the hub beside an adapter too, since most adapters cannot be opened twice.
        self._hub = Hub(self.segment, self.name, observer)
        port = await self._hub.start(self.parameters.host, self.parameters.port)
        return {"interface": HUB, "host": self.parameters.host, "port": port}

    async def stop(self) -> None:
        if self._hub:
            await self._hub.close()

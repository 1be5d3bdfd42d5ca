"""What buses on a byte stream share: their settings, and which side each party gets under each clock."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from keelrig.errors import InputError
from keelrig.files import Files
from keelrig.io.link import Bus, Endpoint, Observer
from keelrig.io.sockets import LOOPBACK
from keelrig.io.stream.channel import Side, connect_in_memory
from keelrig.io.stream.serial_line import BoardPort, Pty, SerialPort
from keelrig.io.stream.tcp import Dialler, Listener
from keelrig.settings import Settings

PTY = "pty"
THIS_MACHINE = (LOOPBACK, "localhost", "::1")


class StreamParameters(Settings):
    role: Literal["server", "client"]
    """The rig's role. On TCP the server listens."""
    host: Annotated[str, Field(min_length=1)] = LOOPBACK
    port: Annotated[int, Field(ge=0, le=65535)] = 0
    """0 takes a free port, which only emulated boards are told."""
    serial: str = ""
    """A serial port, or "pty" for one that the rig makes. Empty for TCP."""
    pty_link: str = ""
    """A fixed name for that pty."""
    baud: Annotated[int, Field(ge=300, le=12_000_000)]
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.role == "client" and not (self.serial or self.port or self.host in THIS_MACHINE):
            raise ValueError(f"say which port {self.host} listens on")
        return self

    @property
    def byte_s(self) -> float:
        """How long a byte takes on the line, with its start, parity and stop bits."""
        return (9 + (self.parity != "none") + self.stop_bits) / self.baud if self.serial else 0.0


class StreamBus(Bus):
    parameters: StreamParameters

    def __init__(self, name: str, parameters: StreamParameters, files: Files, where: str) -> None:
        super().__init__(name, parameters, files, where)
        self._folder = files.folder
        self._rig_side: Side | None = None
        self._boards_side: Side | None = None

    @property
    def physical(self) -> bool:
        settings = self.parameters
        if settings.serial:
            return settings.serial != PTY
        return settings.role == "client" and settings.host not in THIS_MACHINE

    def side(self, endpoint: Endpoint, *, in_memory: bool) -> Side:
        if not endpoint.name:
            return self._side_of_rig(endpoint.observer, in_memory=in_memory)
        # Boards that dial have a connection each. A port or a line is one for all.
        if self._boards_side is None or (self.parameters.role == "server" and not self.parameters.serial):
            self._boards_side = Side() if in_memory else self._side_of_board(endpoint.observer)
            if in_memory:
                connect_in_memory(self._side_of_rig(endpoint.observer, in_memory=True), self._boards_side)
        return self._boards_side

    async def start(self, observer: Observer) -> Mapping[str, Any]:
        side = self._side_of_rig(observer, in_memory=False)
        if isinstance(side, Dialler):
            side.choose_port()
        else:
            await side.open()
        if isinstance(side, Dialler | Listener):
            return {"host": side.host, "port": side.port}
        assert isinstance(side, Pty | SerialPort)
        return {"serial": side.path}

    async def stop(self) -> None:
        if self._rig_side:
            await self._rig_side.close()

    def _side_of_rig(self, observer: Observer, *, in_memory: bool) -> Side:
        settings = self.parameters
        if self._rig_side:
            return self._rig_side
        if in_memory:
            self._rig_side = Side()
        elif settings.serial == PTY:
            self._rig_side = Pty(self.name, observer, self._folder / settings.pty_link if settings.pty_link else None)
        elif settings.serial:
            self._rig_side = SerialPort(self.name, observer, self._path(settings.serial), self._line())
        else:
            kind = Listener if settings.role == "server" else Dialler
            self._rig_side = kind(self.name, settings.host, settings.port)
        return self._rig_side

    def _side_of_board(self, observer: Observer) -> Side:
        settings = self.parameters
        if not settings.serial:
            if not settings.port:
                raise InputError(f"{self.where}.port: say which port the rig and the board use, such as 5020")
            return (Dialler if settings.role == "server" else Listener)(self.name, settings.host, settings.port)
        linked = settings.serial == PTY
        if linked and not settings.pty_link:
            raise InputError(f'{self.where}.pty_link: give the rig\'s pty a fixed name, such as "rig.pty"')
        path = self._path(settings.pty_link if linked else settings.serial)
        return BoardPort(self.name, observer, path, self._line(), patient=linked)

    def _path(self, name: str) -> str:
        return str((self._folder / name).absolute())

    def _line(self) -> dict[str, Any]:
        settings = self.parameters
        return {"baudrate": settings.baud, "parity": settings.parity[0].upper(), "stopbits": settings.stop_bits}

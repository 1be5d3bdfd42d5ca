"""What the loop needs from a bus.

A bus joins endpoints: the rig, and each board. The same `Link` code serves both, with the bindings mirrored.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, MutableSequence, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

from keelrig.errors import InputError
from keelrig.files import Files
from keelrig.io.impairment import Impairments
from keelrig.settings import Positive, Settings
from keelrig.signals import Signal
from keelrig.units import Conversion, conversion

HIGHEST_LOAD = 0.9

Packet = tuple[float, bool, int, bytes]
"""For the trace: simulated time, whether the rig sent it, identifier (0 where there is none), payload."""


class Wire(Settings):
    """One entry under a board's `reads` or `writes`. A bus type may add keys in a subclass."""

    at: str
    """Where the signal travels, in the bus type's own notation."""
    unit: str | None = None
    """The unit on the wire, where the bus's own description does not give it, or gives it wrongly."""
    reverse: bool = False
    """The wire's positive direction is the opposite of ours."""
    not_available: int | None = None
    """The raw value that means "no value"."""
    timeout_s: Positive | None = None
    """For a signal that comes less often than its board's `timeout_s`."""


@dataclass(frozen=True)
class Binding:
    """One signal in one place on a bus."""

    signal: Signal
    slot: int
    """The signal's place in its endpoint's `outbox` or `inbox`."""
    wire: Any
    """An instance of the bus's `Wire`."""
    board: str
    where: str
    """File and key, for messages."""

    def to_wire(self, described_unit: str | None) -> Conversion:
        """From SI to the wire's unit and sign. `described_unit` is what the DBC file or map says, if any."""
        unit = self.wire.unit if self.wire.unit is not None else described_unit
        if not unit and self.signal.unit not in ("1", "pu"):
            raise InputError(
                f"{self.where}: {self.wire.at} has no unit. "
                f'Say which it is: {{ at = "{self.wire.at}", unit = "{self.signal.field_unit}" }}'
            )
        try:
            gain, offset = conversion(self.signal.unit, unit or self.signal.unit)
        except InputError as error:
            raise InputError(f"{self.where}: {self.signal.name} in {self.wire.at}: {error}") from None
        return Conversion(-gain if self.wire.reverse else gain, offset)


class Observer(Protocol):
    def flag(self, subject: str, message: str) -> None:
        """Log something odd: a saturated value, a dropped frame. Repeats for one subject are only counted."""

    def fail(self, message: str) -> None:
        """The link is dead through no fault of a board, so the run is invalid."""


@dataclass
class Endpoint:
    """One party's view of a bus. Values are SI, and NaN is "no value"."""

    name: str
    """A board's name, or empty for the rig."""
    sends: Sequence[Binding]
    receives: Sequence[Binding]
    outbox: Sequence[float]
    inbox: MutableSequence[float]
    heard: MutableSequence[float]
    """When each slot of `inbox` last arrived. The owner turns old values into NaN."""
    period: float
    """Seconds between two calls of `send`."""
    observer: Observer
    trace: Callable[[Packet], None] | None = None


class Link(ABC):
    """One endpoint's connection. `receive` and `send` run inside the tick, so they never block."""

    async def open(self) -> None:  # noqa: B027
        """Connect. Raises InputError if the port or adapter cannot be had."""

    @abstractmethod
    def receive(self, now: float) -> None:
        """Decode what has arrived into the endpoint's `inbox` and `heard`."""

    @abstractmethod
    def send(self, now: float) -> None:
        """Encode what is due from the endpoint's `outbox`."""

    def send_all(self, now: float) -> None:
        """Send everything, due or not: the safe values at the end of a run."""
        self.send(now)

    def investigate(self) -> None:  # noqa: B027
        """For `check --live`: from now on, gather evidence of what is wrong on this bus. Reads only."""

    def findings(self) -> list[str]:
        """The likely causes that `investigate` has found, each as a sentence."""
        return []

    async def close(self) -> None:  # noqa: B027
        """Let what was sent go out, then release everything."""


@dataclass
class Survey:
    """What `keelrig check` says of a bus."""

    load: float | None = None
    """Share of the bit rate that the schedule takes."""
    notes: list[str] = field(default_factory=list)


class Bus(ABC):
    """A bus of the rig file. Construction and `link` only read and check; `start` and `open` connect.

    Lockstep: every link is made from one instance with `in_memory=True`, and no socket is opened.
    Real time: the rig's process calls `start`. The boards' process makes its own instance, from the
    settings updated with what `start` returned.
    """

    Parameters: ClassVar[type[Settings]]
    """The keys of `[buses.NAME]`, other than `type`."""
    Wire: ClassVar[type[Wire]] = Wire
    trace_format: ClassVar[str] = "hex"
    """"can", "text" or "hex"."""
    faults: ClassVar[tuple[str, ...]] = ("drop", "delay", "corrupt", "silence")

    def __init__(self, name: str, parameters: Any, files: Files, where: str) -> None:
        self.name = name
        self.parameters = parameters
        self.where = where
        self.impairments = Impairments()
        """Injected faults. They act in the rig's process, on traffic in both directions."""

    @abstractmethod
    def link(self, endpoint: Endpoint, *, in_memory: bool) -> Link:
        """Check the endpoint's bindings and make its link. Raises InputError."""

    @abstractmethod
    def survey(self, rig: Endpoint) -> Survey:
        """Check the whole schedule, of which the rig sends or receives everything. Raises InputError."""

    @abstractmethod
    def packet_key(self, binding: Binding) -> tuple[str, Hashable]:
        """The name of the message that carries `binding`, and its key in `impairments`."""

    def require_room(self, load: float, capacity: str, remedy: str) -> float:
        """`load`, the share of the bus that the schedule takes, unless that is too much."""
        if load > HIGHEST_LOAD:
            problem = f"the schedule needs {load:.0%} of {capacity}, and {HIGHEST_LOAD:.0%} is the most"
            raise InputError(f"{self.where}: {problem}. {remedy}.")
        return load

    @property
    def physical(self) -> bool:
        """Whether the settings name real equipment."""
        return False

    @property
    def boards_hear_one_another(self) -> bool:
        """False where each board talks only to the rig, which must then pass on what one writes for another."""
        return True

    async def start(self, observer: Observer) -> Mapping[str, Any]:
        """Bring up the medium (a hub, a pty). Returns the settings with which a board reaches it."""
        return {}

    async def stop(self) -> None:  # noqa: B027
        """Undo `start`, however far it got."""


def shared_place(first: Binding, second: Binding) -> InputError:
    if first.wire.at == second.wire.at:
        place, both = first.wire.at, f"{first.signal.name} and {second.signal.name}"
    else:
        place, both = "one field", " and ".join(f"{one.signal.name} in {one.wire.at}" for one in (first, second))
    return InputError(f"{second.where}: {place} cannot carry both {both}")

"""The rig file: what its keys are, and reading it with its vessel file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from keelrig.errors import InputError
from keelrig.files import Files
from keelrig.hil.clock import POLLED_S
from keelrig.hil.document import Document
from keelrig.settings import Fraction, NonNegative, Positive, Settings

Name = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_-]{0,63}$")]
Rate = Annotated[float, Field(ge=1, le=5000)]


def _number_or_text(value: Any) -> Any:
    if not isinstance(value, int | float | str):
        raise ValueError(f'expected a number, or a text with its unit such as "5 deg", not {value!r}')
    return value


Quantity = Annotated[Any, BeforeValidator(_number_or_text)]


class LoopSettings(Settings):
    rate_hz: Rate = 100
    missed_share: Fraction = 0.05
    """The share of a case's ticks that may be missed."""
    longest_stall_s: Positive = 0.25
    catch_up_s: NonNegative = 0.05
    """After a stall, at most this much is run back to back. The rest of the schedule slips."""
    poll_us: NonNegative = POLLED_S * 1e6
    """How long before each deadline the loop stops sleeping and polls. A whole period takes a whole core."""
    priority: Annotated[int, Field(ge=1, le=99)] | None = None
    cpu: Annotated[int, Field(ge=0, le=4095)] | None = None
    lock_memory: bool = False
    reset_s: Positive = 0.3
    settle_s: NonNegative = 0.5
    """How long every board must have been alive before the plant is let go."""
    settle_timeout_s: Positive = 60


class BusEntry(Settings):
    """The other keys belong to the bus type."""

    model_config = ConfigDict(extra="allow")
    type: str


class BoardEntry(Settings):
    type: str | None = None
    """Gives the board its ports, and its control law while it is emulated."""
    bus: str | None = None
    """For each wire that names none. It may be left out where the rig has one bus."""
    physical: bool = False
    command: list[str] = Field(default_factory=list)
    """A program that is the board, started by the rig."""
    reset_command: list[str] = Field(default_factory=list)
    defect: str | None = None
    rate_hz: Rate | None = None
    timeout_s: Positive = 0.5
    serial_number: str = ""
    firmware: str = ""
    parameters: dict[str, Any] = Field(default_factory=dict)
    reads: dict[str, Any] = Field(default_factory=dict)
    writes: dict[str, Any] = Field(default_factory=dict)

    @property
    def emulated(self) -> bool:
        return not (self.physical or self.command)

    @property
    def kind(self) -> str:
        return "emulated" if self.emulated else "program" if self.command else "physical"


class Sensor(Settings):
    noise: Quantity = 0
    """Standard deviation of white noise."""
    step: Quantity = 0


class SignalLimit(Settings):
    signal: str
    low: Quantity | None = None
    high: Quantity | None = None
    basis: str = "project"
    stop: bool = True
    """True ends the run at once. False makes the signal's extremes checks of each case."""
    sequences: list[str] | None = None


class MetricLimit(Settings):
    low: float | None = None
    high: float | None = None
    basis: str = "project"

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.low is None and self.high is None:
            raise ValueError("expected low, high or both")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError("low is above high")
        return self


class SequenceEntry(Settings):
    use: str | None = None
    """A user's own sequence, as `file.py:function` or `module:function`."""
    params: dict[str, Any] = Field(default_factory=dict)
    limits: dict[str, MetricLimit] = Field(default_factory=dict)
    initial: dict[str, Quantity] = Field(default_factory=dict)


class RigFile(Settings):
    name: str = ""
    description: str = ""
    vessel: dict[str, Any]
    loop: LoopSettings = LoopSettings()
    buses: dict[Name, BusEntry] = Field(default_factory=dict)
    boards: dict[Name, BoardEntry] = Field(default_factory=dict)
    signals: dict[Name, str] = Field(default_factory=dict)
    """Further orders and board outputs, each with its SI unit."""
    sensors: dict[str, Sensor] = Field(default_factory=dict)
    noise: bool = True
    """False makes every sensor ideal."""
    initial: dict[str, Quantity] = Field(default_factory=dict)
    safe: dict[str, Quantity] = Field(default_factory=dict)
    limits: list[SignalLimit] = Field(default_factory=list)
    sequences: dict[str, SequenceEntry] = Field(default_factory=dict)
    loops: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    plans: dict[str, str] = Field(default_factory=dict)


def read_rig(path: Path, files: Files, settings: Mapping[str, Any]) -> Document:
    """The rig file, with its includes, its vessel file and the overrides, as one document."""
    document = Document(str(path))
    document.merge_file(path, files)
    document.override(settings)
    vessel = document.data.get("vessel")
    if vessel is None and "cases" in document.data:
        raise InputError(f"{path}: expected a rig file, but this is a plan. Run it with: keelrig run RIG {path}")
    if isinstance(vessel, dict) and (name := vessel.get("file")) is not None:
        if not isinstance(name, str):
            raise InputError(f"{document.place('vessel.file')}: expected a file name, not {name!r}")
        # The vessel file goes underneath, so that the rig file and --set override it.
        vessel_file, document = files.find(name, document.place("vessel.file")), Document(str(path))
        document.merge_file(vessel_file, files, ("vessel",))
        document.merge_file(path, files)
        document.override(settings)
    return document

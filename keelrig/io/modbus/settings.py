"""The keys of a Modbus bus, of its register map and of a wire on it."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from keelrig.io.link import Wire
from keelrig.io.stream.bus import StreamParameters
from keelrig.settings import Positive, Settings

Addressing = Literal["wire", "one-based", "4xxxx"]
ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]
TableName = Literal["holding", "input", "coil", "discrete"]
TypeName = Literal["bit", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64", "mod10k"]
Column = int | str
"""A heading, or a position counted from 1."""


class Columns(Settings):
    name: Column | list[Column] | None = None
    address: Column | None = None
    table: Column | None = None
    type: Column | None = None
    scale: Column | None = None
    offset: Column | None = None
    unit: Column | None = None
    byte_order: Column | None = None


class MapSettings(Settings):
    file: str
    scale: Literal["multiply", "divide", "none"] | None = None
    """What is done to a register with the map's scale to get the value. It must be stated."""
    table: TableName | None = None
    """For a map that does not say."""
    columns: Columns = Columns()


class ModbusParameters(StreamParameters):
    addressing: Addressing | None = None
    """It must be stated."""
    baud: Annotated[int, Field(ge=300, le=12_000_000)] = 19_200
    device_id: Annotated[int, Field(ge=0, le=255)] = 1
    byte_order: ByteOrder = "ABCD"
    poll_ms: Positive = 100
    timeout_ms: Positive = 100
    """How long a client waits for a reply, on top of the frames' own time on a serial line."""
    max_registers: Annotated[int, Field(ge=1, le=125)] = 125
    max_gap: Annotated[int, Field(ge=0, le=123)] = 0
    """How many unbound addresses one read may span."""
    single_writes: bool = False
    """Write with functions 5 and 6 wherever a value allows it."""
    hold_writes: bool = False
    """A value written to the server stays fresh for as long as requests keep coming."""
    not_available: dict[TypeName, int] = Field(default_factory=dict)
    map: MapSettings | None = None


class ModbusWire(Wire):
    type: TypeName | None = None
    scale: float | None = None
    offset: float | None = None
    """value = register * scale + offset"""
    byte_order: ByteOrder | None = None
    values: dict[int, int] = Field(default_factory=dict)
    """An enumeration: the register's value for each of ours."""
    saturate: bool = False
    """Accept a type that is too narrow for what the signal reaches."""

    @field_validator("scale")
    @classmethod
    def _usable(cls, scale: float) -> float:
        if not 1e-30 < abs(scale) < 1e30:
            raise ValueError(f"a scale cannot be {scale:g}")
        return scale

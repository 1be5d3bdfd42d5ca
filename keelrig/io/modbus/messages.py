"""The functions in use, as pymodbus's classes."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import DecodePDU, ModbusPDU

from keelrig.io.modbus.places import BIT_TABLES

READ = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
WRITE_ONE = {"coil": 5, "holding": 6}
WRITE_MANY = {"coil": 15, "holding": 16}
WRITE_AND_READ = 23
TABLE_OF = {WRITE_AND_READ: "holding"} | {n: table for by in (READ, WRITE_ONE, WRITE_MANY) for table, n in by.items()}
MOST_READ = {"coil": 2000, "discrete": 2000, "holding": 125, "input": 125}
MOST_WRITTEN = {"coil": 1968, "holding": 123}
ERROR = 0x80

REQUESTS, REPLIES = DecodePDU(is_server=True), DecodePDU(is_server=False)


class Span(NamedTuple):
    """Consecutive addresses of one device."""

    device: int
    table: str
    start: int
    end: int


def encode(function: int, *, reply: bool, address: int = 0, count: int = 0, values: Sequence[int] = ()) -> bytes:
    message = DecodePDU.pdu_table[function][reply]()
    message.address, message.count = address, count or len(values)
    if TABLE_OF[function] in BIT_TABLES:
        message.bits = [bool(value) for value in values]
    else:
        message.registers = values
    return bytes([function]) + message.x_encode()


def decode(pdu: bytes, decoder: DecodePDU) -> ModbusPDU | None:
    """None for a message that is malformed, or longer or shorter than it says."""
    try:
        return decoder.decode(pdu) if decoder.calculateRtuFrameSize(b"\0" + pdu) == len(pdu) + 3 else None
    except (ModbusException, IndexError):
        return None


def values_of(message: ModbusPDU) -> Sequence[int]:
    return message.bits if TABLE_OF[message.function_code] in BIT_TABLES else message.registers


def refusal(function: int, code: int) -> bytes:
    return bytes([function | ERROR, code])


def exception_name(code: int) -> str:
    known: Collection[int] = list(ExcCodes)
    return f"exception {code}" + (f" ({ExcCodes(code).name.lower().replace('_', ' ')})" if code in known else "")

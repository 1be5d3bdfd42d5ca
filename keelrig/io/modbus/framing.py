"""Frames on the wire: the MBAP header of TCP, and the address and checksum of RTU."""

from collections.abc import Container
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

LONGEST_FRAME = 256


class Frame(NamedTuple):
    device: int
    transaction: int
    pdu: bytes


class Garbage(Exception):
    """The stream holds something other than Modbus, and cannot be followed."""


class TcpFraming:
    checked = False
    """Whether the receiver would notice damage."""
    header = 7

    def __init__(self, decoder: DecodePDU) -> None:
        self._framer = FramerSocket(decoder)

    def encode(self, frame: Frame) -> bytes:
        return self._framer.encode(frame.pdu, frame.device, frame.transaction)

    def decode(self, data: bytes) -> Frame:
        return Frame(data[6], int.from_bytes(data[:2]), data[7:])

    def take(self, buffer: bytearray) -> bytes | None:
        """Remove the first whole frame from `buffer`."""
        if len(buffer) < 6:
            return None
        size = 6 + int.from_bytes(buffer[2:6])  # with the protocol number, which must be 0
        if not 8 <= size <= LONGEST_FRAME + 4:
            raise Garbage
        if len(buffer) < size:
            return None
        data = bytes(buffer[:size])
        del buffer[:size]
        return data


class RtuFraming:
    """USB adapters and ptys blur the silence between frames, so frames are found by length and checksum."""

    checked = True
    header = 0

    def __init__(self, decoder: DecodePDU, devices: Container[int]) -> None:
        self._framer, self._decoder, self._devices = FramerRTU(decoder), decoder, devices

    def encode(self, frame: Frame) -> bytes:
        return self._framer.encode(frame.pdu, frame.device, 0)

    def decode(self, data: bytes) -> Frame:
        return Frame(data[0], 0, data[1:-2])

    def take(self, buffer: bytearray) -> bytes | None:
        for start in range(len(buffer) - 3):
            # Among noise only our own devices are looked for, which makes a chance match rare.
            if start and buffer[start] not in self._devices:
                continue
            data = bytes(buffer[start : start + LONGEST_FRAME])
            try:
                size = self._decoder.calculateRtuFrameSize(data) or len(data)
            except (IndexError, ValueError):
                continue
            if 4 <= size <= len(data) and FramerRTU.check_CRC(data[: size - 2], int.from_bytes(data[size - 2 : size])):
                del buffer[: start + size]
                return data[:size]
        del buffer[:-LONGEST_FRAME]
        return None

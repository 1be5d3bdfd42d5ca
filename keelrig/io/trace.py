"""Bus traces as text. CAN is in candump's log format, which python-can reads."""

from collections.abc import Sequence
from functools import lru_cache

_EXTENDED = 1 << 31
FD = 1 << 30
"""Set in a traced identifier for a CAN FD frame. One of over 8 bytes needs no mark."""


def trace_lines(bus: str, trace_format: str, packets: Sequence[tuple[float, bool, int, bytes]]) -> bytes:
    """One line a packet. T marks what the rig sent, R what it received."""
    if trace_format == "can":
        lines = [
            f"({time:.6f}) {bus} {_can_head(identifier, len(data) > 8)}{data.hex().upper()} {'RT'[sent]}\n"
            for time, sent, identifier, data in packets
        ]
    else:
        show = _as_text if trace_format == "text" else bytes.hex
        lines = [f"({time:.6f}) {bus} {'RT'[sent]} {show(data)}\n" for time, sent, _, data in packets]
    return "".join(lines).encode()


@lru_cache(maxsize=4096)
def _can_head(identifier: int, fd: bool) -> str:
    fd, identifier = fd or bool(identifier & FD), identifier & ~FD
    digits = f"{identifier ^ _EXTENDED:08X}" if identifier & _EXTENDED else f"{identifier:03X}"
    return digits + ("##0" if fd else "#")


def _as_text(data: bytes) -> str:
    return data.rstrip(b"\r\n").decode("latin-1").encode("unicode_escape").decode()

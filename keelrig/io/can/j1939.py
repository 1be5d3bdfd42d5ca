"""J1939 identifiers: priority (3 bits), parameter group (18 bits), source address (8 bits)."""

from collections.abc import Mapping

SOURCE = 0xFF
DESTINATION = 0xFF00
PRIORITY = 7 << 26
FIRST_BROADCAST_FORMAT = 240


def has_destination(identifier: int) -> bool:
    """Whether the low byte of the parameter group is an address."""
    return identifier >> 16 & 0xFF < FIRST_BROADCAST_FORMAT


def addressed(identifier: int, source: int | None, destination: int | None) -> int:
    if source is not None:
        identifier = identifier & ~SOURCE | source
    return identifier if destination is None else identifier & ~DESTINATION | destination << 8


class Matcher:
    """Finds the message that a frame is, whatever its priority and, unless they are pinned, its addresses."""

    def __init__(self, ignored_bits: Mapping[int, int]) -> None:
        """`ignored_bits` is by each message's own identifier."""
        self._by_mask: dict[int, dict[int, int]] = {}
        for identifier, ignored in sorted(ignored_bits.items(), key=lambda item: item[1]):
            self._by_mask.setdefault(~ignored, {})[identifier & ~ignored] = identifier

    def __call__(self, identifier: int) -> int:
        for mask, known in self._by_mask.items():
            if identifier & mask in known:
                return known[identifier & mask]
        return identifier

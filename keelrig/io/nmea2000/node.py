"""A device on the network: its address, its answers to requests, and messages to frames and back."""

import zlib
from collections.abc import Callable, Iterable

from keelrig.io.can.segment import EXTENDED, Frame
from keelrig.io.cycle import Cycle
from keelrig.io.nmea2000.catalogue import backend

ISO_REQUEST, ADDRESS_CLAIM, PGN_LIST, PRODUCT_INFORMATION = 59904, 60928, 126464, 126996
EVERYONE = 255
REFUSED = 1
UNREGISTERED_MAKER = 2046
HEARTBEAT_S = 60
SCAN_MS = 1000

Message = tuple[int, int, int, int, bytes]
"""Priority, PGN, source, destination and payload, as the library has them."""


def split_identifier(identifier: int) -> tuple[int, int, int]:
    """PGN, source and destination."""
    pgn = identifier >> 8 & 0x3FFFF
    addressed = pgn & 0xFF00 < 0xF000
    return (pgn & 0x3FF00, identifier & 0xFF, pgn & 0xFF) if addressed else (pgn, identifier & 0xFF, EVERYONE)


class Node:
    def __init__(
        self, name: str, address: int, sends: Iterable[int], receives: Iterable[int], put: Callable[[list[Frame]], None]
    ) -> None:
        self._library = library = backend().canboat
        self._name, self._sends, self._receives, self._put = name, sorted(sends), sorted(receives), put
        identity = library.iso_name(
            UNREGISTERED_MAKER,
            zlib.crc32(name.encode()) & 0x1FFFFF,
            device_function=130,
            device_class=25,  # with the function: a PC gateway
            device_instance=0,
            system_instance=0,
            industry_group=4,
            arbitrary_address_capable=True,
        )
        self._claimer = library.AddressClaimer(identity, address, True)
        self._reassembler = library.Reassembler()
        self._sizes: dict[tuple[int, int], int] = {}
        self._counters: dict[int, int] = {}
        self._heartbeat, self._beats = Cycle(HEARTBEAT_S, due=HEARTBEAT_S), 0
        self._now_ms = SCAN_MS
        self.address: int | None = None
        """None while none is claimed, and then nothing but claims may be sent."""

    @property
    def failed(self) -> bool:
        return bool(self._claimer.state == "failed")

    def start(self) -> None:
        """Claim at once, without waiting to hear the others: a device that holds the address defends it."""
        self.send(self._claimer.start(0))
        self.advance(0.0)

    def advance(self, now: float) -> None:
        self._now_ms = SCAN_MS + round(now * 1000)
        if self.address is None:
            self._claim(self._claimer.tick(self._now_ms))
        elif self._heartbeat.take(now):
            self._beats += 1
            self.send([self._library.heartbeat_frame(self.address, self._beats % 253, HEARTBEAT_S * 1000)])

    def hear_claim(self, source: int, data: bytes) -> None:
        if len(data) == 8:
            self._claim(self._claimer.on_address_claim(self._now_ms, source, int.from_bytes(data, "little")))

    def answer(self, pgn: int, asker: int, destination: int) -> None:
        """An ISO request for something that has no schedule."""
        if pgn == ADDRESS_CLAIM:
            self.send(filter(None, [self._claimer.respond_to_claim_request()]))
        elif self.address is None:
            return
        elif pgn == PRODUCT_INFORMATION:
            self.send([self._product_information()])
        elif pgn == PGN_LIST:
            self.send(self._library.pgn_list_frames(self.address, asker, self._sends, self._receives))
        elif destination != EVERYONE:
            self.send([self._library.iso_ack_frame(self.address, asker, REFUSED, pgn)])

    def send(self, messages: Iterable[Message]) -> None:
        frames = []
        for priority, pgn, source, destination, payload in messages:
            identifier = self._library.can_id_compose(priority, pgn, source, destination) | EXTENDED
            if backend().is_fast_pgn(pgn):
                self._counters[pgn] = counter = (self._counters.get(pgn, -1) + 1) % 8
                frames += [(identifier, part) for part in self._library.fast_packet_fragment(counter, payload)]
            else:
                frames.append((identifier, payload))
        if frames:
            self._put(frames)

    def reassemble(self, pgn: int, source: int, data: bytes) -> bytes | None:
        """The payload, if this frame completes a fast packet."""
        if not 2 <= len(data) <= 8:
            return None
        if not (index := data[0] & 0x1F):
            self._sizes[pgn, source] = data[1]
        # The library would fill up a frame that was cut short. Only the last may be, by what it does not need.
        if len(data) < min(8, 2 + self._sizes.get((pgn, source), 0) - 7 * index):
            return None
        try:
            payload: bytes | None = self._reassembler.push(pgn, data, source)
        except self._library.ReassemblyError:
            return None
        return payload

    def _claim(self, messages: list[Message]) -> None:
        self.address = self._claimer.send_address
        self.send(messages)

    def _product_information(self) -> Message:
        message: Message = self._library.product_information_frame(
            self.address,
            nmea2000_version=2100,
            product_code=1,
            model_id=self._name[:32],
            software_version="",
            model_version="",
            model_serial="",
            certification_level=0,
            load_equivalency=0,
        )
        return message

"""A connected stream of bytes, and one party's way of getting such streams."""

from abc import ABC, abstractmethod
from collections.abc import Callable

RETRY_S = 0.2
CHUNK_BYTES = 1024
"""The most that is read at once, so that a flood cannot hold up a tick."""


class Channel(ABC):
    def __init__(self) -> None:
        self.alive = True
        self.readers: list[Callable[[bytes], None]] = []

    def arrived(self, data: bytes) -> None:
        for read in self.readers:
            read(data)

    @abstractmethod
    def write(self, data: bytes) -> None:
        """Never blocks. What cannot be taken is lost."""

    def hang_up(self) -> None:  # noqa: B027
        """Give up a connection, where there is such a thing, so that a new one is made."""


class MemoryChannel(Channel):
    other: Channel

    def write(self, data: bytes) -> None:
        self.other.arrived(data)


class Side:
    """One end of a bus. Its channels come and go, and each is handed to every user."""

    def __init__(self) -> None:
        self.channels: list[Channel] = []
        self.problem = ""
        """Why there is no channel, if that is known."""
        self._users: list[Callable[[Channel], None]] = []

    async def join(self, user: Callable[[Channel], None]) -> None:
        """The first user opens the side. Joining twice changes nothing."""
        if user not in self._users:
            self._users.append(user)
            for channel in self.channels:
                user(channel)
            await self.open()

    async def leave(self, user: Callable[[Channel], None]) -> None:
        """The last user closes it."""
        if user in self._users:
            self._users.remove(user)
        if not self._users:
            await self.close()

    def add(self, channel: Channel) -> None:
        self.channels = [*(known for known in self.channels if known.alive), channel]
        for user in self._users:
            user(channel)

    async def open(self) -> None:
        """May be called again. Raises InputError."""

    async def close(self) -> None:
        """May be called again, and without `open`."""


def connect_in_memory(first: Side, second: Side) -> None:
    near, far = MemoryChannel(), MemoryChannel()
    near.other, far.other = far, near
    first.add(near)
    second.add(far)

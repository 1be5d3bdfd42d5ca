"""Serial lines: a port that exists, and a pty that the rig makes."""

import asyncio
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import serial

from keelrig.errors import InputError
from keelrig.io.link import Observer
from keelrig.io.stream.channel import CHUNK_BYTES, RETRY_S, Channel, Side

PTYS = ("/dev/pts/", "/dev/ttys")


class _Descriptor(Channel):
    def __init__(self, descriptor: int, on_loss: Callable[[str], None], on_full: Callable[[], None]) -> None:
        super().__init__()
        self._descriptor, self._on_loss, self._on_full = descriptor, on_loss, on_full
        self._loop = asyncio.get_running_loop()
        os.set_blocking(descriptor, False)
        self._loop.add_reader(descriptor, self._read)

    def _read(self) -> None:
        try:
            data = os.read(self._descriptor, CHUNK_BYTES)
        except BlockingIOError:
            return
        except OSError as error:
            self._on_loss(error.strerror or "")
            return
        if data:
            self.arrived(data)
        else:
            self._on_loss("it was disconnected")

    def write(self, data: bytes) -> None:
        try:
            if self.alive and os.write(self._descriptor, data) < len(data):
                self._on_full()
        except BlockingIOError:
            self._on_full()
        except OSError as error:
            self._on_loss(error.strerror or "")

    def release(self) -> None:
        self.alive = False
        self._loop.remove_reader(self._descriptor)


class _SerialSide(Side):
    def __init__(self, bus: str, observer: Observer) -> None:
        super().__init__()
        self.bus, self.observer, self.path = bus, observer, ""
        self._held = ExitStack()

    async def open(self) -> None:
        if os.name != "posix":
            raise InputError(f"bus {self.bus}: serial lines need Linux or macOS")
        if not self.channels:
            channel = _Descriptor(self._acquire(), self._lost, self._full)
            self._held.callback(channel.release)
            self.add(channel)

    def _acquire(self) -> int:
        raise NotImplementedError

    def _full(self) -> None:
        self.observer.flag(f"{self.bus} drops", f"bus {self.bus}: {self.path} took no more, and bytes were dropped")

    def _lost(self, reason: str) -> None:
        self._release()
        self.observer.fail(f"bus {self.bus}: the serial port {self.path} failed: {reason}")

    def _release(self) -> None:
        self._held.close()
        self.channels = []

    async def close(self) -> None:
        self._release()


class SerialPort(_SerialSide):
    def __init__(self, bus: str, observer: Observer, path: str, line: Mapping[str, Any]) -> None:
        super().__init__(bus, observer)
        self.path, self._line = path, line

    def _acquire(self) -> int:
        line = {} if os.path.realpath(self.path).startswith(PTYS) else self._line  # a pty refuses parity
        try:
            port = serial.Serial(self.path, timeout=0, exclusive=True, **line)
        except Exception as error:  # pyserial lets termios's own errors through
            number = getattr(error, "errno", None)
            reason = os.strerror(number) if number else str(error)
            if "exclusively lock" in str(error):
                reason = "it is in use. Is a board on this bus emulated, though it should be physical?"
            raise InputError(f"bus {self.bus}: cannot open the serial port {self.path}: {reason}") from None
        self._held.callback(port.close)
        return int(port.fileno())


class BoardPort(SerialPort):
    """An emulated board outlives its rig, and waits for the next one."""

    _task: asyncio.Task[None] | None = None

    def __init__(self, bus: str, observer: Observer, path: str, line: Mapping[str, Any], *, patient: bool) -> None:
        super().__init__(bus, observer, path, line)
        self._patient = patient

    async def open(self) -> None:
        if self._patient and not Path(self.path).exists():
            self._lost("")
        else:
            await super().open()

    def _lost(self, reason: str) -> None:
        self._release()
        # A pty's own number goes to the next terminal that is opened, so only a link to one is tried again.
        if not self.path.startswith(PTYS) and (self._task is None or self._task.done()):
            self._task = asyncio.create_task(self._reopen())

    async def _reopen(self) -> None:
        while not self.channels:
            await asyncio.sleep(RETRY_S)
            with suppress(InputError):
                await super().open()

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
        await super().close()


class Pty(_SerialSide):
    def __init__(self, bus: str, observer: Observer, link: Path | None) -> None:
        super().__init__(bus, observer)
        self._link = link

    def _acquire(self) -> int:
        import tty

        # The far end stays open here too, or the near end would fail whenever a program closed it.
        near, far = os.openpty()
        self._held.callback(os.close, near)
        self._held.callback(os.close, far)
        tty.setraw(far)
        self.path = os.ttyname(far)
        if link := self._link:
            try:
                if link.is_symlink() and str(link.readlink()).startswith(PTYS):  # left by a run that was killed
                    link.unlink()
                link.symlink_to(self.path)
            except (OSError, ValueError) as error:
                raise InputError(f"bus {self.bus}: cannot make the link {link}: {error}") from None
            self._held.callback(link.unlink, missing_ok=True)
        return near

"""A board that is a program: firmware built for the host, or an emulator that runs it.

It speaks slcan on its standard input and output, or on the `{pty}` that its command names. A command that names
the bus's address instead (`{host}`, `{port}`...) connects by itself.
"""

import asyncio
import math
import os
import re
import shutil
import socket
import time
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from keelrig.errors import InputError, unknown
from keelrig.hil.events import EventLog
from keelrig.hil.process_group import ProcessGroup
from keelrig.hil.rig import Rig
from keelrig.hil.wiring import RESET, WiredBoard

if TYPE_CHECKING:
    from keelrig.io.can.slcan import SlcanLine

ACKNOWLEDGE_S = 10.0
LAST_FRAMES_S = 0.2
STARTING_S = 5.0
_PLACEHOLDER = re.compile(r"(?<!\$)\{([a-z_]+)\}")


def command_folder(rig: Rig, key: str, command: list[str]) -> Path:
    """Where a command runs: beside the rig file, or here if it was typed after --set. Its program must exist."""
    folder = Path.cwd() if rig.document.origin(key) == "--set" else rig.files.folder.resolve()
    program = command[0]
    if "\0" in "".join(command) or not shutil.which(folder / program if "/" in program else program):
        place = f"in {folder}" if "/" in program else "on the PATH"
        raise InputError(f"{rig.document.place(key)}: there is no program {program!r} {place}")
    return folder


def has_reset(board: WiredBoard) -> bool:
    return bool(board.entry.reset_command) or any(connection.port == RESET for connection in board.reads)


class ProgramBoard:
    def __init__(self, rig: Rig, board: WiredBoard, events: EventLog, *, lockstep: bool) -> None:
        key = f"boards.{board.name}.command"
        self._command, self._where = board.entry.command, rig.document.place(key)
        self._folder = command_folder(rig, key, self._command)
        self._who, self._events, self._lockstep = f"the program of board {board.name}", events, lockstep
        self._period = rig.period
        self._has_reset = has_reset(board)
        self._placeholders = {name for word in self._command for name in _PLACEHOLDER.findall(word)}
        self._buses = list(dict.fromkeys(connection.bus for connection in board.reads + board.writes))
        self._speaks_slcan = self._placeholders <= {"pty"}
        self._segment = getattr(rig.wiring.buses[self._buses[0]], "segment", None) if len(self._buses) == 1 else None
        if self._speaks_slcan and not (self._segment and os.name == "posix"):
            raise InputError(
                f"{self._where}: slcan serves a board on one CAN bus, on Linux or macOS. "
                "Let the program connect by itself: give it {host} and {port}."
            )
        if lockstep and not self._speaks_slcan:
            raise InputError(f"{self._where}: a program that connects by itself cannot run in lockstep")
        self._address: dict[str, Any] = {}
        self._group: ProcessGroup | None = None
        self._line: SlcanLine | None = None
        self._watcher: asyncio.Task[None] | None = None
        self._descriptors = ExitStack()
        self._fresh = self._answering = True
        for word in self._command:
            if os.path.isfile(path := self._folder / word):  # noqa: PTH113 (Path.is_file raises on a long word)
                rig.files.used[word] = path  # the result then has the firmware's hash

    async def start(self, addresses: Mapping[str, Mapping[str, Any]]) -> None:
        for bus in reversed(self._buses):
            self._address |= addresses.get(bus, {})
        for name in self._placeholders - {"pty", *self._address}:
            raise unknown("placeholder", name, ["pty", *self._address], self._where)
        await self._launch()

    async def reset(self) -> None:
        """Start afresh if the program has died or hung, or if there is no other way to reset it."""
        assert self._group
        lost = not (self._group.is_running() and self._answering)
        if not self._fresh and (lost or not self._has_reset):
            await self.close()
            await self._launch()
        self._fresh = False

    def tick(self, now: float) -> None:
        """A program that stops acknowledging is a silent board: time goes on without it."""
        if self._answering and not self._acknowledges(self._period, ACKNOWLEDGE_S):
            self._events.flag(self._who, f"{self._who} {self._trouble()}")

    async def close(self) -> None:
        """The program first gets a moment to take its last frames, which are the safe values."""
        if self._watcher:
            self._watcher.cancel()
        try:
            if self._group and self._lockstep and self._answering:
                self._acknowledges(self._period, LAST_FRAMES_S)
            elif self._group and not self._lockstep:
                if self._line:
                    self._line.flush()
                await self._group.ends_within(LAST_FRAMES_S)
        finally:
            self._descriptors.close()
            group, self._group, self._line = self._group, None, None
            if group:
                await group.close()

    def _acknowledges(self, seconds: float, patience_s: float) -> bool:
        assert self._line and self._group
        self._answering = self._line.tick(seconds, patience_s, self._group.is_running)
        return self._answering

    async def _watch(self, group: ProcessGroup) -> None:
        """A program that ends before it has spoken was never a board, so that says nothing about the firmware."""
        started = time.monotonic()
        await group.ends_within(math.inf, poll_s=0.1)
        ending = f"{self._who} ended with status {group.status}"
        if self._line.spoke if self._line else time.monotonic() - started > STARTING_S:
            self._events.flag(self._who, ending)
        else:
            self._events.fail(f"{ending} as it started")

    async def _launch(self) -> None:
        with ExitStack() as handed_over:
            stdio = self._open_line(handed_over) if self._speaks_slcan else None
            command = [_PLACEHOLDER.sub(lambda match: str(self._address[match[1]]), word) for word in self._command]
            try:
                self._group = ProcessGroup(command, self._folder, stdio)
            except OSError as error:
                raise InputError(f"{self._where}: cannot run {command[0]}: {error.strerror}") from None
        self._answering = True
        if not self._lockstep:
            self._watcher = asyncio.create_task(self._watch(self._group))
        elif not self._acknowledges(0.0, ACKNOWLEDGE_S):
            advice = "" if self._line and self._line.ended else ". Teach it the lockstep protocol, or run in real time."
            raise InputError(f"{self._where}: the program {self._trouble()}{advice}")

    def _open_line(self, handed_over: ExitStack) -> int | None:
        """Returns the program's standard input and output, unless it is to open a pty."""
        import tty

        from keelrig.io.can.slcan import SlcanLine

        assert self._segment
        if self._placeholders:
            ours, theirs = os.openpty()
            tty.setraw(theirs)
            self._address["pty"] = os.ttyname(theirs)
        else:
            ours, theirs = (end.detach() for end in socket.socketpair())
        # A pty that nobody holds open reads as closed, so we hold it until the end.
        (self._descriptors if self._placeholders else handed_over).callback(os.close, theirs)
        self._descriptors.callback(os.close, ours)
        self._line = SlcanLine(ours, self._segment, self._who, self._events, lockstep=self._lockstep)
        self._descriptors.callback(self._line.close)
        if not self._lockstep:
            asyncio.get_running_loop().add_reader(ours, self._on_readable, self._line, ours)
            self._descriptors.callback(asyncio.get_running_loop().remove_reader, ours)
        return None if self._placeholders else theirs

    def _on_readable(self, line: "SlcanLine", descriptor: int) -> None:
        line.carry_arrivals()
        if line.ended:
            asyncio.get_running_loop().remove_reader(descriptor)
            self._answering = False

    def _trouble(self) -> str:
        assert self._line
        return "ended" if self._line.ended else f"did not acknowledge a tick within {ACKNOWLEDGE_S:g} s"

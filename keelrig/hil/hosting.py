"""Bringing up a rig's buses and boards for one clock, and resetting boards by command."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import AsyncExitStack
from copy import deepcopy
from pathlib import Path
from typing import Any

from keelrig.errors import InputError, RigError
from keelrig.hil.children import Child
from keelrig.hil.emulation import EmulatedBoard
from keelrig.hil.events import EventLog
from keelrig.hil.process_group import ProcessGroup
from keelrig.hil.program import ProgramBoard, command_folder
from keelrig.hil.rig import Rig

CLOSE_TIMEOUT_S = 2.0
RESET_TIMEOUT_S = 30.0


class Host:
    def __init__(self, rig: Rig, events: EventLog, *, lockstep: bool) -> None:
        self._rig, self._events, self._lockstep = rig, events, lockstep
        boards = rig.wiring.boards
        if lockstep:
            physical = [f"board {name}" for name, board in boards.items() if board.entry.kind == "physical"]
            physical += [f"bus {name}" for name, bus in rig.wiring.buses.items() if bus.physical]
            if physical:
                raise InputError(f"{rig.path}: {physical[0]} is physical, so it cannot run in lockstep")
        self._emulated = [board for board in boards.values() if board.entry.emulated]
        self._programs = [ProgramBoard(rig, b, events, lockstep=lockstep) for b in boards.values() if b.entry.command]
        self._reset_commands = {
            name: (command, command_folder(rig, f"boards.{name}.reset_command", command))
            for name, board in boards.items()
            if (command := board.entry.reset_command)
        }
        self._in_memory = [EmulatedBoard(rig.wiring, b, events, in_memory=True) for b in self._emulated if lockstep]
        self.in_loop: list[EmulatedBoard | ProgramBoard] = [*self._in_memory, *self._programs] if lockstep else []
        """The boards that the loop itself steps."""
        self.addresses: dict[str, Mapping[str, Any]] = {}
        """By bus, the settings with which a board or a tool reaches it."""

    async def start(self, cleanup: AsyncExitStack) -> None:
        for link in (link for board in self._in_memory for link in board.links):
            cleanup.push_async_callback(close_all, [link.close], self._events)
            await link.open()
        if not self._lockstep:
            await self._start_in_real_time(cleanup)
        # Programs outlive the rig's links, so that they hear the safe values, but not the hub that they write to.
        cleanup.push_async_callback(close_all, [program.close for program in self._programs], self._events)
        for program in self._programs:
            await program.start(self.addresses)

    async def _start_in_real_time(self, cleanup: AsyncExitStack) -> None:
        buses = self._rig.wiring.buses
        child = Child("the emulated boards' process", self._events.fail)
        cleanup.push_async_callback(child.close, CLOSE_TIMEOUT_S)
        cleanup.push_async_callback(close_all, [bus.stop for bus in buses.values()], self._events)
        for name, bus in buses.items():
            self.addresses[name] = await bus.start(self._events)
        if self._emulated:
            document = deepcopy(self._rig.document)
            for name, address in self.addresses.items():
                document.data["buses"][name].update(address)
            names = [board.name for board in self._emulated]
            await child.start("keelrig.hil.board_process", (document, self._rig.files, self._rig.plant.signals, names))
            await child.ready()

    async def run_reset_commands(self) -> None:
        for program in self._programs:
            await program.reset()
        for name, (command, folder) in self._reset_commands.items():
            await _run(command, folder, f"the reset command of {name}")


async def _run(command: list[str], folder: Path, what: str) -> None:
    try:
        group = ProcessGroup(command, folder)
    except OSError as error:
        raise RigError(f"{what} cannot be run: {error}") from None
    try:
        if not await group.ends_within(RESET_TIMEOUT_S):
            raise RigError(f"{what} did not end within {RESET_TIMEOUT_S:g} s")
    finally:
        await group.close()
    if group.status:
        raise RigError(f"{what} ended with status {group.status}")


async def close_all(closers: list[Callable[[], Awaitable[None]]], events: EventLog) -> None:
    """Close side by side, so that one that hangs or raises holds up none of the others."""
    closing = (asyncio.wait_for(close(), CLOSE_TIMEOUT_S) for close in closers)
    for outcome in await asyncio.gather(*closing, return_exceptions=True):
        if isinstance(outcome, BaseException):
            events.flag("teardown", f"a bus or board did not close cleanly: {outcome!r}")

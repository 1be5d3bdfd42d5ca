"""Bringing up a rig's buses and boards for one clock, and resetting boards by command."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import AsyncExitStack
from copy import deepcopy
from typing import Any

from keelrig.errors import InputError, RigError
from keelrig.hil.children import Child
from keelrig.hil.emulation import EmulatedBoard
from keelrig.hil.events import EventLog
from keelrig.hil.rig import Rig

CLOSE_TIMEOUT_S = 2.0
RESET_TIMEOUT_S = 30.0


class Host:
    def __init__(self, rig: Rig, events: EventLog, *, lockstep: bool) -> None:
        self._rig, self._events, self._lockstep = rig, events, lockstep
        self._emulated = [board for board in rig.wiring.boards.values() if board.entry.emulated]
        self.addresses: dict[str, Mapping[str, Any]] = {}
        """By bus, the settings with which a board or a tool reaches it."""
        self.in_loop: list[EmulatedBoard] = []
        """The boards that the loop itself steps."""
        if lockstep:
            physical = [f"board {name}" for name, board in rig.wiring.boards.items() if not board.entry.emulated]
            physical += [f"bus {name}" for name, bus in rig.wiring.buses.items() if bus.physical]
            if physical:
                raise InputError(f"{rig.path}: {physical[0]} is physical, so it cannot run in lockstep")
            self.in_loop = [EmulatedBoard(rig.wiring, board, events, in_memory=True) for board in self._emulated]

    async def start(self, cleanup: AsyncExitStack) -> None:
        if self._lockstep:
            for link in (link for board in self.in_loop for link in board.links):
                cleanup.push_async_callback(close_all, [link.close], self._events)
                await link.open()
            return
        buses = self._rig.wiring.buses
        child = Child("the emulated boards' process", self._events.fail)
        # The boards outlive the buses, so that they hear the safe values.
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
        for name, board in self._rig.wiring.boards.items():
            if command := board.entry.reset_command:
                await _run(command, self._rig, f"the reset command of {name}")


async def _run(command: list[str], rig: Rig, what: str) -> None:
    try:
        process = await asyncio.create_subprocess_exec(*command, cwd=rig.files.folder)
    except OSError as error:
        raise RigError(f"{what} cannot be run: {error}") from None
    try:
        status = await asyncio.wait_for(process.wait(), RESET_TIMEOUT_S)
    except TimeoutError:
        raise RigError(f"{what} did not end within {RESET_TIMEOUT_S:g} s") from None
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    if status:
        raise RigError(f"{what} ended with status {status}")


async def close_all(closers: list[Callable[[], Awaitable[None]]], events: EventLog) -> None:
    """Close side by side, so that one that hangs or raises holds up none of the others."""
    closing = (asyncio.wait_for(close(), CLOSE_TIMEOUT_S) for close in closers)
    for outcome in await asyncio.gather(*closing, return_exceptions=True):
        if isinstance(outcome, BaseException):
            events.flag("teardown", f"a bus did not close cleanly: {outcome!r}")

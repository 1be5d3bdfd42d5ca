"""Emulated boards in real time, on real sockets: the rig's child process, and `keelrig board`."""

import asyncio
import gc
import threading
from collections.abc import Callable, Iterable
from contextlib import AsyncExitStack

from keelrig.errors import RigError, describe
from keelrig.hil.children import Parent
from keelrig.hil.clock import WallClock
from keelrig.hil.emulation import EmulatedBoard
from keelrig.hil.events import EventLog
from keelrig.hil.lean_imports import import_leanly
from keelrig.hil.wiring import Wiring


async def serve_boards(
    wiring: Wiring,
    names: Iterable[str],
    events: EventLog,
    stop: threading.Event,
    on_ready: Callable[[], None],
) -> None:
    boards = [EmulatedBoard(wiring, wiring.boards[name], events, in_memory=False) for name in names]
    period = 1 / wiring.config.loop.rate_hz
    async with AsyncExitStack() as cleanup:
        for link in (link for board in boards for link in board.links):
            cleanup.push_async_callback(link.close)
            await link.open()
        gc.freeze()
        # A board needs no microsecond accuracy, and polling would take the core that the rig is waiting for.
        clock = WallClock(period, wiring.config.loop.catch_up_s, polled_s=0.0)
        cleanup.callback(clock.close)
        on_ready()
        while not stop.is_set():
            await clock.next_tick()
            events.time += period
            for board in boards:
                board.tick(events.time)
            if events.failure:
                raise RigError(events.failure)


def main() -> None:
    parent = Parent()
    import_leanly()
    if (job := parent.receive()) is None:
        return
    document, files, plant_signals, names = job
    stop = threading.Event()

    def wait_for_rig_to_go() -> None:
        parent.receive()
        stop.set()

    waiting = threading.Thread(target=wait_for_rig_to_go)
    waiting.start()
    try:
        wiring = Wiring(document, files, plant_signals)
        asyncio.run(serve_boards(wiring, names, EventLog(), stop, lambda: parent.reply(ready=True)))
    except Exception as error:  # a user's own control law can raise anything
        parent.reply(error=describe("an emulated board", error))
    waiting.join()

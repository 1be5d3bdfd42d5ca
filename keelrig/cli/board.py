from typing import Annotated

from typer import Argument

from keelrig.cli import _options as flags
from keelrig.errors import InputError, unknown


def command(
    rig: flags.RigName,
    board: Annotated[str, Argument(metavar="BOARD", help="One of the rig's boards.")],
    overrides: flags.Overrides = None,
    defects: flags.Defects = None,
) -> None:
    """Run one emulated board by itself, to face another rig. Ctrl-C stops it."""
    import asyncio
    import threading

    from keelrig.cli._running import on_stop_signal
    from keelrig.hil.board_process import serve_boards
    from keelrig.hil.events import EventLog

    boards = flags.load_rig(rig, overrides).config.boards
    if board not in boards:
        raise unknown("board", board, boards)
    if boards[board].type is None:
        raise InputError(f"{rig}: boards.{board}: it has no type, so there is nothing to emulate")
    emulated = [f"boards.{board}.physical=false", f"boards.{board}.command=[]"]
    wiring = flags.load_rig(rig, [*(overrides or ()), *emulated], defects).wiring
    stop, events = threading.Event(), EventLog()
    events.listeners.append(lambda event: print(event["message"], flush=True))
    with on_stop_signal(lambda _: stop.set()):
        asyncio.run(serve_boards(wiring, [board], events, stop, lambda: print(f"{board} is running", flush=True)))

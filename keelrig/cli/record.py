from pathlib import Path
from typing import Annotated

from typer import Exit, Option

CHECK_EVERY_S = 0.5


def command(
    mqtt: Annotated[str, Option(metavar="URL", help="The broker to listen to.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where each run gets its folder.")] = Path("logs"),
    runs: Annotated[int | None, Option(min=1, help="Stop after this many runs, and not only at Ctrl-C.")] = None,
) -> None:
    """Rebuild runs from MQTT alone. Exits with 3 if anything was missing."""
    import asyncio
    import threading
    from functools import partial

    from keelrig.cli._running import on_stop_signal
    from keelrig.errors import RigError, cannot_write
    from keelrig.hil.rebuild import Rebuilder
    from keelrig.io.mqtt.address import Address
    from keelrig.io.mqtt.listener import listen

    address, say, stop = Address.parse(mqtt), partial(print, flush=True), threading.Event()
    rebuilder = Rebuilder(out, say)

    async def record() -> None:
        listening = asyncio.create_task(listen(address, rebuilder.take, say))
        while not (stop.is_set() or listening.done() or (runs and len(rebuilder.finished) >= runs)):
            await asyncio.wait([listening], timeout=CHECK_EVERY_S)
            rebuilder.finish_ended()
        if listening.done():
            listening.result()

    try:
        with on_stop_signal(lambda _: stop.set()):
            try:
                asyncio.run(record())
            finally:
                rebuilder.finish_all()
    except OSError as error:
        raise RigError(cannot_write(out, error)) from None
    raise Exit(3 if any(rebuilder.finished.values()) else 0)

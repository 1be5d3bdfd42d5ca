from importlib.util import find_spec
from typing import Annotated

from typer import Argument, Option

from keelrig.cli import _options as flags
from keelrig.errors import missing_extra


def command(
    rigs: Annotated[
        list[str] | None, Argument(metavar="RIG", help="The rigs to offer. By default, the shipped ones.")
    ] = None,
    host: Annotated[str, Option(help="Anywhere but on loopback, the page needs a token.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 takes a free one.")] = 8080,
    overrides: flags.Overrides = None,
    mqtt: flags.Mqtt = None,
) -> None:
    """Serve the bench page: run, watch, give orders, change gains and inject faults."""
    if not find_spec("nicegui"):
        raise missing_extra("The bench page", "ui")
    from keelrig.rigs import find_rig, shipped_rigs
    from keelrig.ui.server import serve
    from keelrig.ui.station import Station

    offered = {name: find_rig(name) for name in rigs or ("kvlcc2-l7", *shipped_rigs())}
    serve(Station(offered, flags.values(overrides, "--set"), mqtt), host, port)

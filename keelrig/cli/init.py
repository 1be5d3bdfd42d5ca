from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where the copy goes.")],
    source: Annotated[str, Option("--from", metavar="RIG", help="The rig to copy.")] = "kvlcc2-l7",
) -> None:
    """Make an editable copy of a rig: DIR/rig.toml and its files."""
    from keelrig.rigs import find_rig
    from keelrig.rigs.editable import copy_rig

    for path in copy_rig(find_rig(source), folder):
        print(path)

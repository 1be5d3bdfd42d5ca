from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from keelrig.cli import _options as flags


class Format(StrEnum):
    CSV = "csv"
    MCAP = "mcap"
    MDF4 = "mdf4"


def command(
    run: flags.RunFolder,
    form: Annotated[Format | None, Option("--format", help="By default that of --out's suffix, or csv.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE|DIR", help="By default the run's own folder.")] = None,
) -> None:
    """Write a run's signals as CSV, MCAP or MDF4."""
    from keelrig.analysis.export import export

    print(f"saved: {export(run, form, out)}")

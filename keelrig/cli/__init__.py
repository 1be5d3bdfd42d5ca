"""The `keelrig` command. Each subcommand is a module here, with a function `command`.

Those modules import the rest of Keelrig inside that function, so that `--help` answers at once.
"""

import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from keelrig import __version__
from keelrig.errors import InputError, KeelrigError

FIRST = ("demo", "list", "init", "check", "run")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"keelrig {__version__}")
        raise typer.Exit


def _about(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """A hardware-in-the-loop rig for marine control boards. Start with: keelrig demo

    Exit status: 0 pass, 1 fail, 2 bad input, 3 invalid, 128 + the signal's number when aborted.
    """


def main() -> None:
    app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_about)
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    for name in dict.fromkeys((*FIRST, *names)):
        command = importlib.import_module(f"{__name__}.{name}").command
        app.command(name, short_help=command.__doc__.partition("\n")[0])(command)
    try:
        app(prog_name="keelrig")
    except KeelrigError as error:
        print(f"keelrig: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)

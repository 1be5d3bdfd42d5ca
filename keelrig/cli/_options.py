"""The arguments and flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from keelrig.errors import InputError

if TYPE_CHECKING:
    from keelrig.hil.rig import Rig


class ClockName(StrEnum):
    REALTIME = "realtime"
    LOCKSTEP = "lockstep"


RigName = Annotated[str, Argument(metavar="RIG", help="A shipped rig, a rig file, or a folder with rig.toml.")]
PlanName = Annotated[str, Argument(metavar="SEQUENCE|PLAN", help="A sequence, a plan of the rig, or a plan file.")]
RunFolder = Annotated[Path, Argument(metavar="RUN", help="A run's folder.")]
Clock = Annotated[ClockName, Option(help="Paced by the wall clock, or as fast as it can and repeatable.")]
Params = Annotated[list[str] | None, Option("-p", "--param", metavar="NAME=VALUE", help="Set a parameter.")]
Overrides = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a key of the rig file.")]
Defects = Annotated[list[str] | None, Option("--defect", metavar="BOARD=NAME", help="Emulate a defective board.")]
Faults = Annotated[
    list[str] | None,
    Option("--fault", metavar="SPEC", help="Inject a fault, such as heading:bias=5deg@10..20."),
]
Seed = Annotated[int, Option(help="Seed of all noise.")]
Mqtt = Annotated[
    str | None,
    Option(metavar="URL|off", help="Broker to publish to. By default a real-time run starts its own."),
]
Out = Annotated[Path | None, Option(metavar="DIR", help="A new or empty folder, in place of one under logs/.")]

_FORMS = {"--set": "KEY=VALUE", "--defect": "BOARD=NAME"}


def texts(pairs: list[str] | None, flag: str) -> dict[str, str]:
    split = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not (name.strip() and equals):
            raise InputError(f"{flag} {pair!r}: expected {_FORMS.get(flag, 'NAME=VALUE')}")
        split[name.strip()] = value.strip()
    return split


def values(pairs: list[str] | None, flag: str) -> dict[str, Any]:
    from keelrig.hil.document import parse_value

    return {name: parse_value(text) for name, text in texts(pairs, flag).items()}


def load_rig(rig: str, overrides: list[str] | None = None, defects: list[str] | None = None) -> "Rig":
    from keelrig.hil.rig import Rig
    from keelrig.rigs import find_rig

    return Rig(find_rig(rig), values(overrides, "--set"), texts(defects, "--defect"))

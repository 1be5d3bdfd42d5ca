"""The errors that Keelrig raises on purpose."""

import os
import sysconfig
import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

MOST_NAMES_LISTED = 12


class KeelrigError(Exception):
    """An error whose message is written for the user."""


class InputError(KeelrigError):
    """A file, argument or name is wrong. Nothing was started."""


class RigError(KeelrigError):
    """The rig itself failed (a dead adapter, a stalled loop, lost data), so the run proves nothing."""


def unknown(kind: str, name: str, known: Iterable[str], where: str = "") -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    by_lower = {candidate.lower(): candidate for candidate in sorted(known)}
    names = list(by_lower.values())
    message = f"unknown {kind} {name[:80]!r}."
    if nearest := get_close_matches(name[:80].lower(), by_lower, n=1, cutoff=0.5):
        message += f" Did you mean {by_lower[nearest[0]]!r}?"
    if not names:
        message += " There are none."
    elif len(names) <= MOST_NAMES_LISTED or not nearest:
        more = ", ..." if len(names) > MOST_NAMES_LISTED else "."
        message += f" Expected one of: {', '.join(names[:MOST_NAMES_LISTED])}{more}"
    return InputError(f"{where}: {message}" if where else message)


def missing_extra(feature: str, extra: str) -> InputError:
    return InputError(f"{feature} needs the {extra!r} extra. In Keelrig's source folder, run: pip install '.[{extra}]'")


def cannot_write(path: Path, error: OSError) -> str:
    return f"cannot write to {path}: {os.strerror(error.errno) if error.errno else error}"


def describe(what: str, error: Exception) -> str:
    """One line for whatever a user's own code (`what`) raised, with the place."""
    if isinstance(error, KeelrigError):
        return str(error)
    frames = list(traceback.extract_tb(error.__traceback__))
    libraries = (*map(sysconfig.get_path, ("stdlib", "purelib")), str(Path(__file__).parent))
    frames = [frame for frame in frames if not frame.filename.startswith(libraries)] or frames
    place = f" at {Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""
    return f"{what} raised {error!r}{place}"

"""Finding vessel models, boards, buses and sequences by name.

A shipped one is a module named after it (`mmg-ship` is `mmg_ship.py`) anywhere below its kind's package.
A user's own is `file.py:object`, relative to the rig file, or `module:object`.
"""

import importlib
import importlib.util
import sys
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from keelrig.errors import InputError, unknown
from keelrig.files import Files

_PACKAGE = Path(__file__).parent


@dataclass(frozen=True)
class Kind:
    noun: str
    package: str
    attribute: str | None
    """What the module must define; None for an object of the module's own name."""

    def names(self) -> list[str]:
        return sorted({name for name, _ in self._modules() if self._shipped(name)})

    def find(self, name: str, files: Files, where: str = "") -> Any:
        if ":" in name:
            return _users_object(name, files, where)
        if found := self._shipped(name):
            return found
        raise unknown(self.noun, name, self.names(), where)

    def _modules(self) -> list[tuple[str, str]]:
        paths = sorted((_PACKAGE / self.package).rglob("*.py"))
        dotted = [path.relative_to(_PACKAGE.parent).with_suffix("").parts for path in paths]
        modules = [parts[:-1] if parts[-1] == "__init__" else parts for parts in dotted]
        return [(parts[-1].replace("_", "-"), ".".join(parts)) for parts in modules]

    def _shipped(self, name: str) -> Any:
        attribute = self.attribute or name.replace("-", "_")
        for candidate, module in self._modules():
            found = candidate == name and getattr(importlib.import_module(module), attribute, None)
            if found and callable(found) and not name.startswith("-"):
                return found
        return None


PLANTS = Kind("vessel model", "plant", "PLANT")
BOARDS = Kind("board type", "controllers", "BOARD")
BUSES = Kind("bus type", "io", "BUS")
SEQUENCES = Kind("sequence", "rigs/sequences", None)


def require_kind(found: object, base: type, what: str, public_base: str) -> None:
    """Refuse a user's object that is not a finished class of the right kind."""
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"{what}: expected a class derived from {public_base}")
    if lacking := sorted(getattr(found, "__abstractmethods__", ())):
        raise InputError(f"{what}: expected a method {lacking[0]}")


def _users_object(reference: str, files: Files, where: str) -> Any:
    source, _, attribute = reference.rpartition(":")
    path = files.find(source, where) if source.endswith(".py") else None
    try:
        module = _import_file(path.resolve()) if path else importlib.import_module(source)
    except Exception as error:
        raise InputError(f"{where}: cannot import {source}: {type(error).__name__}: {error}") from None
    if not hasattr(module, attribute):
        public = [name for name in vars(module) if not name.startswith("_")]
        raise unknown(f"object in {source}", attribute, public, where)
    return getattr(module, attribute)


def _import_file(path: Path) -> ModuleType:
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # last, so that the modules beside it shadow nothing
    spec = importlib.util.spec_from_file_location(f"keelrig_user_{path.stem}", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module

"""An editable copy of a rig: one rig file and one vessel file, includes folded in, and all that they name."""

import shutil
from collections.abc import MutableMapping
from pathlib import Path
from typing import Any

import tomlkit

from keelrig.errors import InputError
from keelrig.files import SHIPPED_PREFIX
from keelrig.hil.document import LIMIT_MIB
from keelrig.hil.rig import Rig
from keelrig.textfile import read_text


def copy_rig(source: Path, folder: Path) -> list[Path]:
    rig = Rig(source)
    for plan in rig.config.plans:
        rig.plan_file(plan)
    folded: set[str] = set()
    texts = {"rig.toml": _flatten(source, rig, folded)}
    texts["rig.toml"]["name"] = folder.resolve().name
    if vessel := rig.config.vessel.get("file"):
        folded.add(vessel)
        local = texts["rig.toml"]["vessel"]["file"] = vessel.removeprefix(SHIPPED_PREFIX)
        texts[local] = _flatten(rig.files.find(vessel), rig, folded)
    copies = {name: path for name, path in rig.files.used.items() if name not in folded and name not in texts}
    copies = {name: path for name, path in copies.items() if not name.startswith(SHIPPED_PREFIX)}
    if outside := next(
        (name for name in (*texts, *copies) if Path(name).is_absolute() or ".." in Path(name).parts), None
    ):
        raise InputError(f"{source}: {outside} lies outside the rig's folder, so a copy would not stand alone")
    targets = [folder / name for name in (*texts, *copies)]
    if existing := next((target for target in targets if target.exists()), None):
        raise InputError(f"{existing} exists, and init overwrites nothing")
    try:
        for target in targets:
            target.parent.mkdir(parents=True, exist_ok=True)
        for name, document in texts.items():
            (folder / name).write_text(tomlkit.dumps(document), encoding="utf-8")
        for name, path in copies.items():
            shutil.copyfile(path, folder / name)
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
    return targets


def _flatten(path: Path, rig: Rig, folded: set[str]) -> tomlkit.TOMLDocument:
    own = tomlkit.parse(read_text(path, LIMIT_MIB))
    names = [str(name) for name in own.pop("include", [])]
    if not names:
        return own
    folded.update(names)
    layers = [*(_flatten(rig.files.find(name), rig, folded) for name in names), own]
    # The first whole rig or vessel keeps its order and comments, and the fragments are added to it.
    main = next((number for number, layer in enumerate(layers) if "vessel" in layer or "model" in layer), 0)
    merged = layers[main]
    for layer in reversed(layers[:main]):
        _add(merged, layer, overwrite=False)
    for layer in layers[main + 1 :]:
        _add(merged, layer, overwrite=True)
    # The opening comment describes the file that was asked for, not the one that it builds on.
    lines, own_lines = tomlkit.dumps(merged).splitlines(), tomlkit.dumps(own).splitlines()
    return tomlkit.parse("\n".join(own_lines[: _comment_length(own_lines)] + lines[_comment_length(lines) :]) + "\n")


def _comment_length(lines: list[str]) -> int:
    return next((number for number, line in enumerate(lines) if not line.startswith("#")), 0)


def _add(base: MutableMapping[str, Any], layer: MutableMapping[str, Any], *, overwrite: bool) -> None:
    for key, value in layer.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            _add(base[key], value, overwrite=overwrite)
        elif overwrite or key not in base:
            base[key] = value

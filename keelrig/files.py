"""The files that a rig names: found beside the rig file, and remembered for the result and for `init`."""

import hashlib
from pathlib import Path

from keelrig.errors import InputError
from keelrig.textfile import is_file, require_file

LIMIT_MIB = 512
SHIPPED = Path(__file__).parent / "rigs"
SHIPPED_PREFIX = "keelrig:"


class Files:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.used: dict[str, Path] = {}
        self._included_folders: list[Path] = []

    def find(self, name: str, where: str = "") -> Path:
        """The path of `name`, which may be written with backslashes. `keelrig:NAME` is a shipped file.

        What is not beside the rig file is looked for beside the files that it includes.
        """
        name = name.replace("\\", "/")
        if name.startswith(SHIPPED_PREFIX):
            path = SHIPPED / name.removeprefix(SHIPPED_PREFIX)
            self._included_folders.append(SHIPPED)
        else:
            paths = [folder / name for folder in (self.folder, *self._included_folders)]
            path = next(filter(is_file, paths), paths[0])
        try:
            require_file(path, LIMIT_MIB)
        except InputError as error:
            raise InputError(f"{where}: {error}" if where else str(error)) from None
        self.used[name] = path
        return path

    def include(self, name: str, where: str = "") -> Path:
        path = self.find(name, where)
        self._included_folders.append(path.parent)
        return path

    def hashes(self) -> dict[str, str]:
        return {name: digest(path) for name, path in self.used.items()}


def digest(path: Path) -> str:
    """SHA-256, by which a result names the files that it was made from."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

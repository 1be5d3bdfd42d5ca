"""The files that a rig names: found beside the rig file, and remembered for the result and for `init`."""

import hashlib
from pathlib import Path

from keelrig.textfile import is_file, require_file

LIMIT_MIB = 512
SHIPPED = Path(__file__).parent / "rigs"
SHIPPED_PREFIX = "keelrig:"


class Files:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.used: dict[str, Path] = {}

    def find(self, name: str) -> Path:
        """The path of `name`, which is relative to the rig file and may be written with backslashes.

        `keelrig:NAME` is a shipped file. Once one is used, what is not beside the rig file is looked for there too.
        """
        name = name.replace("\\", "/")
        path, shipped = self.folder / name, SHIPPED / name.removeprefix(SHIPPED_PREFIX)
        builds_on_shipped = any(used.startswith(SHIPPED_PREFIX) for used in self.used)
        if name.startswith(SHIPPED_PREFIX) or (builds_on_shipped and is_file(shipped) and not is_file(path)):
            path = shipped
        require_file(path, LIMIT_MIB)
        self.used[name] = path
        return path

    def hashes(self) -> dict[str, str]:
        return {name: digest(path) for name, path in self.used.items()}


def digest(path: Path) -> str:
    """SHA-256, by which a result names the files that it was made from."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

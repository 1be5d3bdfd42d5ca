"""The files that a rig names: found beside the rig file, and remembered for the result and for `init`."""

import hashlib
from pathlib import Path

from keelrig.textfile import require_file

LIMIT_MIB = 512


class Files:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.used: dict[str, Path] = {}

    def find(self, name: str) -> Path:
        """The path of `name`, which is relative to the rig file and may be written with backslashes."""
        name = name.replace("\\", "/")
        path = self.folder / name
        require_file(path, LIMIT_MIB)
        self.used[name] = path
        return path

    def hashes(self) -> dict[str, str]:
        return {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in self.used.items()}

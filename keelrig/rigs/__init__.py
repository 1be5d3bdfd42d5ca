"""What ships: rig files, with their vessels, bus descriptions, plans and sequences."""

from pathlib import Path

from keelrig.errors import unknown
from keelrig.files import SHIPPED


def shipped_rigs() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in SHIPPED.glob("*.toml")))


def find_rig(rig: str | Path) -> Path:
    """The file of a shipped rig, of a folder made by `keelrig init`, or the file itself."""
    shipped, path = shipped_rigs(), Path(rig)
    if isinstance(rig, str) and rig in shipped:
        return shipped[rig]
    if len(path.name) < 256 and path.is_dir():
        return path / "rig.toml"
    if path.suffix or len(path.parts) > 1:
        return path
    raise unknown("rig", str(rig), shipped)

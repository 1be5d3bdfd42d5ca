"""Recordings of a bus, decoded into named columns that each have their own times."""

import re
from pathlib import Path

from keelrig.io.logs.recording import Recording
from keelrig.textfile import open_text, require_file

LIMIT_MIB = 512
CAN_SUFFIXES = (".blf", ".trc", ".gz")
_SENTENCE = re.compile(r"[$!][A-Z][A-Z0-9]{4},")
_FRAME = re.compile(r"^\s*\([0-9.]+\) \S+ [0-9A-Fa-f]+#|^[0-9:.]{12} [RT] [0-9A-F]{8} |^base (hex|dec) ", re.MULTILINE)


def read_bus_log(path: Path, dbc: Path | None) -> Recording | None:
    """None if the file is not the log of a bus."""
    with open_text(path) as file:
        head = file.read(16_384)
    if _FRAME.search(head) or path.suffix.lower() in CAN_SUFFIXES:
        from keelrig.io.logs.frames import read_frames

        require_file(path, LIMIT_MIB)
        return read_frames(path, dbc)
    if len(_SENTENCE.findall(head)) > 1:
        from keelrig.io.logs.sentences import read_sentences

        require_file(path, LIMIT_MIB)
        return read_sentences(path)
    return None

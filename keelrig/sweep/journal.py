"""What a sweep has finished, a line for each run, so that it can go on after any interruption."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from keelrig import __version__
from keelrig.analysis.result import Verdict
from keelrig.errors import InputError, RigError, cannot_write
from keelrig.settings import FORMAT, require_format
from keelrig.sweep.design import Design
from keelrig.sweep.job import Job, Outcome

NAME = "runs.jsonl"


class Journal:
    """The first line says what is swept. Each other has a run's command and its outcome."""

    def __init__(self, folder: Path, design: Design, *, resume: bool) -> None:
        self._path = folder / NAME
        self.outcomes: dict[str, Outcome] = {}
        header = {"format": FORMAT, "keelrig": __version__, "command": design.base.command, "files": design.hashes}
        if resume:
            self._read(header)
        self._append(header, "\n" if resume else "")  # the last line may have been cut short

    def add(self, job: Job, outcome: Outcome) -> None:
        self._append({"command": job.command, "outcome": outcome.model_dump(mode="json", exclude_defaults=True)})
        self.outcomes[job.command] = outcome

    def _append(self, record: dict[str, Any], before: str = "") -> None:
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(f"{before}{json.dumps(record)}\n")
        except OSError as error:
            raise RigError(cannot_write(self._path, error)) from None

    def _read(self, header: dict[str, Any]) -> None:
        """Invalid runs proved nothing, so they are run again."""
        headers = []
        with suppress(OSError), self._path.open("rb") as lines:
            for line in lines:
                with suppress(ValueError, KeyError, TypeError, RecursionError):
                    record = json.loads(line)
                    if "outcome" not in record:
                        headers.append({key: type(value)(record[key]) for key, value in header.items()})
                    elif (outcome := Outcome.model_validate(record["outcome"])).verdict is not Verdict.INVALID:
                        self.outcomes[record["command"]] = outcome
        where = f"--resume {self._path.parent}"
        if not headers:
            raise InputError(f"{where}: expected the folder of a sweep, with its {NAME}")
        for stored in headers:
            require_format(stored, str(self._path))
            if stored["keelrig"] != __version__:
                raise InputError(f"{where}: that sweep was begun with Keelrig {stored['keelrig']}")
            if stored["command"] != header["command"]:
                raise InputError(f"{where}: that is a sweep of `{stored['command']}`, not of `{header['command']}`")
            if changed := changed_file(stored["files"], header["files"]):
                raise InputError(f"{where}: {changed} has changed since that sweep began")


def changed_file(before: dict[str, str], now: dict[str, str]) -> str | None:
    return next((name for name, digest in now.items() if before.get(name, digest) != digest), None)

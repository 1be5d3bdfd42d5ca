"""Run folders from MQTT messages alone."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from keelrig.analysis.result import Result, Verdict, overall
from keelrig.analysis.run_folder import RunWriter, complete, make_folder, safe_name
from keelrig.errors import InputError
from keelrig.io.mqtt import messages

# Records wait for an earlier one that is late. Past this, the earlier one is given up.
MOST_HELD_BYTES = 64 << 20
MOST_GAPS_NAMED = 10


class RebuiltRun:
    def __init__(self, name: str, folder: Path) -> None:
        self.name, self.folder = name, folder
        self.ended = False
        self._writer = RunWriter(folder)
        self._held: dict[int, tuple[str, bytes]] = {}
        self._held_bytes = 0
        self._next = 0
        self._gaps: list[str] = []
        self._configured = False

    def add(self, number: int, kind: str, payload: bytes) -> None:
        if number >= self._next and number not in self._held:
            self._held[number] = kind, payload
            self._held_bytes += len(payload)
        self.ended |= kind == "end"
        while self._next in self._held or self._held_bytes > MOST_HELD_BYTES:
            self._write_earliest()

    @property
    def has_gaps(self) -> bool:
        return bool(self._held)

    def _write_earliest(self) -> None:
        number = self._next if self._next in self._held else min(self._held)
        kind, payload = self._held.pop(number)
        self._held_bytes -= len(payload)
        if number > self._next:
            self._gaps.append(
                f"record {self._next}" if number == self._next + 1 else f"records {self._next} to {number - 1}"
            )
        self._next = number + 1
        try:
            if self._configured or kind != "samples":
                self._writer.write(kind, payload)
            self._configured |= kind == "config"
        except (ValueError, KeyError, TypeError, AttributeError):
            self._gaps.append(f"record {number}, which was malformed")

    def finish(self) -> str | None:
        """Complete the folder. Returns what is missing from it, or None if it is whole."""
        while self._held:
            self._write_earliest()
        self._writer.close()
        gaps = self._gaps + ([] if self.ended else [f"the end, from record {self._next} on"])
        missing = ", ".join(gaps[:MOST_GAPS_NAMED]) + (", and more" if len(gaps) > MOST_GAPS_NAMED else "")
        try:
            result = Result.read(self.folder)
        except InputError:
            return missing or "its result"
        if missing:
            result.flags["MQTT"] = reason = f"rebuilt from MQTT without {missing}"
            if (verdict := overall([result.verdict, Verdict.INVALID])) is not result.verdict:
                result.verdict, result.reason = verdict, reason
            self._writer.write("result", result.model_dump_json(indent=1).encode())
        complete(self.folder)
        return missing or None


class Rebuilder:
    def __init__(self, out: Path, say: Callable[[str], None]) -> None:
        self._out, self._say = out, say
        self._open: dict[str, RebuiltRun] = {}
        self._seen_ended: set[str] = set()
        self.finished: dict[str, str | None] = {}
        """What is missing from each finished run."""

    def take(self, run: str, kind: str, message: bytes) -> None:
        name = safe_name(run, longest=200)
        if name in self.finished:
            return
        with suppress(ValueError):  # someone else's message under our topics
            number, payload = messages.decode(kind, message)
            if name not in self._open:
                self._open[name] = RebuiltRun(name, make_folder(self._out / name))
                self._say(f"{name}: began")
            self._open[name].add(number, kind, payload)

    def finish_ended(self) -> None:
        """Call now and then. A run with gaps gets one more round, since topics may overtake one another."""
        for run in [run for run in self._open.values() if run.ended]:
            if not run.has_gaps or run.name in self._seen_ended:
                self._finish(run)
            self._seen_ended.add(run.name)

    def finish_all(self) -> None:
        for run in list(self._open.values()):
            self._finish(run)

    def _finish(self, run: RebuiltRun) -> None:
        del self._open[run.name]
        self.finished[run.name] = missing = run.finish()
        self._say(f"{run.folder}: " + (f"missing {missing}" if missing else "whole"))

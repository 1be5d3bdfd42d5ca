"""The event log, which is also where links report what they notice."""

from collections.abc import Callable
from typing import Any

Event = dict[str, Any]


class EventLog:
    def __init__(self) -> None:
        self.time = 0.0
        self.listeners: list[Callable[[Event], None]] = []
        self.failure: str | None = None
        """The first failure of the rig itself."""
        self._flags: dict[str, str] = {}
        self._counts: dict[str, int] = {}

    def add(self, kind: str, message: str, **details: Any) -> None:
        event = {"time": round(self.time, 6), "kind": kind, "message": message, **details}
        for listener in self.listeners:
            listener(event)

    def flag(self, subject: str, message: str) -> None:
        self._counts[subject] = self._counts.get(subject, 0) + 1
        if subject not in self._flags:
            self._flags[subject] = f"{message} at {self.time:.2f} s"
            self.add("flag", message)

    def fail(self, message: str) -> None:
        if self.failure is None:
            self.failure = message

    def flags(self) -> dict[str, str]:
        return {
            subject: first + (f" ({count} times in all)" if (count := self._counts[subject]) > 1 else "")
            for subject, first in self._flags.items()
        }

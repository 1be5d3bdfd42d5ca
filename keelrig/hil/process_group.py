"""A user's program, run so that neither it nor its children outlive the rig, even one that is killed."""

import asyncio
import os
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

# It leads the group and reads a pipe from the rig. The pipe closes however the rig ends.
_GUARD = ["/bin/sh", "-c", "trap '' TERM; read _; kill -KILL 0"]
_STANDARD_ERROR = 2
TERMINATE_S = 1.0


class ProcessGroup:
    def __init__(self, command: Sequence[str], folder: Path, line: int | None = None) -> None:
        """`line` becomes its standard input and output. Raises OSError if it cannot be run."""
        self._guard = subprocess.Popen(_GUARD, stdin=subprocess.PIPE, process_group=0) if os.name == "posix" else None
        try:
            self._process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL if line is None else line,
                stdout=_STANDARD_ERROR if line is None else line,
                process_group=self._guard.pid if self._guard else None,
            )
        except BaseException:
            self._end_guard()
            raise

    @property
    def status(self) -> int | None:
        """None while it runs. Negative for the signal that ended it."""
        return self._process.poll()

    def is_running(self) -> bool:
        return self.status is None

    async def ends_within(self, seconds: float, poll_s: float = 0.005) -> bool:
        deadline = time.monotonic() + seconds
        while self.status is None and time.monotonic() < deadline:
            await asyncio.sleep(poll_s)
        return self.status is not None

    async def close(self) -> None:
        try:
            if self._guard and self.status is None:
                with suppress(ProcessLookupError):
                    os.killpg(self._guard.pid, signal.SIGTERM)
                await self.ends_within(TERMINATE_S)
        finally:
            self._end_guard()
            self._process.kill()
            self._process.wait()

    def _end_guard(self) -> None:
        if self._guard:
            with suppress(ProcessLookupError):
                os.killpg(self._guard.pid, signal.SIGKILL)
            self._guard.communicate()
            self._guard = None

"""Keelrig's own child processes. Each reads its job from a pipe, and ends when that closes.

They run in sessions of their own, so Ctrl-C reaches the rig alone, and the rig decides what ends when.
"""

import asyncio
import json
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from keelrig.errors import InputError, RigError

READY_TIMEOUT_S = 60
LONGEST_REPLY = 64 << 20


class Child:
    """The rig's side. `on_failure` hears of an error in the child, or of its death, at once."""

    def __init__(self, what: str, on_failure: Callable[[str], None]) -> None:
        self._what, self._on_failure = what, on_failure
        self._process: asyncio.subprocess.Process | None = None
        self._watcher: asyncio.Task[None] | None = None
        self._closing = False
        self.replies: list[dict[str, Any]] = []

    async def start(self, module: str, job: object) -> None:
        pipe = asyncio.subprocess.PIPE
        self._process = await asyncio.create_subprocess_exec(
            sys.executable,
            "-P",
            "-c",
            f"from {module} import main; main()",
            stdin=pipe,
            stdout=pipe,
            start_new_session=True,
            limit=LONGEST_REPLY,
        )
        assert self._process.stdin and self._process.stdout
        self.pid, self.pipe, self._output = self._process.pid, self._process.stdin, self._process.stdout
        self.send(sys.path)
        self.send(job)

    async def ready(self) -> None:
        """Wait for the child's first reply."""
        try:
            reply = await asyncio.wait_for(self.reply(), READY_TIMEOUT_S)
        except TimeoutError:
            reply = None
        if reply is None:
            raise RigError(f"{self._what} did not start")
        if "error" in reply:
            raise InputError(reply["error"])
        self.replies.append(reply)
        self._watcher = asyncio.create_task(self._watch())

    def send(self, message: object) -> None:
        if not self.pipe.is_closing():
            self.pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    async def reply(self) -> dict[str, Any] | None:
        line = await self._output.readline()
        return dict(json.loads(line)) if line else None

    async def _watch(self) -> None:
        while (reply := await self.reply()) is not None:
            self.replies.append(reply)
            if "error" in reply:
                self._on_failure(reply["error"])
        if not self._closing:
            self._on_failure(f"{self._what} died")

    async def close(self, patience_s: float) -> None:
        if not (process := self._process):
            return
        self._closing = True
        self.pipe.close()
        try:
            await asyncio.wait_for(process.wait(), patience_s)
        except TimeoutError:
            pass
        finally:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
            if self._watcher:
                await self._watcher


class Parent:
    """The child's side."""

    def __init__(self) -> None:
        # A user's board or plant may print. That must not end up among the replies.
        self._replies, sys.stdout = os.fdopen(os.dup(1), "w"), sys.stderr
        os.dup2(2, 1)
        sys.path[:] = self.receive() or sys.path

    def receive(self) -> Any:
        """The next message, or None once the rig has gone."""
        try:
            return pickle.load(sys.stdin.buffer)
        except (EOFError, pickle.UnpicklingError):
            return None

    def reply(self, **fields: Any) -> None:
        with suppress(OSError):
            print(json.dumps(fields), file=self._replies, flush=True)

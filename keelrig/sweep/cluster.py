"""Workers of a Dask cluster. They need Keelrig, but not the rig's files, which travel with the jobs."""

import logging
import os
import tempfile
import threading
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from keelrig import __version__
from keelrig.analysis.result import Verdict
from keelrig.errors import InputError, RigError, missing_extra
from keelrig.rigs import find_rig
from keelrig.sweep.job import Job, Outcome

CONNECT_TIMEOUT_S = 10
MOST_IN_FLIGHT = 512

# A worker's threads would share one interpreter, and any FMU's global state.
_ONE_AT_A_TIME = threading.Lock()


class Cluster:
    width = MOST_IN_FLIGHT

    def __init__(self, address: str, paths: Iterable[Path]) -> None:
        try:
            import distributed
        except ImportError:
            raise missing_extra("--cluster", "cluster") from None
        for name in ("distributed", "distributed.client"):  # they log, with a traceback, what we report as an error
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._dask: Any = distributed
        self._address = address
        self._contents = {_rootless(path): path.read_bytes() for path in paths}

    async def __aenter__(self) -> Self:
        try:
            self._client = await self._dask.Client(self._address, asynchronous=True, timeout=CONNECT_TIMEOUT_S)
        except (OSError, ValueError, RuntimeError) as error:
            expected = "expected a running Dask scheduler, such as tcp://127.0.0.1:8786"
            raise InputError(f"--cluster {self._address}: {expected}: {error}") from None
        workers = len(await self._client.nthreads())
        self.description = f"the cluster (workers: {workers or 'none yet, so it waits'})"
        # A task, not scattered data: the scheduler can make it again if the worker that held it dies.
        self._files = self._client.submit(dict, list(self._contents.items()), pure=False)
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._client.close()

    async def run(self, job: Job) -> Outcome:
        rig, plan = _rootless(find_rig(job.rig)), _rootless(Path(job.plan))
        try:
            future = self._client.submit(_run_copy, __version__, job, self._files, rig, plan, pure=False)
            return Outcome.model_validate_json(await future)
        except self._dask.KilledWorker:
            return Outcome(verdict=Verdict.INVALID, reason="the run's process died")
        except Exception as error:
            cause = str(error).strip().rpartition("\n")[2]
            raise RigError(f"the cluster at {self._address} failed: {type(error).__name__}: {cause}") from None


def _rootless(path: Path) -> str:
    return "/".join(Path(os.path.normpath(path.absolute())).parts[1:])


def _run_copy(version: str, job: Job, files: dict[str, bytes], rig: str, plan: str) -> str:
    """On a worker: lay the files out as they lie on the sweep's machine, and run the job there."""
    if version != __version__:
        raise RigError(f"a worker has Keelrig {__version__}, and the sweep {version}")
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(prefix="keelrig-") as root:
        for name, content in files.items():
            Path(root, name).parent.mkdir(parents=True, exist_ok=True)
            Path(root, name).write_bytes(content)
        copy = replace(job, rig=str(Path(root, rig)), plan=str(Path(root, plan)) if plan in files else job.plan)
        outcome = copy.run()
    outcome.reason = outcome.reason.replace(root, "")
    return outcome.model_dump_json()

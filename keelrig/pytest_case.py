"""One pytest test as one case of its own run."""

import ast
import functools
import inspect
import signal
import textwrap
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack, contextmanager
from typing import Any

import pytest

from keelrig.analysis.result import Verdict
from keelrig.cli._options import load_rig
from keelrig.cli._running import on_stop_signal
from keelrig.errors import KeelrigError
from keelrig.hil.bench import Bench
from keelrig.hil.plan import PlannedCase
from keelrig.hil.session import Options, Session
from keelrig.hil.supervisor import Interruption


def make_session(config: pytest.Config, name: str) -> Session:
    option = config.option
    rig = load_rig(option.keelrig, option.keelrig_set, option.keelrig_defect)
    return Session(rig, name, Options(option.keelrig_clock, option.keelrig_seed, mqtt="off", report=False))


class BenchCase:
    def __init__(self, config: pytest.Config, name: str) -> None:
        self._session, self._name = make_session(config, name), name
        self.cleanup = AsyncExitStack()

    async def open(self) -> Bench:
        try:
            await self.cleanup.enter_async_context(self._session)
        except KeelrigError as error:
            raise pytest.fail.Exception(f"keelrig: {error}", pytrace=False) from None
        self._bench = await self.cleanup.enter_async_context(self._session.case(PlannedCase(self._name)))
        return self._bench

    @contextmanager
    def judging(self, item: pytest.Function) -> Iterator[None]:
        """While the test runs. A signal ends it as it ends a run, with the safe values, and then ends pytest."""
        caught: list[signal.Signals] = []

        def abort(number: signal.Signals) -> None:
            if caught:
                raise KeyboardInterrupt  # the test is not waiting on the bench
            caught.append(number)
            self._session.abort(f"stopped by {number.name}")

        test = item.obj

        @functools.wraps(test)
        async def judged(*arguments: Any, **fixtures: Any) -> None:
            await self._run(functools.partial(test, *arguments, **fixtures), _has_assertion(test))

        item.obj = judged
        item.user_properties.append(("keelrig_run", str(self._session.folder)))
        try:
            with on_stop_signal(abort):
                yield
        finally:
            item.obj = test
            if caught:
                pytest.exit(f"stopped by {caught[0].name}", returncode=128 + caught[0])

    async def _run(self, test: Callable[[], Any], has_assertion: bool) -> None:
        raised: BaseException | None = None
        async with self.cleanup:
            try:
                await test()
            except pytest.fail.Exception as error:
                raised = error
                raise AssertionError(str(error)) from None
            except Exception as error:
                raised = error
                raise
            if has_assertion and self._bench.time > 0:
                self._bench.check("assertions", 1, low=1, high=1)
        result = self._session.result
        # An assertion that failed while the run was invalid says nothing about the board.
        discredited = isinstance(raised, AssertionError) and result.verdict is not Verdict.FAIL
        if raised and not (isinstance(raised, Interruption) or discredited):
            raise raised
        if result.verdict is not Verdict.PASS:
            advice = f"For its plots: keelrig report {self._session.folder}"
            pytest.fail(f"{result.verdict.upper()}: {result.reason}\n{advice}", pytrace=False)


def _has_assertion(test: Callable[..., Any]) -> bool:
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(test)))
    except (OSError, SyntaxError):
        return False
    return any(isinstance(node, ast.Assert) for node in ast.walk(tree))

"""`pytest --keelrig RIG`: each test that takes the `bench` fixture is one case on that rig.

pytest imports this in every project where Keelrig is installed, so the rest is imported only when it is needed.
"""

import inspect
from collections.abc import AsyncIterator, Generator
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from keelrig.hil.bench import Bench
    from keelrig.pytest_case import BenchCase

_CASE: "pytest.StashKey[BenchCase]" = pytest.StashKey()


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("keelrig").addoption
    add("--keelrig", metavar="RIG", help="A shipped rig's name, or a rig file. Without it, bench tests skip.")
    add("--keelrig-clock", choices=("realtime", "lockstep"), default="realtime", help="As keelrig run --clock.")
    add("--keelrig-set", metavar="KEY=VALUE", action="append", help="Override a key of the rig file.")
    add("--keelrig-defect", metavar="BOARD=NAME", action="append", help="Emulate a defective board.")
    add("--keelrig-seed", metavar="N", type=int, default=0, help="Seed of all noise.")


def pytest_sessionstart(session: pytest.Session) -> None:
    if session.config.getoption("keelrig"):
        from keelrig.errors import InputError, missing_extra
        from keelrig.pytest_case import make_session

        try:
            if not find_spec("pytest_asyncio"):
                raise missing_extra("--keelrig", "pytest")
            make_session(session.config, "").rig.plant.close()
        except InputError as error:
            raise pytest.UsageError(f"keelrig: {error}") from None


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makeitem(collector: pytest.Collector, name: str, obj: Any) -> None:
    """Spare users a marker on each test, whatever their asyncio_mode."""
    on_a_rig = collector.config.getoption("keelrig")
    if on_a_rig and inspect.iscoroutinefunction(obj) and "bench" in inspect.signature(obj).parameters:
        pytest.mark.asyncio(obj)


async def _bench(request: pytest.FixtureRequest) -> AsyncIterator["Bench"]:
    """A keelrig.Bench on the rig that --keelrig names."""
    if not request.config.getoption("keelrig"):
        pytest.skip("it needs a rig: pytest --keelrig RIG")
    if not inspect.iscoroutinefunction(request.function):
        pytest.fail("a test that takes the bench must be an `async def`", pytrace=False)
    from keelrig.pytest_case import BenchCase

    case = request.node.stash[_CASE] = BenchCase(request.config, request.node.name)
    async with case.cleanup:
        yield await case.open()


def _no_bench() -> None:
    pytest.skip("it needs pytest-asyncio, and a rig: pytest --keelrig RIG")


if find_spec("pytest_asyncio"):
    import pytest_asyncio

    bench: object = pytest_asyncio.fixture(_bench, name="bench", loop_scope="function")
else:
    bench = pytest.fixture(_no_bench, name="bench")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """The case ends with the test's body, so that its verdict is the test's outcome and not a teardown error."""
    if not (isinstance(item, pytest.Function) and (case := item.stash.get(_CASE, None))):
        return (yield)
    del item.stash[_CASE]
    with case.judging(item):
        return (yield)

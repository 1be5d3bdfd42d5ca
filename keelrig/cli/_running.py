"""Running a session from a terminal: Ctrl-C and SIGTERM, progress, the verdict and the exit status."""

import asyncio
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from keelrig.analysis.result import Verdict
from keelrig.cli._output import EXIT_STATUS, print_result
from keelrig.hil.session import Session

PROGRESS_EVERY_S = 0.5
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def on_stop_signal(handle: Callable[[signal.Signals], None]) -> Iterator[None]:
    before = {number: signal.signal(number, lambda got, _: handle(signal.Signals(got))) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def aborting_on_signal(session: Session) -> Iterator[list[int]]:
    """Gives the numbers of the signals that have come."""
    caught: list[int] = []

    def abort(number: signal.Signals) -> None:
        caught.append(number)
        session.abort(f"stopped by {number.name}")

    with on_stop_signal(abort):
        yield caught


def run_to_exit(session: Session) -> NoReturn:
    caught = run_session(session)
    print_result(session.result, session.folder)
    raise typer.Exit(exit_status(session.result.verdict, caught))


def exit_status(verdict: Verdict, caught: int | None) -> int:
    return 128 + caught if caught and verdict is Verdict.ABORTED else EXIT_STATUS[verdict]


def run_session(session: Session) -> int | None:
    """Run all its cases. Returns the number of the signal that stopped it, if one did."""

    async def run() -> None:
        async with session:
            _announce(session)
            with _progress(session):
                await session.run()

    with aborting_on_signal(session) as caught:
        asyncio.run(run())
    for notice in session.recorder.take_notices():
        print(notice, file=sys.stderr)
    return caught[0] if caught else None


def _announce(session: Session) -> None:
    lines = [f"{session.rig.name} {session.result.name}, {session.options.clock}, into {session.folder}"]
    for bus, address in session.host.addresses.items():
        lines.append(f"bus {bus}: " + " ".join(f"{key}={value}" for key, value in address.items()))
    lines += session.recorder.take_notices() + session.refused_options
    print("\n".join(lines), file=sys.stderr, flush=True)


@contextmanager
def _progress(session: Session) -> Iterator[None]:
    """From a thread, because a terminal can block and the loop must not."""
    done, live = threading.Event(), sys.stderr.isatty()

    def show() -> None:
        shown = 0
        while not done.wait(PROGRESS_EVERY_S):
            if count := len(session.result.cases):
                case = session.result.cases[count - 1]
                state = "settling" if case.start_s is None else f"{session.loop.time - case.start_s:.0f} s"
                line = f"[{count}/{len(session.cases)}] {case.title}"
                if live:
                    print(f"\r\x1b[K{line[:64]}: {state}", end="", file=sys.stderr, flush=True)
                elif count > shown:
                    print(line, file=sys.stderr, flush=True)
                shown = count
        if live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(0.1)

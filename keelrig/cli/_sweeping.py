"""Running a sweep from a terminal: Ctrl-C and SIGTERM, progress, the table and the exit status."""

import asyncio
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import typer

from keelrig.analysis.result import Verdict
from keelrig.analysis.run_folder import make_folder
from keelrig.cli._output import print_table
from keelrig.cli._running import exit_status, on_stop_signal
from keelrig.errors import InputError, RigError
from keelrig.sweep.cluster import Cluster
from keelrig.sweep.design import Design
from keelrig.sweep.findings import Findings
from keelrig.sweep.job import Outcome
from keelrig.sweep.outputs import METRICS_BESIDE_A_RUN, excerpt, write_outputs
from keelrig.sweep.processes import Processes, usable_cores
from keelrig.sweep.runner import Sweep
from keelrig.units import quantity_text

MOST_ROWS = 30
PIPED_PROGRESS_EVERY_S = 5.0


def choose_workers(design: Design, jobs: int | None, cluster: str | None) -> Processes | Cluster:
    realtime = design.base.clock == "realtime"
    if realtime and (cluster is not None or (jobs or 1) > 1):
        raise InputError("in real time a sweep makes one run at a time, on this machine: drop --jobs and --cluster")
    if cluster is None:
        return Processes(1 if realtime else jobs or usable_cores(), realtime=realtime)
    if jobs:
        raise InputError("--jobs counts local processes, and --cluster uses none: give one of them")
    return Cluster(cluster, design.paths)


def sweep_to_exit(design: Design, workers: Processes | Cluster, out: Path | None, resume: Path | None) -> NoReturn:
    caught: list[int] = []
    sweep: Sweep | None = None

    async def run() -> None:
        nonlocal sweep
        async with workers:
            folder = resume or make_folder(out, design.rig_name, design.name, "sweep")
            sweep = Sweep(design, folder, resume=bool(resume))
            runs = f"{'up to ' * bool(design.margin)}{design.most_runs} runs"
            _say(
                f"{design.rig_name} {design.name}, {design.base.clock}, into {folder}\n{runs} on {workers.description}"
            )
            sweep.on_progress = _progress(sweep)
            await sweep.run(workers)

    def stop(number: int) -> None:
        caught.append(number)
        if len(caught) == 1 and not task.done():  # a second would cut the workers' teardown short
            task.get_loop().call_soon_threadsafe(task.cancel)

    failure: RigError | None = None
    with asyncio.Runner() as runner:
        task = runner.get_loop().create_task(run())
        with on_stop_signal(stop), suppress(asyncio.CancelledError):
            try:
                runner.get_loop().run_until_complete(task)
            except RigError as error:
                failure = error
    verdict = _conclude(sweep) if sweep else Verdict.ABORTED
    raise failure or typer.Exit(exit_status(verdict, caught[0] if caught else None))


def _say(text: str, end: str = "\n") -> None:
    with suppress(OSError):
        print(text, end=end, file=sys.stderr, flush=True)


def _progress(sweep: Sweep) -> Callable[[Outcome], None]:
    counts: Counter[Verdict] = Counter()
    started = shown = time.monotonic()

    def show(outcome: Outcome) -> None:
        nonlocal shown
        counts[outcome.verdict] += 1
        now, ended, runs = time.monotonic(), sweep.done + sweep.reused, sweep.design.most_runs
        left_s = (now - started) / sweep.done * (runs - ended)
        left = f"{left_s:.0f} s" if left_s < 120 else f"{left_s / 60:.0f} min"
        line = f"[{ended}/{runs}] {', '.join(f'{count} {verdict}' for verdict, count in counts.items())}; {left} left"
        if sys.stderr.isatty():
            _say(f"\x1b[K{line}", end="\r")
        elif sweep.done == 1 or now - shown >= PIPED_PROGRESS_EVERY_S:
            _say(line)
            shown = now

    return show


def _conclude(sweep: Sweep) -> Verdict:
    findings = sweep.findings()
    if sys.stderr.isatty():
        _say("\r\x1b[K", end="")
    write_outputs(sweep.folder, findings)
    _print_findings(findings)
    if sweep.reused:
        print(f"{sweep.reused} runs were kept from before")
    print(f"{findings.verdict.upper()}: {findings.summary}")
    print(f"report: {sweep.folder / 'report.html'}")
    if findings.verdict is Verdict.ABORTED:
        print(f"To go on, give the same command with: --resume {sweep.folder}")
    return findings.verdict


def _print_findings(findings: Findings) -> None:
    design, rows, metrics = findings.design, excerpt(findings, MOST_ROWS), findings.telling_metrics
    metrics = metrics[:METRICS_BESIDE_A_RUN]
    cells = []
    for row in rows:
        values = (quantity_text(row.value(metric)) for metric in metrics)
        cells.append([str(row.number), *findings.texts(row.point), *values, row.outcome.verdict])
    title = "Runs" if len(rows) == len(findings.rows) else f"{len(rows)} of the runs; all are in results.csv"
    print_table(title, ["run", *(variable.name for variable in design.variables), *metrics, "verdict"], cells)
    if shown := next((row for row in rows if not row.passed), rows[0] if rows else None):
        reason = f": {shown.outcome.reason}" if shown.outcome.reason else ""
        print(f"\nrun {shown.number}, {shown.outcome.verdict}{reason}\nTo repeat it: {shown.job.command}\n")
    for point, search in findings.searches:
        at = ", ".join(f"{variable.name}={variable.text(point[variable.name])}" for variable in design.grid)
        print(f"{search.variable.name}{at and f' with {at}'}: {search.finding}")

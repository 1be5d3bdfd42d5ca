"""Tables for the terminal. Users' text is never read as markup."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from keelrig.analysis.result import Result, Verdict
from keelrig.analysis.run_folder import attachments
from keelrig.units import quantity_text

EXIT_STATUS = {Verdict.PASS: 0, Verdict.FAIL: 1, Verdict.INVALID: 3, Verdict.ABORTED: 130}
_COLOURS = {
    Verdict.PASS: "green",
    Verdict.FAIL: "bold red",
    Verdict.INVALID: "yellow",
    Verdict.ABORTED: "yellow",
}
PIPED_WIDTH = 160


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else PIPED_WIDTH)


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(Text(cell, _COLOURS[cell]) if isinstance(cell, Verdict) else Text(cell) for cell in row))
    console = _console()
    console.print(Text(f"\n{title}", "bold"), soft_wrap=True)
    if table.row_count:
        console.print(table)


def print_result(result: Result, folder: Path) -> None:
    for case in result.cases:
        checked = {check.name for check in case.checks}
        rows = [(check.name, check.shown, check.limits, check.basis, check.verdict) for check in case.checks]
        others = [
            (name, quantity_text(value, case.units.get(name, "")))
            for name, value in case.metrics.items()
            if name not in checked
        ]
        print_table(
            f"{case.title}: {case.verdict}",
            ("metric", "value", "limit", "basis", "verdict"),
            [*rows, *others],
        )
        for line in filter(None, (*case.notes, case.reason if len(result.cases) > 1 else "")):
            print(line)
    print()
    if result.not_run:
        print(f"not run: {len(result.not_run)} of {len(result.not_run) + len(result.cases)} cases")
    for message in result.flags.values():
        print(f"noticed: {message}")
    verdict = Text(result.verdict.upper(), _COLOURS[result.verdict])
    _console().print(verdict + Text(f": {result.reason}" if result.reason else "", "default"), soft_wrap=True)
    for name in attachments(result):
        print(f"saved: {folder / name}")
    if (folder / "report.html").exists():
        print(f"report: {folder / 'report.html'}")

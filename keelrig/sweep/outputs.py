"""The files that a sweep leaves: results.csv, sweep.json and report.html."""

import csv
import io
import json
from pathlib import Path
from typing import Any

from keelrig.analysis.report.figures import figure_style
from keelrig.analysis.report.page import render
from keelrig.analysis.run_folder import replace_file
from keelrig.errors import RigError, cannot_write
from keelrig.settings import FORMAT
from keelrig.sweep.figures import metric_figures, pass_figures
from keelrig.sweep.findings import Findings, Row
from keelrig.textfile import spreadsheet_cell

MOST_ROWS_ON_PAGE = 500
METRICS_BESIDE_A_RUN = 3


def write_outputs(folder: Path, findings: Findings) -> None:
    try:
        replace_file(folder / "results.csv", _table(findings).encode())
        replace_file(folder / "sweep.json", json.dumps(_summary(findings), indent=1).encode())
        replace_file(folder / "report.html", _page(findings).encode())
    except OSError as error:
        raise RigError(cannot_write(folder, error)) from None


def excerpt(findings: Findings, most: int) -> list[Row]:
    """At most so many rows, in order. Those that did not pass have the first claim."""
    chosen = sorted(findings.rows, key=lambda row: row.passed)[:most]
    if margin := findings.design.margin:
        names = [variable.name for variable in (*findings.design.grid, margin)]
        return sorted(chosen, key=lambda row: [row.point[name] for name in names])
    return sorted(chosen, key=lambda row: row.number)


def _table(findings: Findings) -> str:
    variables, text = findings.design.variables, io.StringIO()
    writer = csv.writer(text)
    labels = [variable.label for variable in variables]
    writer.writerow(
        map(spreadsheet_cell, ["run", *labels, "seed", "verdict", *findings.metrics.values(), "reason", "command"])
    )
    for row in findings.rows:
        given = [row.number, *(row.point[variable.name] for variable in variables), row.job.seed]
        found = [row.outcome.verdict, *map(row.value, findings.metrics), row.outcome.reason]
        writer.writerow(map(spreadsheet_cell, [*given, *found, row.job.command]))
    return text.getvalue()


def _summary(findings: Findings) -> dict[str, Any]:
    design = findings.design
    margins = [
        {"at": point, "key": search.variable.name, "unit": search.variable.unit}
        | {"passes_at": search.passes_at, "stops_at": search.stops_at, "verdict": search.verdict}
        for point, search in findings.searches
    ]
    return {
        "format": FORMAT,
        "verdict": findings.verdict,
        "rig": design.rig_name,
        "name": design.name,
        "clock": design.base.clock,
        "seed": design.base.seed,
        "runs": findings.counts,
        "margins": margins,
        "sensitivity": findings.sensitivity,
        "files": design.hashes,
    }


def _page(findings: Findings) -> str:
    with figure_style():
        figures = {"pass_figures": list(pass_figures(findings)), "metric_figures": list(metric_figures(findings))}
    rows, metrics = excerpt(findings, MOST_ROWS_ON_PAGE), findings.telling_metrics[:METRICS_BESIDE_A_RUN]
    return render("sweep.html", findings=findings, design=findings.design, rows=rows, metrics=metrics, **figures)

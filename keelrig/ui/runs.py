"""Past runs, and serving their reports."""

from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from nicegui import ui
from starlette.responses import FileResponse, PlainTextResponse, Response

from keelrig.analysis.result import Result
from keelrig.analysis.run_folder import LOGS
from keelrig.errors import InputError
from keelrig.ui.station import Station
from keelrig.ui.widgets import BADGE_COLOURS, Refresh, card

MOST_LISTED = 50
# A run folder may have come from anywhere, so its report gets none of the page's rights.
_SANDBOX = {"Content-Security-Policy": "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'"}


def _reported() -> list[Path]:
    return sorted((report.parent for report in LOGS.glob("*/report.html")), reverse=True)


def report_url(folder: Path) -> str:
    return f"/runs/{quote(folder.name, safe='')}"


def serve_report(name: str) -> Response:
    if (LOGS / name) not in _reported():
        return PlainTextResponse("No such run.", 404)
    return FileResponse(LOGS / name / "report.html", headers=_SANDBOX)


def runs_view(station: Station) -> Refresh:
    with card(f"Runs in {LOGS}/"):
        rows = ui.grid(columns="auto auto auto 1fr auto").classes("w-full items-center gap-x-6 gap-y-2")
    listed: list[Path] | None = None

    def refresh() -> None:
        nonlocal listed
        if (folders := _reported()[:MOST_LISTED]) == listed:
            return
        listed = folders
        with rows.clear():
            if not folders:
                ui.label("None yet.")
            for folder in folders:
                with suppress(InputError):
                    result = Result.read(folder)
                    ui.badge(result.verdict.value, color=BADGE_COLOURS[result.verdict])
                    ui.label(result.started.replace("T", " ").replace("+00:00", " UTC")).classes("text-grey-7")
                    ui.label(f"{result.rig}: {result.name}")
                    ui.label(result.reason).classes("text-grey-7")
                    ui.link("Report", report_url(folder), new_tab=True)

    return refresh

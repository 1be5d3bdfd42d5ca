"""The page's frame: the bar with the stop button, the controls, and the views."""

from nicegui import ui

from keelrig.analysis.palette import COLOURS, VERDICT_COLOURS
from keelrig.analysis.result import Verdict
from keelrig.signals import Role
from keelrig.ui.controls import run_controls, signal_controls
from keelrig.ui.faults import faults_view
from keelrig.ui.gains import gains_view
from keelrig.ui.live import live_view
from keelrig.ui.runs import report_url, runs_view
from keelrig.ui.station import Station
from keelrig.ui.widgets import BADGE_COLOURS, Refresh

REFRESH_S = 0.5
VIEWS = {"Live": live_view, "Gains": gains_view, "Faults": faults_view, "Runs": runs_view}


def bench_page(station: Station) -> None:
    rig = station.rig
    passed, failed, invalid = (VERDICT_COLOURS[verdict] for verdict in (Verdict.PASS, Verdict.FAIL, Verdict.INVALID))
    ui.colors(primary=COLOURS[0], positive=passed, negative=failed, warning=invalid)
    ui.query("body").classes("bg-grey-1")
    always = [_bar(station)]
    with ui.row(wrap=False).classes("w-full items-start gap-3"):
        with ui.column().classes("w-72 shrink-0 gap-3"):
            always.append(run_controls(station))
            always.append(signal_controls(station, "Orders", Role.ORDER))
            always.append(signal_controls(station, "Weather and loads", Role.ENVIRONMENT))
        with ui.column().classes("grow min-w-0 gap-2"):
            with ui.tabs().props("dense no-caps align=left") as tabs:
                for name in VIEWS:
                    ui.tab(name)
            views = {}
            with ui.tab_panels(tabs, value="Live", animated=False).classes("w-full bg-transparent"):
                for name, view in VIEWS.items():
                    with ui.tab_panel(name).classes("p-0 gap-3"):
                        views[name] = view(station)

    def refresh() -> None:
        if station.rig is not rig:
            ui.navigate.reload()
            timer.cancel()
            return
        for part in (*always, views[str(tabs.value)]):
            part()

    timer = ui.timer(REFRESH_S, refresh)


def _bar(station: Station) -> Refresh:
    with ui.header(wrap=False).classes("items-center py-2 bg-blue-grey-10"):
        ui.label("Keelrig").classes("text-lg font-bold")
        ui.label(station.rig.name).props("id=rig-name").classes("text-lg truncate max-w-xs")
        state = ui.badge().props("id=state").classes("text-sm")
        detail = ui.label().props("id=detail").classes("grow min-w-0 line-clamp-2")
        report = ui.link("Open the report", "/", new_tab=True).props("id=report").classes("text-white shrink-0")
        ui.button("Stop", icon="stop", color="negative", on_click=station.stop).props("id=stop size=lg").classes(
            "shrink-0"
        )

    def refresh() -> None:
        status = station.status
        if station.running:
            phase = "running" if status.get("settled") else "settling" if status.get("case") else "starting"
            state.text, detail.text = phase, f"{status['case']}, {status['time']:.0f} s" if status.get("case") else ""
        else:
            state.text = "error" if "error" in status else status.get("verdict", "idle")
            detail.text = status.get("error") or status.get("reason", "")
        state.set_background_color(BADGE_COLOURS.get(state.text, "negative" if state.text == "error" else "primary"))
        report.visible = "verdict" in status
        if station.folder and report.props["href"] != (url := report_url(station.folder)):
            report.props["href"] = url
            report.update()

    return refresh

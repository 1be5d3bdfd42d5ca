"""Live drawings: the track, the power plant's one-line diagram, and the cushion's sections."""

import math
from collections.abc import Callable

from keelrig.angles import wrap
from keelrig.hil.rig import Rig
from keelrig.ui import svg
from keelrig.ui.station import Station
from keelrig.ui.svg import BLUE, GREEN, GREY, HEIGHT, ORANGE, WIDTH, Point

# A waterline, in lengths ahead and beams to starboard of midships.
HULL = ((0.5, 0), (0.3, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.3, -0.5), (0.5, 0))
NARROWEST_VIEW_L, WIDEST_VIEW_L = 3, 12
SECTION_ROWS = ("bow", "mid", "stern")


def drawings_for(rig: Rig) -> dict[str, Callable[[Station], str]]:
    """By title, those for which the rig has the signals."""
    offered = {
        "Track": ("north", track),
        "Power plant": ("bus_voltage", one_line_diagram),
        "Cushion": ("bow_port_pressure", cushion),
    }
    return {title: paint for title, (signal, paint) in offered.items() if signal in rig.table}


def _shown(station: Station, name: str) -> str:
    if math.isnan(value := station[name]):
        return "none"
    signal = station.rig.table[name]
    about_zero = abs(wrap(value) if signal.wraps else value) < 1e-4
    return signal.show(0.0 if about_zero else value, digits=4)


def track(station: Station) -> str:
    """North up, following the vessel."""
    north, east, heading = station["north"], station["east"], station["heading"]
    if not station.feed or math.isnan(north + east + heading):
        return svg.picture(svg.text(WIDTH / 2, HEIGHT / 2, "Start a run to see the vessel.", GREY))
    vessel, path = station.rig.plant.particulars, station.feed.track
    reach = max((math.dist(point, (north, east)) for point in path), default=0.0)
    scale = HEIGHT / min(max(2.2 * reach, NARROWEST_VIEW_L * vessel.length), WIDEST_VIEW_L * vessel.length)

    def on_chart(point_north: float, point_east: float) -> Point:
        return WIDTH / 2 + (point_east - east) * scale, HEIGHT / 2 - (point_north - north) * scale

    def on_board(ahead: float, across: float) -> Point:
        cos, sin = math.cos(heading), math.sin(heading)
        return on_chart(north + ahead * cos - across * sin, east + ahead * sin + across * cos)

    shapes = [
        svg.line([on_chart(*point) for point in (*path, (north, east))], BLUE),
        svg.line([on_board(x * vessel.length, y * vessel.beam) for x, y in HULL], svg.INK, fill="#dbe6f3"),
    ]
    if (lane := station["lane_width"]) > 0:
        cos, sin, far = math.cos(station["course"]), math.sin(station["course"]), vessel.length
        for side in (-lane / 2, lane / 2):
            edge = [
                on_chart(north + along * cos - side * sin, east + along * sin + side * cos) for along in (-far, far)
            ]
            shapes.append(svg.line(edge, GREEN, 1, dashes="5 4"))
    if abs(pivot := station["pivot_point"]) < 2 * vessel.length:
        shapes.append(svg.circle(on_board(pivot, 0), 3.5, ORANGE, ORANGE))
    readings = (
        ("heading", "heading", svg.INK),
        ("speed", "speed", svg.INK),
        ("pivot point", "pivot_point", ORANGE),
        ("lane", "lane_width", GREEN),
    )
    for row, (label, name, colour) in enumerate(readings):
        shapes.append(svg.text(4, 14 + 16 * row, f"{label} {_shown(station, name)}", colour, "start"))
    shapes.append(svg.line([(4, HEIGHT - 6), (4 + vessel.length * scale, HEIGHT - 6)], GREY, 2))
    shapes.append(svg.text(4, HEIGHT - 12, f"{vessel.length:g} m, north up", GREY, "start"))
    return svg.picture(*shapes)


def one_line_diagram(station: Station) -> str:
    names, bar = station.rig.table.slots, 135
    gensets = [name.removesuffix("_breaker") for name in names if name.endswith("_breaker")]
    drives = [name.removesuffix("_dc_voltage") for name in names if name.endswith("_dc_voltage")]
    live = GREEN if station["bus_voltage"] > 1000 else GREY
    shapes = [svg.line([(10, bar), (WIDTH - 10, bar)], live, 5)]
    shapes.append(
        svg.text(10, bar + 20, f"{_shown(station, 'bus_voltage')}, {_shown(station, 'bus_frequency')}", anchor="start")
    )
    for number, genset in enumerate(gensets):
        x, closed = WIDTH * (number + 0.5) / len(gensets), station[f"{genset}_breaker"] == 1
        colour = GREEN if station[f"{genset}_voltage"] > 1000 else GREY
        shapes += [
            svg.line([(x, 70), (x, bar)], colour),
            svg.circle((x, 62), 15, colour, "white"),
            svg.text(x, 66, "G"),
        ]
        shapes += [svg.box(x - 7, 98, 14, 14, colour, colour if closed else "white")]
        shapes += [svg.text(x + 13, 109, "closed" if closed else "open", GREY, "start", 11), svg.text(x, 14, genset)]
        shapes += [
            svg.text(x, 32, f"{_shown(station, f'{genset}_power')}, {_shown(station, f'{genset}_frequency')}", size=11)
        ]
    loads = [(drive, "M", _shown(station, f"{drive}_shaft_speed")) for drive in drives]
    for number, (name, symbol, detail) in enumerate(
        [*loads, ("hotel", "H", f"{_shown(station, 'hotel_groups_on')} groups on")]
    ):
        x = WIDTH * (number + 1) / (len(loads) + 1.5)
        shapes += [
            svg.line([(x, bar), (x, 190)], live),
            svg.circle((x, 200), 15, live, "white"),
            svg.text(x, 204, symbol),
        ]
        shapes += [svg.text(x, 236, name), svg.text(x, 254, f"{_shown(station, f'{name}_power')}, {detail}", size=11)]
    return svg.picture(*shapes)


def cushion(station: Station) -> str:
    """From above, bow up. The darker a section, the higher its pressure against the mean."""
    rows = [row for row in SECTION_ROWS if f"{row}_port_pressure" in station.rig.table]
    height, mean = (HEIGHT - 10) / len(rows), station["cushion_pressure"]
    shapes = []
    for down, row in enumerate(rows):
        for across, side in enumerate(("port", "starboard")):
            name, x, y = f"{row}_{side}_pressure", 250 + 125 * across, 5 + height * down
            depth = min(max(0.3 * station[name] / mean, 0), 0.6) if mean > 1 else 0
            shapes.append(svg.box(x, y, 120, height - 5, BLUE, f"rgba(31, 95, 168, {depth:.2f})"))
            shapes.append(svg.text(x + 60, y + height / 2 - 10, f"{row} {side}"))
            shapes.append(svg.text(x + 60, y + height / 2 + 10, _shown(station, name), size=15))
    for number, name in enumerate(("gap", "cushion_pressure", "roll", "pitch")):
        shapes.append(
            svg.text(4, 14 + 16 * number, f"{name.replace('_', ' ')} {_shown(station, name)}", anchor="start")
        )
    return svg.picture(*shapes)

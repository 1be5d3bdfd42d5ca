"""Just enough SVG for the page's drawings. All text is escaped."""

from collections.abc import Iterable
from html import escape

WIDTH, HEIGHT = 560, 290
INK, GREY, BLUE, ORANGE, GREEN = "#1d2730", "#8a949c", "#1f5fa8", "#e08a1e", "#23805b"

Point = tuple[float, float]


def picture(*shapes: str) -> str:
    size = 'style="width: 100%; height: 19.5rem"'
    return f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" {size} font-family="sans-serif">{"".join(shapes)}</svg>'


def line(points: Iterable[Point], colour: str, width: float = 1.5, fill: str = "none", dashes: str = "none") -> str:
    listed = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{listed}" {_paint(colour, width, fill)} stroke-dasharray="{dashes}"/>'


def box(x: float, y: float, width: float, height: float, colour: str, fill: str) -> str:
    return line([(x, y), (x + width, y), (x + width, y + height), (x, y + height), (x, y)], colour, fill=fill)


def circle(centre: Point, radius: float, colour: str, fill: str) -> str:
    return f'<circle cx="{centre[0]:.1f}" cy="{centre[1]:.1f}" r="{radius}" {_paint(colour, 1.5, fill)}/>'


def text(x: float, y: float, words: str, colour: str = INK, anchor: str = "middle", size: int = 12) -> str:
    style = f'fill="{colour}" text-anchor="{anchor}" font-size="{size}"'
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(words)}</text>'


def _paint(colour: str, width: float, fill: str) -> str:
    return f'stroke="{colour}" stroke-width="{width}" fill="{fill}"'

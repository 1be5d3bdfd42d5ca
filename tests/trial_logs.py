"""Trial logs for tests: made up, or saved in the ways that people save them."""

import math

import numpy as np

from keelrig.analysis.trials.analyses import analyze
from keelrig.cli._logs import LogReader

LENGTH, SPEED, PIVOT = 100.0, 8.0, 30.0


def judged(path, kind, columns=None, **params):
    """The cases that `keelrig analyze` finds, without writing its folder."""
    reader = LogReader([f"{name}={value}" for name, value in params.items()])
    return analyze(*reader.open(str(path)), kind, reader.other_params, columns or {})[0].cases


def sail(helm, seconds, step=0.1):
    """A first-order ship that runs straight for 20 s. `helm(heading, order)` then gives each order, in deg."""
    rows, order, rudder, rate, heading, place = [], 0.0, 0.0, 0.0, 0.0, 0j
    for time in np.arange(0, seconds, step):
        rows.append((time, place.real, place.imag, math.degrees(heading), rudder))
        order = helm(math.degrees(heading), order) if time >= 20 else 0.0
        rudder += min(max(order - rudder, -4 * step), 4 * step)
        rate += step * (0.07 * math.radians(rudder) - rate) / 20
        place += step * complex(SPEED, -PIVOT * rate) * np.exp(1j * (heading + step * rate / 2))
        heading += step * rate
    return dict(zip(("time_s", "x_m", "y_m", "heading_deg", "rudder_deg"), np.array(rows).T, strict=True))


def zigzag_log(rudder=10, reversal=10, seconds=250):
    def helm(heading, order):
        return -math.copysign(rudder, heading) if abs(heading) >= reversal else order or rudder

    return sail(helm, seconds)


def turning_log(rudder=35, seconds=400):
    return sail(lambda *_: rudder, seconds)


def lines(columns, separator=","):
    cells = [[f"{value:.10g}" if isinstance(value, float) else str(value) for value in one] for one in columns.values()]
    return [separator.join(row) for row in (columns, *zip(*cells, strict=True))]


def save(path, rows, encoding="utf-8"):
    path.write_text("\n".join(lines(rows) if isinstance(rows, dict) else rows) + "\n", encoding)
    return path


def clock(seconds, start=86400 - 100):
    """Times of day that pass midnight."""
    moments = np.round((seconds + start) % 86400, 3)
    return [f"{int(s // 3600):02}:{int(s // 60 % 60):02}:{s % 60:06.3f}" for s in moments]


def geographic(north, east, latitude=53.0, longitude=179.999):
    """Degrees, by the published series for the length of a degree on WGS 84."""
    at = math.radians(latitude)
    north_m, east_m = 111132.92 - 559.82 * math.cos(2 * at), 111412.84 * math.cos(at) - 93.5 * math.cos(3 * at)
    return latitude + north / north_m, (longitude + east / east_m + 180) % 360 - 180

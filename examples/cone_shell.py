"""Carry a flexible hovercraft cone over a hemisphere, at 5 and at 45 km/h, and draw it."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from keelrig import InputError
from keelrig.plant.hovercraft.cone_study import Study, cross_hemisphere
from keelrig.settings import validate

TILT = np.radians(12)
VIEWS = (0.7, 0.25, -0.6, -1.0)
"""Where the hemisphere is in each picture, as a share of the distance at which it first touches the hem."""


def draw_cone(axes, nodes, hemisphere_x, radius):
    """Seen from starboard, and a little from above."""
    x, y, down = np.concatenate([nodes, nodes[:, :1]], axis=1).transpose(2, 0, 1)
    up = -down * np.cos(TILT) - y * np.sin(TILT)
    angle = np.linspace(0, 2 * np.pi, 73)
    outline = np.sin(angle) * np.where(angle < np.pi, 1, np.sin(TILT))
    axes.fill(hemisphere_x + radius * np.cos(angle), radius * outline, color="tan")
    near = np.where(y >= -1e-9, up, np.nan)
    for heights, alpha in ((up, 0.2), (near, 1.0)):
        axes.plot(x, heights, x.T, heights.T, color="tab:blue", linewidth=0.5, alpha=alpha)
    axes.plot(x[-1], up[-1], color="navy", linewidth=1.3)
    reach = x[0].max() + 1.5 * radius
    axes.set(xlim=(-reach, reach), aspect="equal")
    axes.set_axis_off()


def draw_passage(figure, study, passage):
    account, reach = passage.account, study.shell.hem_diameter_m / 2 + study.radius_m
    grid = figure.add_gridspec(2, len(VIEWS), height_ratios=(1, 1))
    figure.suptitle(f"{study.speed_kmh:g} km/h, moving to the right")
    shown = account["time"] > -0.2
    pressure = figure.add_subplot(grid[1, :], xlabel="time since the first touch, s", ylabel="cone pressure, kPa")
    pressure.plot(account["time"][shown], account["pressure"][shown] / 1000)
    for column, place in enumerate(VIEWS):
        frame = np.abs(account["hemisphere_x"] - place * reach).argmin()
        axes = figure.add_subplot(grid[0, column], title=f"{account['time'][frame]:.2f} s")
        draw_cone(axes, passage.nodes[frame], account["hemisphere_x"][frame], study.radius_m)
        pressure.axvline(account["time"][frame], color="grey", linewidth=0.5)


def summary(study, passage):
    account = {name: values[passage.account["time"] > -0.2] for name, values in passage.account.items()}
    towing, pressure, heat, energy = (
        account[name][-1] - account[name][0] for name in ("towing_work", "pressure_work", "heat", "energy")
    )
    return (
        f"{study.speed_kmh:g} km/h: pressure {account['pressure'].min() / 1000:.2f} to "
        f"{account['pressure'].max() / 1000:.2f} kPa, towing work {towing / 1000:.1f} kJ, "
        f"energy unaccounted for {towing + pressure - heat - energy:.0f} J"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speeds-kmh", type=float, nargs="+", default=[5, 45])
    parser.add_argument("--radius-m", type=float, default=1.0, help="of the hemisphere")
    parser.add_argument("--pressure-pa", type=float, default=1065.0)
    parser.add_argument("--hem-diameter-m", type=float, default=4.2)
    parser.add_argument("--top-diameter-m", type=float, default=5.2)
    parser.add_argument("--out", type=Path, default=Path("cone-shell.png"))
    given = parser.parse_args()
    shell = {"hem_diameter_m": given.hem_diameter_m, "top_diameter_m": given.top_diameter_m}
    common = {"radius_m": given.radius_m, "pressure_pa": given.pressure_pa, "shell": shell}
    try:
        studies = [validate(Study, common | {"speed_kmh": speed}, "options") for speed in given.speeds_kmh]
    except InputError as error:
        parser.error(str(error))

    figure = Figure(figsize=(14, 3.6 * len(studies)), layout="constrained")
    for panel, study in zip(figure.subfigures(len(studies), squeeze=False)[:, 0], studies, strict=True):
        passage = cross_hemisphere(study)
        draw_passage(panel, study, passage)
        print(summary(study, passage))
    try:
        figure.savefig(given.out, dpi=100)
    except (OSError, ValueError) as error:
        parser.error(f"cannot write {given.out}: {error}")
    print(f"Drawn in {given.out}")


if __name__ == "__main__":
    main()

"""Draw the figures of docs/source-strength.md, and print the numbers in its tables.

The figure of the Diorama survey needs JAXPOT_DATA to name the folder that holds surveys/.
"""

import os
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import inversion as inv
import jaxpot as jp

IMAGES = Path(__file__).parents[1] / "images"
FIELD = jp.vector(52000, 45, 45)
DIRECTIONS = ((65, 25), (25, -65))
TITLES = ("Total-field anomaly (nT)", "Analytic signal (nT/m)", "Source strength (nT/m)")


def save(figure, name):
    figure.savefig(IMAGES / name, dpi=80, bbox_inches="tight", pil_kwargs={"optimize": True})


def quantities(body, points, field=FIELD):
    tensor = jp.magnetic_tensor(body, points)
    return (
        jp.total_field_anomaly(body, points, field),
        jp.analytic_signal(tensor, field),
        jp.normalized_source_strength(tensor),
    )


def profiles():
    north, field = np.linspace(0, 1000, 401), jp.vector(52000, 45, 0)
    bodies = {
        "Sphere": lambda m: jp.Sphere(center=(500, 0, 100), radius=40, magnetization=m),
        "Sheet dipping 45°": lambda m: jp.ThinSheet(
            top=(500, 0, 100), thickness=10, dip=45, strike=90, magnetization=m
        ),
    }
    figure = Figure(figsize=(11, 5.4), layout="constrained")
    rows = figure.subplots(2, 3, sharex=True)
    for row, (name, build) in zip(rows, bodies.items(), strict=True):
        for inclination, style in ((45, "-"), (0, "--"), (-60, ":")):
            body = build(jp.vector(np.linalg.norm(jp.induced(0.01, field)), inclination, 0))
            curves = quantities(body, jp.points(north=north, east=0, down=0), field)
            for axes, curve in zip(row, curves, strict=True):
                axes.plot(north, curve, style, linewidth=2, label=f"I {inclination}°")
        row[0].set_ylabel(name)
    for column, title in zip(rows.T, TITLES, strict=True):
        column[0].set_title(title)
        column[1].set_xlabel("North (m)")
    rows[0, 2].legend(title="Magnetization")
    save(figure, "strength-profiles.png")


def over_a_cube(top, direction, axis):
    magnetization = jp.vector(1, *direction)
    cube = jp.Prism(top=(0, 0, top), widths=(200, 200), length=200, magnetization=magnetization)
    return np.array(quantities(cube, jp.points(north=axis[:, None], east=axis, down=0)))


def cube_maps():
    axis = np.linspace(-400, 400, 161)
    maps = np.array([over_a_cube(100, direction, axis) for direction in DIRECTIONS])
    figure = Figure(figsize=(11.5, 5.8), layout="constrained")
    rows = figure.subplots(2, 3, sharex=True, sharey=True)
    for column, pair, title in zip(rows.T, maps.swapaxes(0, 1), TITLES, strict=True):
        most, signed = np.abs(pair).max(), pair.min() < 0
        scale = {"vmin": -most * signed, "vmax": most, "cmap": "RdBu_r" if signed else "viridis"}
        for axes, values in zip(column, pair, strict=True):
            image = axes.pcolormesh(axis, axis, values, **scale)
            axes.plot([-100, 100, 100, -100, -100], [-100, -100, 100, 100, -100], "k", linewidth=1)
            axes.set_aspect(1)
        figure.colorbar(image, ax=column, shrink=0.6)
        column[0].set_title(title)
        column[1].set_xlabel("East (m)")
    for row, (inclination, declination) in zip(rows, DIRECTIONS, strict=True):
        row[0].set_ylabel(f"M at I {inclination}°, D {declination}°\nNorth (m)")
    save(figure, "strength-cube.png")


def cube_table():
    for top in (25, 50, 100, 200, 400, 800):
        axis = np.linspace(-2, 2, 201) * (top + 100)
        first, second = (over_a_cube(top, direction, axis) for direction in DIRECTIONS)
        change = np.abs(first - second).max(axis=(1, 2)) / np.abs(first).max(axis=(1, 2))
        print(f"top {top} m:", *(f"{share:.2%}" for share in change))


def diorama(folder):
    survey = inv.read_survey(
        Path(folder, "surveys", "diorama.txt"),
        columns="north,east,down,-,tfa",
        field=jp.vector(23500, -19.5, -18.5),
    )
    strength = inv.source_strength(survey)
    body = inv.fit(jp.EllipticalCylinder, survey, regional="constant").model
    turn = np.linspace(0, 2 * np.pi, 100)
    rim = body.semi_axes[0] * np.cos(turn) + 1j * body.semi_axes[1] * np.sin(turn)
    rim = body.top[0] + 1j * body.top[1] + rim * np.exp(1j * np.radians(body.heading))
    figure = strength.plot()
    for axes, colour in zip(figure.axes, "kww", strict=False):
        axes.plot(rim.imag, rim.real, colour, linewidth=1, linestyle="--")
    save(figure, "strength-diorama.png")
    peak = strength.points.reshape(-1, 3)[np.nanargmax(strength.nss)]
    print("peak", peak, strength.sources[0], "top", body.top, body.semi_axes, body.plunge)
    print("magnetization", np.array(jp.angles(body.magnetization)))


if __name__ == "__main__":
    profiles()
    cube_maps()
    cube_table()
    if "JAXPOT_DATA" in os.environ:
        diorama(os.environ["JAXPOT_DATA"])

"""Draws docs/images/accuracy.png and prints the table of docs/accuracy.md.

Run it from the project's root: python -m docs.scripts.accuracy
"""

from collections.abc import Iterator

import matplotlib.pyplot as plt
import numpy as np

import jaxpot as jp
from tests.jaxpot import extremes
from tests.jaxpot.cases import FIELDS, SOLID, M, errors, field
from tests.jaxpot.oracle import exact_fields, near_the_edge

ORIGIN = (0, 0, 0)
RADII = (1.0, 0.7)
BODIES = {
    "Point": jp.Point(center=ORIGIN, mass=1, moment=M),
    "Sphere": jp.Sphere(center=ORIGIN, radius=1, **SOLID),
    "DipoleLine": jp.DipoleLine(top=ORIGIN, length=1, mass_per_length=1, moment_per_length=M),
    "Disk": jp.Disk(center=ORIGIN, radius=1, **SOLID),
    "Cylinder": jp.Cylinder(top=ORIGIN, radius=1, length=1, **SOLID),
    "DiskStack": jp.DiskStack(top=ORIGIN, radii=RADII, length=1, **SOLID),
    "EllipticalDisk": jp.EllipticalDisk(center=ORIGIN, semi_axes=(1, 0.5), **SOLID),
    "EllipticalCylinder": jp.EllipticalCylinder(top=ORIGIN, semi_axes=(1, 0.5), length=1, **SOLID),
    "Prism": jp.Prism(top=ORIGIN, widths=(1, 0.5), length=1, **SOLID),
}
EXTREMES = {
    "Cylinder, bar": "cylinder: bar",
    "Cylinder, wafer": "cylinder: wafer",
    "EllipticalDisk, sliver": "elliptical disk: sliver",
    "EllipticalCylinder, wafer": "elliptical cylinder: wafer",
    "EllipticalCylinder, blade": "elliptical cylinder: blade",
    "EllipticalCylinder, needle": "elliptical cylinder: needle",
    "Prism, bar": "prism: bar",
    "Prism, wafer": "prism: wafer",
    "Prism, ribbon": "prism: ribbon",
}
DISTANCES = 10.0 ** np.arange(-6, 7)
# The angle round the edge and the elevation, in radians: beside, above, and over the top face.
DIRECTIONS = [(0.4, -0.5), (1.3, 0.7), (2.6, 2.2)]


def layers(body: jp.Body) -> list[jp.Body]:
    if not isinstance(body, jp.DiskStack):
        return [body]
    return [
        jp.Cylinder(top=(0, 0, i / 2), radius=r, length=0.5, **SOLID) for i, r in enumerate(RADII)
    ]


def exact_for(body: jp.Body) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Stations and their fields. From 0.01 sizes on, float32 holds the stations exactly."""
    directions = [(a, e / 2) for a, e in DIRECTIONS] if isinstance(body, jp.Sphere) else DIRECTIONS
    points = np.array(
        [
            near_the_edge(layers(body)[0], *way, distance).astype(
                "f4" if distance >= 0.01 else "f8"
            )
            for distance in DISTANCES
            for way in directions
        ]
    )
    exact = [[exact_fields(part, point) for part in layers(body)] for point in points]
    return points, {name: np.array([sum(p[name] for p in at) for at in exact]) for name in FIELDS}


def cases() -> Iterator[tuple]:
    """Each panel's title, body, distances, stations and exact fields."""
    for title, body in BODIES.items():
        yield title, body, DISTANCES, *exact_for(body)
    for title, shape in EXTREMES.items():
        exact = {name: extremes.exact(shape, name) for name in FIELDS}
        yield title, extremes.SHAPES[shape], extremes.DISTANCES, extremes.stations(shape), exact


def worst_errors(body: jp.Body, points: np.ndarray, exact: dict, count: int) -> np.ndarray:
    """Of shape (fields, distances)."""
    found = [errors(field(name, body, points), exact[name]) for name in FIELDS]
    return np.reshape(found, (len(FIELDS), count, -1)).max(axis=-1)


def main() -> None:
    figure, panels = plt.subplots(
        6, 3, figsize=(10, 13), sharex=True, sharey=True, layout="constrained"
    )
    for panel, (title, body, distances, points, exact) in zip(panels.flat, cases(), strict=True):
        double, single = (
            worst_errors(body, points.astype(dtype), exact, len(distances))
            for dtype in ("f8", "f4")
        )
        clear = distances >= 0.01
        for i, name in enumerate(FIELDS):
            panel.loglog(distances, np.maximum(double[i], 1e-16), color=f"C{i}", label=name)
            panel.loglog(distances[clear], single[i, clear], ":", color=f"C{i}")
        panel.set(title=title, ylim=(5e-17, 1e-2))
        panel.grid(alpha=0.3)
        worst = double[:, ~clear], double[:, clear], single[:, clear]
        cells = [f"{part.max():.0e}" if part.size else "" for part in worst]
        print(f"| {title} | {' | '.join(cells)} |", flush=True)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.supxlabel("distance from the body, in sizes")
    figure.supylabel("relative error: float64 solid, float32 dotted")
    figure.savefig("docs/images/accuracy.png", dpi=90)


if __name__ == "__main__":
    main()

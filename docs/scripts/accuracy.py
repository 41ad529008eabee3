"""Draws docs/images/accuracy.png and prints the table of docs/accuracy.md.

Run it from the project's root: python -m docs.scripts.accuracy
"""

import matplotlib.pyplot as plt
import numpy as np

import jaxpot as jp
from tests.jaxpot.cases import FIELDS, SOLID, M, errors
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
    "EllipticalDisk, 50:1": jp.EllipticalDisk(center=ORIGIN, semi_axes=(1, 0.02), **SOLID),
    "EllipticalCylinder, 50:1": jp.EllipticalCylinder(
        top=ORIGIN, semi_axes=(1, 0.02), length=1, **SOLID
    ),
    "Prism, 50:1": jp.Prism(top=ORIGIN, widths=(1, 0.02), length=1, **SOLID),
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


def measure(body: jp.Body) -> dict[tuple[str, str], np.ndarray]:
    """The worst error at each distance, by precision and field."""
    directions = [(a, e / 2) for a, e in DIRECTIONS] if isinstance(body, jp.Sphere) else DIRECTIONS
    points = [near_the_edge(layers(body)[0], *way, d) for d in DISTANCES for way in directions]
    points = np.array(points)
    exact = [[exact_fields(part, point) for part in layers(body)] for point in points]
    found = {}
    for name in FIELDS:
        expected = np.array([sum(part[name] for part in parts) for parts in exact])
        for precision in ("float64", "float32"):
            values = getattr(jp, name)(body, points.astype(precision))
            found[precision, name] = (
                errors(values, expected).reshape(len(DISTANCES), -1).max(axis=1)
            )
    return found


def main() -> None:
    figure, panels = plt.subplots(
        4, 3, figsize=(10, 10), sharex=True, sharey=True, layout="constrained"
    )
    ranges = [
        ("float64", 1e-6, 1e-3),
        ("float64", 1e-2, 1e2),
        ("float64", 1e3, 1e6),
        ("float32", 1e-2, 1e2),
    ]
    for panel, (title, body) in zip(panels.flat, BODIES.items(), strict=True):
        found = measure(body)
        for (precision, name), error in found.items():
            single = precision == "float32"
            style = {"color": f"C{FIELDS.index(name)}", "linestyle": ":" if single else "-"}
            panel.loglog(
                DISTANCES, np.maximum(error, 1e-16), label=None if single else name, **style
            )
        panel.set(title=title, ylim=(5e-17, 1))
        panel.grid(alpha=0.3)
        worst = [
            np.max(
                [
                    found[precision, name][(low <= DISTANCES) & (high >= DISTANCES)]
                    for name in FIELDS
                ]
            )
            for precision, low, high in ranges
        ]
        print(f"| {title} | " + " | ".join(f"{error:.0e}" for error in worst) + " |", flush=True)
    panels[0, 0].legend(fontsize="small", loc="upper center", ncols=2)
    figure.supxlabel("distance from the top edge, in sizes")
    figure.supylabel("relative error: float64 solid, float32 dotted")
    figure.savefig("docs/images/accuracy.png", dpi=90)


if __name__ == "__main__":
    main()

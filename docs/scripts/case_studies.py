"""Run the fits of docs/case-studies.md and draw their pictures.

    JAXPOT_DATA=FOLDER python docs/scripts/case_studies.py [--redraw] [SITE ...]

The results are kept in out/case-studies, and --redraw uses them without fitting again.
"""

import argparse
import io
import os
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import inversion as inv
import jaxpot as jp
from inversion.cli import main as command
from inversion.report import maps, perspective
from inversion.report.layout import Place
from inversion.report.scene import Scene, scene_of
from inversion.report.style import GREY, Sheet, house_style, png

ROOT = Path(__file__).parents[2]
_ACROSS = "--body dipole-line --fix plunge=0,bearing=90,top.east=-1.5,length=3"
# {site: (the file and its flags, {fit: its flags})}. The first fit of each site is the one drawn.
SITES = {
    "diorama": (
        "diorama.txt --columns north,east,down,ground,tfa --field 23500,-19.5,-18.5 "
        "--regional constant",
        {
            "stack": "--body disk-stack --layers 6 --elliptical",
            "ellipse": "--body elliptical-cylinder",
            "cylinder": "--body cylinder",
            "point": "--body point",
        },
    ),
    "maule": (
        "LdM_grav_obs.grv --regional planar",
        {
            "stack": "--body disk-stack",
            "cylinder": "--body cylinder",
            "ellipse": "--body elliptical-cylinder",
        },
    ),
    "do27": (
        "DO27_TMI.dat --regional constant",
        {
            "cylinder": "--body cylinder",
            "upright": "--body cylinder --fix plunge=90",
            "point": "--body point",
        },
    ),
    "rebar": (
        "rebar-profiles/MagData.csv --columns distance,tfa --field 54100,70,0 --subtract-field "
        "--height 1.9 --ground 0 --azimuth 0 --regional constant",
        {"line": _ACROSS},
    ),
    "rebar-2": (
        "rebar-profiles/Lab1_monday_TA.csv --columns distance,tfa,- --field 54440,65,10 "
        "--subtract-field --height 1.9 --ground 0 --azimuth 0 --regional constant",
        {"line": _ACROSS},
    ),
}


def four_prisms() -> None:
    """Four dipoles with no start; then the prisms as they were made, with the scans' offsets."""
    scans = []
    for i in range(4):
        path = Path(os.environ["JAXPOT_DATA"], "surveys", "four-prisms", f"data{i}.txt")
        columns = f"north,east,down,{'b_east' if i % 2 else 'b_down'}"
        scans.append(inv.read_survey(path, columns, borehole=True, decimate=5))
    print(inv.fit([jp.Point] * 4, scans, regional="constant").summary())
    prisms = [
        jp.Prism(top=(north, 0, -1.5e-3), widths=(4e-3, 3e-3), length=3e-3)
        for north in (-6e-3, -2e-3, 2e-3, 6e-3)
    ]
    offsets = {f"stations.{axis}": (0, 5e-4) for axis in ("north", "east", "down")}
    print(inv.fit(prisms, scans, free=["magnetization"], priors=offsets, regional="constant"))


def fitted(site: str, name: str, redraw: bool) -> inv.Result:
    common, fits = SITES[site]
    file, *flags = f"{common} {fits[name]}".split()
    folder = ROOT / "out" / "case-studies" / f"{site}-{name}"
    if not redraw:
        path = Path(os.environ["JAXPOT_DATA"], "surveys", file)
        if status := command(["invert", str(path), *flags, "--out", str(folder)]):
            raise SystemExit(status)
    return inv.load(folder)


def save(figure: Figure, name: str, dpi: int, indexed: bool = True) -> None:
    image = Image.open(io.BytesIO(png(figure, dpi))).convert("RGB")
    if indexed:
        image = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
    image.save(ROOT / "docs" / "images" / name, optimize=True)


class StretchedCamera(perspective.Camera):
    """With depths exaggerated, for a body that is far wider than it is tall."""

    STRETCH = np.array([1, 1, 4])

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene, azimuth=140, elevation=22)
        self.eye = self.eye / self.STRETCH
        self.middle = (scene.low + scene.high) / 2

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return super().__call__(self.middle + (points - self.middle) * self.STRETCH)


@house_style()
def banner(result: inv.Result) -> Figure:
    """Diorama's maps on one colour scale, beside the body."""
    figure, scene, (fit,) = Sheet(figsize=(11, 3.75)), scene_of(result), result.by_survey
    place, (body,) = Place(figure, 0), scene.bodies
    observed, predicted = (v["tfa"] - fit.regional["tfa"] for v in (fit.survey.data, fit.predicted))
    scale, raster = maps.colour_scale(observed, 0, "RdBu_r"), maps.Raster(fit.survey.points)
    north, east, _ = body.crown.mean(axis=0)
    titles = {"size": 11.5, "weight": "bold"}
    panels = {"Observed": observed, "Body": predicted, "Other geology": result.background["tfa"]}
    for i, (title, values) in enumerate(panels.items()):
        axes = place.axes(0.12 + 2.3 * i, 0.42, 2.2, 2.64)
        maps.paint(axes, raster, values, scale)
        axes.set(xlim=(east - 3000, east + 3000), ylim=(north - 3300, north + 3900))
        axes.set(xticks=[], yticks=[])
        maps.Footprint.of(body).draw(axes)
        place.figure.text(*place.point(0.12 + 2.3 * i, 0.3), title, **titles)
    axes.plot([east + 1700, east + 2700], [north - 3000] * 2, color=GREY, linewidth=2)
    axes.text(east + 2200, north - 2850, "1 km", color=GREY, ha="center")
    maps.colour_bar(place.axes(0.15, 3.2, 3.9, 0.09), scale, "Total-field anomaly (nT)", 5)
    credit = "Diorama, Brazil: 7,095 airborne readings\nData: Leonardo Uieda, CC-BY 4.0"
    figure.text(*place.point(6.92, 3.2), credit, color=GREY, ha="right", va="top", linespacing=1.5)

    corners = body.corners
    low, high = corners.min(axis=0) - [0, 0, 40], corners.max(axis=0)
    scene = scene._replace(low=low, high=high)
    axes, camera = place.axes(7.15, 0.4, 3.8, 3.1), StretchedCamera(scene)
    perspective.draw_box(axes, scene, camera)
    perspective.draw_bodies(axes, scene, camera)
    remark = f"Six elliptical layers; vertical scale × {StretchedCamera.STRETCH[2]:g}"
    figure.text(*place.point(7.3, 3.62), remark, color=GREY)
    figure.text(*place.point(7.3, 0.3), "Fitted with no starting values", **titles)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "sites", nargs="*", help=f"any of {', '.join(SITES)}, prisms; by default all"
    )
    parser.add_argument("--redraw", action="store_true")
    options = parser.parse_args()
    if not (options.redraw or os.environ.get("JAXPOT_DATA")):
        parser.error("set JAXPOT_DATA to the folder that holds surveys/")
    for site in options.sites or [*SITES, *["prisms"] * (not options.redraw)]:
        if site == "prisms":
            four_prisms()
            continue
        first, *_ = [fitted(site, name, options.redraw) for name in SITES[site][1]]
        if not site.startswith("rebar"):
            save(first.plot(), f"case-{site}.png", 100)
        if site == "diorama":
            save(banner(first), "diorama.png", 150, indexed=False)


if __name__ == "__main__":
    main()

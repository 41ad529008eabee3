"""The model in two sections, in plan and in three dimensions, all at true scale."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from inversion._result.record import Record
from inversion.report import meshes
from inversion.report.convex import cut, outline, polygon
from inversion.report.layout import Place, Row, legend, upright_labels
from inversion.report.perspective import draw_perspective
from inversion.report.scene import Scene
from inversion.report.solids import Solid
from inversion.report.stations import thinned, triangulated
from inversion.report.style import GREY, INK, RESIDUAL, printable

_SIDE = 4.3
_EARTH = "#8c7355"
_WORLD = np.eye(3)


class _View(NamedTuple):
    screen: np.ndarray  # (3, 2): from the world to the axes
    origin: np.ndarray
    normal: np.ndarray

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return (points - self.origin) @ self.screen

    def each(self, pieces: list[np.ndarray]) -> list[np.ndarray]:
        return [self(piece) for piece in pieces]


def model_rows(result: Record, scene: Scene) -> list[Row]:
    size = scene.high - scene.low
    height = _SIDE * float(np.clip(size[2] / size[:2].max(), 0.4, 0.85))
    return [
        Row(height + 0.9, partial(_draw_sections, result, scene, height)),
        Row(4.3, partial(_draw_overviews, result, scene)),
        legend(_key(result, scene)),
    ]


def _draw_sections(result: Record, scene: Scene, height: float, place: Place) -> None:
    size, centre = scene.high - scene.low, (scene.low + scene.high) / 2 @ scene.axes
    width = max(size[:2].max(), size[2] * _SIDE / height)
    titles = [("Section, looking north", "East (m)"), ("Section, looking west", "North (m)")]
    origin = np.zeros(3)
    if scene.strike is not None:
        titles = [
            (f"Section {way} the strike", f"Distance towards {round(azimuth) % 360:03d}° (m)")
            for way, azimuth in (("across", scene.strike + 90), ("along", scene.strike))
        ]
        body = next(body for body in scene.bodies if body.strike is not None)
        # Distances start from that body, at the middle of the survey.
        origin = body.position * [1, 1, 0]
        origin = origin + scene.axes[0] * ((centre - origin) @ scene.axes[0])
    for i, (title, label) in enumerate(titles):
        view = _View(scene.axes[[1 - i, 2]].T, origin, scene.axes[i])
        axes = place.axes(0.55 + 5 * i, 0.32, _SIDE, height)
        middle, top = view(centre)[0], scene.low[2]
        axes.set(xlim=(middle - width / 2, middle + width / 2), title=title, xlabel=label)
        axes.set(ylim=(top + width * height / _SIDE, top), ylabel="Down (m)", autoscale_on=False)
        _draw_ground(axes, scene, view)
        for body in scene.bodies:
            _draw_body(axes, body, view)
            _draw_magnetization(axes, result, body, view, width)
            _draw_depth_errors(axes, result, body, view)
        _draw_context(axes, scene, view, _nearest_slab(scene, view))


def _draw_overviews(result: Record, scene: Scene, place: Place) -> None:
    axes, view = (
        place.axes(0.55, 0.32, _SIDE, 3.45),
        _View(_WORLD[:, 1::-1], np.zeros(3), _WORLD[2]),
    )
    size, (east, north) = scene.high - scene.low, view((scene.low + scene.high) / 2 @ scene.axes)
    half = max(size[1], size[0] * _SIDE / 3.45) / 2
    axes.set(xlim=(east - half, east + half), xlabel="East (m)", ylabel="North (m)", title="Plan")
    axes.set(ylim=(north - half * 3.45 / _SIDE, north + half * 3.45 / _SIDE), autoscale_on=False)
    for body in scene.bodies:
        _draw_plan(axes, body, view)
        _draw_magnetization(axes, result, body, view, 2 * half)
    _draw_context(axes, scene, view, scene.stations)
    solid = place.axes(5.2, 0.32, 4.7, 3.85)
    place.figure.text(*place.point(5.55, 0.24), "In three dimensions", size=9.5)
    draw_perspective(solid, scene)


def _draw_plan(axes: Axes, body: Solid, view: _View) -> None:
    if body.triangles is not None:
        return meshes.draw_plan(axes, body.triangles, body.colour)
    # From the bottom up, and paler with depth.
    strengths = np.linspace(0.45, 0.8, len(body.pieces))
    pieces = body.pieces[:: -1 if body.axis[2] >= 0 else 1]
    _fill(axes, view.each(pieces), body.colour, strengths, len(pieces) <= 24)
    if body.axis[2] >= 0:
        _fill(axes, [view(body.crown)], body.colour, [1.0], True)
    if 1 < len(pieces) <= 24:  # the layers that are hidden show as faint rings
        rings = [loop for shape in view.each(pieces) for loop in outline([shape])]
        axes.add_collection(LineCollection(rings, colors=INK, alpha=0.25, linewidths=0.5))


def _fill(axes: Axes, shapes: list, colour: str, strengths: Any, has_edges: bool) -> None:
    """Convex shapes in a colour, faded towards white."""
    faces = 1 - np.outer(strengths, 1 - np.array(to_rgb(colour)))
    edges = 0.6 * np.array(to_rgb(colour)) if has_edges else faces
    polygons = [polygon(shape) for shape in shapes]
    axes.add_collection(
        PolyCollection(polygons, facecolors=faces, edgecolors=edges, linewidths=0.5, zorder=2)
    )


def _draw_body(axes: Axes, body: Solid, view: _View) -> None:
    _fill(axes, view.each(body.pieces), body.colour, [0.7 if body.is_thin else 0.35], False)
    offset = body.middle @ view.normal
    if body.triangles is not None:
        segments = meshes.cut_segments(body.triangles, view.normal, offset)
        return meshes.draw_cut(axes, view(segments), body.colour)
    slices = [view(cut(piece, view.normal, offset)) for piece in body.pieces]
    _fill(axes, [s for s in slices if len(s)], body.colour, [1.0], len(slices) <= 24)


def _has_arrow(result: Record, body: Solid) -> bool:
    doubts = [name for name in result.unresolved if name.startswith(body.name(""))]
    return bool(body.magnetization.any()) and not any("inclination" in name for name in doubts)


def _draw_magnetization(axes: Axes, result: Record, body: Solid, view: _View, width: float) -> None:
    if not _has_arrow(result, body):
        return
    arrow = 0.07 * width * body.magnetization @ view.screen / np.linalg.norm(body.magnetization)
    middle = view(body.middle)
    if np.linalg.norm(arrow) > 0.01 * width:
        look = {"arrowstyle": "-|>", "color": INK, "linewidth": 1, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", middle + arrow, middle - arrow, arrowprops=look, annotation_clip=False)


def _draw_depth_errors(axes: Axes, result: Record, body: Solid, view: _View) -> None:
    for end in body.ends:
        names = [body.name(f"{end}.{axis}") for axis in ("north", "east", "down")]
        if names[2] not in result.parameters:
            continue
        x, y = view(np.array([result.parameters[name] for name in names]))
        error = 2 * result.stderr[names[2]]
        if names[2] in result.unresolved or error == np.inf:
            box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": GREY}
            axes.text(x, y, "?", ha="center", va="center", bbox=box, clip_on=True, zorder=6)
        elif error > 0.004 * np.ptp(axes.get_ylim()):
            axes.errorbar(x, y, error, color=INK, capsize=3, linewidth=0.9, zorder=5)


def _nearest_slab(scene: Scene, view: _View) -> np.ndarray:
    """The stations that lie over the bodies, or next to them."""
    if not len(scene.stations):
        return scene.stations
    distance = np.min(
        [abs((scene.stations - b.middle) @ view.normal) for b in scene.bodies], axis=0
    )
    return scene.stations[distance <= distance.min() + 0.08 * (scene.high - scene.low).max()]


def _draw_ground(axes: Axes, scene: Scene, view: _View) -> None:
    if not len(scene.ground):
        return
    from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator  # slow to import

    along = np.linspace(*axes.get_xlim(), 160)
    offset = (scene.bodies[0].middle - view.origin) @ view.normal
    line = view.origin + np.outer(along, view.screen[:, 0]) + offset * view.normal
    distance = abs((scene.ground - view.origin) @ view.normal - offset)
    near = scene.ground[
        np.argsort(distance + abs(view(scene.ground)[:, 0] - along.mean()) / 8)[:4000]
    ]
    places, wanted = near[:, :2] - line[0, :2], line[:, :2] - line[0, :2]
    down = NearestNDInterpolator(places, near[:, 2])(wanted)
    if (mesh := triangulated(places)) is not None:
        between = LinearNDInterpolator(mesh, near[:, 2])(wanted)
        down = np.where(np.isnan(between), down, between)
    axes.fill_between(along, down, axes.get_ylim()[0], color=_EARTH, alpha=0.08, linewidth=0)
    axes.plot(along, down, color=_EARTH, linewidth=1)


def _draw_context(axes: Axes, scene: Scene, view: _View, stations: np.ndarray) -> None:
    loops = [loop for body in scene.alternatives for loop in outline(view.each(body.pieces))]
    axes.add_collection(LineCollection(loops, colors=GREY, linewidths=0.9, linestyles="--"))
    loops = [loop for body in scene.draws for loop in outline(view.each(body.pieces))]
    axes.add_collection(LineCollection(loops, colors=INK, linewidths=0.4, alpha=0.3, zorder=3))
    dots: dict[str, Any] = {"markeredgewidth": 0, "zorder": 4}
    shown = view(stations)
    shown = thinned(
        shown[abs(shown[:, 0] - np.mean(axes.get_xlim())) < np.ptp(axes.get_xlim())], 6000
    )
    axes.plot(
        *shown.T, "o", color=INK, alpha=0.55, markersize=1.2 if len(shown) > 400 else 2.4, **dots
    )
    axes.plot(*view(scene.holes).T, "o", color=RESIDUAL, markersize=2.8, **dots)
    upright_labels(axes)


def _key(result: Record, scene: Scene) -> list:
    def mark(label: str, colour: str, linestyle: Any = "", **look: Any) -> Line2D:
        return Line2D([], [], color=colour, label=label, linestyle=linestyle, **look)

    several = len(scene.bodies) > 1
    handles: list = [
        Patch(color=body.colour, label=_body_title(body, i) if several else "Fitted body")
        for i, body in enumerate(scene.bodies[:20])
    ]
    optional = [
        (len(scene.stations), mark("Stations", INK, marker="o", markersize=2.4)),
        (len(scene.holes), mark("Borehole stations", RESIDUAL, marker="o", markersize=2.8)),
        (len(scene.ground), mark("Ground", _EARTH, linestyle="-")),
        (len(scene.alternatives), mark("Alternative models", GREY, linestyle="--", linewidth=0.9)),
        (
            any(_has_arrow(result, body) for body in scene.bodies),
            mark("Magnetization", INK, linestyle="-", linewidth=1, marker=">", markersize=4),
        ),
    ]
    return handles + [handle for is_shown, handle in optional if is_shown]


def _body_title(body: Solid, index: int) -> str:
    label = f"Body {body.label}" if body.label.isdecimal() else body.label
    return printable(label, f"Body {index + 1} of the table", 22)

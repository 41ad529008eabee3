"""The report's quick ways of drawing, against matplotlib's and Qhull's own."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter
from scipy.spatial import ConvexHull

from inversion.report.convex import facets, polygon
from inversion.report.layout import Row, stacked, upright_labels
from inversion.report.style import house_style, png, ruled


def figure():
    def draw(place):
        axes = place.axes(0.8, 0.4, 4, 2)
        axes.plot([-3, 40], [7132700, 7134300])
        axes.set(title="Misfit ± 2°", xlabel="East (m)", ylabel="North (m)")
        ruled(axes)
        upright_labels(axes)

    return stacked([Row(3, draw)])


def grey(file):
    return np.asarray(Image.open(io.BytesIO(file)).convert("L"), float)


def test_stamped_ticks_are_where_matplotlib_puts_its_own():
    stamped, plain = figure(), figure()
    assert len(plain.axes[0].get_xticklabels()) > 1 and len(plain.axes[0].get_yticklabels()) > 1
    np.testing.assert_array_equal(grey(png(stamped)), grey(png(plain)))
    assert len(stamped.axes[0].xaxis.majorTicks) == 1


def test_the_png_looks_like_matplotlibs():
    file = io.BytesIO()
    with house_style():
        figure().savefig(file, format="png", dpi=150)
    ours, theirs = (gaussian_filter(255 - grey(f), 4) for f in (png(figure()), file.getvalue()))
    # Letters differ by hinting and kerning. A missing one would differ by all of its ink.
    assert abs(ours - theirs).max() < 0.4 * theirs.max()
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.05)


def test_polygons_match_qhull():
    rng = np.random.default_rng(0)
    for points in (rng.normal(size=(200, 2)) + 7e6, rng.integers(0, 4, (60, 2)) * 1.0):
        right = points[ConvexHull(points - points[0]).vertices]
        first = np.lexsort(right.T[::-1])[0]
        np.testing.assert_array_equal(polygon(points), np.roll(right, -first, axis=0))


@pytest.mark.parametrize("taper, shuffled", [(1, False), (0.4, False), (0, False), (1, True)])
def test_facets_enclose_qhulls_volume(taper, shuffled):
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = np.stack([3 * np.cos(turns), np.sin(turns), 0 * turns], axis=1)
    ring = np.random.default_rng(0).permutation(ring) if shuffled else ring
    corners = np.concatenate([ring, taper * ring + [1, 2, 5]])
    triangles, normals = facets(corners)
    a, b, c = np.moveaxis(corners[triangles], 1, 0)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    assert areas @ np.sum(normals * a, axis=1) / 3 == pytest.approx(ConvexHull(corners).volume)

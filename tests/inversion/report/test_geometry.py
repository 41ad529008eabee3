"""The solids that are drawn are the bodies whose fields are computed."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

import jaxpot as jp
from inversion.report.convex import clipped, cut, hull, outline, polygon
from inversion.report.perspective import Camera
from inversion.report.scene import scene_of
from inversion.report.solids import solids
from inversion.report.stations import tracks, triangulated
from tests.inversion.report.made import UTM, grid, line, made_result, survey

TILT = {"plunge": 55, "bearing": 130, "density": 1}
SOLID_BODIES = [
    jp.Sphere(center=(5, -8, 30), radius=30, density=1),
    jp.Prism(top=(5, -8, 3), widths=(70, 25), length=50, heading=20, **TILT),
    jp.DiskStack(
        top=(5, -8, 3),
        length=60,
        radii=[[40, 15], [30, 20]],
        headings=[20, 80],
        offsets=[[0, 0], [15, -10]],
        **TILT,
    ),
    jp.HorizontalCylinder(center=(5, -8, 30), radius=20, strike=35, density=1),
    jp.Contact(top=(5, -8, 3), length=50, width=30, dip=120, strike=35, density=1),
]


def drawn(body, least=0.0):
    return solids(body, np.zeros(3), 500.0, least)[0]


@pytest.mark.parametrize("body", SOLID_BODIES, ids=lambda body: type(body).__name__)
@pytest.mark.slow
def test_a_solid_fills_the_space_where_poissons_equation_finds_mass(body):
    points = np.random.default_rng(0).uniform((-60, -60, -20), (60, 60, 80), (3000, 3))
    has_mass = np.trace(jp.gravity_tensor(body, points), axis1=1, axis2=2) < -0.4
    is_drawn = np.any([Delaunay(p).find_simplex(points) >= 0 for p in drawn(body).pieces], axis=0)
    assert has_mass.sum() > 100
    assert (has_mass != is_drawn).sum() <= 0.01 * has_mass.sum()  # circles are drawn as polygons


def test_thin_bodies_lie_along_their_own_directions():
    bar = drawn(jp.DipoleLine(top=(1, 2, 3), length=10, plunge=30, bearing=90), 1e-3)
    np.testing.assert_allclose(bar.middle, [1, 2 + 5 * 0.75**0.5, 5.5])
    sheet = drawn(jp.ThinSheet(top=(0, 0, 10), length=20, dip=30, strike=0), 1e-3)
    np.testing.assert_allclose(sheet.corners.max(axis=0)[1:], [20 * 0.75**0.5, 20], atol=1e-3)
    disk = drawn(jp.EllipticalDisk(center=(0, 0, 5), semi_axes=(8, 2), heading=90), 1e-3)
    np.testing.assert_allclose(disk.corners.max(axis=0), [2, 8, 5], atol=1e-3)


def test_cuts_keep_their_size_at_utm_coordinates():
    (cube,) = drawn(jp.Prism(top=UTM, widths=(0.2, 0.2), length=0.2, heading=45)).pieces
    section = polygon(cut(cube, np.array([1.0, 0, 0]), UTM[0])[:, 1:])
    assert hull(section).volume == pytest.approx(0.04 * 2**0.5, rel=1e-6)
    assert hull(clipped(cube, np.eye(3), UTM - [0, 1, 1], UTM + 1)).volume == pytest.approx(0.004)


def test_an_outline_follows_a_union_that_is_not_convex():
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1.0]])
    ((x, y),) = (loop.T for loop in outline([square * [3, 1], square * [1, 3]]))
    assert abs(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2 == pytest.approx(5, rel=0.02)


def test_the_view_is_from_above_and_not_mirrored():
    scene = scene_of(made_result(jp.Sphere(center=UTM + (0, 0, 90), radius=50), survey(grid(5))))
    camera = Camera(scene, azimuth=180)
    north, east, down = camera(UTM + np.eye(3)) - camera(UTM)
    assert north[1] > 0 and east[0] > 0 and down[1] < 0


def test_a_length_that_ran_away_does_not_shrink_the_picture():
    pipe = jp.Cylinder(top=UTM + (0, 0, 50), radius=100, length=1e6)
    scene = scene_of(made_result(pipe, survey(grid(5))))
    assert scene.is_cut_off and (scene.high - scene.low).max() < 1500


@pytest.mark.parametrize("lean", [0, 80])
def test_holes_are_told_apart_in_any_order_and_across_a_gap(lean):
    first, second = line((0, 0, 0), (lean, 0, 400)), line((0, 150, 0), (0, 150 + lean, 400), 30)
    points = np.concatenate([np.delete(first, slice(15, 25), axis=0), second])
    points = np.random.default_rng(0).permutation(points)
    found = tracks(survey(points, borehole=True))
    assert [len(track.rows) for track in found] == [30, 30]
    assert all((np.diff(track.coordinate) > 0).all() for track in found)


def test_triangles_are_inverted_as_scipy_would():
    places = np.random.default_rng(0).normal(size=(30, 2))
    np.testing.assert_allclose(triangulated(places).transform, Delaunay(places).transform)
    assert triangulated(places[:0]) is triangulated(places[:, :1] * [1, 0]) is None


def test_a_line_is_a_profile_and_an_area_is_a_map():
    (track,) = tracks(survey(line((0, 0, 0), (-300, 400, 10))))
    assert "127°" in track.label
    np.testing.assert_allclose(track.coordinate[[0, -1]], [0, 500], atol=1e-6)
    assert tracks(survey(grid(5))) == tracks(survey(grid(5), borehole=True)) == []

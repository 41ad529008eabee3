"""Arrays, tables and labelled grids as people hold them give the right answer or a refusal."""

import equinox as eqx
import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jaxpot as jp

BALL = jp.Sphere(center=(0, 0, 3), radius=1, density=1000)
POINTS = np.array([[2.0, 1, -1], [5, 4, 0], [-3, 6, -2]])
NORTH, EAST, DOWN = POINTS.T
FIELD = np.array([30000.0, 4000, 40000])


def pull(points, center=(0, 0, 3), radius=1):
    offsets = np.array(center) - points
    mass = 4000 / 3 * np.pi * radius**3
    return 1e5 * 6.6743e-11 * mass * offsets / np.linalg.norm(offsets, axis=-1, keepdims=True) ** 3


HOLDERS = {
    **{dtype: POINTS.astype(dtype) for dtype in (">f8", ">f4", ">i2", "f2", "longdouble", "O")},
    "reversed strides": POINTS[::-1, ::-1].copy()[::-1, ::-1],
    "unnamed columns": pd.DataFrame(POINTS, index=["up", "east", "n"]),
    "x, y, z": pd.DataFrame(POINTS, columns=list("xyz")),
    "other order": pd.DataFrame({"Easting (m)": EAST, "northing_m": NORTH, "elevation": -DOWN}),
    "more columns": pd.DataFrame({"line": "L1", "depth": DOWN, "N": NORTH, "E": EAST}),
    "nullable": pd.DataFrame(POINTS).convert_dtypes(),
    "records": np.rec.fromarrays([EAST.astype(">f8"), NORTH, -DOWN], names="east,north,up"),
    "components first": xr.DataArray(
        [EAST, NORTH, -DOWN], {"axis": ["east", "north", "up"]}, ("axis", "station")
    ),
}


@pytest.mark.parametrize("points", HOLDERS.values(), ids=HOLDERS)
def test_stations_however_they_are_held(points):
    jp.gravity(BALL, POINTS)  # A program that is already compiled checks less.
    found = jp.gravity(BALL, points)
    np.testing.assert_allclose(found, pull(POINTS), 1e-14 if found.dtype == float else 1e-6)


def test_a_masked_or_missing_coordinate_gives_nan():
    table = pd.DataFrame(POINTS).convert_dtypes()
    table.iloc[1, 0] = pd.NA
    for points in (np.ma.masked_equal(POINTS, 5), table):
        expected = pull(np.where(POINTS == 5, np.nan, POINTS))
        np.testing.assert_allclose(jp.gravity(BALL, points), expected, 1e-14)


def test_a_named_vector_places_a_body():
    ball = jp.Sphere(center=pd.Series({"up": -4, "east": 1, "north": 2}), radius=1, density=1000)
    np.testing.assert_allclose(jp.gravity(ball, POINTS), pull(POINTS, (2, 1, 4)), 1e-14)


SQUARE = POINTS + POINTS.T
CALLS = {
    "angles": (jp.angles, POINTS),
    "vector": (jp.vector, NORTH, EAST, DOWN),
    "induced": (jp.induced, NORTH, FIELD),
    "borehole": (jp.borehole, NORTH, np.arange(3.0)),
    "anomaly": (
        lambda *a: jp.total_field_anomaly(jp.Point(center=a[0], moment=a[0]), *a[1:]),
        EAST,
        POINTS,
        FIELD,
    ),
    "smooth": (jp.smooth, NORTH, np.array(2.0)),
    "signal": (jp.analytic_signal, SQUARE, FIELD),
    "ellipk": (jp.elliptic.ellipk, DOWN),
    "elliprc": (jp.elliptic.elliprc, EAST, EAST + 1),
    "map_models": (lambda m, a: jp.map_models(_scaled, m, POINTS, a), NORTH, EAST),
}


def _scaled(model, points, factor):
    return model * points * factor


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_byte_order_changes_no_result(call):
    function, *arguments = call
    expected = function(*arguments)
    np.testing.assert_array_equal(function(*(a.astype(">f8") for a in arguments)), expected)


def test_labelled_coordinates_broadcast_by_name():
    height = xr.DataArray(POINTS, {"east": EAST, "north": NORTH})
    found = jp.points(north=height.north, east=height.east, up=height)
    np.testing.assert_array_equal(found[1, 2], (NORTH[2], EAST[1], -POINTS[1, 2]))
    assert jp.points(north=height.north, east=height.east, up=0).shape == (3, 3, 3)


GRID = xr.DataArray(
    np.random.default_rng(0).normal(size=(6, 5)),
    {"northing": 20.0 * np.arange(6), "easting": 30.0 * np.arange(5)},
)


@pytest.mark.parametrize(
    "rearranged",
    [
        lambda grid: grid[::-1],
        lambda grid: grid.transpose("easting", "northing", ...),
        lambda grid: grid[:, ::-1].transpose("easting", "northing", ...),
        lambda grid: grid.rename(northing="y", easting="x")[::-1],
    ],
)
def test_a_grid_may_run_either_way(rearranged):
    tensor = np.asarray(jp.tensor_from_total_field(GRID.values, (20, 30), FIELD))
    expected = rearranged(xr.DataArray(tensor, GRID.coords, (*GRID.dims, "i", "j")))
    for grid in (rearranged(GRID), rearranged(GRID).to_pandas()):
        np.testing.assert_array_equal(jp.tensor_from_total_field(grid, (20, 30), FIELD), expected)


def test_a_profile_runs_the_way_that_its_axis_is_named():
    westward = GRID[0, ::-1]
    expected = jp.tensor_from_total_field(westward.values, 30, FIELD, azimuth=270)
    np.testing.assert_array_equal(jp.tensor_from_total_field(westward, 30, FIELD), expected)


def test_a_labelled_tensor_is_turned_into_north_east_down():
    axes, turn = ["east", "north", "up"], np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    tensor = pd.DataFrame(turn @ SQUARE @ turn, axes, axes)
    assert jp.analytic_signal(tensor, FIELD) == jp.analytic_signal(SQUARE, FIELD)


@pytest.mark.parametrize("center", [(0.0, 1, 4), [0, 1, 4], np.array([0, 1, 4], ">f8")])
def test_a_body_edited_with_what_its_constructor_takes(center):
    moved = eqx.tree_at(lambda body: body.center, BALL, center)
    np.testing.assert_allclose(jp.gravity(moved, POINTS), pull(POINTS, (0, 1, 4)), 1e-14)


def test_a_body_edited_with_a_tuple_of_traced_numbers():
    def down(depth):
        return jp.gravity(eqx.tree_at(lambda body: body.center, BALL, (0, 0, depth)), (0, 0, 0))[2]

    assert jax.jit(jax.grad(down))(4.0) == pytest.approx(-pull(np.zeros(3), (0, 0, 4))[2] / 2)


def edited(radius):
    return jp.gravity(eqx.tree_at(lambda body: body.radius, BALL, radius), POINTS)


def with_columns(*names):
    return jp.gravity(BALL, pd.DataFrame(POINTS, columns=names))


REFUSED = [
    (lambda: edited(-1.0), "radius .* cannot be negative"),
    (lambda: edited(np.array(-1.0)), "Sphere.radius .* cannot be negative"),
    (lambda: edited("2"), "radius must hold real numbers"),
    (lambda: edited((1, 2)), "radius must be one number"),
    (lambda: with_columns("easting", "northing", "z"), "do not name one north"),
    (lambda: with_columns("x", "y", "elevation"), "Rename them"),
    (lambda: with_columns("lon", "lat", "height"), "project them"),
    (lambda: jp.gravity(BALL, POINTS.astype(complex)), "real numbers"),
    (lambda: jp.gravity(BALL, GRID.to_dataset(name="height")), "regular array"),
    (lambda: jp.points(north=GRID.northing, east=0, up=GRID[::-1]), "different coordinates"),
    (lambda: jp.tensor_from_total_field(GRID[[0, 2, 1, 3, 4]], 1, FIELD), "not evenly spaced"),
    (
        lambda: jp.tensor_from_total_field(xr.DataArray(GRID.values, dims=("x", "y")), 1, FIELD),
        "either may",
    ),
]


@pytest.mark.parametrize(("call", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_what_cannot_be_read_is_refused_in_words(call, message):
    with pytest.raises(ValueError, match=message):
        call()

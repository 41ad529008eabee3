"""No body loses its digits to cancellation: 1e-11 in float64 and 1e-4 in float32."""

import jax
import numpy as np
import pytest

from tests.jaxpot import extremes
from tests.jaxpot.cases import (
    CASES,
    FIELDS,
    assert_close,
    changed,
    each_body,
    field,
    jacobians,
    on_its_worker,
    placed,
)
from tests.jaxpot.oracle import exact_fields

each_shape = pytest.mark.parametrize(
    "shape",
    [
        pytest.param(shape, marks=pytest.mark.xdist_group(shape.split(":")[0]))
        for shape in extremes.SHAPES
    ],
)


@each_shape
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-11), (np.float32, 1e-4)])
def test_from_a_hundredth_of_a_size_to_a_million(shape, dtype, tolerance):
    points = extremes.stations(shape).astype(dtype)
    for name in FIELDS:
        if (name, dtype) != ("gravity_tensor", np.float32):  # B is made of the same numbers.
            found = field(name, extremes.SHAPES[shape], points)
            assert_close(found, extremes.exact(shape, name), tolerance)


@each_shape
def test_the_stored_values_are_the_oracles(shape):
    expected = exact_fields(extremes.SHAPES[shape], extremes.stations(shape)[21])
    np.testing.assert_allclose(extremes.exact(shape, "magnetic")[21], expected["magnetic"], 1e-14)


@each_shape
@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
def test_derivatives_hold_where_the_form_changes(shape, mode):
    body, points = extremes.SHAPES[shape], extremes.stations(shape)[:52]
    by_body, by_station = jacobians("magnetic", body, points, mode)
    assert_close(by_station, extremes.exact(shape, "magnetic_tensor")[:52], 1e-7)
    # B stays the same when the body and the stations' distances all grow alike.
    sizes = [
        n for n in ("radius", "semi_axes", "widths", "length", "thickness") if hasattr(body, n)
    ]
    growth = sum(np.dot(getattr(by_body, name), getattr(body, name)) for name in sizes)
    b = extremes.exact(shape, "magnetic")[:52]
    assert_close(b + growth + np.einsum("sij,sj->si", by_station, points), b, 1e-7)


@each_body("cylinder", "elliptical cylinder")
def test_near_the_axis_of_a_wafer_of_a_million_to_one(body):
    wafer = placed(changed(body, radius=1e4, semi_axes=(1e4, 7e3), length=0.01), (0, 0, 0))
    points = np.array([(0.3, 0.1, -0.001), (2, 1, -1), (1e-3, 0, 0.02), (40, -30, -100)])
    expected = [exact_fields(wafer, point) for point in points]
    for name in FIELDS[:4]:
        assert_close(field(name, wafer, points), np.array([e[name] for e in expected]), 1e-11)
    tensors = np.array([e["magnetic_tensor"] for e in expected])
    assert_close(
        field("magnetic_tensor", wafer, points), tensors, 1e-11 if hasattr(body, "radius") else 1e-8
    )


@each_body("cylinder")
def test_inside_a_wafer_the_fields_are_those_of_a_slab(body):
    wafer = placed(changed(body, radius=1e9, length=1.0), (0, 0, 0))
    points = np.array([(0, 0, 0.1), (1, 2, 0.3), (0, 5, 0.9)])
    level = 400 * np.pi * body.magnetization * np.array([1, 1, 0])
    assert_close(field("magnetic", wafer, points), np.tile(level, (3, 1)), 1e-8)
    pull = 4e5 * np.pi * 6.6743e-11 * 800 * (0.5 - points[:, 2])
    np.testing.assert_allclose(field("gravity", wafer, points)[:, 2], pull, 1e-5)


@pytest.mark.parametrize("body", [on_its_worker(name, case[0]) for name, case in CASES.items()])
def test_float32_holds_out_to_a_million_sizes(body):
    points = np.float32(np.geomspace(30, 1e6, 20)[:, None] * (0.6, -0.3, -0.7))
    for name in ("gravity", "magnetic"):
        assert_close(field(name, body, points), field(name, body, points.astype(float)), 1e-4)

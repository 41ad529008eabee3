"""Derivatives by value: against the next field, and against differences of the field itself."""

import math
from functools import cache

import jax
import numpy as np
import pytest

import jaxpot as jp
from tests.jaxpot.cases import (
    CASES,
    around,
    assert_close,
    changed,
    each_body,
    field,
    jacobians,
    origin,
    quick_jit,
    tilted,
)

# On the axis, a rounding error off it, above the rim, in the end plane, and on an edge's line.
SPECIAL = [(0, 0, -1.5), (1e-16, 0, -1.5), (1e-9, 1e-9, 3), (1, 0, -0.5), (2, 1, 0), (1, 0.5, -1)]


def stations(body):
    return np.concatenate([around(body), origin(body) + SPECIAL])


def by_differences(name, body, points):
    """Sixth-order central differences for every number in the body, in the last axis."""
    leaves, structure = jax.tree.flatten(jax.device_get(body))
    numbers = tuple(np.concatenate([leaf.ravel() for leaf in leaves]))
    shapes = tuple(leaf.shape for leaf in leaves)
    return _by_differences(name, structure, shapes, numbers, tuple(map(tuple, points)))


@cache
def _by_differences(name, structure, shapes, numbers, points):
    """Both modes are held to the same values."""
    numbers, ends = np.array(numbers), np.cumsum([math.prod(shape) for shape in shapes])

    def rebuild(numbers):
        return structure.unflatten(map(np.reshape, np.split(numbers, ends[:-1]), shapes))

    columns = []
    for unit in np.eye(len(numbers)):
        step = 2.0**-11 * max(1, abs(float(numbers @ unit)) / 4)
        values = [
            weight * field(name, rebuild(numbers + side * k * step * unit), points)
            for k, size in ((1, 45), (2, -9), (3, 1))
            for side, weight in ((1, size), (-1, -size))
        ]
        columns.append(sum(values) / (60 * step))
    return np.stack(columns, axis=-1)


def assert_parameter_derivatives(name, body, mode):
    points = stations(body)
    values = field(name, body, points)
    leaves = jax.tree.leaves(jacobians(name, body, points, mode)[0])
    found = np.concatenate([leaf.reshape(*values.shape, -1) for leaf in leaves], axis=-1)
    expected = by_differences(name, body, points)
    found, expected = (a.reshape(len(points), -1, a.shape[-1]) for a in (found, expected))
    # Each parameter is judged alone; the floor is the rounding error of the differences.
    floor = 1e-9 * np.linalg.norm(values.reshape(len(points), -1), axis=1)[:, None]
    excess = np.linalg.norm(found - expected, axis=1) - 1e-7 * np.linalg.norm(expected, axis=1)
    assert np.all(excess <= floor), np.argwhere(~(excess <= floor))


@each_body()
@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
@pytest.mark.parametrize("pose", [tilted, lambda body: body], ids=["tilted", "upright"])
def test_every_parameter_of_the_magnetic_field(body, pose, mode):
    assert_parameter_derivatives("magnetic", pose(body), mode)


@each_body()
@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
def test_a_magnetization_of_zero_still_has_its_derivative(body, mode):
    name = next(n for n in ("magnetization", "moment", "moment_per_length") if hasattr(body, n))
    moment = np.asarray(getattr(body, name))
    slopes = jacobians("magnetic", changed(body, **{name: 0 * moment}), stations(body), mode)[0]
    linear = np.tensordot(getattr(slopes, name), moment, moment.ndim)
    assert_close(linear, field("magnetic", body, stations(body)), 1e-12)


# The stacks are made of these kernels, and add nothing that depends on the field.
KERNELS = [name for name in CASES if "stack" not in name and name != "point"]
# These compile slowly, and are differentiated by the same loops for every field.
KERNELS = [name for name in KERNELS if name not in ("tube", "polygonal prism")]


@each_body(*KERNELS)
@pytest.mark.parametrize(
    ("name", "following", "unit"),
    [("potential", "gravity", 1e5), ("gravity", "gravity_tensor", 1e4)],
)
@pytest.mark.slow
def test_each_gravity_field_is_the_derivative_of_the_last(body, name, following, unit):
    slopes = jacobians(name, body, stations(body))[1]
    assert_close(unit * slopes, field(following, body, stations(body)), 1e-10)
    assert_parameter_derivatives(name, body, jax.jacfwd)


@each_body(*KERNELS)
@pytest.mark.slow
def test_every_parameter_of_the_magnetic_tensor(body):
    assert_parameter_derivatives("magnetic_tensor", body, jax.jacfwd)


@each_body()
def test_the_magnetic_tensor_is_the_derivative_of_b(body):
    slopes = jacobians("magnetic", body, stations(body))[1]
    assert_close(slopes, field("magnetic_tensor", body, stations(body)), 1e-10)


@each_body("disk", "cylinder", "elliptical disk")
@pytest.mark.slow
def test_the_hessian_of_b_is_the_derivative_of_its_tensor(body):
    def down(point):
        return jp.magnetic(body, point)[2]

    found = quick_jit(jax.vmap(jax.hessian(down)))(stations(body))
    assert_close(found, jacobians("magnetic_tensor", body, stations(body))[1][:, 2], 1e-7)


@each_body("cylinder", "elliptical cylinder", "prism")
def test_on_a_face_the_derivative_is_the_one_outside(body):
    points = origin(body) + [(0.3, 0.2, 0), (0, 0, 0), (1, 0, 0.5), (0.1, 0, float(body.length))]
    slopes = jacobians("magnetic", body, points)[1]
    nudged = points + 1e-10 * np.array([(0, 0, -1), (0, 0, -1), (1, 0, 0), (0, 0, 1)])
    assert_close(slopes, field("magnetic_tensor", body, nudged), 1e-8)


@each_body("cylinder")
def test_the_length_of_a_cylinder_grows_from_zero_as_a_disk(body):
    flat = changed(body, length=0.0)
    disk = jp.Disk(center=body.top, radius=body.radius, magnetization=body.magnetization)
    slopes = jacobians("magnetic", flat, stations(body))[0]
    assert not field("magnetic", flat, stations(body)).any()
    assert_close(slopes.length, field("magnetic", disk, stations(body)), 1e-12)

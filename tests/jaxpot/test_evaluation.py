"""Models of several bodies, many stations, many models and other devices."""

import re
import subprocess
import sys

import choclo
import equinox as eqx
import jax
import jax.numpy as jnp
import magpylib
import numpy as np
import pytest

import jaxpot as jp
from jaxpot._distant import is_mostly_distant
from jaxpot.kernels.tensors import key
from tests.jaxpot.cases import (
    CASES,
    FIELDS,
    MU0,
    STATIONS,
    G,
    M,
    assert_close,
    changed,
    directions,
    each_body,
    field,
    outside,
    quick_jit,
    tilted,
)
from tests.jaxpot.oracle import exact_fields

RANDOM = np.random.default_rng(0)
SURVEY = RANDOM.uniform((-4, -4, -1), (4, 4, 5), (40_001, 3))
SPHERE = CASES["sphere"][0]


def dipoles(centers, moments, points):
    offsets = points[:, None] - centers
    r = jnp.linalg.norm(offsets, axis=-1, keepdims=True)
    along = jnp.sum(offsets * moments, axis=-1, keepdims=True)
    return 100 * jnp.sum(3 * offsets * along / r**5 - moments / r**3, axis=1)


@pytest.mark.usefixtures("optimized")
def test_many_stations_in_blocks_and_threads_match_magpylib():
    body = jp.Cylinder(top=(0, 0, 1), radius=1.5, length=2, magnetization=M)
    peer = magpylib.magnet.Cylinder(
        position=(0, 0, 2), dimension=(3, 2), polarization=MU0 * np.array(M)
    )
    found = jp.magnetic(body, SURVEY)
    assert np.median(np.abs(found / peer.getB(SURVEY) - 1)) < 1e-13
    assert_close(found, peer.getB(SURVEY), 1e-6)  # magpylib's own error near the axis


@each_body("cylinder")
def test_a_wide_survey_takes_a_series_for_its_far_stations(body, monkeypatch):
    monkeypatch.setattr("jaxpot._threads.available_cores", lambda: 2)
    body, points = tilted(body), 3 * SURVEY[:9000] * (1, 1, 0.2)
    points[7] = np.nan
    assert is_mostly_distant([body], points) and not is_mostly_distant([body], points / 3)
    found = np.asarray(jp.magnetic(body, points))
    expected = np.concatenate([field("magnetic", body, part) for part in np.split(points, 150)])
    assert np.isnan(found[7]).all()
    assert_close(np.delete(found, 7, axis=0), np.delete(expected, 7, axis=0), 1e-12)


@each_body("cylinder")
def test_the_series_holds_for_every_field_of_bars_and_wafers(body):
    @quick_jit
    def by_series(body, points):
        series = body._distant().body
        return [series._field(order, False, tuple(points.T)) for order in range(4)]

    for radius, length in ((1, 1.5), (1, 1e-3), (1e-3, 1)):
        shape = changed(body, top=(0, 0, 0), radius=radius, length=length, density=1.0)
        ways = np.r_[directions(3), np.eye(3)[1:]]
        points = (0, 0, length / 2) + 4 * np.hypot(radius, length / 2) * ways
        exact = [exact_fields(changed(shape, magnetization=(0, 0, 1)), point) for point in points]
        v, first, second, third = jax.device_get(by_series(shape, points))
        for name, factor, found in (
            ("potential", G, [v[""]]),
            ("gravity", 1e5 * G, [first[axis] for axis in "xyz"]),
            ("gravity_tensor", 1e9 * G, [second[key(i + j)] for i in "xyz" for j in "xyz"]),
            ("magnetic_tensor", 100, [third[key(i + j + "z")] for i in "xyz" for j in "xyz"]),
        ):
            assert_close(factor * np.transpose(found), np.array([e[name] for e in exact]), 1e-12)


@each_body("prism")
def test_the_prism_matches_choclo_inside_and_out(body):
    points = SURVEY[:64] / 3 + (0, 0, 1.5)
    limits = (-0.75, 1.25, -1.0, 0.0, 2.0, 3.5)
    expected = [choclo.prism.gravity_u(*point, *limits, 800.0) for point in points]
    assert_close(field("gravity", body, points)[:, 2], 1e5 * np.array(expected), 1e-10)


@each_body("elliptical disk")
@pytest.mark.usefixtures("optimized")
def test_sorting_stations_by_cost_returns_each_to_its_place(body):
    points = SURVEY[:700] * (0.5, 0.5, 0.3) + (0, 0, 1.5)
    expected = np.concatenate([field("magnetic", body, part) for part in np.split(points, 14)])
    assert_close(jp.magnetic(body, points), expected, 1e-13)


@pytest.mark.parametrize("shape", [(), (0,), (2, 5)])
def test_the_result_has_the_shape_of_the_points(shape):
    points = np.resize(SURVEY, (*shape, 3))
    assert jp.potential(SPHERE, points).shape == shape
    assert jp.gravity_tensor(SPHERE, points).shape == (*shape, 3, 3)


def test_the_fields_of_nested_lists_tuples_and_dicts_add():
    point, other = CASES["point"][0], jp.Sphere(center=(9, 0, 0), radius=2, magnetization=(0, 1, 0))
    expected = sum(field("magnetic", body, SURVEY[:9]) for body in (SPHERE, point, other))
    assert_close(
        field("magnetic", {"a": [SPHERE, point], 2: (other,)}, SURVEY[:9]), expected, 1e-14
    )
    assert not jp.magnetic([], SURVEY[:9]).any()


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev, jax.hessian])
@pytest.mark.slow
def test_derivatives_of_like_bodies_over_several_blocks(mode):
    centers, moments = RANDOM.normal(size=(2, 4, 3))
    points = SURVEY[:2100] + (0, 0, -10)

    def ours(centers):
        bodies = [jp.Point(center=c, moment=m) for c, m in zip(centers, moments, strict=True)]
        return jnp.sum(jp.magnetic(bodies, points) ** 2)

    expected = jax.jit(mode(lambda centers: jnp.sum(dipoles(centers, moments, points) ** 2)))(
        centers
    )
    assert_close(jax.jit(mode(ours))(centers), np.asarray(expected), 1e-11)


def test_total_field_anomaly():
    inducing, points = np.asarray(jp.vector(50000, 52, -8)), outside(SPHERE)
    b = field("magnetic", SPHERE, points)
    np.testing.assert_allclose(
        jp.total_field_anomaly(SPHERE, points, inducing), b @ inducing / 5e4, 1e-12
    )
    exact = np.linalg.norm(inducing + b, axis=1) - 50000
    np.testing.assert_allclose(
        jp.total_field_anomaly(SPHERE, points, inducing, True), exact, atol=1e-10
    )
    single = jp.total_field_anomaly(SPHERE, points.astype(np.float32), inducing, exact=True)
    assert single.dtype == np.float32
    np.testing.assert_allclose(single, exact, 1e-3)


def test_map_models_and_its_gradient():
    centers, points = RANDOM.normal(size=(11, 3)), SURVEY[:20]

    def ours(centers):
        models = jax.vmap(lambda center: jp.Point(center=center, moment=M))(centers)
        return jp.map_models(jp.magnetic, models, points, batch_size=4)

    theirs = jax.vmap(lambda center: dipoles(center[None], np.array(M), points))
    assert_close(ours(centers), np.asarray(theirs(centers)), 1e-13)
    found, expected = (
        jax.jit(jax.grad(lambda c, f=f: f(c).sum()))(centers) for f in (ours, theirs)
    )
    assert_close(found, np.asarray(expected), 1e-12)


@each_body("elliptical disk")
def test_vmap_over_shapes_that_need_different_quadratures(body):
    axes, points = np.array([(1, 0.5), (0.1, 0.1), (5, 0.1)]), np.resize(outside(body), (8, 3))

    def with_axes(semi_axes):
        return jp.EllipticalDisk(center=body.center, semi_axes=semi_axes, magnetization=M)

    found = jax.vmap(lambda semi_axes: jp.magnetic(with_axes(semi_axes), points))(axes)
    assert_close(found, np.array([field("magnetic", with_axes(a), points) for a in axes]), 1e-13)


def test_the_program_does_not_grow_with_stations_or_layers():
    def lines(layers, stations):
        stack = jp.DiskStack(top=(0, 0, 1), length=1, radii=np.ones(layers), thin=True)
        points = jax.ShapeDtypeStruct((stations, 3), float)
        return jax.jit(jp.magnetic).lower(stack, points).as_text().count("\n")

    assert lines(400, 1_000_001) < 1.05 * lines(4, 5001)


def assert_lowers_for_cuda_in_float32(names, body, count):
    def everything(body, points):
        fields = [getattr(jp, name)(body, points) for name in names]
        return fields, jax.grad(lambda body: jp.total_field_anomaly(body, points, M).sum())(body)

    single = jax.tree.map(lambda leaf: np.float32(leaf), body)
    leaves, structure = jax.tree.flatten(single)
    flat = jax.jit(
        lambda leaves, points: jax.tree.leaves(everything(structure.unflatten(leaves), points))
    )
    exported = jax.export.export(flat, platforms=["cuda"])(leaves, np.float32(SURVEY[:count]))
    program = exported.mlir_module()
    assert {str(out.dtype) for out in exported.out_avals} == {"float32"}
    assert "custom_call" not in program and "callback" not in program
    widened = re.search(rf"tensor<(\d+x)*({count}|\d{{3,}})x(\d+x)*f64>", program)
    # A mesh alone sums its edges in float64, as docs/bodies.md says.
    assert bool(widened) == isinstance(body, jp.PolygonalPrism)


@each_body()
@pytest.mark.slow
def test_every_field_and_gradient_lowers_for_cuda_in_float32(body):
    assert_lowers_for_cuda_in_float32(FIELDS, body, STATIONS)


@each_body("elliptical disk")
def test_blocks_sorted_stations_and_touching_bodies_lower_for_cuda(body):
    blocks = [jp.Contact(top=(0, 0, depth), length=1) for depth in (0, 1)]
    assert_lowers_for_cuda_in_float32((), [body, *blocks], 3000)


@pytest.mark.slow
def test_importing_is_light_and_respects_jax_enable_x64(monkeypatch):
    monkeypatch.setenv("JAX_ENABLE_X64", "0")
    script = (
        "import sys, jaxpot as jp\n"
        "body = jp.Cylinder(top=(0, 0, 1), radius=1, length=1, magnetization=(0, 0, 1))\n"
        "b = jp.magnetic(body, (0, 0, 0))\n"
        "print(b.dtype, float(b[2]), {'pandas', 'matplotlib', 'inversion'} & set(sys.modules))"
    )
    dtype, value, heavy = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert (dtype, heavy) == ("float32", "set()")
    assert float(value) == pytest.approx(MU0 / 2 * (2 / 5**0.5 - 1 / 2**0.5), 1e-5)


def test_a_body_edited_with_plain_numbers():
    edited = eqx.tree_at(lambda body: body.radius, SPHERE, 2)
    points = outside(SPHERE)
    assert_close(field("gravity", edited, points), 8 * field("gravity", SPHERE, points), 1e-14)


@each_body("thin stack")
def test_a_stack_differentiated_for_the_station_alone(body):
    slopes = quick_jit(jax.vmap(jax.jacrev(lambda point: jp.magnetic(body, point))))(outside(body))
    assert_close(slopes, field("magnetic_tensor", body, outside(body)), 1e-11)


@pytest.mark.parametrize("transform", [jax.jit, jax.grad, lambda f: jax.jacfwd(jax.checkpoint(f))])
def test_a_large_constant_field_inside_a_transformation(transform):
    expected = jp.potential(SPHERE, SURVEY).sum()
    found = transform(lambda factor: factor * jp.potential(SPHERE, SURVEY).sum())(1.0)
    np.testing.assert_allclose(found, expected, 1e-13)

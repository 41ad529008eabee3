"""Physical laws that every body obeys."""

import dataclasses

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import jaxpot as jp
from tests.jaxpot.cases import (
    CASES,
    FIELDS,
    MU0,
    G,
    around,
    assert_close,
    changed,
    directions,
    each_body,
    field,
    on_its_worker,
    origin,
    outside,
    placed,
    tilted,
)

MOMENTS = ("magnetization", "moment", "moment_per_length")
MASSES = ("density", "mass", "mass_per_length")
SOLIDS = ("sphere", "cylinder", "elliptical cylinder", "prism", "stack", "twisting stack")
# The power of length that each argument carries, when density and magnetization stay the same.
DIMENSIONS = dict.fromkeys(
    [
        "wall",
        "corners",
        "top",
        "center",
        "radius",
        "radii",
        "semi_axes",
        "widths",
        "length",
        "thickness",
        "offsets",
    ],
    1,
) | {"mass": 3, "moment": 3, "mass_per_length": 2, "moment_per_length": 2}


def source(body, names):
    return next(np.asarray(getattr(body, name)) for name in names if hasattr(body, name))


def with_moment(body, moment):
    return changed(body, **dict.fromkeys(MOMENTS, moment))


@each_body()
def test_tensors_are_symmetric_and_obey_laplace(body):
    for name in ("gravity_tensor", "magnetic_tensor"):
        tensor = field(name, tilted(body), outside(body))
        np.testing.assert_array_equal(tensor, tensor.swapaxes(1, 2))
        size = np.linalg.norm(tensor, axis=(1, 2))
        assert np.all(np.abs(np.trace(tensor, axis1=1, axis2=2)) < 1e-13 * size)


@each_body(*SOLIDS)
def test_poissons_equation_inside(body):
    tensor = field("gravity_tensor", body, origin(body) + [(0, 0, 0.25), (0.3, -0.2, 0.1)])
    np.testing.assert_allclose(np.trace(tensor, axis1=1, axis2=2), -4e9 * np.pi * G * 800, 1e-13)


@each_body()
def test_poissons_relation(body):
    density, moment = source(body, MASSES), np.array([0.3, 1.0, -2.0])
    body = with_moment(tilted(body), density[..., None] * moment)
    expected = field("gravity_tensor", body, outside(body)) @ moment * 100 / (G * 1e9)
    assert_close(field("magnetic", body, outside(body)), expected, 1e-13)


@each_body(*SOLIDS)
def test_crossing_the_top_face_keeps_normal_b_and_tangential_h(body):
    top = origin(body) + (0, 0, -1) if isinstance(body, jp.Sphere) else origin(body) + (0.2, 0.1, 0)
    above, below = field("magnetic", body, top + [(0, 0, -1e-10), (0, 0, 1e-10)])
    north, east, _ = source(body, MOMENTS).reshape(-1, 3)[0]
    np.testing.assert_allclose(below - above, MU0 * np.array([north, east, 0]), atol=1e-5)


@each_body()
def test_translation_even_to_utm_coordinates(body):
    body, shift = tilted(body), np.array([7_134_230.0, 557_946.0, -470.0])
    points = np.round(around(body) * 2**20) / 2**20  # so that the shift is exact
    for name in FIELDS:
        moved = field(name, placed(body, origin(body) + shift), points + shift)
        assert_close(moved, field(name, body, points), 1e-13)


@each_body()
@pytest.mark.parametrize("factor", [1e-4, 3e5])
def test_scale(body, factor):
    body = tilted(body)
    sizes = {k: getattr(body, k) * factor**p for k, p in DIMENSIONS.items() if hasattr(body, k)}
    for name, power in zip(FIELDS, (2, 1, 0, 0, -1), strict=True):
        scaled = field(name, changed(body, **sizes), around(body) * factor)
        assert_close(scaled, field(name, body, around(body)) * factor**power, 1e-11)


@each_body()
def test_rotation(body):
    plunge, bearing = 35.0, 110.0
    turn = Rotation.from_euler("ZYZ", [bearing, 90 - plunge, -bearing], degrees=True).as_matrix()
    turned = placed(changed(body, plunge=plunge, bearing=bearing), turn @ origin(body))
    turned = with_moment(turned, source(body, MOMENTS) @ turn.T)
    for name in FIELDS:
        expected = field(name, body, around(body))
        if expected.ndim > 1:
            expected = expected @ turn.T if expected.ndim == 2 else turn @ expected @ turn.T
        assert_close(field(name, turned, around(body) @ turn.T), expected, 1e-11)


@pytest.mark.parametrize(("body", "volume"), [on_its_worker(n, *case) for n, case in CASES.items()])
def test_far_away_it_is_a_point_mass_and_a_dipole(body, volume):
    mass = np.sum(volume * source(body, MASSES))
    moment = np.atleast_1d(volume) @ source(body, MOMENTS).reshape(-1, 3)
    unit = np.concatenate([directions(10), np.eye(3)])
    distance = 1e6
    points = origin(body) + distance * unit
    assert_close(field("potential", body, points), np.full(13, G * mass / distance), 1e-5)
    assert_close(field("gravity", body, points), -1e5 * G * mass * unit / distance**2, 1e-5)
    dipole = 100 * (3 * unit * (unit @ moment)[:, None] - moment) / distance**3
    assert_close(field("magnetic", body, points), dipole, 1e-5)


@each_body()
def test_no_source_gives_no_field(body):
    names = [f.name for f in dataclasses.fields(body) if f.name in MASSES + MOMENTS]
    empty = changed(body, **{name: 0 * getattr(body, name) for name in names})
    for name in FIELDS:
        assert not field(name, empty, around(body)).any()


@each_body()
@pytest.mark.parametrize("name", ["gravity", "magnetic"])
@pytest.mark.slow
def test_float32_is_within_1e_4_out_to_30_sizes(body, name):
    points = around(body).astype(np.float32)
    single = field(name, tilted(body), points)
    assert single.dtype == np.float32
    assert_close(single, field(name, tilted(body), points.astype(float)), 1e-4)


@each_body()
def test_changing_numbers_or_their_types_does_not_recompile(body):
    traces = []
    function = jax.jit(lambda body: traces.append(body) or 0.0)
    function(body)
    function(changed(body, plunge=np.int32(60), radius=2, length=jax.numpy.asarray(3.0), mass=1))
    assert len(traces) == 1

import dataclasses

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from jax.flatten_util import ravel_pytree

import jaxpot as jp

TOP = np.array([30.0, -20.0, 40.0])
SOURCE = {"density": 700.0, "magnetization": (2.0, -3.0, 1.5), "strike": 25.0}
ALONG, ACROSS, DOWN = (np.asarray(jp.vector(1, *way)) for way in ((0, 25), (0, 115), (90, 0)))
CYLINDER = jp.HorizontalCylinder(center=TOP, radius=12, **SOURCE)
SHEET = jp.ThinSheet(top=TOP, thickness=2, length=30, dip=55, **SOURCE)
BLOCK = jp.Contact(top=TOP, length=30, width=50, dip=125, **SOURCE)
FIELDS = [jp.gravity, jp.gravity_tensor, jp.magnetic, jp.magnetic_tensor]


def section(*pairs):
    """Stations from their offsets from TOP across the strike and down."""
    across, down = np.array(pairs, float).T
    return TOP + np.outer(across, ACROSS) + np.outer(down, DOWN) + 17 * ALONG


def down_dip(dip, distance):
    return distance * np.cos(np.radians(dip)), distance * np.sin(np.radians(dip))


# Above, beside, below, in the plane of the top, and in the planes of the dipping faces.
OUTSIDE = section((0, -25), (90, 10), (5, 60), (-40, 0), down_dip(55, -20), down_dip(125, 55))


def assert_close(got, expected, tolerance):
    got, expected = np.asarray(got), np.asarray(expected)
    error = np.linalg.norm(np.reshape(got - expected, (len(got), -1)), axis=1)
    size = np.linalg.norm(np.reshape(expected, (len(got), -1)), axis=1)
    assert np.all(error <= tolerance * size), error / size


def by_quadrature(offsets, areas):
    """Each of FIELDS at OUTSIDE, from dipoles and masses summed over a section and its strike."""
    angle, weights = np.polynomial.legendre.leggauss(120)
    reach = 40 * np.tan(angle * np.pi / 2)
    volumes = np.outer(areas, weights * (40 + reach**2 / 40) * np.pi / 2).ravel()
    r = (section(*offsets)[:, None] + reach[:, None] * ALONG).reshape(-1, 3) - OUTSIDE[:, None]
    inverse = 1 / np.linalg.norm(r, axis=-1)
    m = np.array(SOURCE["magnetization"])

    def moment(power, subscripts, *factors):
        return np.einsum(subscripts, volumes * inverse**power, *factors, optimize=True)

    second = 3 * moment(5, "sq,sqi,sqj->sij", r, r) - moment(3, "sq,ij->sij", np.eye(3))
    mixed = moment(5, "sq,sqi,j->sij", r, m)
    third = 15 * moment(7, "sq,sq,sqi,sqj->sij", r @ m, r, r) - 3 * (
        mixed + mixed.swapaxes(1, 2) + moment(5, "sq,sq,ij->sij", r @ m, np.eye(3))
    )
    pull = 6.6743e-11 * SOURCE["density"]
    return (
        1e5 * pull * moment(3, "sq,sqi->si", r),
        1e9 * pull * second,
        100 * second @ m,
        100 * third,
    )


def quadrature_of(body):
    nodes, weights = np.polynomial.legendre.leggauss(20)
    share, weights = (nodes + 1) / 2, weights / 2
    if body is CYLINDER:
        offsets = [down_dip(turn, 12 * s) for s in share for turn in range(0, 360, 6)]
        return offsets, np.repeat(144 * share * weights * np.radians(6), 60)
    if body is SHEET:
        return [down_dip(55, 30 * s) for s in share], 60 * weights
    offsets = [np.add(down_dip(125, 30 * s), (50 * t, 0)) for s in share for t in share]
    return offsets, 1500 * np.sin(np.radians(125)) * np.outer(weights, weights).ravel()


each_body = pytest.mark.parametrize(
    "body", [CYLINDER, SHEET, BLOCK], ids=lambda b: type(b).__name__
)


@each_body
def test_fields_match_quadrature(body):
    for field, expected in zip(FIELDS, by_quadrature(*quadrature_of(body)), strict=True):
        assert_close(field(body, OUTSIDE), expected, 1e-10)


@pytest.mark.parametrize(
    ("body", "missing", "fields"),
    [
        (SHEET, ["length"], FIELDS[1:]),
        (BLOCK, ["length"], FIELDS[2:3]),
        (BLOCK, ["width"], FIELDS[2:3]),
        (BLOCK, ["length", "width"], FIELDS[3:]),
    ],
)
def test_an_endless_body_is_the_limit_of_a_large_one(body, missing, fields):
    endless, large = (dataclasses.replace(body, **dict.fromkeys(missing, s)) for s in (None, 1e11))
    stations = OUTSIDE + 1
    for field in fields:
        assert_close(field(endless, stations), field(large, stations), 1e-7)


@pytest.mark.parametrize(
    ("body", "field", "words"),
    [
        (CYLINDER, jp.potential, "potential of a HorizontalCylinder diverges"),
        (BLOCK, jp.potential, "potential of a Contact diverges"),
        (jp.ThinSheet(top=TOP), jp.gravity, "gravity of a ThinSheet .* give it a length"),
        (jp.Contact(top=TOP, length=5), jp.gravity, "give it a width"),
        (jp.Contact(top=TOP), jp.gravity, "give it a length and a width"),
        (jp.Contact(top=TOP), jp.magnetic, "give it a length or a width"),
        (jp.Contact(top=TOP, length=np.inf), jp.gravity_tensor, "diverge"),
    ],
)
def test_a_field_that_diverges_is_refused(body, field, words):
    with pytest.raises(ValueError, match=words):
        field(body, OUTSIDE)


@pytest.mark.parametrize("bad", [{"dip": -5}, {"width": -1}, {"length": (1, 2)}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        jp.Contact(top=TOP, **bad)


def test_inside_and_on_the_faces_a_block_is_a_long_prism():
    block = dataclasses.replace(BLOCK, dip=90)
    source = {name: SOURCE[name] for name in ("density", "magnetization")}
    prism = jp.Prism(top=TOP + 25 * ACROSS, widths=(2e6, 50), length=30, heading=25, **source)
    stations = section((10, 10), (45, 29), (20, 0), (20, 30), (0, 12), (50, 12))
    for field in (jp.gravity, jp.magnetic):
        assert_close(field(block, stations), field(prism, stations), 1e-6)


def test_inside_a_cylinder():
    stations = section((0, 0), (3, -4), (11, 0), (1, 1), (2, 2), (0, 11.9))
    m = np.array(SOURCE["magnetization"])
    expected = 200 * np.pi * (m + (m @ ALONG) * ALONG)
    assert_close(jp.magnetic(CYLINDER, stations), np.tile(expected, (6, 1)), 1e-13)
    pull = -2e5 * np.pi * 6.6743e-11 * 700 * (stations - section((0, 0)))
    np.testing.assert_allclose(jp.gravity(CYLINDER, stations), pull, atol=1e-14)


def test_faces_take_the_limit_from_outside_and_edges_are_nan():
    face, base = np.array(down_dip(125, 10)), np.array(down_dip(125, 30))
    on = section(face, face + (50, 0), (20, 0), base + (20, 0), (0, 0), base + (50, 0))
    out = 1e-9 * np.array([-ACROSS, ACROSS, -DOWN, DOWN, -DOWN, DOWN])
    assert_close(jp.magnetic(BLOCK, on)[:4], jp.magnetic(BLOCK, on + out)[:4], 1e-8)
    assert np.isnan(jp.magnetic(BLOCK, on)[4:]).all()
    assert_close(jp.gravity(BLOCK, on), jp.gravity(BLOCK, on + out), 1e-8)
    for dip in (0, 55, 140):
        sheet = dataclasses.replace(SHEET, dip=dip)
        on = section(*(down_dip(dip, distance) for distance in (1, 9, 15, 29, 0, 30)))
        assert_close(jp.gravity(sheet, on)[:4], jp.gravity(sheet, on - 1e-9 * DOWN)[:4], 1e-8)
        assert np.isnan(jp.gravity(sheet, on)[4:]).all()


@each_body
@pytest.mark.slow
def test_derivatives_in_both_modes(body):
    body = dataclasses.replace(body, magnetization=(0.0, 0.0, 1.5), strike=25)
    stations = np.vstack([OUTSIDE[1:], section((4, 3))])
    values, rebuild = ravel_pytree(body)

    def fields(values):
        model = rebuild(values)
        return jnp.append(1e3 * jp.gravity(model, stations), jp.magnetic(model, stations))

    along = jax.jit(lambda values, tangent: jax.jvp(fields, (values,), (tangent,)))
    values, axes = np.asarray(values), np.eye(len(values))
    ahead, behind = (np.array([along(values + h * e, e)[0] for e in axes]) for h in (1e-5, -1e-5))
    expected = (ahead - behind).T / 2e-5
    forward = np.array([along(values, axis)[1] for axis in axes]).T
    np.testing.assert_allclose(forward, expected, rtol=1e-6, atol=1e-6)
    weights = np.random.default_rng(0).normal(size=len(forward))
    reverse = jax.jit(jax.grad(lambda values: weights @ fields(values)))(values)
    np.testing.assert_allclose(reverse, weights @ forward, rtol=1e-10, atol=1e-10)


def by_corners(body, across, down):
    """Gravity and B's gradient across the strike and down, from the corners, to 60 digits."""
    dip = mpmath.expjpi(mpmath.mpf(float(body.dip)) / 180)
    at, length = mpmath.mpc(across, down), float(body.length)
    if isinstance(body, jp.ThinSheet):
        ends = {0: 1 / dip, length * dip: -1 / dip}
        terms = [
            sum(w * f(at - end) for end, w in ends.items())
            for f in (mpmath.log, lambda z: -(z**-2))
        ]
    else:
        width, weight = float(body.width), dip.imag / dip
        ends = {0: weight, width: -weight, length * dip: -weight, width + length * dip: weight}
        terms = [
            sum(w * f(at - end) for end, w in ends.items())
            for f in (lambda z: z * mpmath.log(z), lambda z: 1 / z)
        ]
    return complex(-2 * terms[0]), complex(-2 * terms[1])


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-11), (np.float32, 1e-4)])
@pytest.mark.parametrize("sizes", [(1, None), (1, 1), (1, 2**-10), (2**-10, 1)])
def test_thin_and_distant_bodies_keep_their_digits(sizes, dtype, tolerance):
    keywords = {
        "top": (0, 0, 0),
        "length": sizes[0],
        "dip": 60,
        "density": 1,
        "magnetization": (0, 1, 0),
    }
    body = jp.Contact(width=sizes[1], **keywords) if sizes[1] else jp.ThinSheet(**keywords)
    offsets = np.geomspace(0.01, 1e6, 33)[:, None, None] * [(0, 0.6, -0.8), (0, -0.9, -0.1)]
    points = offsets.reshape(-1, 3).astype(np.float32)
    with mpmath.workdps(60):
        exact = np.array([by_corners(body, *map(float, point[1:])) for point in points])
    gravity, gradient = np.stack([exact.real, -exact.imag], axis=-1).swapaxes(0, 1)
    assert_close(jp.gravity(body, points.astype(dtype))[:, 1:], 6.6743e-6 * gravity, tolerance)
    assert_close(
        jp.magnetic_tensor(body, points.astype(dtype))[:, 1, 1:], 100 * gradient, tolerance
    )


def test_float32():
    bodies = [CYLINDER, SHEET, BLOCK]
    got = jp.magnetic(bodies, OUTSIDE.astype(np.float32))
    assert got.dtype == np.float32
    assert_close(got, sum(jp.magnetic(body, OUTSIDE) for body in bodies), 1e-5)

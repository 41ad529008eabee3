"""Slender and flat bodies, and the limits in which one body becomes another."""

import jax
import numpy as np
import pytest

import jaxpot as jp
from tests.jaxpot.cases import (
    CASES,
    FIELDS,
    SOLID,
    TOP,
    around,
    assert_close,
    changed,
    directions,
    each_body,
    errors,
    field,
    jacobians,
    on_its_worker,
    origin,
    outside,
    tilted,
)
from tests.jaxpot.oracle import exact_fields, near_the_edge

SLENDER = [
    ("elliptical disk", {"semi_axes": (1, 0.02)}),
    ("elliptical cylinder", {"semi_axes": (0.02, 1)}),
    ("cylinder", {"radius": 0.02}),
    ("cylinder", {"length": 0.02}),
    ("prism", {"widths": (2, 0.04)}),
]


@pytest.mark.parametrize("body", [on_its_worker(n, changed(CASES[n][0], **k)) for n, k in SLENDER])
def test_axis_ratios_of_fifty(body):
    places = [(0.9, 0.5, 1e-4), (0.03, 1.2, 3e-3), (1.55, 0.1, 0.05), (4, 1, 0.3), (2, 0.4, 60)]
    points = [near_the_edge(body, *place) for place in places]
    expected = [exact_fields(body, point) for point in points]
    for name in FIELDS:
        assert_close(field(name, body, points), np.array([e[name] for e in expected]), 1e-10)


def as_circle(body):
    keywords = {
        "radius": body.semi_axes[0],
        "plunge": body.plunge,
        "bearing": body.bearing,
        **SOLID,
    }
    if isinstance(body, jp.EllipticalDisk):
        return jp.Disk(center=body.center, **keywords)
    return jp.Cylinder(top=body.top, length=body.length, **keywords)


@each_body("elliptical disk", "elliptical cylinder")
def test_equal_axes_give_the_circle_and_keep_the_shape_derivative(body):
    body = changed(tilted(body), semi_axes=(0.8, 0.8))
    points = around(body)
    for name in ("gravity", "magnetic"):
        assert_close(field(name, body, points), field(name, as_circle(body), points), 1e-12)
    slopes = jacobians("magnetic", body, points)[0]
    larger, smaller = (changed(as_circle(body), radius=0.8 + step) for step in (1e-6, -1e-6))
    growth = (field("magnetic", larger, points) - field("magnetic", smaller, points)) / 2e-6
    assert_close(slopes.semi_axes.sum(axis=-1), growth, 1e-7)
    wider, narrower = (changed(body, semi_axes=(0.8 + step, 0.8 - step)) for step in (1e-5, -1e-5))
    flattening = (field("magnetic", wider, points) - field("magnetic", narrower, points)) / 2e-5
    assert_close(slopes.semi_axes @ np.array([1, -1]), flattening, 1e-6)
    assert np.abs(slopes.heading).max() < 1e-12 * np.abs(growth).max()


@each_body("stack", "twisting stack")
def test_a_cylinder_cut_into_layers_equals_the_whole(body):
    round_layers = body.radii.ndim == 1
    section = {"radius": 0.8} if round_layers else {"semi_axes": (0.9, 0.5), "heading": 20}
    whole = (jp.Cylinder if round_layers else jp.EllipticalCylinder)(
        top=TOP, length=1.5, **section, **SOLID
    )
    stack = changed(
        body,
        radii=[0.8 if round_layers else (0.9, 0.5)] * 3,
        headings=20,
        offsets=None,
        density=[800] * 3,
        magnetization=[SOLID["magnetization"]] * 3,
    )
    between_layers = origin(body) + [(0, 0, 0.5), (0.2, 0.1, 1.0), (2, 0, 0.5), (0.1, 0, 1.5)]
    points = np.concatenate([around(body), between_layers])
    for name in ("gravity", "magnetic"):
        assert_close(field(name, stack, points), field(name, whole, points), 1e-11)
    points = around(body)
    assert_close(
        *(field("magnetic", changed(b, plunge=50, bearing=80), points) for b in (stack, whole)),
        1e-11,
    )


@each_body("twisting stack")
def test_each_layer_has_its_own_section_place_and_source(body):
    layers = [
        jp.EllipticalCylinder(
            top=origin(body) + (*body.offsets[i], 0.5 * i),
            semi_axes=body.radii[i],
            heading=body.headings[i],
            length=0.5,
            magnetization=body.magnetization[i],
        )
        for i in range(3)
    ]
    expected = sum(field("magnetic", layer, around(body)) for layer in layers)
    assert_close(field("magnetic", body, around(body)), expected, 1e-12)


@each_body("cylinder")
def test_a_thin_stack_tends_to_the_cylinder_at_second_order(body):
    exact = field("magnetic", body, outside(body))
    stacks = (
        jp.DiskStack(top=TOP, length=1.5, radii=[1] * n, thin=True, **SOLID) for n in (20, 40)
    )
    coarse, fine = (errors(field("magnetic", stack, outside(body)), exact) for stack in stacks)
    np.testing.assert_allclose(coarse / fine, 4, rtol=0.01)


@each_body("cylinder")
def test_a_thin_cylinder_tends_to_the_line(body):
    radius = 1e-7
    area = np.pi * radius**2
    line = jp.DipoleLine(
        top=TOP, length=1.5, mass_per_length=800 * area, moment_per_length=area * body.magnetization
    )
    for name in FIELDS:
        thin = field(name, tilted(changed(body, radius=radius)), around(body))
        assert_close(thin, field(name, tilted(line), around(body)), 1e-11)


@each_body("sphere", "disk", "elliptical disk", "cylinder", "elliptical cylinder", "prism")
def test_a_size_of_zero_gives_no_field_and_no_nan(body):
    empty = changed(body, radius=0, semi_axes=(0, 0), widths=(0, 0))
    points = np.concatenate([around(body), origin(body) + [(0, 0, -1)]])
    for name in FIELDS:
        assert (
            np.abs(field(name, empty, points)).max()
            <= 1e-14 * np.abs(field(name, body, points)).max()
        )
    slopes = jax.tree.leaves(jacobians("magnetic", empty, points))
    assert all(np.abs(leaf).max() < 1e-10 for leaf in slopes)


@each_body("sphere")
def test_inside_a_sphere(body):
    offsets = np.array([(0.0, 0, 0), (0.3, -0.4, 0.5)])
    points, factor = origin(body) + offsets, 4 * np.pi / 3 * 6.6743e-11 * 800
    expected = factor * (3 - np.sum(offsets**2, axis=1)) / 2
    np.testing.assert_allclose(field("potential", body, points), expected, 1e-14)
    np.testing.assert_allclose(field("gravity", body, points), -1e5 * factor * offsets, 1e-14)
    two_thirds = 800 * np.pi / 3 * np.tile(body.magnetization, (2, 1))
    np.testing.assert_allclose(field("magnetic", body, points), two_thirds, 1e-14)
    assert not field("magnetic_tensor", body, points).any()


@each_body("elliptical disk")
@pytest.mark.parametrize("minor", [0.003, 0.02, 0.2, 0.7])
def test_the_quadrature_at_random_stations_near_the_rim(body, minor):
    random = np.random.default_rng(0)
    angles = np.r_[random.uniform(0, 7, 48), np.arange(16) * np.pi / 2 + random.normal(0, 0.05, 16)]
    offsets = directions(64) * np.geomspace(3e-3, 2, 64)[random.permutation(64), None]
    points = np.c_[np.cos(angles), minor * np.sin(angles), 0 * angles] + offsets
    t = np.linspace(0, 2 * np.pi, 2**16, endpoint=False)
    u, v, h = np.cos(t) - points[:, :1], minor * np.sin(t) - points[:, 1:2], -points[:, 2:]
    du, dv, weight = -np.sin(t), minor * np.cos(t), (u * u + v * v + h * h) ** -1.5
    expected = [np.mean(f * weight, axis=1) for f in (-h * dv, h * du, u * dv - v * du)]
    disk = changed(body, center=(0, 0, 0), semi_axes=(1, minor), magnetization=(0, 0, 1))
    assert_close(field("magnetic", disk, points), 200 * np.pi * np.transpose(expected), 1e-11)

"""Ellipsoids, tubes and meshes in many digits, by other formulas than the kernels'."""

import dataclasses
from itertools import product

import mpmath as mp
import numpy as np

import jaxpot as jp
from tests.jaxpot import oracle
from tests.jaxpot.cases import G

BOX_FACES = [
    (0, 1, 3), (0, 3, 2), (4, 6, 7), (4, 7, 5), (0, 4, 5), (0, 5, 1),
    (2, 3, 7), (2, 7, 6), (0, 2, 6), (0, 6, 4), (1, 5, 7), (1, 7, 3),
]  # fmt: skip


def meshed(prism):
    """An upright prism as twelve triangles."""
    corners = np.array(list(product((-0.5, 0.5), (-0.5, 0.5), (0, 1))))
    vertices = prism.top + corners * np.append(prism.widths, prism.length)
    sources = {"density": prism.density, "magnetization": prism.magnetization}
    return jp.Polyhedron(vertices=vertices, faces=BOX_FACES, **sources)


def _ellipsoid_derivatives(semi_axes, station):
    """V, ∇V and ∇∇V by quadrature of Dirichlet's integral, whose limit is found by bisection."""
    axes = list(zip(semi_axes, station, strict=True))

    def level(u):
        return sum(x * x / (a * a + u) for a, x in axes)

    low, high = mp.mpf(0), sum(x * x for x in station)
    for _ in range(130 if level(0) > 1 else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if level(middle) > 1 else (low, middle)
    # With u = low + exp(v), the trapezoid rule converges geometrically.
    step, least = mp.mpf(2) / 5, mp.log(min(semi_axes) ** 2 + low)
    first, potential = [0, 0, 0], 0
    for k in range(-110, 230):
        growth = mp.exp(least + k * step)
        squares = [a * a + low + growth for a in semi_axes]
        weight = step * growth / mp.sqrt(mp.fprod(squares))
        potential += weight * (1 - level(low + growth))
        first = [total + weight / square for total, square in zip(first, squares, strict=True)]
    scale = mp.pi * mp.fprod(semi_axes)
    return scale * potential, [-2 * scale * f for f in first], low


def ellipsoid_fields(body, point):
    """The five fields at one station, in or outside an upright ellipsoid with heading 0."""
    with mp.workdps(45):
        semi_axes = [mp.mpf(a) for a in body.semi_axes.tolist()]
        station = [mp.mpf(p) - mp.mpf(c) for p, c in zip(point, body.center.tolist(), strict=True)]
        potential, rates, root = _ellipsoid_derivatives(semi_axes, station)

        def change(station, root):
            """What the integral's moving limit adds to ∇∇V."""
            squares = [a * a + root for a in semi_axes]
            p = mp.matrix([x / square for x, square in zip(station, squares, strict=True)])
            size = 4 * mp.pi * mp.fprod(semi_axes) / mp.sqrt(mp.fprod(squares))
            return p * p.T * size / mp.norm(p) ** 2 * (root > 0)

        second = mp.diag(rates) + change(station, root)
        moment, step = np.asarray(body.magnetization), mp.mpf(10) ** -17 * mp.norm(station)
        ahead = [x + step * m for x, m in zip(station, moment.tolist(), strict=True)]
        _, rates_ahead, root_ahead = _ellipsoid_derivatives(semi_axes, ahead)
        third = (mp.diag(rates_ahead) + change(ahead, root_ahead) - second) / step
        gradient = np.array([rate * x for rate, x in zip(rates, station, strict=True)], float)
        second, third = (np.array(tensor.tolist(), float) for tensor in (second, third))
    density = G * float(body.density)
    return {
        "potential": density * float(potential),
        "gravity": 1e5 * density * gradient,
        "gravity_tensor": 1e9 * density * second,
        "magnetic": 100 * second @ moment + 400 * np.pi * moment * (root == 0),
        "magnetic_tensor": 100 * third,
    }


def tube_fields(body, point):
    """The five fields at one station off the wall of an upright tube, as two cylinders."""
    shared = {f.name: getattr(body, f.name) for f in dataclasses.fields(jp.Cylinder)}
    outer, bore = (
        jp.Cylinder(**shared | {"radius": radius})
        for radius in (body.radius, body.radius - body.wall)
    )
    with mp.workdps(oracle.DIGITS):
        station = [mp.mpf(p) - mp.mpf(o) for p, o in zip(point, body.top.tolist(), strict=True)]
        # Beside a wall, the rim's nodes must gather as they would in an end plane.
        level = [*station[:2], 0 if 0 < station[2] < float(body.length) else station[2]]
        whole, hollow = oracle._round(outer, level), oracle._round(bore, level)
        moment, step = np.asarray(body.magnetization), mp.mpf(10) ** -24 * (1 + mp.norm(station))
        shifted = [s + step * m for s, m in zip(station, moment.tolist(), strict=True)]
        here, ahead = (np.subtract(whole(*at), hollow(*at)) for at in (station, shifted))
        values, along = here.astype(float), ((ahead - here) / step).astype(float)
    square, density = np.array([[4, 5, 6], [5, 7, 8], [6, 8, 9]]), G * float(body.density)
    return {
        "potential": density * values[0],
        "gravity": 1e5 * density * values[1:4],
        "gravity_tensor": 1e9 * density * values[square],
        "magnetic": 100 * values[square] @ moment,
        "magnetic_tensor": 100 * along[square],
    }

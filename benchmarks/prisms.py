"""Prisms, dipoles and the elliptical cylinder, against Harmonica on every core."""

from functools import partial

import harmonica
import numpy as np

import jaxpot as jp
from benchmarks.timing import compared, difference, survey

MOMENT = np.array([1.0, 2.0, 3.0])
FLIP = np.array([1, 1, -1])


def _swapped(vectors: np.ndarray) -> np.ndarray:
    """(north, east, down) to Harmonica's (east, north, up), and back."""
    return np.asarray(vectors)[..., [1, 0, 2]] * FLIP


def _columns(vectors: np.ndarray) -> tuple[np.ndarray, ...]:
    return tuple(np.ascontiguousarray(_swapped(vectors).T))


def _their_b(stations: tuple, prisms: np.ndarray) -> tuple:
    moments = _columns(np.tile(MOMENT, (len(prisms), 1)))
    return harmonica.prism_magnetic(stations, prisms, moments, field="b", disable_checks=True)


def _agreement(ours: np.ndarray, theirs: tuple) -> float:
    return difference(ours, _swapped(np.transpose(theirs)))


def prism() -> dict:
    points = survey(100_000)
    stations, limits = _columns(points), np.array([[-250.0, 250, -150, 150, -800, -200]])
    body = jp.Prism(top=(0, 0, 200), widths=(300, 500), length=600, magnetization=MOMENT)
    sides = partial(jp.magnetic, body, points), partial(_their_b, stations, limits)
    return compared("prism B, 1e5 stations", "Harmonica, parallel", *sides, 5, _agreement)


def _dipoles() -> dict:
    points, centers = survey(10_000), survey(1000) + (7, 7, 500)
    moments = np.random.default_rng(1).normal(size=(1000, 3))
    model = [jp.Point(center=c, moment=m) for c, m in zip(centers, moments, strict=True)]
    arguments = [_columns(vectors) for vectors in (points, centers, moments)]
    ours = partial(jp.magnetic, model, points)
    theirs = partial(harmonica.dipole_magnetic, *arguments, field="b", disable_checks=True)
    return compared("1,000 dipoles, 1e4 stations", "Harmonica", ours, theirs, 1, _agreement)


def _strips(count: int, a: float, b: float) -> np.ndarray:
    """Prisms across the ellipse, narrower at its tips, each with its strip's exact area.

    This is kind to the peer: the error falls as the square of the number of prisms.
    """
    angles = np.linspace(-np.pi / 2, np.pi / 2, count + 1)
    east = b * np.sin(angles)
    half = np.diff(a * b * (angles + np.sin(2 * angles) / 2)) / np.diff(east) / 2
    return np.c_[east[:-1], east[1:], -half, half, np.full(count, -800), np.full(count, -200)]


def _elliptical_cylinder() -> dict:
    points = survey(10_000)
    stations = _columns(points)
    body = jp.EllipticalCylinder(
        top=(0, 0, 200), semi_axes=(300, 500), length=600, density=500, magnetization=MOMENT
    )

    def filled(prisms: np.ndarray) -> tuple:
        density = np.full(len(prisms), 500.0)
        g = [
            harmonica.prism_gravity(stations, prisms, density, field=name, disable_checks=True)
            for name in ("g_n", "g_e", "g_z")
        ]
        return np.transpose(g), _swapped(np.transpose(_their_b(stations, prisms)))

    def ours() -> tuple:
        return jp.gravity(body, points), jp.magnetic(body, points)

    count, error = 16, 1.0
    while error > 1e-4:
        count = int(count * 1.15)
        prisms = _strips(count, 300, 500)
        error = max(
            float(np.max(np.linalg.norm(theirs - mine, axis=1) / np.linalg.norm(mine, axis=1)))
            for mine, theirs in zip(ours(), filled(prisms), strict=True)
        )
    work = "elliptical cylinder g and B, 1e4 stations"
    peer = f"Harmonica, {count} prisms"
    return compared(work, peer, ours, partial(filled, prisms), 100, lambda *_: error)


def rows() -> list[dict]:
    return [_dipoles(), _elliptical_cylinder()]

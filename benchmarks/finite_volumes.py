"""A magnetized cylinder or tube by finite volumes: a check that shares nothing with jaxpot.

It solves ∇ · (1 + χ)(H0 − ∇φ) = 0 in the body and the air round it, on rings of rectangular
section. φ is constant round a ring in an axial field, and varies as the cosine in a transverse one.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


class Poles(NamedTuple):
    """Rings of poles on the surface, for H0 = 1. z runs from the middle of the body."""

    r: np.ndarray
    z: np.ndarray
    strength: np.ndarray  # per radian


def _grid(breaks: list[float], finest: float, growth: float) -> np.ndarray:
    """Cell boundaries from the first break to the last, which are finest at those in between."""
    points = [np.array(breaks[:1])]
    for i, (low, high) in enumerate(zip(breaks, breaks[1:], strict=False)):
        both = 0 < i < len(breaks) - 2
        span = (high - low) / (1 + both)
        count = int(np.log1p(span / finest) / np.log(growth)) + 2
        steps = np.geomspace(finest, span + finest, count + 1) - finest
        rising, falling = low + steps[1:], high - steps[-2::-1]
        points += [rising, falling] if both else [rising if i else falling]
    return np.concatenate(points)


def solve(
    radius: float, wall: float, length: float, chi: float, transverse: bool, growth: float = 1.12
) -> Poles:
    """The error falls as (`growth` − 1)², the rate at which cells widen away from the surface."""
    finest, reach = min(wall, length) / 100, 60 * max(radius, length)
    r = _grid(sorted({0, radius - wall, radius, reach}), finest, growth)
    z = _grid([0, length / 2, reach], finest, growth)
    rc, zc = np.meshgrid((r[1:] + r[:-1]) / 2, (z[1:] + z[:-1]) / 2, indexing="ij")
    dr, dz = np.meshgrid(np.diff(r), np.diff(z), indexing="ij")
    mu = 1 + chi * ((rc > radius - wall) & (rc < radius) & (zc < length / 2))
    cells = np.arange(mu.size).reshape(mu.shape)

    def faces(across: np.ndarray, along: np.ndarray) -> np.ndarray:
        return np.concatenate([across.ravel(), along.ravel()])

    first, second = faces(cells[:-1], cells[:, :-1]), faces(cells[1:], cells[:, 1:])
    radial, axial = dr / (2 * mu), dz / (2 * mu)
    conductance = faces(
        r[1:-1, None] * dz[1:] / (radial[:-1] + radial[1:]),
        (rc * dr)[:, 1:] / (axial[:, :-1] + axial[:, 1:]),
    )
    identity = sparse.eye_array(mu.size, format="csr")
    drop = identity[first] - identity[second]
    # Flux leaves round the ring, or through the middle plane, where an odd potential is zero.
    leak = mu * dr * dz / rc if transverse else np.where(zc == zc[0, 0], rc * dr / axial, 0)
    matrix = drop.T @ sparse.diags_array(conductance) @ drop + sparse.diags_array(leak.ravel())
    # The outermost cells keep the inducing potential.
    potential = -(rc if transverse else zc).ravel()
    free = cells[:-1, :-1].ravel()
    potential[free] -= spsolve(matrix.tocsr()[free][:, free].tocsc(), (matrix @ potential)[free])

    strength = conductance * (drop @ potential) * -(drop @ (1 / mu).ravel())
    on_r = faces(r[1:-1, None] + 0 * zc[1:], rc[:, 1:])[strength != 0]
    on_z = faces(zc[1:], z[None, 1:-1] + 0 * rc[:, 1:])[strength != 0]
    strength = strength[strength != 0]
    mirrored = strength if transverse else -strength
    return Poles(np.r_[on_r, on_r], np.r_[on_z, -on_z], np.r_[strength, mirrored])


def moment(poles: Poles, transverse: bool) -> float:
    """The dipole moment over H0, in m³."""
    return np.pi * poles.strength @ (poles.r if transverse else 2 * poles.z)


def anomaly(axial: Poles, transverse: Poles, field: np.ndarray, stations: np.ndarray) -> np.ndarray:
    """B outside a vertical body whose middle is the origin, in the unit of the inducing `field`."""
    angles = np.linspace(0, 2 * np.pi, 96, endpoint=False)[:, None]
    cos, sin = np.cos(angles), np.sin(angles)
    places = np.stack(np.broadcast_arrays(axial.r * cos, axial.r * sin, axial.z), axis=-1)
    strengths = field[2] * axial.strength + (field[0] * cos + field[1] * sin) * transverse.strength
    rays = (station - places.reshape(-1, 3) for station in stations)
    sums = [strengths.ravel() / np.linalg.norm(ray, axis=1) ** 3 @ ray for ray in rays]
    return np.array(sums) / (2 * len(angles))

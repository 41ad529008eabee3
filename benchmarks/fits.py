"""A thousand rebar logs from one start: `fit_many` against SciPy and Optimistix."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import optimistix
from scipy.optimize import least_squares

import inversion as inv
import jaxpot as jp
from benchmarks import synthetic
from benchmarks.timing import row, timed

LOGS, SIGMA = 1000, 30.0
# Depth of the top, length, plunge, bearing, and the moment's north, east and down parts.
START = np.array([0.25, 0.8, 80.0, 30.0, 0.5, 0.5, -1.0])
_DECLINATION = np.arctan2(synthetic.FIELD[1], synthetic.FIELD[0])
_READ = np.array([[np.cos(_DECLINATION), np.sin(_DECLINATION), 0], [0, 0, 1]])


def _line(p):
    top = jnp.array([0, 0, p[0]])
    return jp.DipoleLine(top=top, length=p[1], plunge=p[2], bearing=p[3], moment_per_length=p[4:])


def _numpy_residual(p, data):
    """A line of dipoles in closed form, as the gradient of its scalar potential."""
    plunge, bearing, moment = np.radians(p[2]), np.radians(p[3]), p[4:]
    level = np.cos(plunge)
    axis = np.array([level * np.cos(bearing), level * np.sin(bearing), np.sin(plunge)])
    field = 0
    for sign, end in ((1, 0), (-1, p[1])):
        offset = synthetic.REBAR_HOLE - (end * axis + [0, 0, p[0]])
        distance = np.sqrt((offset**2).sum(axis=1, keepdims=True))
        unit = offset / distance
        slope, gap = unit - axis, distance - offset @ axis[:, None]
        turning = (moment - unit * (unit @ moment[:, None])) / (distance * gap)
        field = field + sign * (slope * (slope @ moment[:, None]) / gap**2 - turning)
    return (100 * _READ @ field.T - data).ravel() / SIGMA


@jax.jit
def _by_optimistix(data):
    def residual(p, data):
        return (_READ @ jp.magnetic(_line(p), synthetic.REBAR_HOLE).T - data) / SIGMA

    def solve(data):
        solver = optimistix.LevenbergMarquardt(rtol=1e-6, atol=1e-6)
        found = optimistix.least_squares(residual, solver, jnp.asarray(START), data, throw=False)
        return jnp.sum(residual(found.value, data) ** 2)

    # Under vmap every fit would run as long as the slowest.
    return jax.lax.map(solve, data)


def rows() -> list[dict]:
    logs = [replace(log, sigma=SIGMA) for log in synthetic.rebar_logs(LOGS)]
    data = np.array([list(log.data.values()) for log in logs])
    ours = timed(lambda: inv.fit_many(_line(START), logs, fixed=synthetic.HELD))
    misfits = np.array([result.history[-1] for result in ours.result]) * data[0].size

    def by_scipy():
        return np.array([2 * least_squares(_numpy_residual, START, args=(d,)).cost for d in data])

    peers = {
        "scipy.optimize.least_squares, finite differences, NumPy model": (by_scipy, 30),
        "Optimistix LevenbergMarquardt on our model": (lambda: _by_optimistix(data), 1),
    }
    found = []
    for peer, (work, target) in peers.items():
        theirs = timed(work)
        worse = np.sum(misfits > np.asarray(theirs.result) * (1 + 1e-6))
        accuracy = f"{worse} fits worse than the peer's"
        found.append(row(f"{LOGS:,} rebar logs, one start", peer, ours, theirs, target, accuracy))
    return found

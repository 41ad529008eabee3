"""One account of a log, and how probable it is.

Every amount enters linearly and has a normal prior, so it is solved for at each step. The depths
and the holes' geometry take damped Gauss-Newton steps. The evidence is Laplace's approximation.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs, dtrtri

from inversion._piles.curves import AZIMUTH, DISTANCE, View, boundaries
from inversion._piles.problem import Problem

RINGS_PER_METRE, BOUNDARIES_PER_METRE = 0.12, 0.3
ACROSS = 0.1  # a cage's moment across its bars, over that along them
IMBALANCE = 0.05  # of the poles, which sum to nothing but for weak ones spread along the bars
HIGHEST_HEAD = 1.5  # m above the ground
SOIL_WIDTH = 0.15  # m
_DRIFT = 0.01  # of a hole, in m/m
_RING_ROOM, _BOUNDARY_ROOM = 3.0, 0.7  # m: the spread of a depth of which the log says nothing


class Layout(NamedTuple):
    """The nonlinear part of an explanation."""

    rings: np.ndarray  # depths
    boundaries: np.ndarray  # depths
    channels: np.ndarray  # which each boundary shows in
    geometry: np.ndarray  # (holes, 4): see `curves`
    blur: float = 0.0  # log(the boundaries' width / SOIL_WIDTH)

    def with_rings(self, *depths: float) -> "Layout":
        return self._replace(rings=np.append(self.rings, depths))

    def with_boundaries(self, channel: int, *depths: float) -> "Layout":
        channels = np.append(self.channels, [channel] * len(depths))
        return self._replace(boundaries=np.append(self.boundaries, depths), channels=channels)

    def without(self, rings: Any, boundaries: Any = ()) -> "Layout":
        """Each is a mask or indices."""
        return self._replace(
            rings=np.delete(self.rings, rings),
            boundaries=np.delete(self.boundaries, boundaries),
            channels=np.delete(self.channels, boundaries),
        )


class Explanation:
    """Rows of `design` are whitened curves of unit prior: background, boundaries, then rings.

    Its last columns are no readings: they ask that the rings' amounts of each kind sum to nothing.
    """

    def __init__(self, problem: Problem, layout: Layout) -> None:
        self.problem, self.layout = problem, layout
        self.view = View.of(problem.sensors, problem.radius, layout.geometry)
        self._rings = self.view.rings(layout.rings)
        self._soil = [
            curve * (problem.soil * (problem.channel == layout.channels[:, None]))
            for curve in boundaries(problem.sensors, layout.boundaries, self.soil_width)
        ]
        self.first_boundary = len(problem.background)
        self.first_ring = self.first_boundary + len(layout.boundaries)
        poles, *across = self.view.curves(self._rings)
        holes, count = len(problem.tops), len(layout.rings)
        cage = [poles * problem.moment] + [
            curve * (ACROSS * problem.moment * (problem.hole == hole))
            for curve in across
            for hole in range(holes)
        ]
        readings = len(problem.observed)
        design = np.zeros((self.first_ring + count * len(cage), readings + len(cage)))
        np.concatenate([problem.background, self._soil[0], *cage], out=design[:, :readings])
        design[:, :readings] /= problem.sigma
        for kind in range(len(cage)):
            start = self.first_ring + kind * count
            design[start : start + count, readings + kind] = 3.0 if kind else 1 / IMBALANCE
        target = np.append(problem.observed / problem.sigma, np.zeros(len(cage)))
        self.design, self._gram = design, design @ design.T
        self._gram.flat[:: len(design) + 1] += 1
        self.amounts = _solve(self._gram, design @ target)
        self.residual = target - self.amounts @ design
        self._departure, self._room = self._priors()
        parts = (self.residual, self.amounts, self._departure / self._room)
        self.cost = float(sum(part @ part for part in parts) / 2)

    @property
    def soil_width(self) -> float:
        return float(SOIL_WIDTH * np.exp(self.layout.blur))

    @property
    def poles(self) -> np.ndarray:
        """Each ring's strength in A·m."""
        return self.problem.moment * self.amounts[self.first_ring :][: len(self.layout.rings)]

    @property
    def steps(self) -> np.ndarray:
        """Each boundary's size in nT."""
        return self.problem.soil * self.amounts[self.first_boundary : self.first_ring]

    @property
    def across(self) -> np.ndarray:
        """The changes at each ring in the moment across the bars, (kinds, rings, holes) in A·m."""
        count, kinds = len(self.layout.rings), 1 + self.problem.sensors.senses_horizontal
        amounts = self.amounts[self.first_ring + count :].reshape(
            kinds, len(self.problem.tops), count
        )
        return ACROSS * self.problem.moment * amounts.swapaxes(1, 2)

    def sources(self, holes: np.ndarray) -> list[np.ndarray]:
        """The amounts of the rings' curves, for readings in these holes."""
        return [self.poles[:, None, None], *self.across[:, :, None, holes]]

    def _priors(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the nonlinear variables: rings, boundaries, geometry by column, and blur."""
        layout, taped = self.layout, self.problem.distances
        holes, depths = len(taped), len(layout.rings) + len(layout.boundaries)
        departure = np.concatenate([np.zeros(depths), layout.geometry.T.ravel(), [layout.blur]])
        departure[depths : depths + holes] -= taped
        departure[depths + holes : depths + 2 * holes] = 0  # any azimuth is as likely
        room = np.full(len(departure), _DRIFT)
        room[: len(layout.rings)], room[len(layout.rings) : depths] = _RING_ROOM, _BOUNDARY_ROOM
        room[depths : depths + holes] = 0.02 + 0.06 * taped
        room[depths + holes : depths + 2 * holes], room[-1] = 1.0, 0.5
        return departure, room

    @cached_property
    def jacobian(self) -> np.ndarray:
        """`design`, followed by the rows of the nonlinear variables."""
        problem, hole = self.problem, self.problem.hole
        by_depth, by_geometry = self.view.slopes(self._rings, self.sources(hole))
        steps = self.amounts[self.first_boundary : self.first_ring]
        by_hole = by_geometry[:, None] * (hole == np.arange(len(problem.tops))[:, None])
        rows = [by_depth, steps[:, None] * self._soil[1], by_hole.reshape(-1, len(hole))]
        slopes = np.zeros((len(self._room), len(self.residual)))
        slopes[:, : len(hole)] = np.concatenate([*rows, [steps @ self._soil[2]]]) / problem.sigma
        return np.concatenate([self.design, slopes])

    @cached_property
    def _hessian(self) -> np.ndarray:
        hessian = self.jacobian @ self.jacobian.T
        hessian.flat[:: len(hessian) + 1] += np.append(np.ones(len(self.design)), self._room**-2)
        return hessian

    @cached_property
    def whitener(self) -> np.ndarray:
        """The inverse of the Hessian's lower Cholesky factor."""
        return dtrtri(_factor(self._hessian), lower=True)[0]

    @cached_property
    def errors(self) -> np.ndarray:
        """Standard deviations, in the order of the rows of `jacobian`."""
        return np.sqrt((self.whitener**2).sum(axis=0))

    @property
    def depth_errors(self) -> np.ndarray:
        return self.errors[len(self.design) :][: len(self.layout.rings)]

    @cached_property
    def evidence(self) -> float:
        """The log of the probability of the readings and of this many rings and boundaries."""
        counts = len(self.layout.rings), len(self.layout.boundaries)
        rates = np.sqrt(2 * np.pi) * np.array([RINGS_PER_METRE, BOUNDARIES_PER_METRE])
        return float(np.log(self.whitener.diagonal()).sum() + np.log(rates) @ counts - self.cost)

    def refined(self, steps: int, tolerance: float = 0.1) -> "Explanation":
        """After `steps` trials, or once a step promises to save less than `tolerance`."""
        best, damping, linear = self, 1.0, len(self.design)
        for _ in range(steps):
            gradient = best.jacobian @ best.residual
            gradient -= np.append(best.amounts, best._departure / best._room**2)
            damped = best._hessian.copy()
            damped.flat[linear * (len(damped) + 1) :: len(damped) + 1] += (
                damping * best._stiffness()
            )
            step = _solve(damped, gradient)
            if step @ gradient < 2 * tolerance:
                break
            trial = Explanation(best.problem, best._moved(step[linear:]))
            if trial.cost < best.cost:
                best, damping = trial, damping / 4
            else:
                damping = max(8 * damping, 4)
        return best

    def _stiffness(self) -> np.ndarray:
        """A step as long as an anomaly is wide is priced by the misfit that is left to explain."""
        count, depths = len(self.layout.rings), len(self.layout.rings) + len(self.layout.boundaries)
        lengths = 3 * self._room
        lengths[:count], lengths[count:depths] = self.problem.reach / 2, 2 * SOIL_WIDTH
        return max(1, self.cost / 20 - len(self.residual) / 40) / lengths**2

    def _moved(self, step: np.ndarray) -> Layout:
        layout, problem = self.layout, self.problem
        count, depths = len(layout.rings), len(layout.rings) + len(layout.boundaries)
        geometry = layout.geometry + step[depths:-1].reshape(4, -1).T
        geometry[:, DISTANCE] = np.maximum(geometry[:, DISTANCE], problem.radius + problem.gap / 4)
        geometry[:, AZIMUTH] %= 2 * np.pi
        return Layout(
            np.maximum(layout.rings + step[:count], problem.ground - HIGHEST_HEAD),
            layout.boundaries + step[count:depths],
            layout.channels,
            geometry,
            min(max(layout.blur + step[-1], -2), 2),
        )


def _factor(matrix: np.ndarray) -> np.ndarray:
    factor, failed = dpotrf(matrix, lower=True)
    if failed:  # rounding has outweighed the priors
        return np.linalg.cholesky(matrix + np.diag(1e-9 * matrix.diagonal()))
    return factor


def _solve(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return dpotrs(_factor(matrix), vector, lower=True)[0]

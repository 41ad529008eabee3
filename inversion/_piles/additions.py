"""What an explanation would gain from one more ring, lap, boundary or layer, at every depth."""

from typing import NamedTuple

import numpy as np

from inversion._piles.curves import boundaries
from inversion._piles.explanation import HIGHEST_HEAD, IMBALANCE, SOIL_WIDTH, Explanation, Layout

_PLACE_COST = 2.5  # the usual log of the depths that a feature might have over those it fits
_MOST_DEPTHS = 400
_LAYERS = (2, 3, 5, 7, 10, 14, 20)  # thicknesses, in steps of the table


class Addition(NamedTuple):
    gain: float  # in log evidence, roughly
    channel: int | None  # of boundaries; None for rings
    depths: tuple[float, ...]

    def competes_with(self, other: "Addition", apart: float) -> bool:
        gap = max(self.depths[0] - other.depths[-1], other.depths[0] - self.depths[-1])
        return gap <= apart and (
            self.channel == other.channel or None in (self.channel, other.channel)
        )

    def to(self, layout: Layout) -> Layout:
        if self.channel is None:
            return layout.with_rings(*self.depths)
        return layout.with_boundaries(self.channel, *self.depths)


class Table:
    """Whitened curves of one kind at many depths, and how alike those `lags` apart are."""

    def __init__(
        self, channel: int | None, depths: np.ndarray, curves: np.ndarray, part: slice, lags: tuple
    ) -> None:
        self.channel, self.depths, self.curves, self.part = channel, depths, curves, part
        lags = tuple(lag for lag in lags if lag < len(depths))
        self.first = np.concatenate([np.arange(len(depths) - lag) for lag in lags])
        self.second = np.concatenate([np.arange(lag, len(depths)) for lag in lags])
        self._lags, self._own = lags, _overlaps(curves, (0, *lags))

    def gains(self, explanation: Explanation) -> tuple[np.ndarray, np.ndarray]:
        """Of each curve and each pair, while all that is already there adjusts to first order."""
        shared = self.curves @ (explanation.whitener @ explanation.jacobian[:, self.part]).T
        left = self._own - _overlaps(shared, (0, *self._lags))
        power, cross = 1 + np.maximum(left[: len(self.depths)], 0), left[len(self.depths) :]
        pull = self.curves @ explanation.residual[self.part]
        singles = (pull**2 / power - np.log(power)) / 2 - _PLACE_COST
        i, j = self.first, self.second
        rest = np.maximum(power[j] - cross**2 / power[i], 1)
        further = (pull[j] - cross * pull[i] / power[i]) ** 2 / rest - np.log(rest)
        return singles, singles[i] + further / 2 - _PLACE_COST

    def best(
        self, explanation: Explanation, barred: tuple[float, float], most: int
    ) -> list[Addition]:
        """The best few that lie well apart, with none between the `barred` depths."""
        gains = np.concatenate(self.gains(explanation))
        upper, lower = (np.append(self.depths, self.depths[k]) for k in (self.first, self.second))
        gains[(lower > barred[0]) & (upper < barred[1])] = -np.inf
        found: list[Addition] = []
        apart = 2 * explanation.problem.reach
        while len(found) < most and gains[k := gains.argmax()] > -np.inf:
            found.append(Addition(gains[k], self.channel, tuple(sorted({upper[k], lower[k]}))))
            gains[(lower > upper[k] - apart) & (upper < lower[k] + apart)] = -np.inf
        return found


def ring_table(explanation: Explanation) -> Table:
    problem = explanation.problem
    top, bottom = problem.ground - HIGHEST_HEAD, problem.bottom + 2 * problem.reach
    step = max(problem.reach / 4, (bottom - top) / _MOST_DEPTHS)
    depths = np.append(np.arange(top, bottom, step), bottom + problem.reach * np.array([1, 3, 8]))
    readings, curves = len(problem.sigma), np.zeros((len(depths), len(explanation.residual)))
    poles = explanation.view.curves(explanation.view.rings(depths))[0]
    curves[:, :readings], curves[:, readings] = (
        poles * problem.moment / problem.sigma,
        1 / IMBALANCE,
    )
    return Table(None, depths, curves, slice(None), (2, 4))


def soil_tables(explanation: Explanation) -> list[Table]:
    problem = explanation.problem
    step = max(1.3 * SOIL_WIDTH, (problem.bottom - problem.top) / _MOST_DEPTHS)
    depths = np.arange(problem.top, problem.bottom + 3 * step, step)
    curves = boundaries(problem.sensors, depths, SOIL_WIDTH)[0] * (problem.soil / problem.sigma)
    return [
        Table(i, depths, curves[:, part], part, _LAYERS) for i, part in enumerate(problem.parts)
    ]


def _overlaps(curves: np.ndarray, lags: tuple) -> np.ndarray:
    return np.concatenate([np.vecdot(curves[lag:], curves[: len(curves) - lag]) for lag in lags])

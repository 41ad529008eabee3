"""Which ring is the toe and which the head, and their depths averaged over the explanations."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from inversion._piles import laps
from inversion._piles.explanation import Explanation

# A bar's poles lie a little within its ends, by its thickness and permeability. In metres.
_INSET, _INSET_ERROR = 0.09, 0.06
_WEAKEST = 0.15  # of an end, over the cage's rms moment
_STRAY, _STRAY_CHANCE = 0.06, 0.015  # the same for a ring that is no part of the cage; how often
_SOME_WAY_SHORT = 0.3  # the prior odds that a log ends just above the toe
_WIDE_SHARE, _WIDE = 0.1, 2.5  # heavier tails, for what a local curvature misses
_NEGLIGIBLE = 1e-6
_TAILS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.158655, 0.25, 0.375)
PROBABILITIES = np.array([*_TAILS, 0.5, *(1 - np.array(_TAILS[::-1]))])


class End(NamedTuple):
    """One reading of one explanation. Depths of a head are negated, so that outward is positive."""

    log_weight: float
    depth: float
    error: float
    ring: int
    is_open: bool  # so near the end of the log, or past it, that the steel may go on


class Estimate(NamedTuple):
    """Of the toe or the head."""

    quantiles: np.ndarray  # at PROBABILITIES, and infinite where the log sets no limit
    depth: float  # the median, if the end is within the log
    beyond: float  # the probability that it is not
    unseen: float  # and that no cage is seen at all


def ends_of(explanation: Explanation, sign: int) -> list[End]:
    """The rings that may be the toe (`sign` 1) or the head (-1), with any beyond them stray."""
    order = np.argsort(-sign * explanation.layout.rings)
    if len(order) < 2:
        return []
    return [
        end._replace(log_weight=end.log_weight + chance)
        for chance, poles in laps.weighed(explanation, order)
        for end in _ends(explanation, sign, order, poles)
    ]


def _ends(
    explanation: Explanation, sign: int, order: np.ndarray, poles: np.ndarray
) -> Iterator[End]:
    problem, depths = explanation.problem, sign * explanation.layout.rings[order]
    lengths, moments = -np.diff(depths), abs(np.cumsum(poles))
    typical = np.sqrt(moments[:-1] ** 2 @ lengths / max(lengths.sum(), 1e-9))
    ratios = poles / max(typical, 1e-12)
    limit = problem.bottom - problem.reach / 2 if sign > 0 else -problem.top + 1.0
    inset, strays = min(1, np.ptp(depths) / 2.5), 0.0
    # Whether the poles are spread out at the other end too.
    is_tube = lengths[-1] < laps.LONGEST and poles[-1] * poles[-2] > 0
    for k in range(min(3, len(order) - 1)):
        is_close = lengths[k] < laps.LONGEST and len(order) > k + 2
        is_spread = is_close and poles[k] * poles[k + 1] > 0
        strength = max(abs(ratios[k] + ratios[k + 1] * is_spread), 1e-6)
        chance = strays - np.log1p((_WEAKEST / strength) ** 4)
        # A cage hardly ends with a lap.
        if is_close and depths[k] < limit and not (is_spread and is_tube):
            chance -= (2.5 if is_spread else 5) * min(1, abs(ratios[k + 1]) / _WEAKEST)
        if sign > 0 and depths[k] > limit:
            is_far = depths[k] > problem.bottom + 3 * problem.reach
            chance += np.log(max(problem.odds_of_more, _SOME_WAY_SHORT * (not is_far)))
        further, doubt = _spread(lengths[k], poles[k] / poles[k + 1]) if is_spread else (0, 0)
        error = math.hypot(explanation.depth_errors[order[k]], inset * _INSET_ERROR, doubt)
        depth = depths[k] + inset * _INSET + further
        yield End(chance, depth, error, int(order[k]), depths[k] > limit)
        strays += np.log(_STRAY_CHANCE / _STRAY) - 2 * np.log1p((ratios[k] / _STRAY) ** 2 / 3) - 1


def _spread(length: float, ratio: float) -> tuple[float, float]:
    """How far an end lies past the outer of two like rings, which is `ratio` times the inner.

    Poles that are spread out, as on a casing, are fitted by rings that stop short of the end. But
    they are densest at the end, so a far weaker outer ring marks little more than the inner's edge.
    """
    if ratio < 0.5:
        return length * (2.3 * ratio - 1), length * 0.3
    return (0.15 * length * min(1, 4 / ratio),) * 2


def weight(explanation: Explanation) -> float:
    """The log of an explanation's probability, allowing for how like a toe its lowest rings are."""
    chances = [end.log_weight for end in ends_of(explanation, 1)]
    return explanation.evidence + (float(np.logaddexp.reduce(chances)) if chances else 0.0)


def estimate(explanations: Sequence[Explanation], sign: int) -> Estimate:
    problem, weights = explanations[0].problem, np.array([weight(one) for one in explanations])
    rows = []
    for explanation, share in zip(explanations, np.exp(weights - logsumexp(weights)), strict=True):
        if share > _NEGLIGIBLE and (ends := ends_of(explanation, sign)):
            total = np.logaddexp.reduce([end.log_weight for end in ends])
            rows += [
                (share * np.exp(e.log_weight - total), e.depth, e.error, e.is_open) for e in ends
            ]
    rows = [row for row in rows if row[0] > _NEGLIGIBLE]
    shares, depths, errors, is_open = np.reshape(rows, (-1, 4)).T
    is_open, unseen = is_open > 0, max(0.0, 1 - shares.sum())
    # Of an end past the log, it is known only that it is no nearer.
    last = problem.bottom if sign > 0 else -problem.top
    depths[is_open] = np.minimum(depths[is_open], last)
    errors[is_open] = np.minimum(errors[is_open], problem.reach / 2)
    grid = np.sort((depths[:, None] + errors[:, None] * np.linspace(-9, 9, 91)).ravel())
    if not len(grid):
        return Estimate(np.where(PROBABILITIES < 0.5, -np.inf, np.inf), np.nan, 0.0, 1.0)
    scores = (grid[:, None] - depths) / errors
    below = (1 - _WIDE_SHARE) * ndtr(scores) + _WIDE_SHARE * ndtr(scores / _WIDE)
    closed = below @ (shares * ~is_open)
    nearest = np.interp(PROBABILITIES, unseen + below @ shares, grid, left=-np.inf)
    nearest[unseen >= PROBABILITIES] = -np.inf
    furthest = np.interp(PROBABILITIES, closed, grid, right=np.inf)
    quantiles = sign * np.where(PROBABILITIES < 0.5, nearest, furthest)[::sign]
    depth = sign * np.interp(closed[-1] / 2, closed, grid) if closed[-1] > 0 else np.nan
    return Estimate(quantiles, float(depth), float(shares @ is_open), unseen)

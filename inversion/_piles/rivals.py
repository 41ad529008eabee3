"""The explanations of a log that are worth weighing: the best, and its rivals about the toe."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from inversion._piles import ends
from inversion._piles.explanation import Explanation
from inversion._piles.prediction import recalibrate
from inversion._piles.problem import Problem
from inversion._piles.search import EVERYWHERE, Search

_RESTARTS, _CORRECTIONS = 4, 5
_HOPELESS = 150  # a rise in cost, for each channel, that soil will not make good
_USUAL_LAP = 0.7  # m between its rings


def explanations(problem: Problem, azimuths: np.ndarray) -> list[Explanation]:
    """Distinct ones, the most probable first. The problem's noise and readings are corrected."""
    search = Search(problem, azimuths)
    best = search.first()
    for _ in range(_CORRECTIONS):
        if not recalibrate(best):
            break
        best = search.fitted(best.layout)
        search.tabulate(best)
        best = search.pruned(search.grown(search.pruned(best)))
    weight = cache(ends.weight)
    found = [best := max(best, search.with_soil_for_weak_rings(best), key=weight)]
    for _ in range(_RESTARTS):
        found += _rivals(search, best)
        leader = max(found, key=weight)
        if weight(leader) < weight(best) + 1:
            break
        found.append(best := search.pruned(search.grown(leader, 3)))
        best = max(best, leader, key=weight)
    distinct: list[Explanation] = []
    for one in sorted(found, key=weight, reverse=True):
        if not any(_are_alike(one, other) for other in distinct):
            distinct.append(one)
    return distinct


def _rivals(search: Search, best: Explanation) -> Iterator[Explanation]:
    if not len(best.layout.rings):
        return
    yield from _higher_toes(search, best)
    yield from _deeper_toes(search, best)
    if best.layout.rings.max() < best.problem.bottom:
        yield from _toes_below_the_log(search, best)
    if best.problem.sensors.senses_azimuth and len(best.problem.tops) == 1:
        yield from search.turns(best, 0)


def _higher_toes(search: Search, best: Explanation) -> Iterator[Explanation]:
    """The lowest ring as soil, all the weak low ones as soil, and the lowest cluster as one."""
    layout, problem, reach = best.layout, best.problem, best.problem.reach
    toe, fewer = layout.rings.max(), search.fitted(layout.without([layout.rings.argmax()]), 4)
    if toe > problem.bottom:
        for start in (fewer, search.fitted(fewer.layout.with_rings(problem.ground), 4)):
            yield search.pruned(search.grown(start, 3, (problem.bottom - reach, np.inf)))
    elif fewer.cost - best.cost < _HOPELESS * len(problem.channels):
        yield search.grown(fewer, 3, (toe - reach, np.inf)).refined(4)
    is_strong = (abs(best.poles) > abs(best.poles).max() / 5) & (layout.rings < problem.bottom)
    if not is_strong.any():
        return
    if (strong := layout.rings[is_strong].max()) < toe:
        cut = search.fitted(layout.without(layout.rings > strong), 4)
        yield search.grown(cut, 4, EVERYWHERE).refined(4)
    if (cluster := layout.rings > strong - 1.5 * reach).sum() > 1:
        centre = np.average(layout.rings[cluster], weights=best.poles[cluster] ** 2)
        bare = layout.without(cluster, layout.boundaries > strong - 2 * reach)
        yield search.grown(search.fitted(bare.with_rings(centre), 4), 4).refined(4)


def _deeper_toes(search: Search, best: Explanation) -> Iterator[Explanation]:
    """The soil about the toe and below it as steel, and one more ring."""
    layout, problem, reach = best.layout, best.problem, best.problem.reach
    toe = layout.rings.max()
    if (near := abs(layout.boundaries - toe) < 2 * reach).any():
        yield search.grown(search.fitted(layout.without([], near), 4), 2).refined(4)
    if (below := layout.boundaries > toe + reach).any():
        bare = Explanation(problem, layout.without([], below))
        for offer in search.rings.best(bare, (-np.inf, toe + reach / 2), 1):
            if offer.gain > 0:
                yield search.grown(search.fitted(offer.to(bare.layout), 4), 2).refined(4)
    for offer in search.rings.best(best, (-np.inf, toe - reach), 2):
        if offer.gain > -6 and offer.depths[-1] < problem.bottom + reach:
            yield search.fitted(offer.to(layout))


def _toes_below_the_log(search: Search, best: Explanation) -> Iterator[Explanation]:
    """Far below it, and just below it, where the lowest ring may be the half of a lap."""
    layout, reach, toe = best.layout, best.problem.reach, best.layout.rings.max()
    near, far = best.problem.bottom + np.array([1.5, 8]) * reach
    yield search.fitted(layout.with_rings(far))
    soil = (abs(layout.boundaries - toe) < 1.5 * reach) | (layout.boundaries > near - 3 * reach)
    for rings in ([near], [near, toe - _USUAL_LAP]):
        yield search.fitted(layout.without([], soil).with_rings(*rings))
    if soil.any():
        yield search.fitted(layout.with_rings(near))


def _are_alike(one: Explanation, other: Explanation) -> bool:
    if len(one.layout.rings) != len(other.layout.rings):
        return False
    if not len(one.layout.rings):
        return True
    lowest = one.layout.rings.argmax()
    return abs(one.layout.rings[lowest] - other.layout.rings.max()) < one.depth_errors[lowest] / 2

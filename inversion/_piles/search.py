"""The explanations of a log that are worth weighing: the best, and its rivals about the toe."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from inversion._piles import ends
from inversion._piles.additions import Addition, ring_table, soil_tables
from inversion._piles.curves import AZIMUTH, DISTANCE
from inversion._piles.explanation import Explanation, Layout
from inversion._piles.prediction import recalibrate
from inversion._piles.problem import Problem

_NOWHERE = (np.inf, np.inf)
_ROUNDS, _RESTARTS, _CORRECTIONS = 14, 4, 5
_MOST_RINGS, _MOST_BOUNDARIES = 24, 24  # the second in each channel
_DOUBTFUL = 3.5  # standard errors, below which a ring's removal is tried


class Search:
    def __init__(self, problem: Problem, azimuths: np.ndarray) -> None:
        self.problem = problem
        geometry = np.zeros((len(azimuths), 4))
        geometry[:, DISTANCE], geometry[:, AZIMUTH] = problem.distances, azimuths
        self.empty = Layout(np.empty(0), np.empty(0), np.empty(0, int), geometry)
        # A head is there to be found even where surface steel hides it, and balances the rest.
        self.head = self.empty.with_rings(problem.ground)
        self.past = (problem.bottom + 2 * problem.reach, np.inf)
        self.tabulate(Explanation(problem, self.empty))

    def tabulate(self, explanation: Explanation) -> None:
        self.rings, self.soils = ring_table(explanation), soil_tables(explanation)

    def fitted(self, layout: Layout, steps: int = 6) -> Explanation:
        return Explanation(self.problem, layout).refined(steps)

    def first(self) -> Explanation:
        """Grown from nothing. Where the pile's side matters, each is tried at an early stage."""
        if not self.problem.sensors.senses_azimuth:
            return self.pruned(
                self.grown(self.grown(Explanation(self.problem, self.head), 4, self.past))
            )
        starts = []
        for turn in np.arange(4) * np.pi / 2:
            start = Explanation(self.problem, _turned(self.head, slice(None), turn))
            self.rings = ring_table(start)
            starts.append(self.grown(start, 3, self.past))
        best = max(starts, key=lambda one: one.evidence)
        for hole in range(len(self.problem.tops)):
            best = max([best, *self.turns(best, hole)], key=lambda one: one.evidence)
        self.rings = ring_table(best)
        return self.pruned(self.grown(best))

    def turns(self, best: Explanation, hole: int) -> list[Explanation]:
        return [self.fitted(_turned(best.layout, hole, k * np.pi / 2), 8) for k in (1, 2, 3)]

    def grown(
        self, best: Explanation, rounds: int = _ROUNDS, barred: tuple[float, float] = _NOWHERE
    ) -> Explanation:
        """With whatever raises the evidence, but no new ring between the `barred` depths."""
        for _ in range(rounds):
            chosen = self._additions(best, barred)
            for some in (chosen, chosen[:1])[: len(chosen)]:
                layout = best.layout
                for addition in some:
                    layout = addition.to(layout)
                trial = Explanation(self.problem, layout).refined(4, max(0.2, some[0].gain / 200))
                if trial.evidence > best.evidence:
                    break
            if not chosen or trial.evidence <= best.evidence:
                break
            best = trial
        return best

    def _additions(self, best: Explanation, barred: tuple[float, float]) -> list[Addition]:
        """The most promising, and others of its order that are too far away to be its rivals."""
        layout, apart = best.layout, 2 * self.problem.reach
        offers = self.rings.best(best, barred, 4 * (len(layout.rings) < _MOST_RINGS))
        for table in self.soils:
            room = np.count_nonzero(layout.channels == table.channel) < _MOST_BOUNDARIES
            offers += table.best(best, _NOWHERE, 3 * room)
        offers.sort(key=lambda offer: -offer.gain)
        chosen: list[Addition] = []
        for offer in offers:
            if offer.gain > max(0, offers[0].gain / 3) and all(
                offer.depths[0] > other.depths[-1] + apart
                or offer.depths[-1] < other.depths[0] - apart
                or None not in (offer.channel, other.channel)
                and offer.channel != other.channel
                for other in chosen
            ):
                # Soil is easily mistaken for what is left of a ring that is not yet there.
                if offer.channel is None or offers[0].channel is not None:
                    chosen.append(offer)
        return chosen

    def pruned(self, best: Explanation) -> Explanation:
        """Without what later additions have made needless."""
        best, spared = best.refined(6), 0
        while spared < 3:
            count, first = len(best.layout.boundaries), best.first_boundary
            rows = slice(first, best.first_ring + len(best.layout.rings))
            scores = abs(best.amounts[rows]) / best.errors[rows]
            scores[:count] += 1  # a boundary costs less, and matters less
            order = np.argsort(scores)[spared:]
            if not len(order) or scores[k := order[0]] > _DOUBTFUL:
                break
            fewer = best.layout.without(*(([], [k]) if k < count else ([k - count], [])))
            trial = self.fitted(fewer, 4)
            best, spared = (trial, spared) if trial.evidence > best.evidence else (best, spared + 1)
        return best

    def rivals(self, best: Explanation) -> Iterator[Explanation]:
        """The lowest rings as soil, soil as a ring, a deeper ring, and a cage that goes on."""
        layout, problem, reach = best.layout, self.problem, self.problem.reach
        if not len(layout.rings):
            return
        lowest = int(layout.rings.argmax())
        toe = layout.rings[lowest]
        fewer = self.fitted(layout.without([lowest]), 4)
        if toe > problem.bottom:
            for start in (fewer.layout, fewer.layout.with_rings(problem.ground)):
                inside = self.grown(self.fitted(start, 4), 3, (problem.bottom - reach, np.inf))
                yield self.pruned(inside)
        elif fewer.cost - best.cost < 150 * len(problem.channels):
            yield self.grown(fewer, 3, (toe - reach, np.inf)).refined(4)
        strong = layout.rings[abs(best.poles) > abs(best.poles).max() / 5]
        if len(strong := strong[strong < problem.bottom]) and strong.max() < toe:
            cut = self.fitted(layout.without(layout.rings > strong.max()), 4)
            yield self.grown(cut, 4, (-np.inf, np.inf)).refined(4)
        if (near := abs(layout.boundaries - toe) < 2 * reach).any():
            yield self.grown(self.fitted(layout.without([], near), 4), 2).refined(4)
        if (below := layout.boundaries > toe + reach).any():
            bare = Explanation(problem, layout.without([], below))
            for offer in self.rings.best(bare, (-np.inf, toe + reach / 2), 1):
                if offer.gain > 0:
                    yield self.grown(self.fitted(offer.to(bare.layout), 4), 2).refined(4)
        for offer in self.rings.best(best, (-np.inf, toe - reach), 2):
            if offer.gain > -6 and offer.depths[-1] < problem.bottom + reach:
                yield self.fitted(offer.to(layout))
        if toe < problem.bottom:
            near, far = problem.bottom + np.array([1.5, 8]) * reach
            yield self.fitted(layout.with_rings(far))
            soil = (abs(layout.boundaries - toe) < 1.5 * reach) | (
                layout.boundaries > near - 3 * reach
            )
            for rings in ([near], [near, toe - 0.7]):
                yield self.fitted(layout.without([], soil).with_rings(*rings))
            if soil.any():
                yield self.fitted(layout.with_rings(near))
        if problem.sensors.senses_azimuth and len(problem.tops) == 1:
            yield from self.turns(best, 0)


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
    found, weight = [best], cache(ends.weight)
    for _ in range(_RESTARTS):
        found += search.rivals(best)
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


def _turned(layout: Layout, holes: int | slice, angle: float) -> Layout:
    geometry = layout.geometry.copy()
    geometry[holes, AZIMUTH] += angle
    return layout._replace(geometry=geometry)


def _are_alike(one: Explanation, other: Explanation) -> bool:
    if len(one.layout.rings) != len(other.layout.rings):
        return False
    if not len(one.layout.rings):
        return True
    lowest = one.layout.rings.argmax()
    return abs(one.layout.rings[lowest] - other.layout.rings.max()) < one.depth_errors[lowest] / 2

"""Growing an explanation by the most promising additions, and pruning it."""

import numpy as np

from inversion._piles.additions import Addition, ring_table, soil_tables
from inversion._piles.curves import AZIMUTH, DISTANCE
from inversion._piles.explanation import Explanation, Layout
from inversion._piles.problem import Problem

_NOWHERE, EVERYWHERE = (np.inf, np.inf), (-np.inf, np.inf)
_WEAK = 0.1  # of the strongest ring
_ROUNDS = 14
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
            offers += table.best(best, _NOWHERE, 3 if room else 0)
        offers.sort(key=lambda offer: -offer.gain)
        chosen: list[Addition] = []
        for offer in offers:
            # Soil is easily mistaken for what is left of a ring that is not yet there.
            is_early = offer.channel is not None and offers[0].channel is None
            is_worthy = offer.gain > max(0, offers[0].gain / 3) and not is_early
            if is_worthy and not any(offer.competes_with(other, apart) for other in chosen):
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

    def with_soil_for_weak_rings(self, best: Explanation) -> Explanation:
        """A few weak rings can stand for soil so well that no one boundary would gain anything."""
        if not (weak := abs(best.poles) < _WEAK * abs(best.poles).max(initial=0)).any():
            return best
        start = self.fitted(best.layout.without(weak), 4)
        return self.grown(start, 5, EVERYWHERE).refined(4)


def _turned(layout: Layout, holes: int | slice, angle: float) -> Layout:
    geometry = layout.geometry.copy()
    geometry[holes, AZIMUTH] += angle
    return layout._replace(geometry=geometry)

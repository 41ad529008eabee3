"""From starts to the answer: solve, choose the weights again from the residuals, and repeat."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import jax
import numpy as np

from inversion._fit.geology import estimate_geology
from inversion._fit.reweighing import reweigh, stiffen
from inversion._options import Options
from inversion._parameters.canonical import canonicalize
from inversion._problem.models import Models
from inversion._problem.placing import are_apart, distinct_first, place
from inversion._problem.problem import Evaluation, Problem
from inversion._problem.solve import descend, solve
from inversion._programs import precision
from inversion._progress import Progress
from inversion._result.diagnostics import Outcome
from inversion._solvers.status import Status

_MAX_STEPS, _MAX_DESCENT_STEPS = 1000, 10_000
_ROUNDS = 10
_OTHER_STEPS = 25
_ESTIMATES = 2  # of the correlated noise, each time that a model is brought to rest
_DRAFT = 1e-3  # the tolerance while the weights, or the choice of start, may still change


class Refinement:
    def __init__(self, problem: Problem, options: Options, progress: Progress) -> None:
        self.problem, self.options, self.progress = problem, options, progress
        self._solve = partial(solve, problem, progress=progress)
        tolerance = max(1e-6 if problem.rough else 1e-8, 10 * precision())
        descent_tolerance = max(min(100 * tolerance, 1e-4), tolerance)
        if problem.noise.correlated:  # whose own estimate moves the answer by far more
            tolerance = max(30 * tolerance, 1e-6)
        self._draft: Callable = partial(self._solve, tolerance=_DRAFT, sample=True)
        self._final: Callable = partial(self._solve, tolerance=tolerance)
        self._budget = options.max_steps or _MAX_STEPS
        self._estimates = np.zeros(len(problem.data), int)
        if options.method != "marquardt":
            from inversion._solvers.descent import Descent

            each = cache(lambda _: Descent(options.method, len(problem.variables.varying)))
            by_descent = partial(descend, problem, progress=progress, optimizers=each)
            self._draft = partial(by_descent, tolerance=10 * _DRAFT)
            self._final = partial(by_descent, tolerance=descent_tolerance)
            self._budget = options.max_steps or _MAX_DESCENT_STEPS

    def of(self, starts: Models) -> Outcome:
        """`starts` has as many for each fit, in order of fit."""
        problem, progress = self.problem, self.progress
        each = len(starts) // len(problem.data)
        is_first = np.arange(len(starts)) % each == 0
        if problem.rough:
            stiffen(problem, starts[is_first], self.options)
            if each > 1:
                starts = place(problem, self._solve(starts, 15, _DRAFT, sample=True))
        starts = distinct_first(starts)
        best = starts[is_first]
        others = starts[_is_close(starts.cost, best.cost[starts.fit], 0.5) & ~is_first]
        seen = self._converge(best)
        interrupted = np.full(len(best), progress.stopped)
        others = self._other_minima(others[np.full(len(others), not progress.stopped)], best)

        leads = np.argsort(others.cost, kind="stable")
        leads = leads[np.unique(others.fit[leads], return_index=True)[1]]
        leads = leads[others.cost[leads] < best.cost[others.fit[leads]] * (1 - 1e-4)]
        if len(leads):
            winners, losers = others[leads], best[others.fit[leads]]
            _set_rows(seen, winners.fit, self._converge(winners))
            best[winners.fit], interrupted[winners.fit] = winners, progress.stopped
            others[leads] = losers
            others = self._solve(others, 1)
        return Outcome(problem, self.options, best, seen, interrupted, others)

    def _other_minima(self, others: Models, best: Models) -> Models:
        """Under the weights that the best one chose."""
        problem = self.problem
        if len(others):
            self.progress.stage("Trying other minima")
        if len(others) and problem.data.sample is not problem.data.whole:
            # Most run into the best, or stay far behind it, and a sample shows that cheaply.
            others = place(problem, self._solve(others, _OTHER_STEPS, _DRAFT, sample=True))
            leader = place(problem, self._solve(best, 5, _DRAFT, sample=True))[others.fit]
            others = others[are_apart(others, leader) & _is_close(others.cost, leader.cost, 0.2)]
        if len(others):
            tolerance = _DRAFT if problem.rough else 1e-5
            others = self._canonical(self._solve(others, _OTHER_STEPS, tolerance))
        return others

    def _canonical(self, models: Models, no_higher: bool = False) -> Models:
        x = canonicalize(self.problem.variables, models.x, models.fit)
        return place(self.problem, replace(models, x=x), no_higher)

    def _converge(self, models: Models) -> Evaluation:
        """Bring one model a fit to rest, changing `models` and the weights in place."""
        models.steps[:], self._estimates[models.fit] = 0, _ESTIMATES
        if self.problem.rough and self._budget > 10:
            self._rounds(self._draft, models, self._budget // 2)
        return self._rounds(self._final, models, self._budget)

    def _rounds(self, run: Callable, models: Models, budget: int) -> Evaluation:
        problem, active, seen = self.problem, np.arange(len(models)), None
        for turn in range(_ROUNDS):
            solved = run(models[active], budget - models.steps[active])
            models[active] = now = self._canonical(solved, no_higher=turn > 1)
            latest = problem.inspect(now)
            seen = seen or latest
            _set_rows(seen, active, latest)
            going = (now.steps < budget) & (now.status != Status.NOT_FINITE)
            going &= turn < _ROUNDS - 1 and not self.progress.stopped
            again = reweigh(problem, now, latest, self.options, going)
            again |= self._renew_geology(now, latest, going)
            active = active[again | going & problem.ground.has_moved(solved, now)]
            if len(active) == 0:
                break
        assert seen is not None
        return seen

    def _renew_geology(self, models: Models, seen: Evaluation, allowed: np.ndarray) -> np.ndarray:
        due = allowed & self.problem.noise.is_correlated[models.fit].any(axis=1)
        due &= self._estimates[models.fit] > 0
        self._estimates[models.fit[due]] -= 1
        estimate_geology(self.problem, models, seen, np.flatnonzero(due))
        return due


def _is_close(cost: np.ndarray, best: np.ndarray, excess: float) -> np.ndarray:
    return cost <= (1 + excess) * best + 5


def _set_rows(whole: Evaluation, index: np.ndarray, values: Evaluation) -> None:
    for array, part in zip(jax.tree.leaves(whole), jax.tree.leaves(values), strict=True):
        array[index] = part

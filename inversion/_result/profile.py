"""Intervals by profile: a value is moved, and all else fitted again, until the misfit objects."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from inversion._parameters.priors import Prior
from inversion._parameters.transform import POSITIVE
from inversion._problem.models import Models
from inversion._problem.solve import solve
from inversion._progress import Progress
from inversion._result.diagnostics import value_slopes
from inversion._result.record import Record
from inversion._result.restore import restored
from inversion._solvers.normal import whitening

_MOVES, _STEPS = 14, 30
_LOGARITHMIC = (*POSITIVE, "intensity", "volume", "total_moment")
_DIPS = {"inclination": (-90, 90), "plunge": (-90, 90), "dip": (0, 180)}


def from_quantiles(table: list, level: float) -> tuple[float, float]:
    """`table` has rows of a probability and a value, which is None where it is infinite."""
    probabilities, values = np.array(table, float).T
    wanted = np.array([1 - level, 1 + level]) / 2
    low, high = np.where(
        np.isnan(ends := np.interp(wanted, probabilities, values)), [-np.inf, np.inf], ends
    )
    return float(low), float(high)


class Profile:
    def __init__(self, record: Record) -> None:
        self._record, (self._problem, model) = record, restored(record)
        problem, self._names = self._problem, list(record.parameters)
        with np.errstate(all="ignore"):
            self._best = self._solve(model)
            limits = problem.limits(self._best).at(0)
            hessian = problem.inspect(self._best).total(problem.smoothness, ("ground",)).hessian[0]
        slopes, moving = value_slopes(problem.variables, self._best), limits.lower < limits.upper
        # Where the data are blind, the first move is one large step.
        ridge = np.diag(np.where(limits.linear, 0, limits.scale**-2.0))
        plain, self._errors = (
            np.linalg.norm(slopes @ whitening(h, moving), axis=1)
            for h in (hessian, hessian + ridge)
        )
        # As much as the standard errors were widened, for estimated noise and by the jackknife.
        stated = np.array(
            [np.nan if n in record.unresolved else record.stderr[n] for n in self._names]
        )
        is_known = np.isfinite(stated) & (stated > 0) & (plain > 0)
        ratios = np.maximum(stated[is_known] / plain[is_known], 1)
        self._widening = np.full(len(plain), np.median(ratios) if len(ratios) else 1.0)
        self._widening[is_known], self._limits = ratios, limits

    def interval(self, name: str, level: float) -> tuple[float, float]:
        index, record = self._names.index(name), self._record
        height = NormalDist().inv_cdf((1 + level) / 2) * self._widening[index]
        with np.errstate(all="ignore"):
            ends = [self._end(index, way, height) for way in (-1, 1)]
        period, value = self._problem.variables.names[index].period, record.parameters[name]
        for other in (other for other in record.alternatives if other.excess < height**2):
            gap = other.parameters[name] - value
            ends.append(value + (gap - period * round(gap / period) if period else gap))
        return float(min(ends)), float(max(ends))

    def _solve(self, model: Models) -> Models:
        start = replace(model, damping=np.full(1, 1e-3), history=model.history[:, :0])
        tolerance = 0.003 / max(self._problem.data.counts.sum(), 1)
        return solve(self._problem, start, _STEPS, tolerance, progress=Progress(False))

    def _end(self, index: int, way: int, height: float) -> float:
        """Where the root of the rise in chi-squared reaches `height`. Sizes move by factors."""
        variables, value = self._problem.variables, self._record.parameters[self._names[index]]
        name, error = variables.names[index], self._errors[index]
        is_log = name.role in _LOGARITHMIC and value > 0
        least, most = _DIPS.get(name.role, (0 if is_log else -np.inf, np.inf))
        if name.period:
            least, most = value - name.period / 2, value + name.period / 2
        open_end = min(least, value) if way < 0 else max(most, value)
        if not (error > 0 and np.isfinite(self._best.cost[0])) or variables.along_strike[index]:
            return open_end

        def at(distance: float) -> float:
            return value * np.exp(way * distance) if is_log else value + way * distance

        room = np.inf if is_log else abs(open_end - value)
        wanted = min(height * error / (value if is_log else 1), 1 if is_log else room)
        model, inner, outer = self._best, (0.0, 0.0), None
        for _ in range(_MOVES if room else 0):
            slack = abs(at(wanted * 1.02) - at(wanted))
            moved, miss, rise = self._pinned(model, index, at(wanted), slack)
            reached = abs(np.log((at(wanted) + miss) / value)) if is_log else wanted + way * miss
            if not np.isfinite(rise) or rise > height:
                outer = (reached, rise) if np.isfinite(rise) else (wanted, 2 * height)
            elif (
                reached < inner[0] + 0.3 * (wanted - inner[0])
                and outer is None
                and rise < 0.9 * height
            ):
                return open_end if self._has_run_away(moved) else at(max(reached, inner[0]))
            elif wanted >= room:
                break
            else:
                model, inner = moved, (reached, rise)
            if outer is None:
                wanted = min(inner[0] * min(height / max(inner[1], 1e-9), 3), room)
            else:
                wanted = np.interp(height, (inner[1], outer[1]), (inner[0], outer[0]))
            if abs(rise - height) < 0.05 * height:
                return at(wanted)
        return open_end if outer is None else at(wanted)

    def _pinned(self, model: Models, index: int, target: float, slack: float) -> tuple:
        """The best model near a value, how far that misses it, and its rise as a root."""
        problem, variables = self._problem, self._problem.variables
        owner, place, shift = variables.pin(index)
        mean, weight = np.array([[target - shift]]), np.array([[1 / slack]])
        pin = Prior(owner, np.array([place]), mean, weight, periods=variables.names[index].period)
        problem.priors["pin"] = [pin]
        try:
            moved = self._solve(model)
        finally:
            del problem.priors["pin"]
        vectors = [own.vector[:, 0] for own in variables.features(moved.x, moved.fit)]
        row = pin.residuals([*vectors, moved.x[:, variables.columns[-1]]][owner])[0, 0]
        rise = 2 * (moved.cost[0] - self._best.cost[0]) - row**2
        return moved, row * slack, np.sqrt(max(rise, 0)) if np.isfinite(rise) else np.inf

    def _has_run_away(self, model: Models) -> bool:
        """Whether what stops it is the end of the search, and not a bound that was given."""
        variables, limits = self._problem.variables, self._limits
        x, parameters = model.x[0, variables.varying], variables.parameters
        is_open = np.isinf([parameters.low[0], parameters.high[0]])[:, variables.varying]
        is_there = np.array([x <= limits.lower, x >= limits.upper]) & (limits.lower < limits.upper)
        return bool((is_open & is_there).any() or not is_there.any())

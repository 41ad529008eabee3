"""Driving any number of jobs through the compiled lanes.

A lane is refilled as soon as its job ends, so no job waits for the slowest, and between calls the
host can show progress or stop.
"""

from collections import deque
from dataclasses import replace
from typing import Any

import jax
import numpy as np
from jax.sharding import NamedSharding, PartitionSpec

from inversion._fitting.runs import Runs, Weights
from inversion._fitting.task import FIRST_DAMPING, Task
from inversion._fitting.watch import Watch
from inversion._misfit.cost import SHARDED, Inspection, Problem
from inversion._solvers.iteration import State, Status, begin
from inversion._solvers.lanes import MOST_STEPS, advance
from inversion._solvers.quadratic import Normal

# Below this many stations, the fields of elementary bodies cost less than calling for them.
_FEW_STATIONS = 128
# Station-layer pairs in one call: about a second's work at the most.
_PAIRS_A_CALL = 100_000


def rows(tree: Any, index: Any) -> Any:
    return jax.tree.map(lambda array: array[index], tree)


def set_rows(tree: Any, index: Any, values: Any) -> None:
    for array, part in zip(jax.tree.leaves(tree), jax.tree.leaves(values), strict=True):
        array[index] = part


def _fetched(results: Any, count: int) -> Any:
    return jax.tree.map(lambda array: np.asarray(array)[:count], results)


class Engine:
    def __init__(self, task: Task, watch: Watch) -> None:
        self.task, self.watch = task, watch
        setting = task.setting
        light = setting.panels.stations(sample=False) <= _FEW_STATIONS and all(
            chart.is_elementary for chart in task.form.charts
        )
        together = (16 if len(setting.data) < 64 else 128) if light else 1
        self._side_by_side = 1 if setting.station_mesh else together
        self.lanes = self._side_by_side * (setting.fit_mesh.size if setting.fit_mesh else 1)
        self._resident: tuple[Any, Any] = (None, None)

    def solve(
        self,
        runs: Runs,
        weights: Weights,
        max_steps: int | np.ndarray,
        tolerance: float = 0.0,
        *,
        sample: bool = False,
        held: np.ndarray | None = None,
    ) -> Runs:
        """Go on from each job's x. With one step, only the linear variables are solved for."""
        task = self.task
        budget = np.maximum(np.broadcast_to(max_steps, len(runs)), 1)
        state = self._begin(runs)
        terms = task.terms(runs, weights)
        if sample:  # a draft, which slides along a soft ground far faster than along a hard one
            terms = terms._replace(stiffness=terms.stiffness / 10)
        inputs = (terms, task.limits(runs, held), state)
        trace = np.full((len(runs), min(budget.max(), 64) + MOST_STEPS), np.nan)
        readings = task.setting.data.counts.sum(axis=1)[runs.fit]
        stride, lowest = self._stride(sample), np.inf
        busy = np.zeros(len(runs), bool)
        calls: deque[tuple[np.ndarray, Any]] = deque()
        while True:
            left = (np.minimum(budget, 1) if self.watch.stopped else budget) - state.steps
            ready = (state.status == Status.RUNNING) & (left > 0) & ~busy
            jobs = np.flatnonzero(ready)[: self.lanes]
            # A second call is queued behind the first, so that the device need not wait for us.
            if len(jobs) > len(calls) * (self.lanes - 1) and len(calls) < 2:
                steps, busy[jobs] = np.minimum(left[jobs], stride), True
                calls.append((jobs, self._call(runs, inputs, jobs, steps, tolerance, sample)[:2]))
                continue
            if not calls:
                break
            jobs, results = calls.popleft()
            new, costs = _fetched(results, len(jobs))
            before, busy[jobs] = state.steps[jobs], False
            set_rows(state, jobs, new)
            if before.max() + MOST_STEPS > trace.shape[1]:
                trace = np.hstack([trace, np.full_like(trace, np.nan)])
            trace[jobs[:, None], before[:, None] + np.arange(MOST_STEPS)] = costs
            lowest = min(lowest, 2 * (new.merit / readings[jobs]).min())
            self.watch.advance(int((new.steps - before).sum()), float(lowest))
        x = runs.x.copy()
        x[:, task.form.varying] = state.settled
        return replace(
            runs,
            x=x,
            cost=state.merit,
            damping=state.damping,
            status=np.where(state.status == Status.RUNNING, Status.MAX_STEPS, state.status),
            steps=runs.steps + state.steps,
            history=runs.continued(np.where(np.isfinite(trace), trace, np.nan)),
        )

    def inspect(self, runs: Runs, weights: Weights, *, sample: bool = False) -> Inspection:
        """The parts of the cost at each job's x, with a first axis over jobs."""
        inputs = (self.task.terms(runs, weights), self.task.limits(runs), self._begin(runs))
        groups = np.split(np.arange(len(runs)), range(self.lanes, len(runs), self.lanes))
        calls = [(self._call(runs, inputs, jobs, 1, 0.0, sample)[2], len(jobs)) for jobs in groups]
        seen = [_fetched(*call) for call in calls]
        return jax.tree.map(lambda *parts: np.concatenate(parts, dtype=float), *seen)

    def _begin(self, runs: Runs) -> State:
        x = runs.x[:, self.task.form.varying]
        count, size = x.shape
        blank = Normal(np.zeros(count), np.zeros((count, size)), np.zeros((count, size, size)))
        return begin(x, blank, np.clip(runs.damping, 1e-4, FIRST_DAMPING))

    def _stride(self, sample: bool) -> int:
        if self._side_by_side > 1:
            return 4 if self._side_by_side == 16 else 3
        layers = sum(chart.layers for chart in self.task.form.charts)
        pairs = layers * self.task.setting.panels.stations(sample)
        return int(np.clip(_PAIRS_A_CALL // pairs, 1, MOST_STEPS))

    def _call(
        self,
        runs: Runs,
        inputs: tuple,
        jobs: np.ndarray,
        steps: Any,
        tolerance: float,
        sample: bool,
    ) -> Any:
        setting = self.task.setting
        lanes = np.resize(jobs, self.lanes)
        budget = np.zeros(self.lanes, np.int32)
        budget[: len(jobs)] = steps
        terms, limits, state = rows(inputs, lanes)
        arguments = (terms, runs.x[lanes], limits, state, budget, np.full(self.lanes, tolerance))
        if setting.station_mesh or setting.fit_mesh:
            arguments = self.on_devices(arguments)
        terms, x, *rest = arguments
        return advance(
            Problem(self._panels(runs.fit[lanes], sample), terms, x),
            *rest,
            form=self.task.form,
            station_mesh=setting.station_mesh,
            lane_mesh=setting.fit_mesh,
        )

    def _panels(self, fits: np.ndarray, sample: bool) -> Any:
        """A large survey stays on the device from one call to the next."""
        key, panels = (fits.tobytes(), sample), self.task.setting.panels
        if self._resident[0] != key:
            chosen = rows(panels.sample if sample else panels.whole, fits)
            light = self._side_by_side > 1 and not self.task.setting.fit_mesh
            self._resident = (key, chosen if light else self.on_devices(chosen))
        return self._resident[1]

    def on_devices(self, tree: Any) -> Any:
        """Every process holds all of the host's arrays, and gives its devices their parts."""
        setting = self.task.setting
        mesh = setting.fit_mesh or setting.station_mesh
        if mesh is None:
            return jax.device_put(tree)
        sharding = NamedSharding(
            mesh, PartitionSpec(SHARDED) if setting.fit_mesh else PartitionSpec()
        )
        return jax.tree.map(
            lambda array: jax.make_array_from_callback(array.shape, sharding, array.__getitem__),
            tree,
        )

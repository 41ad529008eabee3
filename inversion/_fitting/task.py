"""One model against a batch of data: everything that a solver is handed."""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh

from inversion._fitting.runs import Runs, Weights
from inversion._misfit.cost import SHARDED
from inversion._misfit.dataset import Dataset
from inversion._misfit.form import Form, Terms
from inversion._misfit.ground import Ground
from inversion._misfit.panels import Panels
from inversion._options import LOSSES, Options
from inversion._parameters import geometry
from inversion._parameters.kinds import KINDS, SOURCES, Kind, argument
from inversion._parameters.plan import Plan
from inversion._parameters.space import Space
from inversion._solvers.iteration import Limits, Status

FIRST_DAMPING = 0.3
# The ground begins to push this far below itself, as a part of the body's reach.
GROUND_MARGIN = 4e-4
NO_CEILING = -1e15
# Before any is fitted: the density in kg/m³ and magnetization in A/m that roughness is relative to.
_TYPICAL_SOURCES = {"density": 100.0, "magnetization": 1.0}


def precision() -> float:
    """The rounding error of the floats that JAX computes in."""
    return float(np.finfo(jnp.result_type(float)).eps)


class Setting:
    """What all the stages of a fit share."""

    def __init__(self, data: Dataset, options: Options, mesh: Any, shard_fits: bool) -> None:
        if mesh is not None and not isinstance(mesh, Mesh):
            raise ValueError(f"mesh must be a jax.sharding.Mesh, not {mesh!r:.60}")
        self.data, self.options = data, options
        line = None if mesh is None else Mesh(mesh.devices.ravel(), (SHARDED,))
        self.station_mesh = None if shard_fits else line
        self.fit_mesh = line if shard_fits else None
        self.panels = Panels(data, self.station_mesh.size if self.station_mesh else 1)
        self.ground = Ground(data)
        sampled = [panel.points[:, : panel.count[0]] for panel in self.panels.sample]
        self.stations = np.hstack([points.reshape(len(data), -1, 3) for points in sampled])

    def first_weights(self) -> Weights:
        """A robust fit begins with a mild Huber loss, under which the anomaly is no outlier."""
        data = self.data
        noise = np.where(data.known, 1.0, 0.05 * data.spread)
        threshold = np.maximum(LOSSES["huber"], 0.1 * (data.spread / noise).max(axis=1))
        smoothness = np.full(len(data), self.options.smoothness or 0.0, float)
        return Weights(noise, threshold, np.zeros(len(data), bool), smoothness)

    def distance(self, points: np.ndarray, fits: np.ndarray) -> np.ndarray:
        """From each of `points` (jobs, 3) to the nearest sampled station of its fit."""
        step = max(1, 2**18 // self.stations.shape[1])
        squares = []
        for i in range(0, len(fits), step):
            offsets = self.stations[fits[i : i + step]] - points[i : i + step, None]
            squares.append(np.einsum("jsi,jsi->js", offsets, offsets).min(axis=1))
        return np.sqrt(np.concatenate(squares))


class Task:
    def __init__(self, plan: Plan, setting: Setting) -> None:
        self.plan, self.setting = plan, setting
        data = setting.data
        blank = Form(
            charts=(),
            regional=plan.regional,
            components=setting.panels.components,
            gravity=data.gravity,
            magnetic=data.magnetic,
            robust=setting.options.loss != "squared",
            grounded=setting.ground.exists,
        )
        self.space = Space(plan, data, blank)
        self.form = self.space.form
        places = self.form.unpack(np.arange(len(plan.names)))
        self.downs = [int(geometry.position(body)[2]) for body in places]
        ones = self.form.arguments(self.form.unpack(np.ones(len(plan.names))), np.ones(3))
        counts = [len(geometry.rings(body)) for body in ones]
        self.ring_owner = np.repeat(np.arange(len(counts)), counts if self.form.grounded else 0)

    def rings(self, x: np.ndarray, fits: np.ndarray) -> np.ndarray:
        """Of all the bodies, (jobs, rings, 12, 3)."""
        return np.hstack([geometry.rings(body) for body in self.space.bodies(x, fits)])

    def begin(self, x: np.ndarray, fits: np.ndarray) -> Runs:
        count = len(fits)
        runs = Runs(
            fit=fits,
            x=x,
            reach=np.empty(0),
            ceiling=np.empty(0),
            cost=np.full(count, np.inf),
            damping=np.full(count, FIRST_DAMPING),
            status=np.full(count, Status.RUNNING.value),
            steps=np.zeros(count, int),
            history=np.empty((count, 0)),
        )
        return self.place(runs)

    def place(self, runs: Runs, no_higher: bool = False) -> Runs:
        """Look up the ground over the bodies where they now are, and sink any that stand out."""
        x, fits = runs.x.copy(), runs.fit
        ceiling = np.empty((len(runs), 0))
        if self.form.grounded:
            rings = self.rings(x, fits)
            ceiling = self.setting.ground.under(rings, fits)
            ceiling = np.maximum(ceiling, runs.ceiling if no_higher else NO_CEILING)
            above = ceiling - rings[..., 2].min(axis=-1)
            for i, (down, chart) in enumerate(zip(self.downs, self.form.charts, strict=True)):
                own, deepest = self.ring_owner == i, self.space.upper[fits, down]
                rise = np.maximum(above[:, own].max(axis=1), 0)
                x[:, down] = np.minimum(x[:, down] + rise * (1 + 1e-9), deepest)
                # The user's own word outranks the ground.
                rigid = all(KINDS[name] in SOURCES for name in chart.varying)
                ceiling[np.ix_(rigid | (deepest < ceiling[:, own][:, 0]), own)] = NO_CEILING
        reach = []
        for body in self.space.bodies(x, fits):
            first, second, _ = geometry.sections(body)
            distance = self.setting.distance(geometry.position(body), fits)
            reach.append(np.hypot(distance, np.minimum(first, second)[:, 0] / 2))
        least = 1e-3 * self.setting.data.extent[fits, None]
        return replace(runs, x=x, ceiling=ceiling, reach=np.fmax(np.stack(reach, axis=1), least))

    def touching(self, runs: Runs) -> np.ndarray:
        """Whether the ground presses on each ring, (jobs, rings)."""
        if not self.form.grounded:
            return np.empty((len(runs), 0), bool)
        clearance = self.rings(runs.x, runs.fit)[..., 2].min(axis=-1) - runs.ceiling
        return clearance < 1.01 * GROUND_MARGIN * runs.reach[:, self.ring_owner]

    def limits(self, runs: Runs, held: np.ndarray | None = None) -> Limits:
        """For the varying variables. Those that are `held`, (variables,), stay where they are."""
        space, varying = self.space, self.form.varying
        lower, upper = space.lower[runs.fit], space.upper[runs.fit]
        if held is not None:
            lower, upper = np.where(held, runs.x, lower), np.where(held, runs.x, upper)
        linear = np.broadcast_to(space.linear, lower.shape)
        return Limits(*(a[:, varying] for a in (lower, upper, linear, space.scale(runs.reach))))

    def terms(self, runs: Runs, weights: Weights) -> Terms:
        space, fits = self.space, runs.fit
        reach = runs.reach[:, self.ring_owner]
        deepest = space.upper[fits][:, np.array(self.downs)[self.ring_owner]]
        # The whole anomaly costs as much as standing 3% of the reach out of the ground.
        stiffness = self.anomaly(weights)[fits, None] / (0.03 * reach)
        return Terms(
            noise=weights.noise[fits],
            threshold=weights.threshold[fits],
            cauchy=weights.cauchy[fits],
            smoothness=weights.smoothness[fits],
            prior_mean=space.prior_mean[fits],
            prior_sd=np.tile(space.prior_sd, (len(runs), 1)),
            field=space.field[fits],
            swapped=space.swapped[fits],
            source_scale=self._source_scale(runs),
            ceiling=np.minimum(runs.ceiling + GROUND_MARGIN * reach, deepest),
            stiffness=stiffness,
        )

    def anomaly(self, weights: Weights) -> np.ndarray:
        """The norm of each fit's weighted readings."""
        data = self.setting.data
        return np.sqrt((data.counts * (data.spread / weights.noise) ** 2).sum(axis=1))

    def without_source(self, x: np.ndarray, index: int) -> np.ndarray:
        """x with one body's density and magnetization at zero."""
        x = x.copy()
        body, linear = self.form.unpack(x)[index], self.form.unpack(self.space.linear)[index]
        for name in (argument(body, Kind.MASS), argument(body, Kind.MOMENT)):
            body[name][...] = np.where(linear[name], 0, body[name])
        return x

    def _source_scale(self, runs: Runs) -> np.ndarray:
        scale = np.ones((len(runs), len(self.form.charts), 2))
        bodies = self.space.bodies(runs.x, runs.fit) if self.form.layered else []
        for i, (chart, body) in enumerate(zip(self.form.charts, bodies, strict=False)):
            for j, (name, typical) in enumerate(_TYPICAL_SOURCES.items()):
                if name in chart.rough:
                    layers = body[name].reshape(len(runs), chart.layers, -1)
                    size = np.linalg.norm(layers, axis=-1).mean(axis=1)
                    scale[:, i, j] = np.where(size > 0, size, typical)
        return scale

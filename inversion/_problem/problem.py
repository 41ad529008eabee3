"""Parameters, surveys and noise together: any model's residuals and normal equations."""

from collections.abc import Iterator
from copy import copy
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.sharding import Mesh

from inversion._data import Dataset, Readings, rows
from inversion._noise.noise import Noise
from inversion._parameters.names import having
from inversion._parameters.parameters import Parameters
from inversion._parameters.plausible import plausible_priors
from inversion._parameters.priors import Prior, given_priors
from inversion._parameters.transform import AMPERES_PER_NANOTESLA
from inversion._parameters.variables import Variables
from inversion._problem.fields import blocks_for, field_and_slopes
from inversion._problem.ground import Ground
from inversion._problem.models import Models
from inversion._problem.readings import predicted
from inversion._programs import in_background
from inversion._solvers.batched import Limits
from inversion._solvers.normal import Normal, total
from jaxpot._cores import available_cores
from jaxpot._threads import shared_out

_NUMBERS, _NUMBERS_IN_CACHE = 2**24, 2**17  # of a Jacobian: the most at once, and the best
# Before any is fitted: the density in kg/m³ and magnetization in A/m that roughness is relative to.
_TYPICAL_SOURCES = {"density": 100.0, "magnetization": 1.0}


class Evaluation(NamedTuple):
    """The parts of the cost, with a first axis over models."""

    channels: list[Normal]
    penalties: dict[str, Normal]  # roughness is before its weight
    predicted: list[np.ndarray]  # by channel

    def total(self, smoothness: Any, without: tuple[str, ...] = ()) -> Normal:
        weighted = (
            part.times(smoothness) if name == "roughness" else part
            for name, part in self.penalties.items()
            if name not in without
        )
        return total([*self.channels, *weighted])


class Problem:
    """For a batch of fits. The noise, the priors and the smoothness may change between solves."""

    def __init__(
        self, parameters: Parameters, noise: Noise, mesh: Mesh | None = None, smooth: bool = True
    ) -> None:
        self.parameters, self.noise, self.mesh = parameters, noise, mesh
        self.data: Dataset = noise.data
        self.variables = Variables(parameters, self.data, smooth)
        self.ground = Ground(self.variables)
        self.priors = {"prior": given_priors(self.variables)}
        self.materials = np.full((len(self.data), len(parameters.parts)), "any")
        self.smoothness = np.zeros(len(self.data))
        fields = np.array([stations.field for stations in self.data.whole.stations])
        is_induced = any(p.transform.induced or p.transform.inducing for p in parameters.parts)
        self.induces_by_survey = is_induced and bool((fields != self.data.field).any())

    @cached_property
    def rough(self) -> list[tuple[int, str]]:
        """The bodies, and the roles of their arguments, that vary from layer to layer."""
        alike = {"semi_axes": "size", "heading": "size", "intensity": "magnetization"}
        alike |= dict.fromkeys(["inclination", "declination"], "magnetization")
        names, owner = self.variables.names, self.variables.owner
        found = {
            (int(owner[i]), alike.get(names[i].role, names[i].role))
            for i in self.variables.varying
            if names[i].layer
        }
        return sorted(found)

    def limits(self, models: Models, held: np.ndarray | None = None) -> Limits:
        """For the varying variables. Those that are `held`, (variables,), stay where they are."""
        variables = self.variables
        lower, upper = variables.lower[models.fit], variables.upper[models.fit]
        if held is not None:
            lower, upper = np.where(held, models.x, lower), np.where(held, models.x, upper)
        arrays = (lower, upper, variables.scale(models.distance), variables.linear)
        return Limits(*(array[..., variables.varying] for array in arrays))

    def penalties(self, models: Models, softness: float = 1.0) -> dict[str, list[Prior]]:
        """All of the cost that does not come from readings, with a first axis over the models."""
        found = {name: [one.of(models.fit) for one in own] for name, own in self.priors.items()}
        found["roughness"] = list(self._roughness(models))
        found["ground"] = self.ground.priors(models, self.noise.anomaly() / softness)
        return {name: own for name, own in found.items() if own}

    def _roughness(self, models: Models) -> Iterator[Prior]:
        for owner, role in self.rough:
            places = self.variables.layouts[owner][f"rough {role}"]
            weight = np.ones((len(models), len(places)))
            if role in _TYPICAL_SOURCES:  # which is measured against its own size
                logs = self.variables.features(models.x, models.fit)[owner](f"log {role}")
                size = np.exp(logs).mean(axis=1, keepdims=True)
                weight /= np.where(size > 1e-9, size, _TYPICAL_SOURCES[role])
                if role == "magnetization" and self.parameters.parts[owner].transform.induced:
                    weight *= (
                        np.linalg.norm(self.data.field[models.fit], axis=1)[:, None]
                        * AMPERES_PER_NANOTESLA
                    )
            yield Prior(owner, places, 0 * weight, weight)

    def evaluate(
        self,
        x: np.ndarray,
        fits: np.ndarray,
        penalties: dict[str, list[Prior]],
        sample: bool = False,
    ) -> Evaluation:
        # A reading's neighbours may lie anywhere, so correlated noise takes the readings whole.
        pieces = [self.data.whole] if self.noise.correlated else self._pieces
        pieces = [self.data.sample] if sample else pieces
        size = sum(c.target.shape[1] for c in pieces[0].channels) * (
            1 + len(self.variables.varying)
        )
        count = min(len(x), max(1, len(x) * size // _NUMBERS_IN_CACHE))
        groups = np.array_split(np.arange(len(x)), count)
        # Fewer groups share out their fields. A filter is built when first used, so by one thread.
        is_shared = count >= 2 * available_cores() and not (self.mesh or self.noise.correlated)
        each = shared_out if is_shared else map
        found = list(each(lambda own: self._of_readings(x[own], fits[own], pieces), groups))
        joined = found[0] if len(found) == 1 else _concatenated(found)
        return Evaluation(joined[0], self._of_penalties(x, fits, penalties), joined[1])

    def inspect(self, models: Models, sample: bool = False) -> Evaluation:
        return self.evaluate(models.x, models.fit, self.penalties(models), sample)

    def compile_ahead(self) -> None:
        """Start on the programs that this problem will need, while simpler ones are solved."""
        if self.mesh is None:  # whose processes must all make their calls in one order
            x, first = np.zeros((1, len(self.parameters.names))), np.zeros(1, int)
            # One station, since more would occupy the threads that the other fields need.
            one = self.data.whole.at([np.zeros((len(self.data), 1), int)] * len(self.data.points))
            in_background(lambda: [*self.jacobians(x, first, one)])
            in_background(lambda: self.variables.features(x, first, with_slopes=True))

    def jacobians(
        self, x: np.ndarray, fits: np.ndarray, readings: Readings
    ) -> Iterator[np.ndarray]:
        """Each channel's predictions and their slopes, (1 + varying, models, stations)."""
        terms, own = self.parameters.terms, self.parameters.columns[-1]
        field_at = partial(self._field_at, x, fits)
        return predicted(rows(readings, fits), terms, x[:, own], field_at, self.induces_by_survey)

    def amplitudes(self, model: Models) -> Iterator[np.ndarray]:
        """By channel, the size of the vector or tensor that one model's readings are part of."""
        for channel, kind in zip(self.data.channels, self.data.kinds, strict=True):
            points = self.data.whole.stations[channel.survey].points[model.fit]
            needs = kind.needs(paired=points.shape[2] > 1)
            *other, field = (
                self._field_at(model.x, model.fit, quantity, None, points[:, :, sensor])[0][0, :, 0]
                for quantity, sensor in needs[0 if needs[-1][1] else -1 :]
            )
            apart = np.linalg.norm(points[0, :, 0] - points[0, :, -1], axis=-1) if other else 1
            yield np.linalg.norm(field - sum(other), axis=0) / apart

    def with_noise(self, correlated: dict) -> "Problem":
        """A copy, with these in place of the noise's correlated parts."""
        other = copy(self)
        other.noise = copy(self.noise)
        other.noise.correlated = correlated
        return other

    def choose_materials(self, chosen: np.ndarray) -> None:
        """Of each body of each fit, (fits, bodies)."""
        self.materials = chosen
        self.priors |= plausible_priors(self.variables, chosen)

    def _of_readings(self, x: np.ndarray, fits: np.ndarray, pieces: list[Readings]) -> tuple:
        loss = self.noise.loss(fits)
        normals: list[list[Normal]] = [[] for _ in self.data.channels]
        values: list[list[np.ndarray]] = [[] for _ in self.data.channels]
        for piece in pieces:
            each = zip(
                piece.channels,
                self.jacobians(x, fits, piece),
                self.noise.whitenings(piece, fits),
                strict=True,
            )
            for i, (channel, jet, whiten) in enumerate(each):
                values[i].append(jet[0].copy())
                jet[0] -= channel.target[fits]
                jet = whiten(jet)
                costs, trust = loss(jet[0])
                share = channel.share[fits]
                share[[*whiten.filters]] = 1  # since whitening has allowed for the gaps
                if self.noise.is_robust or (share != 1).any():
                    jet *= np.sqrt(trust * share)
                normal = Normal.of(jet)._replace(cost=(costs * share).sum(axis=1))
                normals[i] = [total([*normals[i], normal])]
        return [own[0] for own in normals], [np.hstack(own) for own in values]

    def _field_at(
        self, x: np.ndarray, fits: np.ndarray, quantity: str, survey: int | None, points: np.ndarray
    ) -> tuple:
        field = self.data.field if survey is None else self.data.whole.stations[survey].field
        parameters, stations = self.parameters, sum(p.shape[1] for p in self.data.points)
        moves = any(term.channel is None for term in parameters.terms)
        jets, by_place = [], 0
        for i, context in enumerate(self.variables.contexts(field[fits])):
            transform, own = parameters.parts[i].transform, parameters.columns[i]
            varying = self.variables.varying_by_owner[i][0]
            places = np.flatnonzero(having(parameters.names[own], "position") & moves)
            inputs = (np.hstack([x[:, own], context]), points, np.append(varying, places))
            jet = field_and_slopes(
                transform, quantity, blocks_for(transform, stations, self.mesh), self.mesh, *inputs
            )
            jets.append(jet[: 1 + len(varying)])
            if moves:  # and to move a sensor is to move every body the other way
                by_place = by_place - jet[1 + len(varying) :].reshape(-1, 3, *jet.shape[1:]).sum(
                    axis=0
                )
        if len(jets) > 1:
            jets = [np.concatenate([sum(jet[:1] for jet in jets), *(jet[1:] for jet in jets)])]
        return jets[0], by_place if moves else None

    def _of_penalties(self, x: np.ndarray, fits: np.ndarray, penalties: dict) -> dict[str, Normal]:
        if not penalties:
            return {}
        amounts, size = x[:, None, self.parameters.columns[-1]], len(self.variables.varying)
        vectors = [found.vector for found in self.variables.features(x, fits, with_slopes=True)]
        vectors.append(np.hstack([amounts, np.eye(amounts.shape[2]) + 0 * amounts]))
        found = {}
        for name, priors in penalties.items():
            found[name] = whole = Normal(*(np.zeros((len(x), *[size] * k)) for k in range(3)))
            for prior in priors:
                places = self.variables.varying_by_owner[prior.owner][1]
                part = Normal.of(prior.linearized(vectors[prior.owner]))
                whole.cost[:] += part.cost
                whole.gradient[:, places] += part.gradient
                whole.hessian[:, places[:, None], places] += part.hessian
        return found

    @cached_property
    def _pieces(self) -> list[Readings]:
        """The readings, cut so that no Jacobian is large."""
        whole, counts = self.data.whole, [points.shape[1] for points in self.data.points]
        numbers = 6 * sum(counts) * sum(part.transform.size for part in self.parameters.parts)
        if (pieces := 1 + numbers // _NUMBERS) == 1:
            return [whole]
        cuts = [np.array_split(np.arange(count), pieces) for count in counts]
        return [
            whole.at([np.tile(own, (len(self.data), 1)) for own in cut])
            for cut in zip(*cuts, strict=True)
        ]


def _concatenated(trees: list) -> Any:
    return jax.tree.map(lambda *arrays: np.concatenate(arrays), *trees)

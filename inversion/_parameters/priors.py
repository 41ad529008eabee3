"""Normal priors on a body's features. Roughness and the ground are such priors too."""

from typing import Any, NamedTuple

import numpy as np

from inversion._arrays import namespace
from inversion._parameters.names import azimuths
from inversion._parameters.variables import Variables


class Prior(NamedTuple):
    """Rows of (feature − mean) × weight. `mean` and `weight` are (fits or models, rows)."""

    owner: int  # a body, or after the last one the terms of the surveys
    places: Any
    mean: Any
    weight: Any
    one_sided: bool = False  # then a negative row costs nothing
    periods: Any = 0
    azimuths: Any = -1  # the place of the azimuth that goes with each row's dip

    def of(self, index: Any) -> "Prior":
        return self._replace(mean=self.mean[index], weight=self.weight[index])

    def residuals(self, features: Any) -> Any:
        """(models, rows), from features (models, any)."""
        xp, miss = namespace(features), features[:, self.places] - self.mean
        rows = (miss - self.periods * xp.round(miss / xp.maximum(self.periods, 1))) * self.weight
        return xp.where(rows > 0, rows, 0) if self.one_sided else rows

    def linearized(self, vector: np.ndarray) -> np.ndarray:
        """The rows and their slopes, as (1 + variables, models, rows)."""
        rows, slopes = self.residuals(vector[:, 0]), vector[:, 1:]
        weight = self.weight * (rows > 0) if self.one_sided else self.weight
        used = weight.any(axis=0)
        jet = np.hstack(
            [rows[:, None, used], slopes[..., self.places[used]] * weight[:, None, used]]
        )
        if (dips := np.flatnonzero(self.azimuths + 0 * self.places >= 0)).size:
            # A dip that is held towards the vertical is held so along every azimuth.
            is_held = rows[:, dips] * vector[:, 0, self.places[dips]] < 0
            across = np.deg2rad(rows[:, dips] * is_held)[:, None] * slopes[..., self.azimuths[dips]]
            jet = np.dstack([jet, np.hstack([0 * rows[:, None, dips], across])])
        return jet.swapaxes(0, 1)


def given_priors(variables: Variables) -> list[Prior]:
    """The user's, but for those on what is not free, which could change nothing."""
    names, partners, found = variables.names, azimuths(variables.names), []
    used = np.array([i for i in variables.priors if i not in idle_priors(variables)], int)
    for owner in np.unique(variables.owner[used]).tolist():
        own = used[variables.owner[used] == owner].tolist()
        mean, deviation = np.transpose([variables.priors[i] for i in own])
        mean = mean - variables.shift[:, own]
        periods = np.array([names[i].period for i in own])
        turns = np.array([variables.place[partners[i]] if i in partners else -1 for i in own])
        weight = np.broadcast_to(1 / deviation, mean.shape)
        found.append(Prior(owner, variables.place[own], mean, weight, False, periods, turns))
    return found


def idle_priors(variables: Variables) -> list[int]:
    free: Any = variables.parameters.free.any(axis=0)
    return [i for i in variables.priors if i < len(free) and not free[i]]

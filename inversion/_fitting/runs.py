"""Models on their way to a minimum, and the weights that they are judged by."""

from dataclasses import dataclass, fields, replace

import numpy as np


@dataclass
class Weights:
    """What a fit chooses from its own residuals. Arrays have a first axis over fits."""

    noise: np.ndarray  # (fits, channels): what sigma is multiplied by
    threshold: np.ndarray
    cauchy: np.ndarray
    smoothness: np.ndarray


@dataclass
class Runs:
    """Every array has a first axis over jobs. A job is one start of one fit."""

    fit: np.ndarray
    x: np.ndarray
    reach: np.ndarray  # (jobs, bodies): metres from each body to the stations
    ceiling: np.ndarray  # (jobs, rings): the ground over each, as `down`
    cost: np.ndarray
    damping: np.ndarray
    status: np.ndarray
    steps: np.ndarray
    history: np.ndarray  # (jobs, any): costs in order, among NaN

    def __len__(self) -> int:
        return len(self.fit)

    def __getitem__(self, rows: np.ndarray) -> "Runs":
        return Runs(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __setitem__(self, rows: np.ndarray, other: "Runs") -> None:
        width = max(self.history.shape[1], other.history.shape[1])
        self.history = _widened(self.history, width)
        other = replace(other, history=_widened(other.history, width))
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)

    def best(self, count: int) -> "Runs":
        """The lowest few of each fit, in order. Jobs come by fit, as many for each."""
        fits = len(np.unique(self.fit))
        order = np.argsort(self.cost.reshape(fits, -1), axis=1, kind="stable")
        return self[(order[:, :count] + order.shape[1] * np.arange(fits)[:, None]).ravel()]

    def continued(self, trace: np.ndarray) -> np.ndarray:
        """The history with `trace` after it. Weights may have changed between the two, so the
        earlier part is rescaled to meet the later."""
        with np.errstate(all="ignore"):
            factor = trace[:, :1] / np.fmin.reduce(self.history, axis=1, initial=np.inf)[:, None]
            earlier = self.history * np.where(np.isfinite(factor) & (factor > 0), factor, 1)
        history = np.hstack([earlier, trace])
        return history[:, ~np.isnan(history).all(axis=0)]


def _widened(history: np.ndarray, width: int) -> np.ndarray:
    return np.pad(history, [(0, 0), (0, width - history.shape[1])], constant_values=np.nan)

"""Models on their way to a minimum."""

from dataclasses import dataclass, fields, replace

import numpy as np

FIRST_DAMPING = 0.3


@dataclass
class Models:
    """Every array has a first axis over models. A fit of a batch may have several."""

    fit: np.ndarray
    x: np.ndarray
    distance: np.ndarray  # (models, bodies): metres from each body to the stations
    ceiling: np.ndarray  # (models, rings): the ground over each, as `down`
    outline: np.ndarray  # (models, points, 3): enough to tell one model from another
    cost: np.ndarray
    damping: np.ndarray
    status: np.ndarray
    steps: np.ndarray
    history: np.ndarray  # (models, any): costs in order, among NaN

    def __len__(self) -> int:
        return len(self.fit)

    def __getitem__(self, rows: np.ndarray) -> "Models":
        return Models(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __setitem__(self, rows: np.ndarray, other: "Models") -> None:
        width = max(self.history.shape[1], other.history.shape[1])
        self.history = _widened(self.history, width)
        other = replace(other, history=_widened(other.history, width))
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)

    def best(self, count: int) -> "Models":
        """The lowest few of each fit, in order. They come by fit, as many for each."""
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


def joined(first: Models, second: Models) -> Models:
    """Both, in order of fit, with no history."""
    parts = [replace(models, history=models.history[:, :0]) for models in (first, second)]
    both = Models(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Models)))
    return both[np.argsort(both.fit, kind="stable")]

"""The noise of a batch of fits, and the loss on whitened residuals."""

from typing import Any, NamedTuple

import numpy as np

from inversion._arrays import namespace
from inversion._data import Dataset, Readings
from inversion._noise.covariance import Filter
from inversion._options import LOSSES


class Whitening(NamedTuple):
    """Of one channel: what turns its residuals into independent ones of unit variance."""

    weight: Any  # (models, stations); zero for no reading
    filters: dict[int, Filter]  # of the models whose noise is correlated

    def __call__(self, rows: Any) -> Any:
        """`rows` is (any, models, stations), or JAX's (1, 1, stations)."""
        if not isinstance(rows, np.ndarray):
            rows = namespace(rows).where(self.weight > 0, rows, 0) * self.weight
            own = self.filters.get(0)
            return rows if own is None else (rows[..., own.groups] * own.rows).sum(axis=-1)
        rows = (rows if self.weight.all() else np.where(self.weight > 0, rows, 0)) * self.weight
        for model, own in self.filters.items():
            rows[:, model] = (own.matrix @ rows[:, model].T).T
        return rows

    def for_jax(self) -> "Whitening":
        return self._replace(filters={i: Filter(*own[:2]) for i, own in self.filters.items()})


class Loss(NamedTuple):
    """Arrays are (models,). Without a threshold it is the squared loss."""

    threshold: Any = None  # in sigmas
    cauchy: Any = None  # whether it is Cauchy's rather than Huber's

    def __call__(self, residual: Any) -> tuple[Any, Any]:
        """Each reading's cost, and the weight that gives its gradient by least squares."""
        if self.threshold is None:
            return residual**2 / 2, 1.0
        xp, threshold, is_cauchy = (
            namespace(residual),
            self.threshold[:, None],
            self.cauchy[:, None],
        )
        ratio = residual / threshold
        trust = 1 / xp.maximum(abs(ratio), 1)
        huber, cauchy = residual**2 * trust * (2 - trust), threshold**2 * xp.log1p(ratio**2)
        return xp.where(is_cauchy, cauchy, huber) / 2, xp.where(
            is_cauchy, 1 / (1 + ratio**2), trust
        )


class Noise:
    """What each fit takes its noise to be for now. Arrays have a first axis over fits.

    Attributes:
        scale: What each channel's sigma is multiplied by, (fits, channels).
        threshold, cauchy: As in `Loss`. A robust fit begins with a mild Huber loss, under which
            the anomaly is no outlier.
        correlated: By (fit, channel), a `Correlated` that stands in place of its scale.
    """

    def __init__(self, data: Dataset, loss: str) -> None:
        self.data, self.kind, self.is_robust = data, loss, loss != "squared"
        self.scale = np.where(data.known, 1.0, 0.05 * data.spread)
        self.threshold = np.maximum(LOSSES["huber"], 0.1 * (data.spread / self.scale).max(axis=1))
        self.cauchy = np.zeros(len(data), bool)
        self.correlated: dict[tuple[int, int], Any] = {}

    def loss(self, fits: np.ndarray) -> Loss:
        return Loss(self.threshold[fits], self.cauchy[fits]) if self.is_robust else Loss()

    @property
    def is_correlated(self) -> np.ndarray:
        """(fits, channels)"""
        flags = np.zeros(self.scale.shape, bool)
        for key in self.correlated:
            flags[key] = True
        return flags

    @property
    def is_estimated(self) -> np.ndarray:
        """Whether a channel's scale is to be taken from its residuals, (fits, channels)."""
        return ~self.data.known & ~self.is_correlated

    def correlate(self, fit: int, index: int) -> Any:
        """Take one channel's noise to be correlated. Its covariance is still to be set."""
        from inversion._noise.correlated import Correlated  # which imports SciPy

        channel = self.data.channels[index]
        points, order = (own[channel.survey][fit] for own in (self.data.points, self.data.order))
        self.correlated[fit, index] = Correlated(
            points, channel.target[fit], channel.sigma[fit], channel.known, order
        )
        return self.correlated[fit, index]

    def whitenings(self, readings: Readings, fits: np.ndarray) -> list[Whitening]:
        """By channel, for the data's whole readings, its sample or a piece of it."""
        found = []
        for i, channel in enumerate(readings.channels):
            present, filters = np.isfinite(channel.target[fits]), {}
            weight = np.where(present, 1 / (channel.sigma[fits] * self.scale[fits, i, None]), 0)
            for model, fit in enumerate(fits.tolist() if self.correlated else ()):
                if (own := self.correlated.get((fit, i))) is not None:
                    is_whole = readings is self.data.whole
                    filters[model] = own.filter(
                        None if is_whole else self.data.sampled[channel.survey][0][fit]
                    )
                    weight[model] = present[model]
            found.append(Whitening(weight, filters))
        return found

    def anomaly(self) -> np.ndarray:
        """The norm of each fit's whitened readings."""
        squares = self.data.counts * (self.data.spread / self.scale) ** 2
        for (fit, i), own in self.correlated.items():
            readings = self.data.channels[i].target[fit]
            readings = np.nan_to_num(readings - np.nanmean(readings))
            squares[fit, i] = np.sum((own.filter(None).matrix @ readings) ** 2)
        return np.sqrt(squares.sum(axis=1))

"""The noise of a batch of fits, and the loss on whitened residuals."""

from typing import Any, NamedTuple

import numpy as np

from inversion._arrays import namespace
from inversion._data import Channel, Dataset, Readings
from inversion._options import LOSSES


class Whitening(NamedTuple):
    """Of one channel: what turns its residuals into independent ones of unit variance."""

    weight: Any  # (models, stations); zero for no reading

    def __call__(self, rows: Any) -> Any:
        """`rows` is (any, models, stations)."""
        if isinstance(rows, np.ndarray) and self.weight.all():
            return rows * self.weight
        return namespace(rows).where(self.weight > 0, rows, 0) * self.weight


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
    """

    def __init__(self, data: Dataset, loss: str) -> None:
        self.data, self.kind, self.is_robust = data, loss, loss != "squared"
        self.scale = np.where(data.known, 1.0, 0.05 * data.spread)
        self.threshold = np.maximum(LOSSES["huber"], 0.1 * (data.spread / self.scale).max(axis=1))
        self.cauchy = np.zeros(len(data), bool)

    def loss(self, fits: np.ndarray) -> Loss:
        return Loss(self.threshold[fits], self.cauchy[fits]) if self.is_robust else Loss()

    def whitenings(self, readings: Readings, fits: np.ndarray) -> list[Whitening]:
        """By channel, for the data's whole readings, its sample or a piece of it."""
        pairs = zip(readings.channels, self.scale[fits].T, strict=True)
        return [Whitening(_weight(channel, fits) / scale[:, None]) for channel, scale in pairs]

    def anomaly(self) -> np.ndarray:
        """The norm of each fit's weighted readings."""
        return np.sqrt((self.data.counts * (self.data.spread / self.scale) ** 2).sum(axis=1))


def _weight(channel: Channel, fits: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(channel.target[fits]), 1 / channel.sigma[fits], 0)

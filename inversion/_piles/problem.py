"""All the channels as one vector of readings, with its noise and the scales of the priors."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag

from inversion._piles import background, noise
from inversion._piles.logs import Channel
from inversion._piles.ring import ring
from inversion._piles.sensors import Sensors

_SHAPE_ERROR = 0.01  # of the anomaly: real bars are no even ring
_SOIL = 50.0  # nT, across a boundary of about 1e-3 SI
_READINGS_PER_GAP = 16  # closer ones are averaged


class Problem:
    """Arrays end with an axis over the readings. `stations` has one over every station.

    Gaps and spikes are left out, and dense readings are averaged.
    """

    def __init__(
        self,
        channels: Sequence[Channel],
        tops: np.ndarray,
        distances: np.ndarray,
        radius: float,
        ground: float,
        design_toe: float | None = None,
    ) -> None:
        self.channels, self.tops, self.distances = channels, tops, distances
        self.radius, self.ground = radius, ground
        self.gap = float(distances.min() - radius)  # from the nearest hole to the steel
        self.reach = float(distances.min() - radius / 2)  # the half-width of an end's anomaly
        self.kept = [_kept(channel) for channel in channels]
        self._bins = [self._bin(*pair) for pair in zip(channels, self.kept, strict=True)]
        ends = np.cumsum([0, *(len(starts) for starts in self._bins)])
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        self.channel = np.repeat(np.arange(len(channels)), np.diff(ends))
        self.hole = np.array([channel.hole for channel in channels])[self.channel]

        self.levels = [float(np.nanmedian(channel.observed)) for channel in channels]
        self.measured = self.gather([c.observed for c in channels])
        self.measured -= np.array(self.levels)[self.channel]
        self.observed = self.measured  # until what is not linear in the field is taken from it
        self.sensors = Sensors(channels, tops, self.gather)
        self.stations = Sensors(channels, tops, lambda tables: np.concatenate(tables, axis=-1))
        self.top, self.bottom = (float(f(self.sensors.depth[0])) for f in (np.min, np.max))
        # The prior odds that the cage goes on far below the log.
        self.odds_of_more = 0.03 if design_toe is None or design_toe < self.bottom else 1.0
        sizes = [noise.spread(self.observed[part]) or 1.0 for part in self.parts]
        self.shapes = [
            background.shapes(channel, ground, size)
            for channel, size in zip(channels, sizes, strict=True)
        ]
        self.background = block_diag(*(self._mean(i, one) for i, one in enumerate(self.shapes)))
        self.scatter = self._scatter()
        self.moment = self._typical_moment()
        self.soil = max(_SOIL, 2 * self.moment / self.reach**2)
        self.sigma = np.hypot(self.scatter, _SHAPE_ERROR * self._envelope())

    def gather(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        """From an array for each channel, by station, to one by reading."""
        return np.concatenate([self._mean(i, array) for i, array in enumerate(arrays)], axis=-1)

    def _mean(self, channel: int, array: np.ndarray) -> np.ndarray:
        kept, starts = self.kept[channel], self._bins[channel]
        return np.add.reduceat(array[..., kept], starts, axis=-1) / np.diff(
            starts, append=len(kept)
        )

    def _bin(self, channel: Channel, kept: np.ndarray) -> np.ndarray:
        depths = channel.depths[kept]
        step = min(self.gap / _READINGS_PER_GAP, 0.1, np.ptp(depths) / 50)
        return np.unique((depths - depths[0]) // step, return_index=True)[1]

    def _scatter(self) -> np.ndarray:
        found = np.empty(len(self.observed))
        for i, (channel, part) in enumerate(zip(self.channels, self.parts, strict=True)):
            if channel.sigma is None:
                spacing = np.median(np.diff(self.sensors.depth[0, part]))
                block = round(min(self.gap, 1) / 3 / spacing)
                found[part] = noise.effective_scatter(self.observed[part], block)
            else:
                counts = np.diff(self._bins[i], append=len(self.kept[i]))
                found[part] = np.sqrt(self._mean(i, channel.sigma**2) / counts)
        return found

    def _typical_moment(self) -> float:
        """The strength in A·m of a ring that would give the anomalies below the surface's."""
        found = []
        for part in self.parts:
            depth, values = self.sensors.depth[:, part], self.observed[part]
            distance = self.distances[self.hole[part.start]]
            unit = ring(self.radius, distance, depth - np.median(depth)).down
            peak = abs((unit * self.sensors.shares[:, part]).sum(axis=0)).max()
            deep = values[len(values) // 6 :]
            found.append(max(np.ptp(deep) / 2, 3 * np.median(self.scatter[part])) / peak)
        return float(np.max(found))

    def _envelope(self) -> np.ndarray:
        found = np.empty(len(self.observed))
        for part in self.parts:
            depth = self.sensors.depth[0, part]
            power = np.append(0, np.cumsum(self.observed[part] ** 2))
            low, high = np.searchsorted(depth, [depth - self.reach, depth + self.reach])
            found[part] = np.sqrt(np.maximum(power[high] - power[low], 0) / (high - low))
        return found


def _kept(channel: Channel) -> np.ndarray:
    present = np.flatnonzero(np.isfinite(channel.observed))
    return present[~noise.spikes(channel.observed[present])]

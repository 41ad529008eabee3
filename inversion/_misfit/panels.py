"""Readings cut into equal blocks of stations, as the compiled misfit takes them.

Surveys with the same components share a panel, so ten holes compile as one. Each survey's first
block is a sample of all of it: a search for starts reads only those, in the same program.
"""

from typing import Any, NamedTuple

import numpy as np

from inversion._misfit.dataset import Channel, Dataset

BLOCK = 512


class Panel(NamedTuple):
    """On the host every array has a further first axis, over fits."""

    points: Any  # (blocks, stations, 3)
    target: Any  # (blocks, stations, components)
    weight: Any  # 1 / sigma, or 0 for no reading; as target
    share: Any  # how many stations each stands for, (blocks, stations)
    channels: Any  # (blocks, components)
    field: Any  # (blocks, 3)
    centre: Any  # of the block's survey, (blocks, 3)
    count: Any  # how many blocks to read


class Panels:
    def __init__(self, data: Dataset, devices: int) -> None:
        self._data = data
        members: dict[tuple[str, ...], list[int]] = {}
        for i, survey in enumerate(data.surveys[0]):
            members.setdefault(tuple(survey.data), []).append(i)
        self.components = tuple(members)
        # By survey: its panel, its blocks there, and the station in each of their slots.
        self._places: dict[int, tuple[int, np.ndarray, np.ndarray]] = {}
        built = [self._build(i, surveys, devices) for i, surveys in enumerate(members.values())]
        self.whole = tuple(whole for whole, _ in built)
        self.is_sampled = any(whole is not sample for whole, sample in built)
        self.sample = tuple(sample for _, sample in built) if self.is_sampled else self.whole

    def stations(self, sample: bool) -> int:
        panels = self.sample if sample else self.whole
        return sum(int(panel.count[0]) * panel.points.shape[2] for panel in panels)

    def unblock(self, blocked: tuple[np.ndarray, ...], fits: np.ndarray) -> list[np.ndarray]:
        """Values laid out like the panels' targets, as one (fits, stations) array a channel."""
        channels: list[np.ndarray] = []
        for _, (panel, blocks, order) in sorted(self._places.items()):
            values = blocked[panel][:, blocks].reshape(len(fits), -1, blocked[panel].shape[-1])
            slots = np.argsort(order[fits], axis=1)
            channels.extend(np.moveaxis(values[np.arange(len(fits))[:, None], slots], -1, 0))
        return channels

    def _build(self, index: int, surveys: list[int], devices: int) -> tuple[Panel, Panel]:
        longest = max(self._data.points[i].shape[1] for i in surveys)
        size = _round_up(min(longest, BLOCK), 8 * devices)
        pieces = [self._cut(i, size) for i in surveys]
        lengths = [piece[0].points.shape[1] for piece in pieces]
        starts = np.cumsum([0, *lengths])
        firsts_first = np.argsort(~np.isin(np.arange(starts[-1]), starts), kind="stable")
        for survey, start, length, piece in zip(surveys, starts, lengths, pieces, strict=False):
            self._places[survey] = (index, np.argsort(firsts_first)[start:][:length], piece[2])

        def joined(arrays: Any) -> np.ndarray:
            return np.concatenate(arrays, axis=1)[:, firsts_first]

        fields = zip(*(piece[0][:-1] for piece in pieces), strict=True)
        count = np.ones(len(self._data), np.int32)
        whole = Panel._make([*map(joined, fields), count * int(starts[-1])])
        if starts[-1] == len(surveys):
            return whole, whole
        share = joined([piece[1] for piece in pieces])
        return whole, whole._replace(share=share, count=count * len(surveys))

    def _cut(self, survey: int, size: int) -> tuple[Panel, np.ndarray, np.ndarray]:
        """One survey's blocks, the shares of its sample, and the order of its stations."""
        data = self._data
        points = data.points[survey]
        numbers = [i for i, channel in enumerate(data.channels) if channel.survey == survey]
        channels = [data.channels[i] for i in numbers]
        fits, count = points.shape[:2]
        blocks = _round_up(count, size) // size
        order, share = np.tile(np.arange(count), (fits, 1)), np.ones((fits, count))
        for fit in range(fits if blocks > 1 else 0):
            order[fit], share[fit] = _priority_sample(channels, fit, size)

        def blocked(array: np.ndarray, mode: Any = "constant") -> np.ndarray:
            if blocks > 1:
                array = array[np.arange(fits)[:, None], order]
            padding = [(0, 0), (0, blocks * size - count)] + [(0, 0)] * (array.ndim - 2)
            return np.pad(array, padding, mode).reshape(fits, blocks, size, *array.shape[2:])

        def per_block(array: np.ndarray) -> np.ndarray:
            return np.repeat(array[:, None], blocks, axis=1)

        target = np.stack([channel.target for channel in channels], axis=-1)
        sigma = np.stack([channel.sigma for channel in channels], axis=-1)
        present = np.isfinite(target)
        panel = Panel(
            points=blocked(points, "edge"),
            target=blocked(np.where(present, target, 0)),
            weight=blocked(present / np.where(present, sigma, 1)),
            share=np.ones((fits, blocks, size)),
            channels=per_block(np.tile(np.array(numbers, np.int32), (fits, 1))),
            field=per_block(data.fields[:, survey]),
            centre=per_block(survey_centre(points)),
            count=None,
        )
        return panel, blocked(share), order


def survey_centre(points: np.ndarray) -> np.ndarray:
    """Where a planar regional takes its constant: the middle of the stations' box."""
    return (points.min(axis=-2) + points.max(axis=-2)) / 2


def _round_up(count: int, multiple: int) -> int:
    return count + -count % multiple


def anomaly_strength(readings: list[np.ndarray]) -> np.ndarray:
    """How far each station's readings lie from the median, with every channel on one scale."""
    strength = np.zeros(len(readings[0]))
    for values in readings:
        if np.isfinite(values).any():
            departure = np.nan_to_num(abs(values - np.nanmedian(values)))
            strength += (departure / (departure.max() or 1)) ** 2
    return np.sqrt(strength)


def _priority_sample(channels: list[Channel], fit: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """An order whose first `size` stations favour the anomaly, and shares that undo the bias."""
    strength = anomaly_strength([channel.target[fit] for channel in channels])
    present = np.any([np.isfinite(channel.target[fit]) for channel in channels], axis=0)
    chance = (strength + (strength[present].mean() or 1)) * np.where(present, 1, 1e-12)
    priority = chance / (1 - np.random.default_rng(0).random(len(chance)))
    ranked = np.argsort(-priority)
    # The rest keep their own order, in which neighbours cost the kernels alike.
    order = np.concatenate([np.sort(ranked[:size]), np.sort(ranked[size:])])
    return order, np.maximum(1, priority[ranked[size]] / chance)

"""The path of `jp.borehole` and its direction, in NumPy, so that reading does not start JAX."""

from typing import NamedTuple

import numpy as np


class Trajectory(NamedTuple):
    """Unit directions (k, 3) at increasing depths (k,). The hole is straight beyond both ends."""

    at: np.ndarray
    directions: np.ndarray

    @classmethod
    def straight(cls, direction: np.ndarray) -> "Trajectory":
        return cls(np.zeros(1), direction[None])

    def follow(self, depths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The offsets from the collar in metres, and the hole's direction there, each (n, 3)."""
        depths = np.append(depths, 0.0)
        within = np.clip(depths, self.at[0], self.at[-1])
        upper = np.searchsorted(self.at, within, side="right") - 1
        lengths = np.diff(self.at, append=self.at[-1] + 1)
        following = np.vstack([self.directions[1:], self.directions[-1:]])
        chords = _chord(lengths, self.directions, following)
        share = ((within - self.at[upper]) / lengths[upper])[:, None]
        first, last = self.directions[upper], following[upper]
        dogleg = _angle(first, last) / np.pi
        axis = (1 - share) * np.sinc((1 - share) * dogleg) * first
        axis = (axis + share * np.sinc(share * dogleg) * last) / np.sinc(dogleg)
        path = (np.cumsum(chords, axis=0) - chords)[upper]
        path += _chord(within - self.at[upper], first, axis) + (depths - within)[:, None] * axis
        return path[:-1] - path[-1], axis[:-1]


def _angle(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    apart, together = (
        np.linalg.norm(v, axis=1, keepdims=True) for v in (last - first, last + first)
    )
    return 2 * np.arctan2(apart, together)


def _chord(lengths: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    half = _angle(first, last) / 2
    return lengths[:, None] * (first + last) / 2 * np.sinc(half / np.pi) / np.cos(half)

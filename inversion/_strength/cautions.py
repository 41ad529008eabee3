"""Signs that the stations do not support the map made from them."""

from collections.abc import Iterator, Sequence

import numpy as np

from inversion._strength.layout import Layout
from inversion._strength.location import Source

_MOST_MISSED = 0.25
_MOST_RISE = 0.15


def sampling_warnings(
    stations: np.ndarray, layout: Layout, missed: float, sources: Sequence[Source], down: float
) -> Iterator[str]:
    """`missed` is the levelling's misfit over the readings' spread, and `down` the map's level."""
    if missed > _MOST_MISSED:
        yield (
            f"The levelled map misses the readings by {missed:.0%} of their spread: they are "
            "noisy, or hold detail finer than the stations' layout can map. If the stations are "
            "a few separate profiles, take one at a time."
        )
    rise = np.median(stations[:, 2]) - down
    if rise > _MOST_RISE * max(np.ptp(axis) for axis in layout.axes):
        yield (
            f"The map lies {rise:.4g} m above most stations, which is far for a survey of this "
            "size. Check the highest station's elevation, or give a lower upward."
        )
    shallow = [str(n) for n, s in enumerate(sources, 1) if s.position[2] - down < layout.gap]
    if shallow:
        yield (
            f"Sources nearer to the map than the stations are to each other ({layout.gap:.3g} m) "
            f"are poorly sampled, and may be noise: number {', '.join(shallow)}. Continue upward "
            "to see the deeper ones."
        )

"""A survey's readings on level, even nodes."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from inversion._strength.equivalent import continued
from inversion._strength.layout import Layout
from jaxpot._transforms.fourier import continue_upward


class Levelled(NamedTuple):
    """`values` has the nodes' shape and a last axis of components. It reaches a little beyond
    the `covered` nodes, which suits an FFT better than a gap does, but is not for showing.
    `missed` is the rms of what it leaves out of the readings, over their standard deviation."""

    values: np.ndarray
    covered: np.ndarray
    method: str
    missed: float = 0.0


def is_level(points: np.ndarray, layout: Layout) -> bool:
    """Whether the stations can be used as they stand."""
    return layout.places is not None and np.ptp(points[:, 2]) <= 0.01 * min(layout.spacing)


def levelled(points: np.ndarray, columns: np.ndarray, layout: Layout, down: float) -> Levelled:
    """Readings (n, k) at stations (n, 3), carried to the layout's nodes at the level `down`."""
    if not is_level(points, layout):
        complete = np.isfinite(columns).all(axis=1)
        return _by_equivalent_sources(layout.own(points[complete]), columns[complete], layout, down)
    values = np.full((*map(len, layout.axes), columns.shape[1]), np.nan)
    values[layout.places] = columns
    method = "taken as it stands"
    if rise := points[:, 2].min() - down:
        raised = [continue_upward(v, layout.spacing, rise) for v in np.moveaxis(values, -1, 0)]
        values, method = np.stack(raised, axis=-1), f"continued {rise:g} m upward by FFT"
    return Levelled(values, np.isfinite(values).all(axis=-1), method)


def _by_equivalent_sources(
    stations: np.ndarray, columns: np.ndarray, layout: Layout, down: float
) -> Levelled:
    shape = tuple(map(len, layout.axes))
    nodes = layout.own(layout.points(down).reshape(-1, 3))
    # Detail finer than the nodes cannot be kept, so it is averaged away first.
    cell = max(layout.gap / 2, min(layout.spacing) / 2)
    distance, nearest = KDTree(stations[:, :-1]).query(nodes[:, :-1], distance_upper_bound=8 * cell)
    station_down = np.append(stations[:, -1], np.inf)[nearest]
    usable = np.isfinite(distance)
    covered = (distance <= 2 * cell) & (down <= station_down + cell / 2)
    # The sources are two cells or more below the stations. Nodes that would come near are lifted.
    nodes[:, -1] = np.minimum(down, station_down + cell)
    if covered.sum() < 8:
        raise ValueError("upward puts the map below nearly all of the stations; raise it")
    fit = continued(stations, columns, nodes[usable], cell)
    values = np.full((len(nodes), columns.shape[1]), np.nan)
    values[usable] = fit.values
    misfit, spread = np.sqrt(np.mean(fit.misfit**2)), np.sqrt(np.mean(np.var(columns, axis=0)))
    method = (
        f"levelled by equivalent sources {fit.depth:.3g} m below the stations, which are about "
        f"{layout.gap:.3g} m apart; rms misfit {misfit:.3g}"
    )
    missed = float(misfit / spread) if spread else 0.0
    return Levelled(values.reshape(*shape, -1), covered.reshape(shape), method, missed)

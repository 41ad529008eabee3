"""An explanation's readings at every station, and what its misfit says of the problem."""

from typing import NamedTuple

import numpy as np

from inversion._components import COMPONENTS
from inversion._piles import noise
from inversion._piles.curves import View, boundaries
from inversion._piles.explanation import Explanation

_EXCESS = 1.4  # of variance, beyond which the noise was underrated


class Prediction(NamedTuple):
    """Of one channel, by station."""

    cage: np.ndarray
    beyond_linear: np.ndarray  # the part of that which a total field owes to being a size
    background: np.ndarray  # main field, drift, surface steel and soil


def predictions(explanation: Explanation) -> list[Prediction]:
    problem, layout = explanation.problem, explanation.layout
    view = View.of(problem.stations, problem.radius, layout.geometry)
    field = view.field(view.rings(layout.rings), explanation.sources(problem.stations.hole))
    steps = boundaries(problem.stations, layout.boundaries, explanation.soil_width)[0]
    found, station, shape = [], 0, 0
    for i, (channel, shapes) in enumerate(zip(problem.channels, problem.shapes, strict=True)):
        own = slice(station, station := station + len(channel.rows))
        amounts = explanation.amounts[shape : (shape := shape + len(shapes))]
        soil = (explanation.steps * (layout.channels == i)) @ steps[:, own]
        b = field[:, : len(channel.sensors), own]
        cage, linear = channel.read(b)[0], (channel.read(0 * b)[1] * b).sum(axis=(0, 1))
        found.append(Prediction(cage, cage - linear, problem.levels[i] + amounts @ shapes + soil))
    return found


def recalibrate(explanation: Explanation) -> bool:
    """Correct the problem's readings, or failing that its noise. Whether either changed much."""
    problem, changed = explanation.problem, False
    if any(COMPONENTS[channel.component].needs_field for channel in problem.channels):
        beyond = problem.gather([one.beyond_linear for one in predictions(explanation)])
        if (abs(problem.measured - beyond - problem.observed) > problem.sigma / 2).any():
            problem.observed = problem.measured - beyond
            return True
    for part in problem.parts:
        if (excess := noise.excess_variance(explanation.residual[part])) > _EXCESS:
            problem.sigma[part] *= np.sqrt(excess)
            changed = True
    return changed

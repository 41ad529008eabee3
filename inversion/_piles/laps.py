"""What laps say of a cage.

At a lap the lower section starts before the upper one stops, which makes two rings close together.
The upper ring and all those below the pair belong to whole sections, and so sum to nothing. That
tells whether the cage goes on below the log, even where surface steel hides its head.
"""

import numpy as np

from inversion._piles.explanation import IMBALANCE, Explanation

SHORTEST, LONGEST = 0.3, 2.0  # m
_ODDS = 3.0  # that a ring has a partner that close as a lap, and not by chance
_TRAIL = 0.05  # m²: poles that trail into the bars make a short lap look longer and weaker


def pairs(depths: np.ndarray) -> np.ndarray:
    """The first of each two neighbours that may be a lap, among rings in order."""
    lengths = abs(np.diff(depths))[1:-1]
    found = np.flatnonzero((lengths > SHORTEST) & (lengths < LONGEST)) + 1
    return found[np.diff(found, prepend=-1) > 1]


def weighed(explanation: Explanation, order: np.ndarray) -> list[tuple[float, np.ndarray]]:
    """Log weights and poles, for the first pair in that `order` being no lap and being one."""
    depths, poles = explanation.layout.rings[order], explanation.poles[order]
    if not len(outer := pairs(depths)):
        return [(0.0, poles)]
    moment, each = explanation.problem.moment, np.arange(len(outer))
    hidden = np.minimum(0.15, _TRAIL / (depths[outer] - depths[outer + 1]) ** 2)
    sections = 1.0 * (np.arange(len(poles))[:, None] < outer)
    sections[outer, each], sections[outer + 1, each] = -hidden, 1 + hidden
    factor = moment * explanation.whitener[:, explanation.first_ring + order]
    shared, totals = factor.T @ (factor @ sections), poles @ sections
    variances = (shared * sections).sum(axis=0) + (IMBALANCE * moment) ** 2
    variances += (hidden * (poles[outer] - poles[outer + 1])) ** 2
    # The density of each sum at nothing, over what it was a priori.
    support = np.log(_ODDS * moment / np.sqrt(variances)) - totals**2 / variances / 2
    others = float(np.logaddexp(0, support[1:]).sum())
    return [(others, poles), (others + support[0], poles - shared[:, 0] * totals[0] / variances[0])]

"""Giving a fitted body its usual description, without changing the body or the cost."""

import numpy as np

from inversion._parameters.names import having
from inversion._parameters.variables import Variables

_TURNED = ("position", "plunge", "bearing", "heading")


def canonicalize(variables: Variables, x: np.ndarray, fits: np.ndarray) -> np.ndarray:
    """Turn bodies that point upwards end for end, unless the user said anything of their ends."""
    x, parameters, names = x.copy(), variables.parameters, variables.names
    told = np.isin(range(len(names)), [*variables.priors])
    told[: x.shape[1]] |= ~parameters.free.all(axis=0)
    told[: x.shape[1]] |= np.isfinite([parameters.low[0], parameters.high[0]]).any(axis=0)
    for i, part in enumerate(variables.parts):
        own = {role: (variables.owner == i) & having(names, role) for role in (*_TURNED, "bottom")}
        changed = [role for role in own if role != "position" or own["bottom"].any()]
        if (
            "tilt" not in variables.smooth_groups(i)
            or "reversible" not in part.template.symmetries
            or any(told[own[role]].any() for role in changed)
        ):
            continue
        plunge, bearing = (own[role].argmax() for role in ("plunge", "bearing"))
        turn = (np.hypot(x[:, plunge], x[:, bearing]) > 90) & ~(parameters.start[fits, plunge] < 0)
        if turn.any():
            values = variables.decode(x[turn], fits[turn])
            if own["bottom"].any():
                values[:, own["position"]] = values[:, own["bottom"]]
            values[:, own["heading"]] = 2 * values[:, [bearing]] - values[:, own["heading"]]
            values[:, plunge], values[:, bearing] = -values[:, plunge], values[:, bearing] + 180
            x[turn] = variables.encode(values[:, : x.shape[1]], fits[turn])
    return x

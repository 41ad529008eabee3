"""The bounds of the solver's variables: the user's, and the ends of the search."""

from collections.abc import Callable
from typing import Any

import numpy as np

from inversion._data import Dataset
from inversion._parameters.names import having
from inversion._parameters.parameters import Parameters
from inversion._parameters.transform import POSITIVE, Form
from jaxpot.bodies.arguments import SIZES

# Where the user sets no bound, the search ends at these multiples of the survey's extent.
_FARTHEST, _SMALLEST = 10.0, 1e-5
_LONGEST_STRETCH = 2.3  # log sqrt(a/b): axes of 100 to 1
_WIDEST_FACTOR = 1e6  # from its start


def variable_bounds(
    parameters: Parameters, data: Dataset, forms: list[dict], shift: np.ndarray, encode: Callable
) -> tuple[np.ndarray, np.ndarray]:
    """(fits, variables) each. A variable that is not free has equal bounds."""
    names, free = parameters.names, parameters.free
    start, low, high = (
        values - shift[:, : len(names)]
        for values in (parameters.start, parameters.low, parameters.high)
    )
    is_size, is_length = having(names, *SIZES), having(names, *SIZES, "position", "offset")
    given = np.nan_to_num(np.hstack([start * free, low]), posinf=0, neginf=0)
    given = abs(given[:, np.tile(is_length, 2)]).max(axis=1)
    far = np.maximum(_FARTHEST * data.extent, 3 * given)[:, None]
    tiny = np.fmin(np.minimum(_SMALLEST * data.extent[:, None], high / 10), start / 10)
    low = np.where(is_size & (low <= 0), tiny, low)
    low = np.where(is_length & np.isinf(low), np.minimum(-far, high - far), low)
    high = np.where(is_length & np.isinf(high), far, high)
    is_factor, usual = having(names, "factor"), np.clip(np.nan_to_num(start, nan=1), low, high)
    low = np.where(is_factor & (low <= 0), usual / _WIDEST_FACTOR, low)
    high = np.where(is_factor & np.isinf(high), usual * _WIDEST_FACTOR, high)
    low = np.where(having(names, "intensity"), np.maximum(low, 0), low)
    low, high = np.where(having(names, "dip"), np.clip([low, high], 0.5, 179.5), [low, high])
    low, high = np.where(free, low, start), np.where(free, high, start)
    is_log = having(names, *POSITIVE)
    lower, upper = (np.where(is_log, np.log(np.where(is_log, a, 1)), a) for a in (low, high))
    x = encode(start)
    for part, own, form in zip(parameters.parts, parameters.columns, forms, strict=False):
        views = (part.transform.unpack(values[:, own]) for values in (lower, upper, x, free))
        _bound_groups(part, form, *views)
    return lower, upper


def _bound_groups(part: Any, forms: dict, lower: dict, upper: dict, x: dict, free: dict) -> None:
    groups, by_role = part.transform.groups, part.transform.by_role

    def within(name: str, limit: float, piece: Any = ...) -> None:
        upper[name][piece] = np.fmax(limit, 1.2 * abs(x[name][piece]))
        lower[name][piece] = -upper[name][piece]

    if forms.get("tilt") == Form.SMOOTH:
        # Past the horizontal the top would be the bottom, which is mended if it can move.
        for name in groups["tilt"]:
            within(name, 125 if free[by_role["position"]].all() else 90)
    if forms.get("ellipse") == Form.SMOOTH:
        within(groups["ellipse"][0], _LONGEST_STRETCH, (..., 1))
        within(groups["ellipse"][1], _LONGEST_STRETCH)
    if forms.get("magnetization") == Form.SMOOTH:
        lower[by_role["magnetization"]][...] = -np.inf
    dips = {"tilt": ..., "magnetization": (..., 1)}
    for group in (group for group in dips if forms.get(group) == Form.FOLDED):
        # The vertical is no bound: beyond it lie the same dips, towards the opposite azimuth.
        low, high = (bound[groups[group][0]][dips[group]] for bound in (lower, upper))
        low[...], high[...] = (
            np.where(low <= -90, -180 - high, low),
            np.where(high >= 90, 180 - low, high),
        )

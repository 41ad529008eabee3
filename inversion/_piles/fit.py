"""`fit_pile`: its arguments, and the steps from logs to a result."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from inversion._piles.cage import first_azimuths
from inversion._piles.logs import channels_of
from inversion._piles.problem import Problem
from inversion._piles.result import result_of
from inversion._piles.rivals import explanations
from inversion._result.result import Result
from inversion._survey import Survey

_WIDEST, _FURTHEST = 20.0, 50.0  # m: more than these were surely given in other units
_DEEPEST_START = 30.0  # m: a log that starts below this has its datum far above the ground
_thread_pools = cache(ThreadpoolController)


def fit_pile(
    logs: Survey | Sequence[Survey],
    *,
    distance: ArrayLike,
    diameter: float,
    design_toe: float | None = None,
) -> Result:
    """Find the toe and head of a vertical pile's steel from magnetic logs beside it.

    It needs no start and no azimuth, and the readings may still hold the main field. Laps,
    curtailed bars, magnetic soil and steel at the surface are fitted along with the ends. It has
    been tested on synthetic logs only.

    Args:
        logs: A survey or several, each of one hole or several, with any components of the
            magnetic field or their gradients.
        distance: Metres from the pile's axis to the top of the hole: a number, or one a hole.
        diameter: Of the cage, casing or steel pile, in metres; 0 for a single bar.
        design_toe: The depth that the steel should reach, in metres, for the report to compare.

    Returns:
        A result with "toe", "head", "length" and "distance" among its `parameters`, in metres.
        Depths are the surveys' own `down`. `interval("toe")` allows for mistaking a lap or a soil
        layer for the toe. If the log seems to stop above the toe, or the pile is not seen, the
        toe is NaN and `warnings` says why.
    """
    surveys: list[Any] = list(logs) if isinstance(logs, list | tuple) else [logs]
    if not surveys or not all(isinstance(survey, Survey) for survey in surveys):
        raise TypeError("logs must be a Survey or a list of them; read a file with inv.read_survey")
    diameter = _metres("diameter", diameter)
    design_toe = None if design_toe is None else _metres("design_toe", design_toe)
    channels, tops = channels_of(surveys)
    distances = _distances(distance, len(tops), diameter)
    # Threads only slow the products of such small matrices.
    with _thread_pools().limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        ground = _ground(surveys, float(tops[:, 2].min()))
        problem = Problem(channels, tops, distances, diameter / 2, ground, design_toe)
        found = explanations(problem, first_azimuths(tops, distances))
        settings = {"distance": distances.tolist(), "diameter": diameter, "design_toe": design_toe}
        return result_of(surveys, found, settings)


def _metres(name: str, value: Any) -> float:
    try:
        if math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be a number of metres, not {value!r:.40}")


def _distances(distance: Any, holes: int, diameter: float) -> np.ndarray:
    given = np.array([_metres("distance", one) for one in np.ravel(distance).tolist()])
    if len(given) not in (1, holes):
        raise ValueError(
            f"distance has {len(given)} values, but the logs hold {holes} hole{'s' * (holes > 1)}; "
            "give one for all, or one for each in their order"
        )
    if not 0 <= diameter <= _WIDEST or given.max() > _FURTHEST:
        raise ValueError(
            f"diameter must be from 0 to {_WIDEST:g} and distance at most {_FURTHEST:g}, both in "
            f"metres; got {diameter:g} and {given.max():g}"
        )
    if given.min() < 0.55 * diameter + 0.02:
        raise ValueError(
            f"a distance of {given.min():g} m puts the hole in or against a cage of diameter "
            f"{diameter:g} m; measure it from the pile's axis, not from its face"
        )
    return np.broadcast_to(given, holes).copy()


def _ground(surveys: Sequence[Survey], top: float) -> float:
    """Its depth: as given, or the datum if the logs start a little below that, or their top."""
    for survey in surveys:
        if survey.ground is not None and np.isfinite(survey.ground).any():
            return min(top, -float(np.nanmax(survey.ground)))
    return min(top, 0.0) if top < _DEEPEST_START else top

"""The readings and their errors, and the subtraction of a background run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from inversion._components import COMPONENTS
from inversion._messages import listing
from inversion.io.headings.units import unit
from inversion.io.options import ReadOptions
from inversion.io.steps import advice
from inversion.io.steps.roles import Roles, quoted
from inversion.io.steps.stations import Stations
from inversion.io.table import WARNING, counted


def take_readings(
    stations: Stations, roles: Roles, options: ReadOptions, notes: list[str]
) -> list[str]:
    """Add the wanted components to the stations, and return their names."""
    present = roles.components()
    if not present:
        raise advice.no_readings(roles)
    wanted = list(options.components or present)
    chosen = [name for name in wanted if name in present]
    if absent := [name for name in wanted if name not in present]:
        raise ValueError(f"there is no {listing(absent)} in it, only {listing(present)}")
    if "?reading" in roles and not options.components:
        notes.append(f"{WARNING}Some readings are left out. {advice.unsettled(roles)}")
    for name in chosen:
        stations[name] = roles.take(name)
    _take_errors(stations, roles, chosen, options.sigma)
    return chosen


def _take_errors(stations: Stations, roles: Roles, components: list[str], sigma: Any) -> None:
    given = sigma if isinstance(sigma, Mapping) else dict.fromkeys(components, sigma)
    if strangers := [name for name in given if name not in roles.components()]:
        raise ValueError(f"sigma names {strangers[0]!r}, but there is only {listing(components)}")
    for name in components:
        if given.get(name) is not None:
            stations[f"sigma_{name}"] = _given_errors(given[name], stations.count)
        elif f"sigma_{name}" in roles:
            stations[f"sigma_{name}"] = roles.take(f"sigma_{name}", like=name)
        elif "sigma" in roles and _shares_sigma(roles, name, components):
            stations[f"sigma_{name}"] = roles.take("sigma", like=name)


def _given_errors(sigma: Any, count: int) -> np.ndarray:
    try:
        values = np.broadcast_to(np.ravel(sigma).astype(np.float64), count)
    except (TypeError, ValueError):
        raise ValueError(f"sigma must be a number, or one for each of the {count} rows") from None
    if not (values > 0).all():
        raise ValueError(f"sigma must be positive, not {values[~(values > 0)][0]:g}")
    return values


def _shares_sigma(roles: Roles, name: str, components: list[str]) -> bool:
    """Whether a column headed only 'error' is this component's."""
    if stated := unit(roles.unit_of("sigma")):
        return stated.base == COMPONENTS[name].unit
    if len({COMPONENTS[other].unit for other in components}) > 1:
        pair = f"sigma_{name}={roles.names('sigma')[0]}"
        raise ValueError(
            f"{roles.names('sigma')[0]!r} could be the error of {listing(components)}; "
            f"say whose, as in --columns {quoted(pair)}"
        )
    return True


def check_readings(stations: Stations, components: list[str], notes: list[str]) -> list[str]:
    """Blank the readings that lack their error, and return the components that have any left."""
    for name in components:
        if (errors := stations.get(f"sigma_{name}")) is None:
            continue
        read = ~np.isnan(stations[name])
        if np.isnan(errors).all():
            del stations[f"sigma_{name}"]
            notes.append(f"The column of errors is empty, so {name} has none")
        elif (bad := read & (errors <= 0)).any():
            first = int(bad.argmax())
            raise ValueError(
                f"{stations.place(first)} gives {name} an error of {errors[first]:g}; "
                "errors must be positive: correct it, or set them all with --sigma"
            )
        elif (unweighted := read & np.isnan(errors)).any():
            stations[name] = np.where(unweighted, np.nan, stations[name])
            lost = counted(int(unweighted.sum()), "reading")
            notes.append(f"Left out {lost} of {name} for want of an error")
    useful = has_readings(stations, components)
    for name in components:
        if gaps := int((np.isnan(stations[name]) & useful).sum()):
            notes.append(f"{name} is missing at {counted(gaps, 'station')}")
    return [name for name in components if not np.isnan(stations[name]).all()]


def has_readings(stations: Stations, components: list[str]) -> np.ndarray:
    """Which stations have at least one reading; all of them, if none is asked for."""
    if not components:
        return np.ones(stations.count, dtype=bool)
    return np.logical_or.reduce([~np.isnan(stations[name]) for name in components])


def subtract_background(stations: Stations, components: list[str], background: Stations) -> str:
    """Subtract another run, and say how its stations were matched to these."""
    if absent := [name for name in components if np.isnan(background.get(name, np.nan)).all()]:
        raise ValueError(f"the background has no {listing(absent)}; choose with --components")
    axes = ("north", "east", "down")
    if background.count == stations.count and all(
        np.allclose(stations[axis], background[axis], rtol=0, atol=1e-6) for axis in axes
    ):
        for name in components:
            stations[name] = stations[name] - background[name]
        return "station by station"
    shared = [role for role in ("depth", "distance") if role in stations and role in background]
    if not shared and not (_is_hole(stations) and _is_hole(background)):
        raise ValueError("the background must have the same stations, or be a log or a profile")
    along = shared[0] if shared else "down"
    low, high = background[along].min() - 1e-6, background[along].max() + 1e-6
    beyond = (stations[along] < low) | (stations[along] > high)
    stations.drop(beyond, f"beyond the background's range of {along}")
    for name in components:
        read = ~np.isnan(background[name])
        places, which = np.unique(background[along][read], return_inverse=True)
        means = np.bincount(which, background[name][read]) / np.bincount(which)
        covered = (stations[along] >= places[0] - 1e-6) & (stations[along] <= places[-1] + 1e-6)
        level = np.where(covered, np.interp(stations[along], places, means), np.nan)
        stations[name] = stations[name] - level
    return f"interpolated in {along}"


def _is_hole(stations: Stations) -> bool:
    return bool(
        np.ptp(stations["down"]) > np.hypot(np.ptp(stations["north"]), np.ptp(stations["east"]))
    )

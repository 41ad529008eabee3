"""The readings and their errors, and the subtraction of a background run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from inversion._components import COMPONENTS
from inversion._messages import listing
from inversion.io.headings.units import unit
from inversion.io.headings.vocabulary import SENSORS
from inversion.io.options import ReadOptions
from inversion.io.steps import advice, sensors
from inversion.io.steps.roles import Roles
from inversion.io.steps.stations import Stations
from inversion.io.table import WARNING, counted


def take_readings(
    stations: Stations, roles: Roles, options: ReadOptions, notes: list[str]
) -> list[str]:
    """Add the wanted components to the stations, and return their names."""
    baseline = options.baseline
    pair = sensors.sensor_pair(roles, baseline)
    sources = {name: name for name in roles.components()}
    if lone := next((role for role in SENSORS if role in roles), None):
        sources = {"tfa": lone} | sources
    if pair:  # the file's own gradient would repeat what its two sensors say
        sources["tfa_gradient"] = sources.get("tfa_gradient", "")
    if not sources:
        raise advice.no_readings(roles)
    usual = [name for name in sources if not (pair and name == "tfa_gradient")]
    wanted = list(options.components or usual)
    if absent := [name for name in wanted if name not in sources]:
        raise ValueError(f"there is no {listing(absent)} in it, only {listing(sources)}")
    if "?reading" in roles and not options.components:
        notes.append(f"{WARNING}Some readings are left out. {advice.unsettled(roles)}")
    if "?gradient" in roles and not options.components:
        notes.append(f"{WARNING}Some readings are left out. {advice.unsettled_gradient(roles)}")
    paired = [n for n in wanted if pair and (n == "tfa" or not sources[n])]
    readings = sensors.take_pair(roles, pair, paired, baseline, notes) if pair and paired else {}
    for name in (name for name in wanted if name not in paired):
        if name == "tfa":
            readings[name] = sensors.take_total(roles, sources[name], notes)
        else:
            readings[name] = roles.take(name) / sensors.divisor(roles, name, name, baseline)
    stations.update(readings)
    if isinstance(options.sigma, Mapping) and (strangers := set(options.sigma) - set(sources)):
        raise ValueError(f"sigma names {strangers.pop()!r}, but there is only {listing(wanted)}")
    for name in wanted:
        given = options.sigma.get(name) if isinstance(options.sigma, Mapping) else options.sigma
        if given is not None:
            stations[f"sigma_{name}"] = _given_errors(given, stations.count)
        elif sources[name] and (role := _error_role(roles, name, wanted)):
            errors = roles.take(role, like=sources[name])
            stations[f"sigma_{name}"] = errors / sensors.divisor(roles, role, name, baseline)
    return [*wanted, *(name for name in readings if name not in wanted)]


def _error_role(roles: Roles, name: str, components: list[str]) -> str | None:
    if f"sigma_{name}" in roles:
        return f"sigma_{name}"
    return "sigma" if "sigma" in roles and _shares_sigma(roles, name, components) else None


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
        own = unit(roles.unit_of(name)) if name in roles else None
        return stated.base == (own.base if own else COMPONENTS[name].unit)
    if len({COMPONENTS[other].unit for other in components}) > 1:
        choices = (roles.remedy((f"sigma_{other}", "sigma")) for other in components)
        raise ValueError(
            f"{roles.names('sigma')[0]!r} could be the error of {listing(components, most=30)}; "
            f"say whose, with {' or '.join(choices)}"
        )
    return True


def check_readings(stations: Stations, components: list[str], notes: list[str]) -> list[str]:
    """Blank the readings that lack their error, and return the components that have any left."""
    for name in components:
        if (errors := stations.get(f"sigma_{name}")) is None:
            continue
        read = ~np.isnan(stations[name])
        if (bad := read & (errors < 0)).any():
            first = int(bad.argmax())
            raise ValueError(
                f"{stations.place(first)} gives {name} an error of {errors[first]:g}; "
                "an error cannot be negative, so correct that cell"
            )
        if not (errors > 0).any():
            del stations[f"sigma_{name}"]
            notes.append(f"The column of errors is empty or zero, so {name} has none")
            continue
        if (exact := read & (errors == 0)).any():  # as when repeats happen to agree
            usual = np.median(errors[errors > 0])
            stations[f"sigma_{name}"] = np.where(exact, usual, errors)
            notes.append(
                f"{WARNING}{name} has an error of 0 in {counted(int(exact.sum()), 'row')} (first: "
                f"{stations.place(int(exact.argmax()))}), so the others' median, "
                f"{usual:g}, is used there"
            )
        if (unweighted := read & np.isnan(errors)).any():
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
    if np.ptp(background.get("hole", 0)):
        raise ValueError("the background must have the same stations, or be the log of one hole")
    along = shared[0] if shared else "down"
    low, high = background[along].min() - 1e-6, background[along].max() + 1e-6
    beyond = (stations[along] < low) | (stations[along] > high)
    stations.drop(beyond, f"beyond the background's range of {along}", fault=True)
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

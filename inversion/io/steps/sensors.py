"""Gradiometers: the distance between their sensors, and two total fields in one row."""

from typing import Any

import numpy as np

from inversion.io.headings.units import unit
from inversion.io.headings.vocabulary import SENSORS
from inversion.io.steps.roles import Roles
from inversion.io.steps.stations import Stations
from inversion.io.table import WARNING, counted

Baseline = float | np.ndarray | None

_WEAKEST_TOTAL_FIELD = 15_000  # nT


def sensor_pair(roles: Roles, baseline: Baseline) -> tuple[str, str] | None:
    """The roles of the upper and the lower sensor, if the table has both and they are wanted."""
    upper, lower = (role if role in roles else "tfa" for role in SENSORS)
    if upper == lower or upper not in roles or lower not in roles:
        return None
    chosen = "tfa" in roles and (roles.given("tfa") or baseline is None)
    return None if chosen and not roles.given(*SENSORS) else (upper, lower)


def take_total(roles: Roles, role: str, notes: list[str]) -> np.ndarray:
    """A total field. Among readings of the whole field, zero is a sensor that lost its signal."""
    values = roles.take(role)
    others = values[np.abs(values) > 0]
    if (values == 0).any() and others.size and np.quantile(others, 0.1) > _WEAKEST_TOTAL_FIELD:
        lost = counted(int((values == 0).sum()), "row")
        notes.append(f"Took 0 as a dropout in {lost} of {roles.names(role)[0]!r}")
        return np.where(values == 0, np.nan, values)
    return values


def take_pair(
    roles: Roles, pair: tuple[str, str], wanted: list[str], baseline: Baseline, notes: list[str]
) -> dict[str, np.ndarray]:
    """Those of tfa and tfa_gradient that are wanted. "tfa_upper" is for `add_upper_sensor`."""
    names = [roles.names(role)[0] for role in pair]
    if baseline is None and "tfa_gradient" in wanted:
        raise ValueError("tfa_gradient needs the distance between the sensors; give --baseline")
    if baseline is None:
        first = min(pair, key=roles.index)
        notes.append(
            f"{WARNING}Of its two sensors only {roles.names(first)[0]!r} is read. To use both, "
            "give the distance between them as --baseline, and the lower one's --height"
        )
        return {"tfa": take_total(roles, first, notes)}
    upper, lower = (take_total(roles, role, notes) for role in pair)
    notes.append(f"{names[0]!r} is the upper sensor, and the stations are those of {names[1]!r}")
    rough = [np.nanmean(np.diff(values, append=values[-1]) ** 2) for values in (upper, lower)]
    if np.ndim(baseline) == 0 and rough[0] > 2 * rough[1]:
        exchange = roles.remedy(("tfa_upper", pair[1]), ("tfa_lower", pair[0]))
        notes.append(
            f"{WARNING}{names[0]!r} varies more than {names[1]!r}, as the lower sensor usually "
            f"does; if it was the lower, give {exchange}"
        )
    if "tfa_gradient" not in wanted:
        return {"tfa": lower, "tfa_upper": upper}
    readings = {"tfa": lower, "tfa_gradient": (lower - upper) / np.linalg.norm(baseline)}
    return {name: values for name, values in readings.items() if name in wanted}


def divisor(roles: Roles, role: str, name: str, baseline: Baseline) -> float:
    """What turns a gradient's column, or its error's, into nT/m if it holds a bare difference."""
    stated = (
        unit(roles.unit_of(role) or roles.unit_of(name)) if name.endswith("_gradient") else None
    )
    if not (stated and stated.base == "nT"):
        return 1.0
    if baseline is None:
        raise ValueError(
            f"{roles.names(role)[0]!r} is a difference in nT; give the distance between the "
            "sensors with --baseline"
        )
    roles.notes.append(f"Divided {roles.names(role)[0]!r} by the baseline, to give nT/m")
    return float(np.linalg.norm(baseline))


def add_upper_sensor(stations: Stations, components: list[str], baseline: Any) -> None:
    """Give the upper sensor stations of its own, after those of the lower."""
    upper = stations.pop("tfa_upper")
    others = {role: values for role, values in stations.items() if role not in components}
    others |= {name: np.full(stations.count, np.nan) for name in components} | {"tfa": upper}
    offset = stations.get("to_upper", baseline if np.ndim(baseline) else [0, 0, -baseline])
    for role, step in zip(("north", "east", "down"), np.transpose(offset), strict=True):
        others[role] = others[role] + step
    stations.repeat(others)


def baseline_note(baseline: Baseline, components: list[str], from_file: bool) -> list[str]:
    """Say how a gradient will be modelled."""
    gradients = [name for name in components if name.endswith("_gradient")]
    if baseline is None:
        return [
            f"{WARNING}No baseline is known, so {name} is taken as a derivative; for a pair of "
            "sensors, give the distance between them with --baseline"
            for name in gradients
        ]
    words = f"{baseline:g} m" if np.ndim(baseline) == 0 else f"{np.ravel(baseline).tolist()} m"
    if gradients or "tfa_upper" in components:
        return [f"Baseline{' (from the file)' * from_file}: {words}"]
    if "b_dd" in components:
        return [
            f"{WARNING}b_dd is a derivative, and takes no account of the {words} between the "
            "sensors; a vertical fluxgate gradiometer reads b_down_gradient"
        ]
    return [] if from_file or not components else [f"{WARNING}No reading needs the --baseline"]

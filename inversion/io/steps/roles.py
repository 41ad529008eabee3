"""Settling which column is which, and handing each out in our units and signs."""

import re
from typing import Any

import numpy as np

from inversion._components import COMPONENTS
from inversion._messages import listing
from inversion.io.headings.meaning import UNSETTLED, Meaning, base_unit, understand, written_unit
from inversion.io.headings.units import Unit, unit
from inversion.io.steps.assignment import assigned_roles, label
from inversion.io.table import WARNING, Column, Table, counted

_USUAL_DUMMIES = (-999.25, -999, -9999, -99999, -999999, -9999999, -9999.99, -99999.99, 99999, 9999)


class Roles:
    """A table's columns by role. A column's faults matter only when it is taken."""

    def __init__(self, table: Table, columns: Any, missing: Any, notes: list[str]) -> None:
        self.table, self._notes = table, notes
        self._missing = np.ravel([] if missing is None else missing).astype(float)
        self._assigned = assigned_roles(table, columns)
        self._given = [meaning.role for meaning in self._assigned.values() if meaning]
        if twice := [role for role in self._given if self._given.count(role) > 1]:
            raise ValueError(f"--columns gives {twice[0]} to more than one column")
        self._claims: dict[str, dict[int, Meaning]] = {}
        self._taken: dict[int, str] = {}
        for index, column in enumerate(table.columns):
            meaning = _meaning(column)
            if index in self._assigned:
                meaning = self._as_assigned(index, meaning)
            elif meaning and (meaning.role in self._given or _namesake(column, meaning)):
                continue
            if meaning:
                self._claims.setdefault(meaning.role, {})[index] = meaning

    def _as_assigned(self, index: int, heading: Meaning | None) -> Meaning | None:
        column, given = self.table.columns[index], self._assigned[index]
        if given is None:
            return None
        loose = [*UNSETTLED, given.role, "depth", "sigma"]
        loose += ["up"] if given.role in ("ground", "clearance") else []
        if heading and heading.role not in loose:
            self._notes.append(
                f"{WARNING}The heading {column.name!r} suggests {heading.role}, "
                f"but --columns makes it {given.role}"
            )
        stated = heading.unit if heading and unit(heading.unit) else ""
        return given._replace(unit=given.unit or stated or written_unit(column.name, column.unit))

    def __contains__(self, role: str) -> bool:
        return role in self._claims

    def given(self, *roles: str) -> bool:
        """Whether the user has named any of these roles."""
        return any(role in self._given for role in roles)

    def components(self) -> list[str]:
        """The components present, in the order of their columns."""
        return [role for role in self._claims if role in COMPONENTS]

    def names(self, *roles: str) -> list[str]:
        """The headings of the columns that claim these roles."""
        indices = sorted(index for role in roles for index in self._claims.get(role, ()))
        return [self.table.columns[index].name or str(index + 1) for index in indices]

    def unit_of(self, role: str) -> str:
        """The unit that a role's column is written in; empty if none is stated."""
        return next(iter(self._claims[role].values())).unit

    def take(self, role: str, like: str | None = None) -> np.ndarray:
        """A role's values, NaN where missing. An error column is in the unit of `like`."""
        (index, meaning), *others = self._claims[role].items()
        if others:
            names = self.names(role)
            raise ValueError(
                f"the columns {listing(map(repr, names))} could each be {role}; "
                f"choose one, as in --columns {quoted(f'{role}={names[0]}')}"
            )
        column, where = self.table.columns[index], label(self.table, index)
        if column.fault:
            raise ValueError(f"{where} ({role}): {column.fault}")
        written = meaning.unit or (self.unit_of(like) if like else "")
        base = base_unit(like or role)
        known = unit(written) if written and base else Unit(base or "", 1.0)
        if known is None or (base and known.base != base):
            pair = f"{role}[{base}]={column.name or index + 1}"
            raise ValueError(
                f"{where} is in {written!r}, which is not a known unit of {role}; "
                f"state the unit, as in --columns {quoted(pair)}"
            )
        factor = meaning.sign * known.factor
        change = f", times {factor:g}" if factor != 1 else ""
        self._taken[index] = f"{role}{f' in {base}' if base else ''}{change}"
        values = self._without_dummies(column.values, where)
        if known.factor < 0 and (values < 0).any():
            raise ValueError(
                f"{where} counts south or west, and also has minus signs; if those give the "
                f"direction, use --columns {quoted(f'{role}[deg]={column.name}')}"
            )
        return values * factor

    def _without_dummies(self, values: np.ndarray, where: str) -> np.ndarray:
        values = np.where((np.abs(values) < 1e30) & ~np.isin(values, self._missing), values, np.nan)
        suspect = np.isin(values, _USUAL_DUMMIES)
        others = values[~suspect & ~np.isnan(values)]
        if not suspect.any() or not others.size:
            return values
        low, high = others.min(), others.max()
        for dummy in np.unique(values[suspect]):
            found = values == dummy
            if max(low - dummy, dummy - high) > high - low:
                values[found] = np.nan
                self._notes.append(
                    f"Took {dummy:.10g} as missing in {counted(found.sum(), 'row')} of {where}"
                )
            elif not low < dummy < high:
                self._notes.append(
                    f"{WARNING}{dummy:.10g} in {where} is read as a value; "
                    f"if it marks a missing one, give --missing {dummy:.10g}"
                )
        return values

    def unused(self) -> list[str]:
        """The columns that have not been taken."""
        columns = enumerate(self.table.columns)
        return [column.name or f"column {i + 1}" for i, column in columns if i not in self._taken]

    def account(self) -> list[str]:
        """How every column was read."""
        lines = [f"{label(self.table, i)}: {self._taken[i]}" for i in sorted(self._taken)]
        lines = [f"C{line[1:]}" for line in lines]
        return lines + ([f"Not used: {', '.join(self.unused())}"] if self.unused() else [])


def _meaning(column: Column) -> Meaning | None:
    meanings = [understand(name, column.unit) for name in (column.name, *column.descriptions)]
    known = [meaning for meaning in meanings if meaning]
    return next((m for m in known if m.role not in UNSETTLED), known[0] if known else None)


def _namesake(column: Column, meaning: Meaning) -> bool:
    """A column that a survey can do without and is plainly something else, as 'Ground: clay'."""
    if not meaning.role.startswith(("sigma", "ground", "clearance", "line")):
        return False
    all_text = bool(column.fault) and bool(np.isnan(column.values).all())
    return all_text or bool(meaning.unit and not unit(meaning.unit))


def quoted(value: str) -> str:
    """A flag's value as it must be typed in a shell."""
    return value if re.fullmatch(r"[\w=,.+-]+", value) else f'"{value}"'

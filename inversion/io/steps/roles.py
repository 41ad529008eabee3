"""Settling which column is which, and handing each out in our units and signs."""

import re
from typing import Any

import numpy as np

from inversion._components import COMPONENTS
from inversion.io.headings.meaning import written_unit
from inversion.io.headings.units import Unit, unit, usual_units
from inversion.io.headings.vocabulary import Meaning, base_unit
from inversion.io.steps.assignment import assigned_roles, label, reference, spelling
from inversion.io.steps.claims import claim, contradicts, facing, is_namesake
from inversion.io.steps.dummies import without_dummies
from inversion.io.steps.sexagesimal import from_text
from inversion.io.table import WARNING, Table


class Roles:
    """A table's columns by role. A column's faults matter only when it is taken.

    `beside` is for a table of collars or of deviation, whose columns no flag can name.
    """

    def __init__(
        self, table: Table, columns: Any, missing: Any, notes: list[str], *, beside: bool = False
    ) -> None:
        self.table, self.notes, self._beside = table, notes, beside
        self._missing = np.ravel([] if missing is None else missing).astype(float)
        self.assigned = assigned_roles(table, columns)
        self._given = [meaning.role for meaning in self.assigned.values() if meaning]
        if twice := [role for role in self._given if self._given.count(role) > 1]:
            raise ValueError(f"--columns gives {twice[0]} to more than one column")
        self._claims: dict[str, dict[int, Meaning]] = {}
        self._taken: dict[int, str] = {}
        for index, column in enumerate(table.columns):
            meaning = claim(column)
            if index in self.assigned:
                meaning = self._as_assigned(index, meaning)
            elif meaning and (meaning.role in self._given or is_namesake(column, meaning)):
                continue
            if meaning:
                self._claims.setdefault(meaning.role, {})[index] = meaning

    def _as_assigned(self, index: int, heading: Meaning | None) -> Meaning | None:
        column, given = self.table.columns[index], self.assigned[index]
        if given is None:
            return None
        where = repr(column.name)
        if heading and contradicts(heading.role, given.role):
            self.notes.append(
                f"{WARNING}The heading {where} suggests {heading.role}, "
                f"but --columns makes it {given.role}"
            )
        elif column.positive and facing(given, column.positive).sign != given.sign:
            self.notes.append(
                f"{WARNING}The file says that {where} is positive {column.positive}, "
                f"but --columns makes it {spelling(given)}"
            )
        stated = heading.unit if heading and unit(heading.unit) else ""
        stated = stated or written_unit(column.name, column.unit)
        if given.unit and unit(stated) not in (None, unit(given.unit)):
            self.notes.append(f"Read {where} in {given.unit}, although the file says {stated}")
        return given._replace(unit=given.unit or stated)

    def __contains__(self, role: str) -> bool:
        return role in self._claims

    def given(self, *roles: str) -> bool:
        """Whether the user has named any of these roles."""
        return any(role in self._given for role in roles)

    def is_claimed(self, index: int) -> bool:
        """Whether a column has any role."""
        return any(index in claims for claims in self._claims.values())

    def components(self) -> list[str]:
        """The components present, in the order of their columns."""
        return [role for role in self._claims if role in COMPONENTS]

    def indices(self, *roles: str) -> list[int]:
        """The columns that claim these roles."""
        return sorted(index for role in roles for index in self._claims.get(role, ()))

    def names(self, *roles: str) -> list[str]:
        """The headings of the columns that claim these roles."""
        return [self.table.columns[index].name or str(index + 1) for index in self.indices(*roles)]

    def unit_of(self, role: str) -> str:
        """The unit that a role's column is written in; empty if none is stated."""
        return next(iter(self._claims[role].values())).unit

    def remedy(self, *pairs: tuple[str, int | str]) -> str:
        """The whole flag that gives columns (by index, or present role) these further roles."""
        new = {self.indices(c)[0] if isinstance(c, str) else c: role for role, c in pairs}
        if self._beside:
            return " and ".join(
                f"{label(self.table, index)} the heading {role.replace('-plunge', 'plunge_up')}"
                for index, role in new.items()
            )
        roles = {
            index: spelling(meaning)
            for index, meaning in self.assigned.items()
            if meaning or claim(self.table.columns[index])
        }
        text = ",".join(f"{role}={reference(self.table, i)}" for i, role in (roles | new).items())
        return f"--columns {quoted(text)}"

    def index(self, role: str) -> int:
        """The one column that has a role."""
        first, *others = indices = self.indices(role)
        if others:
            shown = indices[:100]
            choices = (f"{self.remedy((role, i))}{self._example(i)}" for i in shown)
            raise ValueError(
                f"the columns {', '.join(map(repr, self.names(role)[:-1]))} and "
                f"{self.names(role)[-1]!r} could each be {role}; choose with {' or '.join(choices)}"
                f"{self._in_same_unit(role)}"
            )
        return first

    def _example(self, index: int) -> str:
        values = self.table.columns[index].values[:1000]
        values = values[np.isfinite(values)]
        return f" (it begins {values[0]:.10g})" if values.size else ""

    def _in_same_unit(self, role: str) -> str:
        claimed = set(self.indices(role))
        alike = [
            column.name
            for index, column in enumerate(self.table.columns)
            if index not in claimed
            and (stated := unit(written_unit(column.name, column.unit)))
            and role in COMPONENTS
            and stated.base == base_unit(role)
        ]
        return f". Other columns in {base_unit(role)} are {', '.join(alike)}" if alike else ""

    def take(self, role: str, like: str | None = None) -> np.ndarray:
        """A role's values, NaN where missing. An error column is in the unit of `like`."""
        index = self.index(role)
        column, meaning = self.table.columns[index], self._claims[role][index]
        where, values = label(self.table, index), column.values
        if column.fault and base_unit(role) == "degrees":
            values, meaning = from_text(self.table, index, meaning)
        elif column.fault:
            raise ValueError(f"{where} ({role}): {column.fault}")
        known = self._unit(
            index, like or role, meaning.unit or (self.unit_of(like) if like else "")
        )
        factor = meaning.sign * known.factor
        change = f", times {factor:g}" if factor != 1 else ""
        said = role.lstrip("?")
        self.record(index, f"{said}{f' in {known.base}' if known.base else ''}{change}")
        values = without_dummies(values, self._missing, where, self.notes)
        if known.factor < 0 and (values < 0).any():
            raise ValueError(
                f"{where} counts south or west, and also has minus signs; "
                "take either the letter out of its heading, or the signs out of its cells"
            )
        return values * factor

    def _unit(self, index: int, role: str, written: str) -> Unit:
        base = base_unit(role)
        known = unit(written) if written and base else Unit(base or "", 1.0)
        if known and (
            known.base == base or not base or (role.endswith("_gradient") and known.base == "nT")
        ):
            return known
        column = self.table.columns[index]
        remedy = "convert its values, or choose another column"
        if not known and not column.unit:
            remedy = (
                "convert its values to one of those. If that is a remark and no unit, put the "
                f"true one for UNIT in {self.remedy((f'{role}[UNIT]', index))}"
            )
        raise ValueError(
            f"{label(self.table, index)} is in {written!r}, which is not a known unit of "
            f"{role.lstrip('?')} ({', '.join(usual_units(str(base)))}); {remedy}"
        )

    def record(self, index: int, use: str) -> None:
        """Enter a column in the account."""
        self._taken[index] = use

    def account(self) -> list[str]:
        """How every column was read."""
        lines = [f"C{label(self.table, i)[1:]}: {self._taken[i]}" for i in sorted(self._taken)]
        columns = enumerate(self.table.columns)
        unused = [c.name[:80] or f"column {i + 1}" for i, c in columns if i not in self._taken]
        return lines + ([f"Not used: {', '.join(unused)}"] if unused else [])


def quoted(value: str) -> str:
    """A flag's value as it must be typed in a shell."""
    return value if re.fullmatch(r"[\w=,.+-]+", value) else f'"{value}"'

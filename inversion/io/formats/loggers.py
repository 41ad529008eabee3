"""Magnetometers whose logs are ordinary tables with their own headings: GEM, MagArrow, MagDrone."""

import re

import numpy as np

from inversion.io.table import Column, Table, counted


def name_logger_columns(table: Table) -> None:
    """Give the columns their roles, if the headings are those of a known logger."""
    columns = {re.sub(r"[\[(].*|\s", "", c.name[:80]).lower(): c for c in table.columns}
    if {"nt", "sq"} <= columns.keys():
        _gem(table, columns)
    elif {"mag", "magvalid"} <= columns.keys():
        _magarrow(table, columns)
    elif {"b1x", "b1y", "b1z"} <= columns.keys() and "timestamp" in columns:
        _magdrone(table, columns)
    elif {"sensorid", "mag-x"} <= columns.keys():
        table.kind += ", from a MagDrone"
        for name in columns.keys() & {"mag-x", "mag-y", "mag-z"}:
            columns[name].role = "-"  # along the drone's own axes


def _gem(table: Table, columns: dict[str, Column]) -> None:
    """cor-nT is zero until a base station's readings have been taken off."""
    table.kind += ", from a GEM magnetometer"
    corrected = "cor-nt" in columns and np.nan_to_num(columns["cor-nt"].values).any()
    columns["cor-nt" if corrected else "nt"].role = "tfa"
    if "nt/m" in columns:
        columns["nt/m"].role = "tfa_gradient"


def _magarrow(table: Table, columns: dict[str, Column]) -> None:
    table.kind += ", from a MagArrow"
    if (invalid := columns["magvalid"].values == 0).any():
        columns["mag"].values = np.where(invalid, np.nan, columns["mag"].values)
        table.notes.append(f"Left out {counted(int(invalid.sum()), 'reading')} marked as not valid")


def _magdrone(table: Table, columns: dict[str, Column]) -> None:
    """The fluxgates turn with the drone, so only the size of their field has a fixed meaning."""
    table.kind += ", from a MagDrone"
    totals = []
    for sensor in "12345":
        axes = [columns[name] for axis in "xyz" if (name := f"b{sensor}{axis}") in columns]
        if len(axes) == 3:
            size = np.linalg.norm([axis.values for axis in axes], axis=0)
            fault = next((axis.fault for axis in axes if axis.fault), None)
            unit = "".join(re.findall(r"[\[(](\w+)", axes[0].name[:80])) or axes[0].unit
            totals.append(Column(f"B{sensor}", np.where(size, size, np.nan), unit, (), fault))
    mean = np.mean([total.values for total in totals], axis=0)
    fault = next((total.fault for total in totals if total.fault), None)
    table.columns += [*totals, Column("B", mean, totals[0].unit, (), fault, role="tfa")]
    table.notes.append(
        f"B is the mean of the total fields {', '.join(total.name for total in totals)}, taken at "
        "the GPS antenna; the sensors' offsets and headings are not corrected for"
    )

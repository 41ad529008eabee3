"""Numbers that stand for a missing value."""

import numpy as np

from inversion.io.table import WARNING, counted

_USUAL = (
    *(-999.25, -999, -9999, -99999, -999999, -9999999, -9999.99, -99999.99, 99999, 9999),
    *(2047.5, 32702),  # of archaeological gradiometers
)


def without_dummies(
    values: np.ndarray, missing: np.ndarray, where: str, notes: list[str]
) -> np.ndarray:
    """NaN for the user's dummies, and for usual ones that lie far outside the other values."""
    values = np.where((np.abs(values) < 1e30) & ~np.isin(values, missing), values, np.nan)
    suspect = np.isin(values, _USUAL)
    others = values[~suspect & ~np.isnan(values)]
    if not suspect.any() or not others.size:
        return values
    low, high = others.min(), others.max()
    for dummy in np.unique(values[suspect]):
        found = values == dummy
        beyond = max(low - dummy, dummy - high)
        # A value next to a column that hardly varies, such as a level of 2047.5, is no dummy.
        if beyond > max(high - low, 0.05 * abs(dummy)):
            values[found] = np.nan
            notes.append(
                f"Took {dummy:.10g} as missing in {counted(found.sum(), 'row')} of {where}"
            )
        elif beyond > 0:
            notes.append(
                f"{WARNING}{dummy:.10g} in {where} is read as a value; "
                f"if it marks a missing one, give --missing {dummy:.10g}"
            )
    return values

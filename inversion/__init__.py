"""From measurements to a fitted model: `Survey` -> `fit` -> `Result`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from inversion._fit import fit, fit_many
    from inversion._result.files import load
    from inversion._result.result import Result
    from inversion._solvers.marquardt import marquardt
    from inversion._strength import StrengthMap, source_strength
    from inversion._survey import Survey
    from inversion.io import read_survey

__all__ = [
    "Result",
    "StrengthMap",
    "Survey",
    "fit",
    "fit_many",
    "load",
    "marquardt",
    "read_survey",
    "source_strength",
]

# Loaded on first use, so that the command line can answer without importing JAX.
_HOMES = {
    "Result": "inversion._result.result",
    "StrengthMap": "inversion._strength",
    "Survey": "inversion._survey",
    "fit": "inversion._fit",
    "fit_many": "inversion._fit",
    "load": "inversion._result.files",
    "marquardt": "inversion._solvers.marquardt",
    "read_survey": "inversion.io",
    "source_strength": "inversion._strength",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

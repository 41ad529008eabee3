"""From measurements to a fitted model: `Survey` -> `fit` -> `Result`."""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from inversion._fit.compare import compare
    from inversion._fit.fit import fit, fit_many
    from inversion._load import load
    from inversion._piles.fit import fit_pile
    from inversion._result.result import Result
    from inversion._solvers.marquardt import marquardt
    from inversion._strength import StrengthMap, source_strength
    from inversion._survey import Survey
    from inversion._targets.find import find_targets
    from inversion._targets.result import Targets
    from inversion.io import read_survey

__all__ = [
    "Result",
    "StrengthMap",
    "Survey",
    "Targets",
    "compare",
    "find_targets",
    "fit",
    "fit_many",
    "fit_pile",
    "load",
    "marquardt",
    "read_survey",
    "source_strength",
]

# The precision is settled now, as by `import jaxpot`, and not by the first use of a name.
if "jax" in sys.modules:
    import_module("jaxpot")
else:
    os.environ.setdefault("JAX_ENABLE_X64", "1")

# Loaded on first use, so that the command line can answer without importing JAX.
_HOMES = {
    "Result": "inversion._result.result",
    "StrengthMap": "inversion._strength",
    "Survey": "inversion._survey",
    "Targets": "inversion._targets.result",
    "compare": "inversion._fit.compare",
    "find_targets": "inversion._targets.find",
    "fit": "inversion._fit.fit",
    "fit_many": "inversion._fit.fit",
    "fit_pile": "inversion._piles.fit",
    "load": "inversion._load",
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

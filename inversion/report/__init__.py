"""Pictures and pages of results. Use them through `Result.plot` and `Result.save`."""

from types import ModuleType

from inversion._result.record import Record
from inversion.report import figures, fit, pile
from inversion.report.style import Sheet

__all__ = ["fragment", "html", "plot"]


def _writer(result: Record, usual: ModuleType) -> ModuleType:
    return pile if "pile" in result._details else usual


def html(result: Record) -> str:
    """The whole report, as one file that needs no other."""
    return _writer(result, fit).html(result)


def fragment(result: Record) -> str:
    """The numbers without the pictures, for a notebook."""
    return _writer(result, fit).fragment(result)


def plot(result: Record, *parts: str) -> Sheet:
    """One figure of the named parts; by default, the data and the model."""
    return _writer(result, figures).plot(result, *parts)

"""Pictures and pages of results. Use them through `Result.plot` and `Result.save`."""

from inversion.report.figures import plot
from inversion.report.fit import fragment, html

__all__ = ["fragment", "html", "plot"]

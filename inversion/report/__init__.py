"""Pictures and pages of results."""

from inversion.report.fit import fragment, html

__all__ = ["fragment", "html"]

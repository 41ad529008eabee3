"""The page of a fit."""

from inversion._result.result import Result
from inversion.report.page import Code, Section, page


def html(result: Result) -> str:
    names = ", ".join(survey.name or "" for survey in result.surveys)
    sections = [Section("Parameters", [Code(result.summary())])]
    return page("Fit", names, sections, warnings=result.warnings)


fragment = html

"""Options that are declared once, as the fields of a dataclass, for Python, flags and job files."""

import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from inversion._messages import suggestion

Declared = TypeVar("Declared")
Function = TypeVar("Function", bound=Callable[..., Any])


class Flag(NamedTuple):
    """How an option is given on the command line, and under the same key in a job file."""

    form: str  # of its value, which says how the text is read; empty for a switch
    help: str = ""  # where it differs from the description for Python
    spelling: str = ""  # where it is not the keyword's


def option(default: Any, panel: str, description: str, flag: Flag) -> Any:
    metadata = {"panel": panel, "description": description, "flag": flag}
    return dataclasses.field(default=default, metadata=metadata)


def declared(options: type[Declared], keywords: Mapping[str, Any], function: str) -> Declared:
    """The options that a function was called with."""
    known = [field.name for field in dataclasses.fields(options)]  # type: ignore[arg-type]
    for keyword in keywords.keys() - set(known):
        raise TypeError(f"{function} has no keyword {keyword!r}. {suggestion(keyword, known)}")
    return options(**keywords)


def keywords_of(options: type) -> Callable[[Function], Function]:
    """Show a function's `**keywords` as these options, in its signature and at `{options}`."""

    def decorate(function: Function) -> Function:
        fields, signature = dataclasses.fields(options), inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
        added = [
            inspect.Parameter(
                f.name, inspect.Parameter.KEYWORD_ONLY, default=f.default, annotation=f.type
            )
            for f in fields
            if f.name not in signature.parameters
        ]
        first = sum(p.kind != p.KEYWORD_ONLY for p in own)
        function.__signature__ = signature.replace(parameters=[*own[:first], *added, *own[first:]])  # type: ignore[attr-defined]
        indents: Any = {"initial_indent": " " * 8, "subsequent_indent": " " * 12}
        lines = [
            textwrap.fill(f"{f.name}: {f.metadata['description']}", 100, **indents) for f in fields
        ]
        function.__doc__ = (function.__doc__ or "").replace("{options}", "\n".join(lines).lstrip())
        return function

    return decorate

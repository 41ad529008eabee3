"""Writes docs/api.md from the docstrings: python -m docs.scripts.api"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import inversion
import jaxpot

PAGE = Path(__file__).parents[1] / "api.md"
MODULES = {"jp": jaxpot, "jp.elliptic": jaxpot.elliptic, "inv": inversion}


def _signature(function: Any) -> str:
    signature = inspect.signature(function)
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name not in ("self", "cls") and not parameter.name.startswith("_")
    ]
    return str(inspect.Signature(bare))


def _prose(item: Any) -> str:
    """The docstring, with its indented sections as Markdown lists."""
    text = inspect.cleandoc(item.__doc__ or "")
    text = re.sub(r"^(Args|Returns|Raises|Attributes):$", r"\1:\n", text, flags=re.MULTILINE)
    text = re.sub(r"^ {4}([\w*]+(?:, [\w*]+)*): ", r"- `\1`: ", text, flags=re.MULTILINE)
    return re.sub(r"^ {4,}", "  ", text, flags=re.MULTILINE)


def _entries(name: str, item: Any) -> Iterator[str]:
    built_by_users = not inspect.isclass(item) or "Attributes:" not in (item.__doc__ or "")
    call = _signature(item) if built_by_users and item is not jaxpot.Body else ""
    yield f"### {name}\n\n" + (f"`{name}{call}`\n\n" if call else "") + _prose(item)
    for member, value in vars(item).items() if inspect.isclass(item) else ():
        value = (
            value.__func__ if isinstance(value, classmethod) else getattr(value, "method", value)
        )
        if (
            inspect.isfunction(value)
            and (value.__doc__ or item is inversion.Result)
            and not member.startswith("_")
        ):
            yield f"#### .{member}{_signature(value)}\n\n{_prose(value)}"


def page() -> str:
    parts = ["# API reference", "Generated from the docstrings by `python -m docs.scripts.api`."]
    for alias, module in MODULES.items():
        parts.append(f"## {module.__name__}, as `{alias}`")
        for name in module.__all__:
            if not inspect.ismodule(item := getattr(module, name)):
                parts.extend(_entries(f"{alias}.{name}", item))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")

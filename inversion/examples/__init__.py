"""Worked examples for `jaxpot example`. Importable without NumPy or JAX."""

from importlib import import_module
from pathlib import Path

from inversion._messages import suggestion

EXAMPLES = {
    "rebar": "the depth of a steel bar from a synthetic borehole log (Kim's 1999 experiment)",
    "pile": "the toe of a lapped cage from a synthetic log, against its design depth",
    "pipe": "the radii of a kimberlite pipe from a synthetic magnetic survey",
    "targets": "a list of buried objects from a synthetic walked survey",
    "diorama": "a real airborne survey over an intrusion in Brazil (downloads 7,095 readings)",
}


def run(name: str, out: Path) -> None:
    """Run one of `EXAMPLES`, print what it finds and save its reports under `out`."""
    if name not in EXAMPLES:
        raise ValueError(f"unknown example {name!r}. {suggestion(name, EXAMPLES)}")
    import_module(f"{__name__}.{name}").run(Path(out))

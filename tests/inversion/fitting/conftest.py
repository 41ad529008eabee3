import jax
import pytest

from inversion._result import errors
from inversion._solvers import descent, engine
from tests.jaxpot.cases import _quick_options

PROGRAMS = {
    (engine, "advance"): ("form", "station_mesh", "lane_mesh"),
    (descent, "descend"): ("form", "mesh", "optimizer"),
    (errors, "value_slopes"): ("form",),
}
QUICK = {
    place: jax.jit(
        getattr(*place).__wrapped__, static_argnames=static, compiler_options=_quick_options()
    )
    for place, static in PROGRAMS.items()
}


@pytest.fixture(autouse=True)
def quick_compiles(request, monkeypatch):
    """Small fits spend their time compiling, so only the large survey gets XLA's optimizer."""
    if "diorama" not in request.node.name:
        for place, program in QUICK.items():
            monkeypatch.setattr(*place, program)

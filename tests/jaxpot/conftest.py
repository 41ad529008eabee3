"""These tests run each program on a few values, so their time goes on tracing and compiling."""

import gc

import pytest
from jax._src import compiler

from tests.jaxpot.cases import quick_options


@pytest.fixture
def optimized():
    """Compile as users do. Give the test shapes of its own, or it may find a program ready."""


@pytest.fixture(autouse=True)
def _compile_quickly(request, monkeypatch):
    if "optimized" in request.fixturenames:
        return
    monkeypatch.setenv("JAX_DISABLE_MOST_OPTIMIZATIONS", "1")  # for the processes that tests start
    # JAX has no public way to give options to the functions that a library has jitted.
    usual, options = getattr(compiler, "get_compile_options", None), quick_options()
    if usual and options:

        def quick(*arguments, env_options_overrides=None, **keywords):
            overrides = (env_options_overrides or {}) | options
            return usual(*arguments, env_options_overrides=overrides, **keywords)

        monkeypatch.setattr(compiler, "get_compile_options", quick)


@pytest.fixture(autouse=True)
def _collect_rarely():
    """Tracing makes millions of lasting objects, which the collector would keep visiting."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000, 100, 1000)
    yield
    gc.freeze()
    gc.set_threshold(*thresholds)

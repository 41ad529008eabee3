import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
# Idle BLAS threads spin, and take the core from the other worker.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["JAXPOT_CACHE"] = "off"

# These compile slowly, and are mostly made of kernels that the other bodies test.
SLOW_BODIES = ("elliptical disk", "tube", "polygonal prism", "thin stack", "twisting stack")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_folder():
    """The folder of public surveys and sample files, which are not part of the project."""
    folder = os.environ.get("JAXPOT_DATA")
    if not folder:
        pytest.skip("JAXPOT_DATA does not name the folder that holds surveys/ and formats/")
    return Path(folder)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a worker, and so its compiled programs, unless they name another."""
    for item in items:
        if not (group := item.get_closest_marker("xdist_group")):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
        elif group.args[0] in SLOW_BODIES:
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def optimized():
    """Compile as users do. Give the test shapes of its own, or it may find a program ready."""


@pytest.fixture(autouse=True)
def _compile_quickly(request, monkeypatch):
    """Most tests run each program on a few values, so their time goes on compiling."""
    if "optimized" in request.fixturenames:
        return
    from jax._src import compiler

    from tests.jaxpot.cases import quick_options

    # JAX has no public way to give options to the functions that a library has jitted.
    usual, options = getattr(compiler, "get_compile_options", None), quick_options()
    if usual and options:
        flags = " ".join(f"--{name}={value}".lower() for name, value in options.items())
        monkeypatch.setenv("XLA_FLAGS", flags)  # for the processes that tests start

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


@pytest.fixture
def ctrl_c():
    """A shell ignores SIGINT in a job that it starts in the background, and Python follows it."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)

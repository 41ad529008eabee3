import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
# Idle BLAS threads spin, and take the core from the other worker.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["JAXPOT_CACHE"] = "off"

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
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


@pytest.fixture
def unoptimized():
    """For tests of a few values, where XLA would spend longer optimizing than running."""
    import jax

    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)


@pytest.fixture
def ctrl_c():
    """A shell ignores SIGINT in a job that it starts in the background, and Python follows it."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)

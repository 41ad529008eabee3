import jax
import pytest

from inversion import _programs


@pytest.fixture(autouse=True)
def quick_compiles(request, monkeypatch):
    """Small fits spend their time compiling, so only those marked as heavy get XLA's optimizer."""
    if not request.node.get_closest_marker("heavy"):
        monkeypatch.setattr(_programs, "options_for_one_thread", lambda: _programs._LIGHT)
        jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)

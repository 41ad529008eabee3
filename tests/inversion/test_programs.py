"""Programs that are kept on disk beside JAX's own cache."""

import pytest

from tests.inversion.cli.running import run_apart

RUN = """
import jax.numpy as jnp, numpy as np
from inversion._programs import program

def wave(x):
    return jnp.sin(x) ** 2 + jnp.cos(x) ** 2

print(round(float(program(wave)(np.arange(9.0)).sum()), 6))
"""


@pytest.mark.slow
def test_a_program_that_is_saved_again_from_jaxs_cache_still_runs(tmp_path):
    def answer():
        settings = {
            "JAX_COMPILATION_CACHE_DIR": str(tmp_path),
            "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
        }
        return run_apart("-c", RUN, **settings)[:2]

    assert answer() == (0, "9.0\n")
    (kept,) = tmp_path.glob("*.program")
    kept.unlink()
    assert answer() == answer() == (0, "9.0\n")

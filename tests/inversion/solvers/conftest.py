import pytest

import jaxpot  # noqa: F401  (turns on 64-bit mode)


@pytest.fixture(autouse=True)
def quick_compiles(unoptimized):
    """Every problem here is tiny."""

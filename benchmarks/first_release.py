"""jaxpot's first release, unpacked from git so that it can be timed beside today's."""

import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parent.parent
COMMIT = "6e4dea2"


@contextmanager
def unpacked() -> Iterator[str]:
    """A folder that holds its two packages."""
    command = ["git", "archive", COMMIT, "jaxpot", "inversion"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This benchmark needs a git clone that holds {COMMIT}")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield folder

"""Six elliptical layers fitted to Diorama with independent noise, against the first release.

Run as `JAXPOT_DATA=FOLDER python -m benchmarks.diorama`. Each side runs its command with an empty
cache, and then again.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import inversion as inv
from benchmarks.first_release import COMMIT, ROOT, unpacked

FLAGS = (
    "--columns north,east,down,-,tfa --field 23500,-19.5,-18.5 --regional constant "
    "--body disk-stack --layers 6 --elliptical"
)
AS_THEN = "--noise independent --material any --no-exact"


def _run(source: str | Path, flags: str, scratch: Path) -> tuple[float, inv.Result]:
    survey = Path(os.environ["JAXPOT_DATA"], "surveys", "diorama.txt").resolve()
    command = [sys.executable, "-m", "inversion", "invert", survey, *flags.split()]
    settings = os.environ | {"JAXPOT_CACHE": str(scratch / "cache"), "PYTHONPATH": str(source)}
    start = time.perf_counter()
    subprocess.run(
        [*command, "--out", scratch / "out"],
        cwd=source,
        env=settings,
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - start, inv.load(scratch / "out")


def main() -> None:
    with unpacked() as release, tempfile.TemporaryDirectory() as scratch:
        for cache in ("empty", "warm"):
            ours, new = _run(ROOT, f"{FLAGS} {AS_THEN}", Path(scratch, "new"))
            theirs, old = _run(release, FLAGS, Path(scratch, "old"))
            print(
                f"{cache} cache: {ours:.1f} s, {COMMIT} {theirs:.1f} s, ratio {theirs / ours:.2f}; "
                f"rms {new.rms['tfa']:.1f} and {old.rms['tfa']:.1f} nT",
                flush=True,
            )
    steps = np.linalg.norm(np.diff(new.model.offsets, axis=0), axis=1)
    narrowest = np.min(new.model.radii, axis=1)
    overlap = (steps / np.minimum(narrowest[1:], narrowest[:-1])).max()
    print(f"each layer's centre is within {overlap:.2f} semi-axes of its neighbours'")


if __name__ == "__main__":
    main()

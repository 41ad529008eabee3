"""Six elliptical layers fitted to Diorama with independent noise, against the first release.

Run as `JAXPOT_DATA=FOLDER python -m benchmarks.diorama`. Each side runs in a new process with an
empty compilation cache, and then again. The time is that of the fit and its errors.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.first_release import COMMIT, ROOT, unpacked

AS_THEN = {"noise": "independent", "material": "any"}


def _fit(options: dict) -> None:
    import inversion as inv
    import jaxpot as jp

    table = np.loadtxt(Path(os.environ["JAXPOT_DATA"], "surveys", "diorama.txt"))
    survey = inv.Survey(table[:, :3], {"tfa": table[:, 4]}, field=jp.vector(23500, -19.5, -18.5))
    fit, start = inv.fit, time.perf_counter()
    result = fit(jp.DiskStack, survey, layers=6, elliptical=True, regional="constant", **options)
    assert result.converged and result.stderr
    print(json.dumps([time.perf_counter() - start, result.rms["tfa"]]))


def _run(source: str | Path, options: dict, cache: Path) -> list[float]:
    settings = {
        "JAXPOT_DATA": str(Path(os.environ["JAXPOT_DATA"]).resolve()),
        "JAX_COMPILATION_CACHE_DIR": str(cache),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
        "PYTHONPATH": f"{source}{os.pathsep}{ROOT}",
    }
    command = [sys.executable, "-c", f"from benchmarks.diorama import _fit; _fit({options})"]
    return json.loads(subprocess.check_output(command, cwd=source, env=os.environ | settings))


def main() -> None:
    with unpacked() as release, tempfile.TemporaryDirectory() as scratch:
        for cache in ("empty", "warm"):
            ours, our_rms = _run(ROOT, AS_THEN, Path(scratch, "new"))
            theirs, their_rms = _run(release, {}, Path(scratch, "old"))
            print(
                f"{cache} cache: {ours:.1f} s, {COMMIT} {theirs:.1f} s, ratio {theirs / ours:.2f}; "
                f"rms {our_rms:.1f} and {their_rms:.1f} nT",
                flush=True,
            )


if __name__ == "__main__":
    main()

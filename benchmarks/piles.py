"""How well and how quickly `fit_pile` finds the toes of synthetic piles.

python -m benchmarks.piles [toes] [kinds] [site] [--seed N] [--count N]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import inversion as inv
from benchmarks.pile_logs import Case, cases

TOES: dict[str, dict[str, Any]] = {
    "lapped cage, vertical field": {},
    "the same, cut off 2 m above the toe": {"past_toe": (-2, -2)},
}
KINDS: dict[str, dict[str, Any]] = {
    "eight uniform bars, long laps": {"kind": "plain cage"},
    "single bar": {"kind": "bar"},
    "casing": {"kind": "casing"},
    "total field": {"components": ["tfa"]},
    "gradiometer, 0.5 m": {"components": ["b_down_gradient"]},
    "spinning probe": {"components": ["b_axial", "b_transverse"]},
    "three components": {"components": ["b_north", "b_east", "b_down"]},
    "two holes": {"holes": 2},
    "hole 2 to 3 m from the steel": {"gap": (2, 3)},
    "hole 5 to 8 m from the steel": {"gap": (5, 8)},
    "cut off 5 to 8 m above the toe": {"past_toe": (-8, -5)},
}


def _scored(case: Case) -> tuple:
    result = inv.fit_pile(case.logs, distance=case.distances, diameter=case.diameter)
    toe, (low, high), head = (
        result.parameters["toe"],
        result.interval("toe"),
        result.interval("head"),
    )
    warned = any("may have stopped above the toe" in warning for warning in result.warnings)
    shares = abs(toe - case.toe) <= 0.3, low <= case.toe <= high, head[0] <= case.head <= head[1]
    return *shares, warned, np.isnan(toe), high - low


def accuracy(trials: dict[str, dict[str, Any]], seed: int, count: int) -> None:
    columns = "toe within 0.3 m | toe held | head held | warned | no depth given | median width"
    print(f"| {count} logs | {columns} |\n" + "|---" * 7 + "|")
    for title, keywords in trials.items():
        *shares, widths = np.transpose([_scored(case) for case in cases(seed, count, **keywords)])
        width = f"{np.median(widths):.2f} m".replace("inf m", "open")
        print(
            "| " + " | ".join([title, *(f"{s.mean():.0%}" for s in shares), width]) + " |",
            flush=True,
        )


def _seconds(*arguments: Any) -> np.ndarray:
    """Elapsed and processor time of one command."""
    start = time.perf_counter(), sum(os.times()[2:4])
    command = [sys.executable, "-m", "inversion", "pile", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    return np.subtract((time.perf_counter(), sum(os.times()[2:4])), start)


def site(seed: int) -> None:
    """A site of 100 logs, against 10 of them run one by one. Every pile gets its report."""
    with tempfile.TemporaryDirectory() as scratch:
        (logs := Path(scratch, "logs")).mkdir()
        rows, out = [], Path(scratch, "out")
        for i, case in enumerate(cases(seed, 100)):
            table = np.column_stack([case.logs[0].points[:, 2], case.logs[0].data["b_down"]])
            np.savetxt(logs / f"P{i}.csv", table, "%.1f", ",", header="depth,b_down", comments="")
            rows.append((f"P{i}.csv", f"{case.distances[0]:.2f}", f"{case.diameter:.2f}"))
        (logs / "piles.csv").write_text("\n".join(["log,distance,diameter", *map(",".join, rows)]))
        singles = [
            (logs / a, "--distance", b, "--diameter", c, "--out", out) for a, b, c in rows[:10]
        ]
        _seconds(*singles[0])  # so that every run finds Python's own caches warm
        apart = sum(_seconds(*single) for single in singles[:5])
        whole = _seconds(logs, "--out", out)
        apart += sum(_seconds(*single) for single in singles[5:])
    for clock, ours, theirs in zip(("elapsed", "processor"), whole, apart, strict=True):
        print(f"{clock}: site {ours:.1f} s, 10 runs {theirs:.1f} s, ratio {theirs / ours:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.piles", description=__doc__)
    parser.add_argument("parts", nargs="*", help="any of toes, kinds and site; all by default")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=100, help="logs for each row")
    options = parser.parse_args()
    parts = options.parts or ["toes", "kinds", "site"]
    if unknown := set(parts) - {"toes", "kinds", "site"}:
        parser.error(f"no part is called {', '.join(unknown)}")
    if trials := (TOES if "toes" in parts else {}) | (KINDS if "kinds" in parts else {}):
        accuracy(trials, options.seed, options.count)
    if "site" in parts:
        site(options.seed)


if __name__ == "__main__":
    main()

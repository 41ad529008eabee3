"""Solve NIST's 27 nonlinear regression problems (StRD), each from both of its starts.

The .dat files are at https://www.itl.nist.gov/div898/strd/nls/nls_main.shtml, and in the folder
NIST_STRD of lmfit's source distribution.
"""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.numpy import arctan, cos, exp, pi, sin

from inversion import marquardt

_DIGITS = 4  # that every parameter must share with its certified value


def _rational(b: Any, x: Any) -> Any:
    split = len(b) // 2 + 1
    above = sum(c * x**i for i, c in enumerate(b[:split]))
    return above / (1 + sum(c * x ** (i + 1) for i, c in enumerate(b[split:])))


def _enso(b: Any, x: Any) -> Any:
    cycles = ((12, b[1], b[2]), b[3:6], b[6:9])
    return b[0] + sum(c * cos(2 * pi * x / t) + s * sin(2 * pi * x / t) for t, c, s in cycles)


def _gauss(b: Any, x: Any) -> Any:
    peaks = sum(size * exp(-(((x - at) / width) ** 2)) for size, at, width in (b[2:5], b[5:8]))
    return b[0] * exp(-b[1] * x) + peaks


_MODELS: dict[str, Callable[..., Any]] = {
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD Misra1a": lambda b, x: b[0] * (1 - exp(-b[1] * x)),
    "Chwirut1 Chwirut2": lambda b, x: exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": _enso,
    "Eckerle4": lambda b, x: b[0] / b[1] * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Gauss1 Gauss2 Gauss3": _gauss,
    "Hahn1 Kirby2 Thurber": _rational,
    "Lanczos1 Lanczos2 Lanczos3": lambda b, x: b[::2] @ exp(-b[1::2, None] * x),
    "MGH09": lambda b, x: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, time, heat: b[0] - b[1] * time * exp(-b[2] * heat),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
}
MODELS = {name: model for names, model in _MODELS.items() for name in names.split()}


def problem(path: Path) -> tuple[Callable[[Any], Any], np.ndarray, np.ndarray]:
    """The residual, the two starts (2, n) and the certified values (n,)."""
    text = path.read_text()
    table = np.loadtxt(re.findall(r"^\s*b\d+\s*=(.*)$", text, re.MULTILINE))
    y, *x = np.loadtxt(text.rsplit("Data:", 1)[1].splitlines()[1:]).T
    y = np.log(y) if path.stem == "Nelson" else y
    return lambda b: MODELS[path.stem](b, *x) - y, table[:, :2].T, table[:, 2]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.nist", description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of the .dat files")
    folder, solved = parser.parse_args().folder, 0
    if missing := [name for name in MODELS if not (folder / f"{name}.dat").exists()]:
        parser.error(f"{folder} has no {missing[0]}.dat")
    print("| problem | start | steps | digits | status |\n|---|---|---|---|---|")
    for name in sorted(MODELS):
        residual, starts, certified = problem(folder / f"{name}.dat")
        solve = jax.jit(lambda start, residual=residual: marquardt(residual, start))
        for i, found in enumerate(map(solve, starts)):
            digits = -np.log10(max(abs(np.asarray(found.x) / certified - 1).max(), 1e-11))
            solved += bool(digits >= _DIGITS and found.converged)
            status = re.split("[:.,]", found.message)[0]
            print(f"| {name} | {i + 1} | {found.steps} | {digits:.1f} | {status} |", flush=True)
    print(f"\n{solved} of {2 * len(MODELS)} runs converged to {_DIGITS} digits or more.")


if __name__ == "__main__":
    main()

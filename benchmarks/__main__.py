"""Time jaxpot beside its peers in float64, on whatever device JAX finds."""

import argparse
import importlib
import os
import platform
from importlib.metadata import version
from pathlib import Path

SUITES = (
    "forward",
    "cylinder",
    "prisms",
    "meshes",
    "stacks",
    "fits",
    "strength",
    "targets",
    "limit",
)
PACKAGES = ("jax", "scipy", "magpylib", "magpylib-jax", "harmonica", "optimistix")


def _hardware() -> str:
    import jax

    cpu, listing = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    if listing.exists():
        lines = [line for line in listing.read_text().splitlines() if line.startswith("model name")]
        cpu = lines[0].split(": ")[1] if lines else cpu
    return f"{cpu}, {os.cpu_count()} cores; JAX runs on {jax.devices()[0].device_kind}"


def _seconds(value: float | None) -> str:
    if not value:
        return ""
    return f"{value:.3g} s" if value >= 1 else f"{1e3 * value:.3g} ms"


def _line(row: dict) -> str:
    ratio, target, accuracy = row["peer_s"] / row["ours_s"], row["target"], row["accuracy"]
    verdict = "" if target is None else f"{target:g}×" + ("" if ratio >= target else ", missed")
    cells = [row["work"], row["peer"], _seconds(row["ours_s"]), _seconds(row["peer_s"])]
    cells += [
        f"{ratio:.3g}×" if ratio < 1000 else f"{ratio:,.0f}×",
        verdict,
        _seconds(row["compile_s"]),
    ]
    cells += [accuracy if isinstance(accuracy, str) else f"{accuracy:.0e}"]
    return "| " + " | ".join(cells) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; all by default")
    chosen = parser.parse_args().suites or SUITES
    if unknown := set(chosen) - set(SUITES):
        parser.error(f"no suite is called {', '.join(unknown)}; choose from {', '.join(SUITES)}")
    # Some rows start a second process, which needs its share of a GPU's memory.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    print(_hardware())
    print(", ".join(f"{name} {version(name)}" for name in PACKAGES), end="\n\n")
    print("| work | against | ours | theirs | ratio | target | compile | agreement |")
    print("|---" * 8 + "|")
    for suite in chosen:
        for row in importlib.import_module(f"benchmarks.{suite}").rows():
            print(_line(row), flush=True)


if __name__ == "__main__":
    main()

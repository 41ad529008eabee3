"""A bored pile whose cage was built short. The log is synthetic."""

from pathlib import Path

import numpy as np

import inversion as inv
import jaxpot as jp
from inversion._console import say
from inversion.examples.printing import paragraph, table

HEAD, TOE, DESIGN_TOE, DISTANCE, DIAMETER = 1.0, 22.4, 24.0, 1.2, 0.9
_SECTIONS = ((HEAD, 10.0, 1.9), (9.1, 18.1, 1.1), (17.2, TOE, 1.5))  # top, bottom and A·m a bar
_BARS, _POLE_INSET = 12, 0.1


def log(bottom: float = 27.0, seed: int = 0) -> inv.Survey:
    """The whole vertical field down to `bottom`, in a hole that drifts without anyone knowing."""
    random, depths = np.random.default_rng(seed), np.arange(0, bottom + 0.05, 0.1)
    angles = 2 * np.pi * np.arange(_BARS) / _BARS
    steel: list[jp.Body] = [
        jp.DipoleLine(
            top=(DIAMETER / 2 * np.cos(angle), DIAMETER / 2 * np.sin(angle), top + _POLE_INSET),
            length=end - top - 2 * _POLE_INSET,
            moment_per_length=random.normal((0.15, 0, moment), (0.03, 0.03, 0.2)),
        )
        for top, end, moment in _SECTIONS
        for angle in angles
    ]
    steel.append(jp.Point(center=(2.5, -1, -1), moment=(20, -30, 40)))  # plant at the surface
    hole = jp.borehole((0.6 * DISTANCE, 0.8 * DISTANCE, 0), depths, plunge=89.7, bearing=200)
    soil = 30 * (np.tanh((depths - 13) / 0.15) - np.tanh((depths - 15) / 0.15))
    readings = random.normal(39400 + np.asarray(jp.magnetic(steel, hole))[:, 2] + soil, 15)
    return inv.Survey(jp.borehole((0, 0, 0), depths), {"b_down": readings}, name="Synthetic log")


def run(out: Path) -> None:
    paragraph(
        f"A cage of three lapped sections should reach {DESIGN_TOE:g} m, and stops at {TOE:g} m. "
        "The log is synthetic, with the main field, steel at the surface and a layer of magnetic "
        "soil. It is fitted whole, and as if the hole had stopped at 20 m."
    )
    logs = {"whole log": log(), "stopped at 20 m": log(20)}
    results = [
        inv.fit_pile(one, distance=DISTANCE, diameter=DIAMETER, design_toe=DESIGN_TOE)
        for one in logs.values()
    ]
    rows = [["", "truth", *logs]]
    for name, truth in (("toe", TOE), ("head", HEAD)):
        depths = (
            f"{result.parameters[name]:.2f}".replace("nan", "not found") for result in results
        )
        intervals = ("{:.2f} to {:.2f}".format(*result.interval(name)) for result in results)
        rows += [[f"{name} (m)", f"{truth:g}", *depths], ["  95% interval", "", *intervals]]
    table(rows)
    paragraph(f"Of the short log: {results[1].warnings[0]}")
    for label, result, folder in zip(logs, results, (out, out / "stopped"), strict=True):
        say(f"Report ({label}): {result.save(folder) / 'report.html'}")
    columns = np.column_stack([(whole := results[0].surveys[0]).points[:, 2], whole.data["b_down"]])
    np.savetxt(out / "log.csv", columns, "%.1f", ",", header="Depth (m),B_down (nT)", comments="")
    say(
        f"To repeat it: jaxpot pile {out / 'log.csv'} --distance {DISTANCE} --diameter {DIAMETER} "
        f"--design-toe {DESIGN_TOE:g}"
    )

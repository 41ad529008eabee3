"""How often fits find the truth, and whether their errors are honest.

Run as `python -m benchmarks.recovery`.
"""

from dataclasses import replace

import numpy as np

import inversion as inv
import jaxpot as jp
from benchmarks import synthetic


def fitted_as_well_as_the_truth(count, seed=0):
    """The share of random logs whose fit, from the class alone, has no more misfit than the bar."""
    wins = 0
    for bar, log in synthetic.random_logs(count, seed):
        result = inv.fit(jp.DipoleLine, log, fixed=synthetic.HELD)
        clean = synthetic.log_components(bar, log.points)
        fitted, true = (
            sum(np.sum(((log.data[c] - model[c]) / abs(clean[c]).max()) ** 2) for c in clean)
            for model in (result.predicted, clean)
        )
        wins += fitted <= true
    return wins / count


def bottom_coverage(count, seed=1):
    """The share of random logs whose finite 95% interval of the bottom depth holds the truth."""
    bars, logs = zip(*synthetic.random_logs(count, seed), strict=True)
    held = 0
    for bar, result in zip(
        bars, inv.fit_many(jp.DipoleLine, logs, fixed=synthetic.HELD), strict=True
    ):
        bottom = bar.top[2] + bar.length * np.sin(np.radians(bar.plunge))
        miss, error = abs(result.parameters["bottom.down"] - bottom), result.stderr["bottom.down"]
        held += miss <= 1.96 * error < np.inf
    return float(held / count)


def cluttered_coverage(count, noise="auto"):
    """The share of a bar's ends within 1.96 errors, with thirty poles scattered beside its hole."""
    random, depths = np.random.default_rng(0), synthetic.REBAR_HOLE[:, 2]

    def clutter():
        aside, at = random.uniform((0.15, -1.5), (0.6, 2.5), (30, 2)).T[..., None]
        field = random.normal(size=30) @ (aside / np.hypot(aside, depths - at)) ** 2.5
        return 200 * field / field.std()

    logs = [
        replace(log, data={name: values + clutter() for name, values in log.data.items()})
        for log in synthetic.rebar_logs(count)
    ]
    start = jp.DipoleLine(top=(0, 0, 0.2), length=0.7, moment_per_length=(1, 0, -1))
    results = inv.fit_many(start, logs, fixed=synthetic.HELD, regional="constant", noise=noise)
    ends = {"top.down": 0, "bottom.down": 1.12}.items()
    held = [
        abs(r.parameters[n] - v) < 1.96 * r.stderr[n] < np.inf for r in results for n, v in ends
    ]
    return float(np.mean(held))


def kimberlite_errors(model, side=21, **options):
    """A stack fitted to the surveys of a finer one, against that one's own layers.

    A figure for several layers is that of the worst.
    """
    surveys = synthetic.kimberlite_surveys(side)
    result = inv.fit(model, surveys, **options)
    found, truth = result.model, synthetic.kimberlite(40)
    layers = len(found.radii)
    depths = found.top[2] + found.length * (np.arange(layers) + 0.5) / layers
    true_depths = truth.top[2] + truth.length * (np.arange(40) + 0.5) / 40
    radii = np.transpose([np.interp(depths, true_depths, axis) for axis in truth.radii.T])
    twist = (found.headings - np.interp(depths, true_depths, truth.headings) + 90) % 180 - 90
    errors = [[result.stderr[f"radii[{i}][{j}]"] for j in range(2)] for i in range(layers)]
    errors, upper = np.array(errors), np.arange(layers) < layers / 2
    return {
        "converged": result.converged,
        "top (m)": float(np.linalg.norm(found.top - truth.top)),
        "length (%)": float(100 * abs(found.length / truth.length - 1)),
        "semi-axes, upper half (%)": float(100 * abs(found.radii / radii - 1)[upper].max()),
        "semi-axes, lower half (%)": float(100 * abs(found.radii / radii - 1)[~upper].max()),
        "semi-axes (errors)": float(abs((found.radii - radii) / errors).max()),
        "headings, upper half (deg)": float(abs(twist)[upper].max()),
        "headings, lower half (deg)": float(abs(twist)[~upper].max()),
        "density (%)": float(100 * abs(found.density / truth.density - 1)),
        "magnetization (%)": 100 * _relative(found.magnetization, truth.magnetization),
    }


def shell_errors(model, side=21, **options):
    truth = synthetic.shell()
    result = inv.fit(model, synthetic.shell_survey(side), fixed={"offsets": 0}, **options)
    axes = [jp.vector(1, body.plunge, body.bearing) for body in (result.model, truth)]
    shift = synthetic.centroid(result.model) - synthetic.centroid(truth)
    return {
        "centre (m)": float(np.linalg.norm(shift)),
        "axis (deg)": float(np.degrees(np.arccos(abs(axes[0] @ axes[1])))),
    }


def _relative(found, truth):
    return float(np.linalg.norm(found - truth) / np.linalg.norm(truth))


def main():
    print(f"200 random logs fitted as well as the truth: {fitted_as_well_as_the_truth(200):.1%}")
    for count in (500, 1500):
        print(f"{count} random logs, bottom within its 95% interval: {bottom_coverage(count):.1%}")
    for noise in ("auto", "independent"):
        print(f"100 cluttered logs, {noise}: {cluttered_coverage(100, noise):.1%} of ends held")
    for method in ("marquardt", "lbfgs", "adam"):
        errors = kimberlite_errors(jp.DiskStack, layers=6, elliptical=True, method=method)
        print(f"kimberlite by {method}:", _listed(errors), flush=True)
    print("shell:", _listed(shell_errors(jp.DiskStack, layers=4)))


def _listed(errors):
    return ", ".join(f"{name} {value:.3g}" for name, value in errors.items())


if __name__ == "__main__":
    main()

"""A fit is made with independent noise, and then again through any geology that it leaves."""

from dataclasses import replace

import numpy as np

from inversion._fit.geology import estimate_geology, on_the_anomaly
from inversion._fit.refine import Refinement
from inversion._options import Options
from inversion._parameters.plausible import materials
from inversion._problem.models import Models, joined
from inversion._problem.placing import begin, place
from inversion._problem.problem import Problem
from inversion._problem.solve import solve
from inversion._progress import Progress
from inversion._result.diagnostics import Outcome
from inversion._starts.growth import title
from inversion._starts.magnetized import starts_of

_STARTS_AGAIN = 8


def fit_independently(problem: Problem, options: Options, progress: Progress) -> Outcome:
    starts = starts_of(problem, options, progress)
    if (problem.materials == "any").all():
        problem.choose_materials(materials(options.material, starts.best(1).distance))
    progress.stage(f"Fitting {title(problem.parameters)}")
    return Refinement(problem, options, progress).of(starts)


def fit_through_geology(
    problem: Problem, first: Outcome, channels: np.ndarray, progress: Progress
) -> Outcome:
    """`problem` is a new one, of the fits of the `first` outcome with any of the `channels`."""
    options, earlier, noise = first.options, first.problem, problem.noise
    fits, own = np.flatnonzero(channels.any(axis=1)), np.arange(len(problem.data))
    noise.scale[:] = earlier.noise.scale[fits] * first.variance[fits, None] ** 0.5
    noise.threshold[:], noise.cauchy[:] = earlier.noise.threshold[fits], earlier.noise.cauchy[fits]
    problem.choose_materials(earlier.materials[fits])
    problem.smoothness[:] = earlier.smoothness[fits]
    named = first.values[fits, : first.best.x.shape[1]]
    best = begin(problem, problem.variables.encode(named, own), own)

    progress.stage("Modelling the other geology")
    seen = problem.inspect(best)
    for fit, channel in np.argwhere(channels[fits]).tolist():
        noise.correlate(fit, channel)
    estimate_geology(problem, best, seen, own)
    # The first answer may have stood in for the geology, so the search is made again beside it.
    fewer = replace(options, starts=min(options.starts or _STARTS_AGAIN, _STARTS_AGAIN))
    is_searched = (
        options.starts or np.isnan(problem.parameters.start[:, ~problem.variables.linear]).any()
    )
    starts: Models = best
    if is_searched:
        starts = joined(best, starts_of(problem, fewer, progress))
        if not problem.rough:
            starts = place(problem, solve(problem, starts, 12, 1e-3, progress=progress))
        starts = on_the_anomaly(problem, starts, progress)
    progress.stage(f"Fitting {title(problem.parameters)} through the geology")
    return Refinement(problem, options, progress).of(starts)

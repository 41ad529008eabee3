"""How probable the readings are under a model and its noise, by Laplace's approximation."""

from collections.abc import Sequence

import numpy as np

from inversion._problem.models import Models
from inversion._problem.problem import Problem
from inversion._result.record import Record
from inversion._result.restore import restored
from inversion._solvers.normal import total


def log_evidence(record: Record, rivals: Sequence[Record]) -> float:
    """`rivals` are all the fits of these surveys.

    A large survey's noise is estimated on a sample, and the luck of that can outweigh any body. So
    each model is judged under the best of the estimates that any of them made.
    """
    problem, model = restored(record)
    scores = []
    for rival in rivals if record._geology else [record]:
        for channel, geology in record._geology.items():
            theirs = rival._geology.get(channel, geology).covariance
            own = problem.noise.correlated[0, channel]
            shared = {name: getattr(theirs, name) for name in ("geology", "white", "grain")}
            own.adopt(own.covariance._replace(**shared))
            own.keep_as_estimated()
        scores.append(_laplace(problem, model))
    return max(scores)


def _laplace(problem: Problem, model: Models) -> float:
    """Where there is no prior, a variable may lie anywhere within about one large step."""
    noise, data = problem.noise, problem.data
    with np.errstate(all="ignore"):
        seen, limits = problem.inspect(model), problem.limits(model).at(0)
    cost, parts = 0.0, []
    for i, whiten in enumerate(noise.whitenings(data.whole, model.fit)):
        part, count = seen.channels[i].at(0), data.counts[0, i]
        diagonal = whiten.filters[0].rows[:, -1] if whiten.filters else whiten.weight[0]
        # A sigma that is far too small must not make every difference decisive.
        excess = max(1.0, 2 * part.cost / max(count, 1))
        parts.append(part.times(1 / excess))
        cost += count * np.log(excess) / 2 - np.log(diagonal[diagonal > 0]).sum()
        cost += len(noise.correlated[0, i].covariance.scales) if whiten.filters else 0
    fitted, moving = total(parts), limits.lower < limits.upper
    whole = (
        seen._replace(channels=[fitted.at(np.newaxis)]).total(problem.smoothness, ("ground",)).at(0)
    )
    # A large step in a source, or in a regional, is one that would explain all of the readings.
    by_itself = fitted.curvature / noise.anomaly()[0] ** 2
    spread = np.diag(np.where(limits.linear, by_itself, limits.scale**-2.0) + 1e-300)
    after, before = (
        (h + spread)[np.ix_(moving, moving)]
        for h in (whole.hessian, whole.hessian - fitted.hessian)
    )
    occam = np.linalg.slogdet(after)[1] - np.linalg.slogdet(before)[1]
    return float(-cost - whole.cost - occam / 2)

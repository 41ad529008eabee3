"""The problem that a fit solved, again, from what a saved result holds."""

import jax
import numpy as np

from inversion._data import Dataset
from inversion._noise.noise import Noise
from inversion._options import Options
from inversion._parameters.parameters import parameters_of
from inversion._problem.lumps import lump_readings
from inversion._problem.models import Models
from inversion._problem.placing import begin
from inversion._problem.problem import Problem
from inversion._result.record import Record


def restored(record: Record, smooth: bool = True) -> tuple[Problem, Models]:
    """With its last weights, and its answer. If not `smooth`, x follows the named values."""
    if record.model is None:
        raise ValueError(f"a failed fit has no posterior. {record.message}")
    if "pile" in record._details:
        raise ValueError("a pile's posterior is not kept with it: use interval() for its depths")
    kept = ("bounds", "priors", "regional", "loss", "smooth")
    values = {k: v for k, v in record.parameters.items() if k not in record.derived}
    options = Options(
        free=record.free,
        start={name: values.pop(name) for name in record.free},
        fixed=values,
        **{keyword: record.settings[keyword] for keyword in kept},
    )
    # The first use may well be inside a sampler's jit.
    with jax.core.eval_context(), np.errstate(all="ignore"):
        data, scales, first = (
            Dataset([record.surveys], options.smooth),
            record._scales,
            np.zeros(1, int),
        )
        noise = Noise(data, options.loss)
        noise.scale[0], noise.threshold[0], noise.cauchy[0] = (
            scales.noise,
            scales.threshold,
            options.loss == "cauchy",
        )
        problem = Problem(
            parameters_of(record.model, data, options, [options.fixed]), noise, None, smooth
        )
        problem.smoothness[0] = scales.smoothness
        problem.choose_materials(np.array([record._details.get("materials", problem.materials[0])]))
        for channel, geology in record._geology.items():
            present = np.isfinite(data.channels[channel].target[0])
            lumps = lump_readings(data, 0, geology.lumps)[channel][present]
            noise.correlate(0, channel).adopt(geology.covariance._replace(lumps=lumps))
        return problem, begin(
            problem, problem.variables.encode(problem.parameters.start, first), first
        )


def sampled_models(record: Record, count: int) -> list[list]:
    """The bodies of some of the posterior's draws, spread evenly over the chains."""
    if record.samples is None:
        return []
    problem, draws = restored(record)[0], record.samples.draws
    parameters, size = problem.parameters, draws[record.free[0]].size
    values = np.array(
        [
            draws.get(str(n), np.full(size, record.parameters[str(n)])).ravel()
            for n in parameters.names
        ]
    )
    chosen = values.T[np.linspace(0, size - 1, min(count, size)).astype(int)]
    pairs = list(zip(parameters.parts, parameters.columns, strict=False))
    return [[part.body(row[own], problem.data.field[0]) for part, own in pairs] for row in chosen]

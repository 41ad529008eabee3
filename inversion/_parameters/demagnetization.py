"""Bodies that are fitted as `jp.magnetized` models: by a susceptibility and perhaps a remanence."""

from collections.abc import Sequence
from dataclasses import replace

import equinox as eqx
import numpy as np

import jaxpot as jp
from inversion._data import Dataset
from inversion._options import Options
from inversion._parameters.bodies import Part
from inversion._parameters.names import Name, within
from jaxpot._demagnetization.model import Magnetized


def is_magnetized(part: Part) -> bool:
    return isinstance(part.template, Magnetized)


def shape_of(part: Part) -> jp.Body:
    return part.template.body if isinstance(part.template, Magnetized) else part.template


def magnetizable(body: jp.Body, data: Dataset, options: Options) -> jp.Body:
    """The body to fit in place of this one. Its susceptibility is NaN, if that is to be found."""
    if isinstance(body, Magnetized):
        if np.ndim(body.susceptibility):
            raise ValueError("a susceptibility that is a tensor cannot be fitted: give one number")
        return body
    if not options.demagnetization:
        return body
    if options.induced:
        raise ValueError("give induced or demagnetization, not both: each fits a susceptibility")
    model = jp.magnetized(body, 1.0, data.field[0])
    return eqx.tree_at(lambda model: model.susceptibility, model, np.array(np.nan))


def following_the_surveys(part: Part, options: Options) -> Part:
    """With the option, each survey's own field magnetizes the body."""
    if not (options.demagnetization and is_magnetized(part)):
        return part
    return part._replace(transform=replace(part.transform, inducing="field"))


def held_unless_asked(
    parts: Sequence[Part], names: Sequence[Name], data: Dataset, options: Options
) -> np.ndarray:
    """The parts of each remanence that is zero, and that no option asks to be fitted."""
    asking = [*options.start, *options.bounds, *options.priors]
    held: set[tuple] = set()
    for part in filter(is_magnetized, parts):
        is_named = any(within(str(text), part.label)[:1] == ("remanence",) for text in asking)
        if not (is_named or part.leaves["remanence"].any()):
            held.add((part.label, "remanence"))
        if not data.sees(magnetic=True):
            raise ValueError("a susceptibility needs magnetic readings to be fitted to")
    return np.array([(name.label, name.path[0]) in held for name in names])

"""Fitting several shapes to the same surveys, and ranking them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from inversion._declared import declared
from inversion._fit.fit import fit, survey_list
from inversion._messages import listing
from inversion._options import Options
from inversion._parameters.bodies import members, part_of
from inversion._parameters.names import UnknownParameter, body_names
from inversion._result.evidence import log_evidence
from inversion._result.result import Result
from inversion._result.summary import rounded
from inversion._survey import Survey
from jaxpot.bodies.base import Request

_WORTH = 3.0  # in log evidence, which is odds of 20 to 1: what more parameters must gain
_AGREE = 2.5  # joint errors


@dataclass(frozen=True, repr=False)
class Comparison:
    """Fits of several models, best first.

    Attributes:
        results: Each model's `Result`.
        names: What each model is.
        evidence: The log of each one's evidence, less the greatest.
        agreement: Sentences on what the fits agree on, and what they do not.
    """

    results: tuple[Result, ...]
    names: tuple[str, ...]
    evidence: tuple[float, ...]
    agreement: tuple[str, ...]

    @property
    def best(self) -> Result:
        return self.results[0]

    def summary(self) -> str:
        """The ranking and the agreement, as plain text."""
        width = max(map(len, [*self.names, "model"]))
        lines = [f"{'model':{width}}  unknowns  log evidence"]
        for name, result, evidence in zip(self.names, self.results, self.evidence, strict=True):
            lines.append(f"{name:{width}}  {len(result.free):8}  {evidence:12.1f}")
        return "\n".join([*lines, "", *self.agreement])

    def __repr__(self) -> str:
        return self.summary()


def compare(
    models: Sequence[Any], surveys: Survey | Sequence[Survey], **keywords: Any
) -> Comparison:
    """Fit each model to the same surveys, and rank them by their evidence.

    A model is ranked above one with fewer unknowns only if its evidence is 20 times as great.

    Args:
        models: A list of what `fit` takes as a model, such as `[jp.Point, jp.Cylinder]`.
        surveys: As for `fit`.
        **keywords: Those of `fit`. A parameter that is named applies to the models that have it,
            and `layers` and `elliptical` to the stacks.
    """
    if not isinstance(models, list | tuple) or not models:
        raise ValueError(
            f"models must be a list, such as [jp.Point, jp.Cylinder], not {models!r:.60}"
        )
    declared(
        Options, {k: v for k, v in keywords.items() if k not in ("progress", "mesh")}, "compare"
    )
    together, results, lacking = survey_list(surveys, "surveys"), list[Result](), []
    for model in models:
        result, unknown = _fit_what_applies(model, together, keywords)
        results.append(result)
        lacking.append(unknown)
        if result.status == "interrupted":
            break
    for text in set.intersection(*map(set, lacking)) if len(results) == len(models) else ():
        raise lacking[0][text]
    scores = [log_evidence(result, results) for result in results]
    order, left = [], sorted(range(len(results)), key=lambda i: len(results[i].free))
    while left:
        enough = max(scores[i] for i in left) - _WORTH
        order.append(next((i for i in left if scores[i] >= enough), left[0]))
        left.remove(order[-1])
    ranked = tuple(results[i] for i in order)
    names = tuple(listing(body._title() for _, body in members(result.model)) for result in ranked)
    evidence = tuple(scores[i] - max(scores) for i in order)
    found = Comparison(ranked, names, evidence, tuple(_agreement(ranked)))
    rows = [[n, len(r.free), e] for n, r, e in zip(names, ranked, evidence, strict=True)]
    for result in ranked:
        result._details["comparison"] = {"models": rows, "agreement": list(found.agreement)}
    return found


def _fit_what_applies(model: Any, surveys: list, keywords: dict) -> tuple[Result, dict]:
    """The fit, and the errors for the names that this model lacks."""
    classes: list[Any] = [body for _, body in members(model) if isinstance(body, type)]
    if not any(one.layered for kind in classes for one in kind._template(Request())._arguments()):
        keywords = (
            {k: v for k, v in keywords.items() if k not in ("layers", "elliptical", "smoothness")}
            if classes
            else keywords
        )
    unknown: dict = {}
    while True:
        try:
            return fit(model, surveys, **keywords), unknown
        except UnknownParameter as error:
            unknown[error.text], given = error, keywords.get(error.keyword)
            if isinstance(given, Mapping):
                given = {text: value for text, value in given.items() if text != error.text}
            elif given is not None:
                given = [
                    text
                    for text in ([given] if isinstance(given, str) else given)
                    if text != error.text
                ]
            else:
                raise
            keywords = keywords | {error.keyword: given}


def _quantities(result: Result) -> dict[str, str]:
    """{what it is: its name}, for what bodies of any shape have."""
    (label, body), *others = members(result.model)
    found = {f"the total {word}": f"total_{word}" for word in ("mass", "moment")}
    for name in [] if others else body_names(part_of(label, body, False)):
        if name.axis in (0, 1) and len(name.path) == 2:
            found[f"the {name.path[1]} of the top or centre"] = str(name)
        elif name.role in ("inclination", "declination") and name.layer is None:
            found[f"the {name.role}"] = str(name)
        elif name.unit in ("kg", "A·m²"):
            found[f"the total {'mass' if name.unit == 'kg' else 'moment'}"] = str(name)
    return {what: name for what, name in found.items() if name in (*result.free, *result.derived)}


def _agreement(results: Sequence[Result]) -> Iterator[str]:
    each = [_quantities(result) for result in results]
    agreed, disputed = list[str](), list[str]()
    for what in (what for what in each[0] if len(each) > 1 and all(what in own for own in each)):
        pairs = [(r, own[what]) for r, own in zip(results, each, strict=True)]
        known = [(r.parameters[n], r.stderr[n]) for r, n in pairs if r.stderr[n] < np.inf]
        if len(known) < 2:
            continue
        values, errors = np.transpose(known)
        if what == "the declination":
            values -= 360 * np.round((values - values[0]) / 360)
        gaps = (
            abs(a - b) / np.hypot(s, t)
            for (a, s), (b, t) in combinations(zip(values, errors, strict=True), 2)
        )
        low, high = (rounded(end, errors.min())[0] for end in (values.min(), values.max()))
        unit = results[0].units[pairs[0][1]]
        (agreed if max(gaps) <= _AGREE else disputed).append(f"{what} ({low} to {high} {unit})")
    if agreed:
        yield f"Within their errors, the fits agree on {listing(agreed)}."
    if disputed:
        yield f"They differ by more than their errors on {listing(disputed)}."

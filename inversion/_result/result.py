"""The result of a fit."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from inversion._survey import Survey

if TYPE_CHECKING:
    from inversion._result.posterior import Posterior


class SurveyFit(NamedTuple):
    """One survey beside the model. The dicts are by component, of (n,) arrays in its unit."""

    survey: Survey
    predicted: dict[str, np.ndarray]  # with the regional
    regional: dict[str, np.ndarray]
    noise: dict[str, np.ndarray]  # sigma, as given or as estimated


class Alternative(NamedTuple):
    """A different model that fits about as well; `excess` is its chi-squared above the best."""

    model: Any
    parameters: dict[str, float]
    rms: dict[str, float]
    excess: float


class Appraisal(NamedTuple):
    stderr: dict[str, float]
    covariance: np.ndarray
    correlation: np.ndarray
    unresolved: tuple[str, ...]
    at_bounds: tuple[str, ...]
    warnings: tuple[str, ...]
    alternatives: tuple[Alternative, ...]


class Scales(NamedTuple):
    """The weights that the fit ended with."""

    noise: list[float]  # what sigma (or 1) is multiplied by, for each component of each survey
    threshold: float  # of a robust loss, in sigmas
    smoothness: float


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A fitted model, with its errors and all that is needed to judge or repeat the fit.

    Values are in physical units and in the coordinates of the surveys.

    Attributes:
        parameters: {name: value}, free, fixed and derived.
        units: {name: unit}.
        free: The names that were fitted, in the order of `covariance` and `correlation`.
        derived: The names that follow from the others, such as `bottom.down`.
        surveys: What was fitted.
        status: "converged", "max_steps", "stalled", "interrupted" or "failed".
        message: The status in words, with a remedy.
        history: The misfit, chi-squared plus penalties per reading, after each step.
        settings: The keywords of the fit, in the form of JSON.
    """

    parameters: dict[str, float]
    units: dict[str, str]
    free: tuple[str, ...]
    derived: tuple[str, ...]
    surveys: tuple[Survey, ...]
    status: str
    message: str
    history: np.ndarray
    settings: dict[str, Any]
    _predicted: tuple[dict[str, np.ndarray], ...]
    _scales: Scales
    # These two wait until they are read, since of a thousand fits few are looked at closely.
    _build_model: Callable[[], Any]
    _appraise: Callable[[], Appraisal]

    @cached_property
    def model(self) -> Any:
        """The fitted bodies, in the list or dict that was passed. None if the fit failed."""
        return self._build_model()

    @cached_property
    def _appraisal(self) -> Appraisal:
        return self._appraise()

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def stderr(self) -> dict[str, float]:
        """{name: standard error}: 0 if fixed, and infinite at a bound or if the data are blind."""
        return self._appraisal.stderr

    @property
    def covariance(self) -> np.ndarray:
        """Of the `free` parameters, in their units, shape (free, free)."""
        return self._appraisal.covariance

    @property
    def correlation(self) -> np.ndarray:
        """Of the `free` parameters, shape (free, free)."""
        return self._appraisal.correlation

    @property
    def unresolved(self) -> tuple[str, ...]:
        """The names whose values the data do not determine."""
        return self._appraisal.unresolved

    @property
    def at_bounds(self) -> tuple[str, ...]:
        """The names that a bound, the ground or the end of the search holds back."""
        return self._appraisal.at_bounds

    @property
    def warnings(self) -> tuple[str, ...]:
        """What an interpreter should know before trusting the fit, a sentence or two each."""
        return self._appraisal.warnings

    @property
    def alternatives(self) -> tuple[Alternative, ...]:
        """Distinct models that the search found to fit about as well."""
        return self._appraisal.alternatives

    @cached_property
    def predicted(self) -> dict[str, np.ndarray]:
        """{component: (n,)}, with the regional. Surveys that share a component follow in order."""
        return _joined(self._predicted)

    @cached_property
    def rms(self) -> dict[str, float]:
        """{component: root mean square of observed minus predicted}, in its unit."""
        return root_mean_squares(self.surveys, self._predicted)

    @cached_property
    def by_survey(self) -> tuple[SurveyFit, ...]:
        """Each survey with its predictions, its regional and its noise."""
        from inversion._parameters.regional import regional_field

        factors, fits = iter(self._scales.noise), []
        for i, (survey, predicted) in enumerate(zip(self.surveys, self._predicted, strict=True)):
            prefix = f"regional[{i}]" if len(self.surveys) > 1 else "regional"
            regional = {
                name: regional_field(self.parameters, f"{prefix}.{name}", survey.points)
                for name in survey.data
            }
            ones = np.ones(len(survey.points))
            noise = {
                name: (survey.sigma or {}).get(name, ones) * next(factors) for name in predicted
            }
            fits.append(SurveyFit(survey, predicted, regional, noise))
        return tuple(fits)

    def summary(self) -> str:
        """The parameters with their errors, the misfit and the warnings, as plain text."""
        from inversion._result.summary import summary

        return summary(self)

    def plot(self, *parts: str) -> Any:
        """A matplotlib figure; by default of the data and the model.

        `parts` are any of "data", "model", "layers", "convergence" and "correlation".
        """
        from inversion import report

        return report.plot(self, *parts)

    def save(self, folder: str | os.PathLike) -> Path:
        """Write result.json, predicted.csv and report.html into `folder`, all or none."""
        from inversion._output import write_files
        from inversion._result.files import result_files

        return write_files(folder, result_files(self))

    def log_density(self, values: Mapping[str, Any] | Any) -> Any:
        """The log of the posterior density, up to a constant, as a JAX function.

        `values` is {name: value} for any of the `free` parameters, or a vector of them all.
        The density is minus the fit's own cost, and minus infinity outside the bounds.
        """
        return self._posterior._physical_log_density(values)

    def posterior(self) -> "Posterior":
        """The posterior in smooth, whitened variables, ready for a sampler."""
        return self._posterior

    @cached_property
    def _posterior(self) -> "Posterior":
        from inversion._result.posterior import Posterior

        return Posterior(self)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        from inversion import report

        return report.fragment(self)

    def __reduce__(self) -> tuple:
        from inversion._result.document import from_document, to_document

        return from_document, (to_document(self),)


def _joined(by_survey: Any) -> dict[str, np.ndarray]:
    names = dict.fromkeys(name for values in by_survey for name in values)
    return {name: np.concatenate([v[name] for v in by_survey if name in v]) for name in names}


def root_mean_squares(surveys: Any, predicted: Any) -> dict[str, float]:
    found, model = {}, _joined(predicted)
    for name, observed in _joined([survey.data for survey in surveys]).items():
        residual = (observed - model[name])[np.isfinite(observed)]
        found[name] = float(np.sqrt(np.mean(residual**2))) if len(residual) else np.nan
    return found

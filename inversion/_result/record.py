"""What a fit found. `Result` adds what can be done with it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from inversion._components import AXES
from inversion._data import box_centre
from inversion._noise.covariance import Covariance
from inversion._survey import Survey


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


class Samples(NamedTuple):
    """Draws from a fit's posterior.

    Attributes:
        draws: {name: (chains, draws)} of the free and derived values, in their units.
        r_hat: {name: split R-hat}. Above 1.05 the chains disagree.
        effective_size: {name: how many independent draws they are worth}.
        divergences: How many steps left the posterior, as they do at a bound.
    """

    draws: dict[str, np.ndarray]
    r_hat: dict[str, float]
    effective_size: dict[str, float]
    divergences: int

    def __repr__(self) -> str:
        chains, draws = next(iter(self.draws.values())).shape
        r_hat, size = max(self.r_hat.values()), min(self.effective_size.values())
        text = (
            f"{chains} chains of {draws} draws: R-hat up to {r_hat:.3f}, effective sample size "
            f"at least {size:.0f}, {self.divergences} divergences."
        )
        if r_hat > 1.05 or size < 100 or self.divergences > 0.02 * chains * draws:
            text += " Do not rely on them: take more, or give what is unresolved a prior."
        return text


class Geology(NamedTuple):
    """One channel's correlated noise."""

    covariance: Covariance  # without the lumps' readings, which follow from the lumps
    background: np.ndarray
    lumps: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """See `Result`."""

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
    # What other kinds of fit add, in the form of JSON.
    _details: dict[str, Any] = field(default_factory=dict)
    _geology: dict[int, Geology] = field(default_factory=dict)  # by channel, if it is correlated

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
    def background(self) -> dict[str, np.ndarray]:
        """The other geology that was separated, beyond the regional; laid out as `predicted`.

        It is zero where the noise was taken to be independent, and NaN at a missing reading.
        """
        return _joined(self._backgrounds)

    @cached_property
    def _backgrounds(self) -> list[dict[str, np.ndarray]]:
        channels, found = count(), self._geology
        return [
            {
                name: found[i].background if (i := next(channels)) in found else 0 * values
                for name, values in s.data.items()
            }
            for s in self.surveys
        ]

    @property
    def priors(self) -> tuple[str, ...]:
        """The weak priors that `material` added, in words."""
        return tuple(self._details.get("priors", ()))

    @property
    def samples(self) -> Samples | None:
        """What `sample` last drew, if it has been run."""
        if (saved := self._details.get("samples")) is None:
            return None
        draws = {name: np.array(values, float) for name, values in saved["draws"].items()}
        r_hat, sizes = (
            {k: np.inf if v is None else v for k, v in saved[key].items()}
            for key in ("r_hat", "effective_size")
        )
        return Samples(draws, r_hat, sizes, saved["divergences"])

    @cached_property
    def rms(self) -> dict[str, float]:
        """{component: root mean square of observed minus predicted}, in its unit."""
        return root_mean_squares(self.surveys, self._predicted)

    @cached_property
    def by_survey(self) -> tuple[SurveyFit, ...]:
        """Each survey with its predictions, its regional and its noise."""
        factors, fits = iter(self._scales.noise), []
        for i, (survey, predicted) in enumerate(zip(self.surveys, self._predicted, strict=True)):
            prefix = f"regional[{i}]" if len(self.surveys) > 1 else "regional"
            regional = {
                name: _regional(self.parameters, f"{prefix}.{name}", survey.points)
                for name in survey.data
            }
            ones = np.ones(len(survey.points))
            noise = {
                name: (survey.sigma or {}).get(name, ones) * next(factors) for name in predicted
            }
            fits.append(SurveyFit(survey, predicted, regional, noise))
        return tuple(fits)


def _regional(parameters: Mapping[str, float], name: str, points: np.ndarray) -> np.ndarray:
    """The regional called `name` at a survey's stations; zero if there is none."""
    slopes = [parameters.get(f"{name}.{axis}", 0.0) for axis in AXES]
    return parameters.get(name, 0.0) + (points - box_centre(points)) @ slopes


def _joined(by_survey: Any) -> dict[str, np.ndarray]:
    names = dict.fromkeys(name for values in by_survey for name in values)
    return {name: np.concatenate([v[name] for v in by_survey if name in v]) for name in names}


def root_mean_squares(surveys: Any, predicted: Any) -> dict[str, float]:
    found, model = {}, _joined(predicted)
    for name, observed in _joined([survey.data for survey in surveys]).items():
        residual = (observed - model[name])[np.isfinite(observed)]
        found[name] = float(np.sqrt(np.mean(residual**2))) if len(residual) else np.nan
    return found

"""The result of a fit."""

import json
import os
from collections.abc import Callable, Mapping
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any

from inversion._messages import suggestion
from inversion._options import plain, require
from inversion._output import write_files
from inversion._progress import Listener, Progress
from inversion._result.document import UnknownVersion, read_document, to_document
from inversion._result.files import json_text, predicted_csv
from inversion._result.models import UnknownBody
from inversion._result.posterior import Posterior
from inversion._result.profile import Profile, from_quantiles
from inversion._result.record import Record, Samples
from inversion._result.sampling import sample
from inversion._result.summary import summary


class Result(Record):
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

    def summary(self) -> str:
        """The parameters with their errors, the misfit and the warnings, as plain text."""
        return summary(self)

    def plot(self, *parts: str) -> Any:
        """A matplotlib figure; by default of the data and the model.

        `parts` are any of "data", "model", "layers", "convergence", "correlation" and "samples".
        """
        from inversion import report

        return report.plot(self, *parts)

    def save(self, folder: str | os.PathLike) -> Path:
        """Write result.json, predicted.csv and report.html into `folder`, all or none."""
        return write_files(folder, self._files())

    def _files(self) -> dict[str, str]:
        from inversion import report

        if self.model is None:
            raise ValueError(f"a failed fit has no model to save. {self.message}")
        self._bracket_unresolved_depths()
        return {
            "result.json": json_text(to_document(self)) + "\n",
            "predicted.csv": predicted_csv(self),
            "report.html": report.html(self),
        }

    def _bracket_unresolved_depths(self) -> None:
        """So that a report can say "deeper than". A stack's would take as long as its fit."""
        if self.converged and self._details.get("materials") and "intervals" not in self._details:
            names = [n for n in self.unresolved if n.endswith(".down") and self.units[n] == "m"]
            is_quick = self.settings.get("chosen_smoothness") is None
            self._details["intervals"] = {name: [*self.interval(name)] for name in names * is_quick}

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """(low, high) that holds a value with this probability, in its own unit.

        It follows the misfit, with all else fitted again, so it may be lopsided. An end that the
        data leave open is infinite, or zero for a size. An azimuth's ends may pass a whole turn.
        """
        if name not in self.parameters:
            raise ValueError(f"unknown parameter {name!r}. {suggestion(name, self.parameters)}")
        if not 0 < level < 1:
            raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")
        if name in (tables := self._details.get("quantiles", {})):
            return from_quantiles(tables[name], level)
        if self.stderr[name] == 0:
            return self.parameters[name], self.parameters[name]
        return self._profile.interval(name, level)

    @cached_property
    def _profile(self) -> Profile:
        return Profile(self)

    def sample(
        self,
        draws: int = 500,
        *,
        chains: int = 4,
        warmup: int = 200,
        seed: int = 0,
        progress: Listener = None,
    ) -> Samples:
        """Draw from the posterior with BlackJAX's NUTS. The draws are kept, saved and reported.

        `draws` and `warmup` are for each of the `chains`, and `progress` is as for `fit`. Ctrl-C
        keeps what has been drawn. The result has `draws` {name: (chains, draws)}, `r_hat` and
        `effective_size` {name: value}, and the count of `divergences`.
        """
        for word, count, least in (
            ("draws", draws, 4),
            ("chains", chains, 1),
            ("warmup", warmup, 0),
            ("seed", seed, 0),
        ):
            require(word, count, Integral, least)
        centres = {name: self.parameters[name] for name in (*self.free, *self.derived)}
        with Progress(progress) as shown:
            found = sample(self._posterior, centres, (chains, warmup, draws), seed, shown)
        if found is None:
            raise KeyboardInterrupt
        self._details["samples"] = plain(found._asdict())
        return found

    def log_density(self, values: Mapping[str, Any] | Any) -> Any:
        """The log of the posterior density, up to a constant, as a JAX function.

        `values` is {name: value} for any of the `free` parameters, or a vector of them all.
        The density is minus the fit's own cost, and minus infinity outside the bounds.
        """
        return self._posterior._physical_log_density(values)

    def posterior(self) -> Posterior:
        """The posterior in smooth, whitened variables, ready for a sampler."""
        return self._posterior

    @cached_property
    def _posterior(self) -> Posterior:
        return Posterior(self)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        from inversion import report

        return report.fragment(self)

    def __reduce__(self) -> tuple:
        return from_document, (to_document(self),)


def from_document(document: dict[str, Any]) -> Result:
    return Result(**read_document(document))


def load(folder: str | os.PathLike) -> Result:
    """The result that `Result.save` or `jaxpot invert` wrote into `folder` (or its result.json).

    A body of your own loads once its class is defined. Nothing that the file names is imported.
    """
    path = Path(folder)
    path = path if path.is_file() or path.suffix == ".json" else path / "result.json"
    if not path.is_file():
        raise FileNotFoundError(f"{path} does not exist: name a folder that a fit was saved into")
    return read_saved(path, from_document, "saved result")


def read_saved(path: Path, build: Callable[[Any], Any], what: str) -> Any:
    """`build` of a file's JSON, with any damage reported as a ValueError that names the file."""
    try:
        return build(json.loads(path.read_bytes()))
    except (UnknownBody, UnknownVersion) as error:
        raise ValueError(f"{path} {error}") from None
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is not a whole {what}: {cause}") from None

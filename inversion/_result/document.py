"""A result as strict JSON, and back.

JSON has no NaN or infinity. A null is a missing reading or value; as a standard error or a
variance it is an infinite one.
"""

import math
from dataclasses import fields
from typing import Any

import numpy as np

import jaxpot as jp
from inversion._noise.covariance import Covariance
from inversion._result.models import model_from_json, model_to_json
from inversion._result.record import Alternative, Appraisal, Geology, Record, Scales
from inversion._survey import Survey

FORMAT_VERSION = 2


class UnknownVersion(ValueError):
    pass


def to_document(result: Record) -> dict[str, Any]:
    parameters = {
        name: {
            "value": value,
            "stderr": result.stderr[name],
            "unit": result.units[name],
            "free": name in result.free,
        }
        for name, value in result.parameters.items()
    }
    document = {
        "format_version": FORMAT_VERSION,
        "jaxpot_version": jp.__version__,
        "model": model_to_json(result.model),
        "converged": result.converged,
        "status": result.status,
        "message": result.message,
        "rms": result.rms,
        "parameters": parameters,
        "derived": result.derived,
        "unresolved": result.unresolved,
        "at_bounds": result.at_bounds,
        "warnings": result.warnings,
        "alternatives": [
            other._asdict() | {"model": model_to_json(other.model)} for other in result.alternatives
        ],
        "settings": result.settings,
        "weights": result._scales._asdict(),
        "details": result._details,
        "geology": [
            {"channel": i, "background": own.background}
            | own.covariance._asdict()
            | {"lumps": own.lumps}
            for i, own in result._geology.items()
        ],
        "free": result.free,
        "covariance": result.covariance,
        "correlation": result.correlation,
        "history": result.history,
        "surveys": [
            vars(survey) | {"predicted": predicted}
            for survey, predicted in zip(result.surveys, result._predicted, strict=True)
        ],
    }
    return _strict(document)


def _from_version_1(document: dict[str, Any]) -> dict[str, Any]:
    """It had linear total fields, independent noise and no priors but the user's."""
    added = {"exact": False, "baseline": None, "axis": None}
    surveys = [added | survey for survey in document["surveys"]]
    settings = {"noise": "independent", "material": "any"} | document["settings"]
    return document | {"surveys": surveys, "settings": settings, "details": {}, "geology": []}


def read_document(document: dict[str, Any]) -> dict[str, Any]:
    """The fields of a `Record`."""
    if (version := document["format_version"]) not in (1, FORMAT_VERSION):
        raise UnknownVersion(
            f"has format version {version!r:.20}, and this release of jaxpot reads up to "
            f"{FORMAT_VERSION}: upgrade jaxpot"
        )
    document = _from_version_1(document) if version == 1 else document
    entries, free = document["parameters"], tuple(document["free"])
    covariance, correlation = (
        _array(document[key]).reshape(len(free), len(free)) for key in ("covariance", "correlation")
    )
    np.fill_diagonal(covariance, np.nan_to_num(np.diagonal(covariance), nan=np.inf))
    appraisal = Appraisal(
        stderr={name: _number(entry["stderr"], math.inf) for name, entry in entries.items()},
        covariance=covariance,
        correlation=correlation,
        unresolved=tuple(document["unresolved"]),
        at_bounds=tuple(document["at_bounds"]),
        warnings=tuple(document["warnings"]),
        alternatives=tuple(map(_alternative, document["alternatives"])),
    )
    model, weights = model_from_json(document["model"]), document["weights"]
    return dict(
        parameters={name: _number(entry["value"]) for name, entry in entries.items()},
        units={name: entry["unit"] for name, entry in entries.items()},
        free=free,
        derived=tuple(document["derived"]),
        surveys=tuple(map(_survey, document["surveys"])),
        status=document["status"],
        message=document["message"],
        history=_array(document["history"]),
        settings=document["settings"],
        _predicted=tuple(
            {name: _array(survey["predicted"][name]) for name in survey["data"]}
            for survey in document["surveys"]
        ),
        _scales=Scales(
            noise=[_number(factor) for factor in weights["noise"]],
            threshold=_number(weights["threshold"]),
            smoothness=_number(weights["smoothness"]),
        ),
        _build_model=lambda: model,
        _appraise=lambda: appraisal,
        _details=dict(document["details"]),
        _geology={int(entry["channel"]): _geology(entry) for entry in document["geology"]},
    )


def _survey(entry: dict[str, Any]) -> Survey:
    return Survey(**{field.name: entry[field.name] for field in fields(Survey)})


def _geology(entry: dict[str, Any]) -> Geology:
    """The grain and the lumps are optional."""
    arrays = {name: _array(values) for name, values in entry.items() if name != "channel"}
    background, lumps = arrays.pop("background"), arrays.pop("lumps", np.zeros(0))
    return Geology(Covariance(**arrays), background, lumps.reshape(-1, 8))


def _alternative(entry: dict[str, Any]) -> Alternative:
    parameters, rms = (
        {k: _number(v) for k, v in entry[key].items()} for key in ("parameters", "rms")
    )
    return Alternative(model_from_json(entry["model"]), parameters, rms, entry["excess"])


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(part) for part in value]
    if isinstance(value, np.ndarray):
        finite = np.isfinite(value)
        return (value if finite.all() else np.where(finite, value, np.array(None))).tolist()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _number(value: float | None, null: float = math.nan) -> float:
    return null if value is None else float(value)


def _array(values: Any) -> np.ndarray:
    return np.array(values, dtype=float)

"""The files of a list of targets. In JSON a null is a missing value."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import jaxpot as jp
from inversion._result.document import UnknownVersion, _array, _strict, _survey
from inversion._targets.table import COLUMNS

if TYPE_CHECKING:
    from inversion._targets.result import Targets

FORMAT, FORMAT_VERSION, FILE = "jaxpot targets", 1, "targets.json"
_MAPS = ("predicted", "background", "spikes")


def to_document(targets: "Targets") -> dict[str, Any]:
    table = targets.table.reset_index()
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "jaxpot_version": jp.__version__,
        **{key: getattr(targets, key) for key in ("status", "crs", "notes", "warnings")},
        "table": {name: table[name].tolist() for name in table},
        "sources": targets._sources,
        "variances": targets._variances,
        "threshold": targets._threshold,
        "survey": vars(targets.survey),
        **{key: getattr(targets, key) for key in _MAPS},
    }
    return _strict(document)


def read_document(document: dict[str, Any]) -> dict[str, Any]:
    """The fields of a `Targets`."""
    if (version := document["format_version"]) != FORMAT_VERSION:
        raise UnknownVersion(
            f"has format version {version!r:.20}, and this release of jaxpot reads up to "
            f"{FORMAT_VERSION}: upgrade jaxpot"
        )
    saved, survey = document["table"], _survey(document["survey"])
    names = [*COLUMNS, *["longitude", "latitude"] * bool(document["crs"])]
    columns = {name: saved[name] if name == "flags" else _array(saved[name]) for name in names}
    table = pd.DataFrame(columns, pd.Index(saved["target"], int, name="target"))
    maps = {
        key: {name: _array(v).reshape(len(survey.points)) for name, v in document[key].items()}
        for key in _MAPS
    }
    return maps | {
        "table": table.astype({"flags": str}),
        "survey": survey,
        "crs": document["crs"],
        "status": document["status"],
        "notes": tuple(document["notes"]),
        "warnings": tuple(document["warnings"]),
        "_sources": _array(document["sources"]).reshape(len(table), 6),
        "_threshold": float(document["threshold"]),
        "_variances": _array(document["variances"]),
    }


def table_csv(table: pd.DataFrame) -> str:
    places = dict.fromkeys({"north", "east", "down", "longitude", "latitude"} & {*table}, "{:.12g}")
    exact = {name: table[name].map(form.format) for name, form in places.items()}
    return table.assign(**exact).to_csv(float_format="%.5g", lineterminator="\n")


def geojson(table: pd.DataFrame) -> str:
    """Points in longitude and latitude on WGS 84, with the rest of each row as its properties."""
    features = []
    for row in _strict(table.reset_index().to_dict("records")):
        place = [row.pop("longitude"), row.pop("latitude")]
        geometry = (
            None if None in place else {"type": "Point", "coordinates": np.round(place, 9).tolist()}
        )
        features.append(
            {"type": "Feature", "id": row["target"], "geometry": geometry, "properties": row}
        )
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False) + "\n"

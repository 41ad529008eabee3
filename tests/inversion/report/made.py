"""Results put together without fitting, so that any layout can be drawn without a compile."""

import numpy as np

import inversion as inv
from inversion._options import Options
from inversion._parameters.bodies import members, part_of
from inversion._parameters.names import body_names
from inversion._result.models import model_to_json
from inversion._result.result import from_document

UTM = np.array([7_133_000.0, 557_000.0, -400.0])


def grid(count=21, half=500.0, origin=UTM):
    north, east = np.meshgrid(*[np.linspace(-half, half, count)] * 2, indexing="ij")
    return origin + np.stack([north, east, 0 * north], axis=-1).reshape(-1, 3)


def line(start, end, count=40, origin=UTM):
    return origin + np.linspace(start, end, count)


def pattern(points, phase=0):
    """A smooth anomaly over the middle of the stations."""
    x, y, z = ((points - points.mean(axis=0)) / (np.ptp(points, axis=0).max() or 1) * 5).T
    return 100 * np.exp(-(x**2) - y**2 - z**2) * np.cos(phase + x + 0.5 * y + 2 * z)


def survey(points, components=("tfa",), missing=None, **keywords):
    random = np.random.default_rng(0)
    data = {name: random.normal(pattern(points, i), 3) for i, name in enumerate(components)}
    if missing is not None:
        data = {name: np.where(missing, np.nan, values) for name, values in data.items()}
    return inv.Survey(points, data, field=(30000, 0, 40000), **keywords)


def parameters(model):
    found = {}
    for member in members(model):
        part = part_of(member.label, member.body, False)
        for name, value in zip(body_names(part), part.named(np.ones((1, 3)))[0], strict=True):
            error = 0.03 * abs(value) if name.axis is None else 4.0
            found[str(name)] = {
                "value": float(value),
                "stderr": float(error),
                "unit": name.unit,
                "free": bool(error),
            }
    return found


def made_result(model, *surveys, alternatives=(), **changes):
    entries = parameters(model)
    free = [name for name, entry in entries.items() if entry["free"]]
    document = {
        "format_version": 1,
        "model": model_to_json(model),
        "status": "converged",
        "message": "converged.",
        "parameters": entries,
        **dict.fromkeys(["derived", "unresolved", "at_bounds", "warnings"], ()),
        "alternatives": [
            {
                "model": model_to_json(other),
                "parameters": {name: entry["value"] for name, entry in parameters(other).items()},
                "rms": {name: 3.1 for survey in surveys for name in survey.data},
                "excess": 1.5,
            }
            for other in alternatives
        ],
        "settings": {"model": model_to_json(model)} | Options().as_json(),
        "weights": {
            "noise": [3] * sum(len(s.data) for s in surveys),
            "threshold": 1,
            "smoothness": 0,
        },
        "free": free,
        **dict.fromkeys(["covariance", "correlation"], np.eye(len(free))),
        "history": [400, 30, 2, 1.01, 1],
        "surveys": [
            vars(s) | {"predicted": {name: pattern(s.points, i) for i, name in enumerate(s.data)}}
            for s in surveys
        ],
    }
    return from_document(document | changes)

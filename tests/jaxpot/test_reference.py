"""Fields and position derivatives against values from 80-bit quadrature."""

import json
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxpot as jp
from tests.jaxpot.cases import CASES, FIELDS, assert_close, field, jacobians

GROUPS = {type(body).__name__: name for name, (body, _) in CASES.items()}
REFERENCES = [
    pytest.param(case, id=f"{kind}-{i}", marks=pytest.mark.xdist_group(GROUPS[kind]))
    for i, case in enumerate(json.loads((Path(__file__).parent / "data/fields.json").read_text()))
    for kind in [case["body"]["type"]]
]


def unpack(case, name):
    keywords = dict(case["body"])
    body = getattr(jp, keywords.pop("type"))(**keywords)
    return body, *([station[key] for station in case["stations"]] for key in ("point", name))


@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.parametrize("case", REFERENCES)
def test_fields(case, name):
    body, points, expected = unpack(case, name)
    assert_close(field(name, body, points), np.array(expected), 1e-10)


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
@pytest.mark.parametrize("case", REFERENCES)
def test_the_derivative_of_b_is_the_magnetic_tensor(case, mode):
    body, points, expected = unpack(case, "magnetic_tensor")
    assert_close(jacobians("magnetic", body, points, mode)[1], np.array(expected), 1e-8)

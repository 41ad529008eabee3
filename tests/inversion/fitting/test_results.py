"""Saving, loading and sampling a result."""

import csv
import json
import pickle
from dataclasses import replace
from pathlib import Path

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from benchmarks import synthetic
from inversion._result.document import to_document
from inversion._result.files import predicted_csv
from inversion._result.models import model_from_json, model_to_json
from tests.inversion.fitting.common import GUESS, LOG, fit_log, rebar_fit

pytestmark = pytest.mark.xdist_group("logs")

SAVED_BY_VERSION_1 = Path(__file__).parent / "saved_v1"


def strict_json(path):
    return json.loads(path.read_text(), parse_constant=lambda word: pytest.fail(word))


def holds(whole, part):
    """Whether they are equal, but for keys that only the whole has."""
    if isinstance(part, dict):
        return all(holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_a_result_comes_back_whole(tmp_path):
    gaps = np.where(np.arange(39) == 4, np.nan, LOG.data["b_down"])
    log = replace(LOG, data=LOG.data | {"b_down": gaps}, name="hôle <1>", notes=("Warning: damp",))
    result = fit_log(log, GUESS, bounds={"length": (None, 1.0), "top.down": (-np.inf, 3)})
    result.save(tmp_path)
    assert {p.name for p in tmp_path.iterdir()} == {"result.json", "predicted.csv", "report.html"}
    document = strict_json(tmp_path / "result.json")
    assert document["format_version"] == 2 and document["converged"] is True
    assert document["rms"] == result.rms and document["model"]["type"] == "DipoleLine"
    assert document["parameters"]["length"] == {
        "value": 1,
        "stderr": None,
        "unit": "m",
        "free": True,
    }

    for back in (inv.load(tmp_path), pickle.loads(pickle.dumps(result))):
        assert to_document(back) == document and eqx.tree_equal(back.model, result.model)
        assert back.stderr == result.stderr and back.summary() == result.summary()
        assert back.settings == result.settings and "damp" in back.warnings
        np.testing.assert_array_equal(back.covariance, result.covariance)
        np.testing.assert_array_equal(back.surveys[0].data["b_down"], gaps)

    table = np.genfromtxt(tmp_path / "predicted.csv", delimiter=",", names=True)
    np.testing.assert_allclose(table["b_down_predicted"], result.predicted["b_down"], rtol=1e-12)
    np.testing.assert_allclose(table["b_down_residual"], gaps - result.predicted["b_down"])


def test_a_result_of_format_version_1_still_opens():
    document, result = strict_json(SAVED_BY_VERSION_1 / "result.json"), inv.load(SAVED_BY_VERSION_1)
    again = to_document(result)
    assert again["rms"] == pytest.approx(document["rms"])
    for key in document.keys() - {"rms", "format_version", "jaxpot_version"}:
        assert holds(again[key], document[key]), key
    assert isinstance(result.model["bar"], jp.DipoleLine) and len(result.by_survey) == 2
    for fit in result.by_survey:
        own = synthetic.log_components(result.model, fit.survey.points)
        for name, values in fit.predicted.items():
            np.testing.assert_allclose(values, own[name] + fit.regional[name], atol=1e-6)


def test_a_result_of_format_version_2_still_opens():
    folder = Path(__file__).parent / "saved_v2"
    document, result = strict_json(folder / "result.json"), inv.load(folder)
    again = to_document(result)
    assert document["format_version"] == 2 and again["rms"] == pytest.approx(document["rms"])
    for key in document.keys() - {"rms", "format_version", "jaxpot_version"}:
        assert holds(again[key], document[key]), key
    assert isinstance(result.model, jp.Cylinder) and result.priors
    assert "noise: correlated" in result.summary()


def test_a_name_that_is_a_formula_stays_text():
    result = inv.load(SAVED_BY_VERSION_1)
    names = ['=HYPERLINK("x"),1', "\t+1\n2"]
    surveys = tuple(replace(s, name=name) for s, name in zip(result.surveys, names, strict=True))
    rows = list(csv.reader(predicted_csv(replace(result, surveys=surveys)).splitlines()))
    assert {row[0] for row in rows[1:]} == {'\'=HYPERLINK("x"),1', "'+1 2"}


@pytest.mark.parametrize(
    "text, words",
    [
        ("{", "not a whole saved result"),
        ("[]", "not a whole saved result"),
        ('{"format_version": 2}', "lacks 'parameters'"),
        ("[" * 100_000, "not a whole saved result"),
        ('{"format_version": 3}', "upgrade"),
    ],
    ids=lambda text: text[:30],
)
def test_a_damaged_or_newer_file_is_explained(tmp_path, text, words):
    with pytest.raises(FileNotFoundError, match="result.json"):
        inv.load(tmp_path)
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(ValueError, match=words):
        inv.load(tmp_path)


def test_models_keep_their_containers_in_json():
    stack = jp.DiskStack(top=(1, 2, 3), length=4, radii=[[2, 1], [3, 2]], thin=True, density=[1, 2])
    model = {"type": [stack, (GUESS,)], "dyke": {3: jp.ThinSheet(top=(0, 0, 5))}}
    assert eqx.tree_equal(model_from_json(json.loads(json.dumps(model_to_json(model)))), model)


def test_the_log_density_is_minus_half_chi_squared():
    result = pickle.loads(pickle.dumps(fit_log(replace(LOG, sigma=30), bounds={"length": (0, 2)})))

    def by_hand(length):
        own = synthetic.log_components(replace(result.model, length=length), LOG.points)
        return -sum(np.sum((own[name] - LOG.data[name]) ** 2) for name in own) / 30**2 / 2

    value, slope = jax.jit(jax.value_and_grad(lambda v: result.log_density({"length": v})))(1.1)
    assert value == pytest.approx(by_hand(1.1), rel=1e-9)
    assert slope == pytest.approx((by_hand(1.1 + 1e-6) - by_hand(1.1 - 1e-6)) / 2e-6, rel=1e-6)
    best = [result.parameters[name] for name in result.free]
    assert result.log_density(best) == pytest.approx(-result.history[-1] * 78 / 2)
    assert result.log_density({"length": 2.5}) == -np.inf
    assert result.log_density({"moment_per_length.intensity": -2.0}) == -np.inf
    with pytest.raises(ValueError, match="not a free parameter"):
        result.log_density({"top.north": 1})


@pytest.mark.slow
def test_a_sampler_reproduces_the_errors():
    import blackjax

    result = rebar_fit()
    posterior = result.posterior()

    @jax.jit
    def sample(keys):
        sampler = blackjax.mala(posterior.log_density, 0.5)

        def step(state, key):
            state = sampler.step(key, state)[0]
            return state, state.position

        return jax.lax.scan(step, sampler.init(posterior.start), keys)[1]

    draws = posterior.parameters(sample(jax.random.split(jax.random.key(0), 1500)))
    for name in ("bottom.down", "moment_per_length.inclination"):
        assert jnp.std(draws[name]) == pytest.approx(result.stderr[name], rel=0.15)
        assert abs(jnp.mean(draws[name]) - result.parameters[name]) < 0.3 * result.stderr[name]


def test_the_summary_reads_as_a_table():
    lines = rebar_fit().summary().splitlines()
    assert lines[0] == "DipoleLine fitted to 78 readings: converged"
    rows = {line.split()[0]: line.split()[1:] for line in lines if line}
    assert rows["top.north"] == ["0", "m", "fixed"] and rows["bearing"][-1] == "unresolved"
    assert float(rows["bottom.down"][1]) == pytest.approx(
        rebar_fit().stderr["bottom.down"], rel=0.05
    )
    assert "mass_per_length" not in rows

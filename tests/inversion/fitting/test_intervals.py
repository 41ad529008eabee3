"""Weak priors, lopsided intervals, sampling, and the choice between shapes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

import inversion as inv
import jaxpot as jp
from tests.inversion.fitting.common import BALL, GUESS, LOG, MAP, fit_log, surveyed, warned
from tests.inversion.report.pages import Page

pytestmark = pytest.mark.xdist_group("maps")

PIPE = jp.Cylinder(top=(20, -30, 60), radius=120, length=4000, magnetization=(1, 0.5, 2))
UPRIGHT = {"fixed": {"plunge": 90}}


@cache
def deep_pipe(material="any"):
    return inv.fit(PIPE, surveyed(PIPE, ["tfa"], noise=0.02), material=material, **UPRIGHT)


def test_an_interval_is_the_standard_one_where_the_misfit_is_a_parabola():
    result = fit_log(replace(LOG, sigma=30), GUESS)
    for name in ("top.down", "bottom.down", "moment_per_length.declination", "total_moment"):
        value, error = result.parameters[name], result.stderr[name]
        for level, z in ((0.95, 1.96), (0.6827, 1)):
            ends = np.subtract(result.interval(name, level), value)
            np.testing.assert_allclose(ends, [-z * error, z * error], rtol=0.06)
    assert result.interval("top.north") == (0, 0)
    assert np.diff(result.interval("bearing")) == 360
    with pytest.raises(ValueError, match="Did you mean 'length'"):
        result.interval("lenght")
    with pytest.raises(ValueError, match="level must"):
        result.interval("length", 95)


@pytest.mark.slow
def test_a_base_that_is_not_seen_is_only_deeper_than_some_depth(tmp_path):
    result = deep_pipe()
    low, high = result.interval("length")
    assert high == np.inf and 400 < low < 4000
    survey = replace(result.surveys[0], sigma=result.by_survey[0].noise)

    def rise(length):
        options = {"material": "any", "noise": "independent"}
        held = inv.fit(result.model, survey, fixed={"plunge": 90, "length": length}, **options)
        return (held.history[-1] - result.history[-1]) * len(MAP) - 1.98**2  # Student's quantile

    assert low == pytest.approx(brentq(rise, 300, 3000, rtol=1e-3), rel=0.03)
    back = inv.load(result.save(tmp_path))
    assert "bottom.down is deeper than" in back.summary()
    assert "Deeper than" in Page((tmp_path / "report.html").read_text("utf-8")).text


def test_an_interval_ends_at_a_bound_that_was_given():
    result = inv.fit(
        PIPE, deep_pipe().surveys, material="any", bounds={"length": (0, 5000)}, **UPRIGHT
    )
    assert result.interval("length")[1] == pytest.approx(5000)


def test_a_weak_prior_is_listed_and_says_what_it_sets():
    result = deep_pipe("auto")
    assert not deep_pipe().priors and result.priors[0].startswith("As rock")
    assert result.interval("length")[1] < np.inf and "weak priors" in result.summary()
    assert result.parameters["top.down"] == pytest.approx(deep_pipe().parameters["top.down"], abs=2)


def test_a_density_that_the_data_cannot_tell_stays_a_rocks():
    dense = replace(BALL, radius=20, density=45000)
    rock, anything = (
        inv.fit(dense, surveyed(BALL, ["g_down"]), material=m) for m in ("auto", "any")
    )
    assert anything.parameters["density"] > 20000 and rock.parameters["density"] < 1100
    assert rock.parameters["total_mass"] == pytest.approx(
        anything.parameters["total_mass"], rel=1e-4
    )
    assert rock.stderr["density"] == np.inf


def test_data_overrule_the_priors():
    ore = replace(BALL, density=3500)
    result = inv.fit(ore, surveyed(ore, ["g_down"]), fixed=["radius"])
    assert result.parameters["density"] == pytest.approx(3500, abs=3 * result.stderr["density"])
    assert result.stderr["density"] < 50 and not warned(result, "weak prior")
    bar = jp.Cylinder(top=(0, 0, 1), radius=0.016, length=25, magnetization=(0, 0, 4e3))
    log = surveyed(bar, ["b_down"], np.outer(np.linspace(0, 30, 121), [0, 0, 1]) + [1, 0, 0])
    result = inv.fit(bar, log, free=["top.down", "length", "magnetization.intensity"])
    assert (
        result.parameters["length"] == pytest.approx(25, abs=0.05) and "steel" in result.priors[0]
    )


@pytest.mark.slow
def test_samples_agree_with_the_errors_and_are_saved_and_drawn(tmp_path):
    result, stages = inv.fit(BALL, surveyed(BALL, ["g_down"]), fixed=["radius"]), set()
    samples = result.sample(300, warmup=100, progress=lambda stage, *_: stages.add(stage))
    assert "Sampling" in stages and samples.divergences == 0
    assert max(samples.r_hat.values()) < 1.03 and min(samples.effective_size.values()) > 300
    for name in ("center.down", "total_mass"):
        assert samples.draws[name].shape == (4, 300)
        assert samples.draws[name].std() == pytest.approx(result.stderr[name], rel=0.12)
    back = inv.load(result.save(tmp_path))
    np.testing.assert_array_equal(back.samples.draws["density"], samples.draws["density"])
    text = Page((tmp_path / "report.html").read_text("utf-8")).text
    assert "R-hat" in text and "draws from the posterior" in text and "trade-offs" in text


def test_a_shape_must_earn_its_unknowns():
    shapes, options = [jp.Cylinder, jp.Point], UPRIGHT | {"starts": 6}
    assert inv.compare(shapes, deep_pipe().surveys, **options).names == ("cylinder", "point source")
    found = inv.compare(shapes, surveyed(BALL, ["tfa"]), **options)
    assert isinstance(found.best.model, jp.Point) and found.evidence[0] > -3
    assert "agree on" in found.summary() and "the inclination" in found.agreement[0]
    with pytest.raises(ValueError, match="unknown parameter 'plunje'"):
        inv.compare([jp.Point], surveyed(BALL, ["tfa"]), fixed={"plunje": 90})

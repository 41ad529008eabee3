"""Bad input is refused, by name, before anything is compiled."""

from dataclasses import replace

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from tests.inversion.fitting.common import GUESS, LOG


@pytest.mark.parametrize(
    "options, words",
    [
        ({"free": ["lenght"]}, "unknown parameter 'lenght' in free. Did you mean 'length'"),
        ({"fixed": {"top.up": 1}}, "unknown parameter 'top.up' in fixed"),
        ({"priors": {"radius": (1, 1)}}, "unknown parameter 'radius' in priors"),
        ({"free": [3]}, "takes parameter names"),
        ({"free": []}, "nothing is free"),
        ({"bounds": {"length": (1, 2)}}, r"length starts at 0.7, outside its bounds \(1, 2\)"),
        ({"bounds": {"length": (2, 1)}}, "low no more than high"),
        ({"bounds": {"length": 3}}, "must be a pair"),
        ({"bounds": {"moment_per_length": (0, 9)}}, "ambiguous"),
        ({"bounds": [(0, 1)]}, "must be a dict"),
        ({"fixed": {"length": -1}}, "length must be positive"),
        ({"fixed": {"length": np.nan}}, "must be finite"),
        ({"fixed": {"length": "long"}}, "must be a number"),
        ({"fixed": {"top": (1, 2)}}, "names 3 parameters but gives 2"),
        ({"fixed": {"moment_per_length": 3}}, "takes a .north, east, down. vector"),
        ({"fixed": {"moment_per_length.intensity": -3}}, "cannot be negative"),
        ({"priors": {"length": (1, 0)}}, "sd above zero"),
        ({"loss": "hubber"}, "Did you mean 'huber'"),
        ({"method": "newton"}, "unknown method"),
        ({"regional": "linear"}, "unknown regional"),
        ({"regional": {"tfa": "constant"}}, "regional names 'tfa'"),
        ({"induced": ["pipe"]}, "induced names 'pipe'"),
        ({"layers": 3}, "apply to the class jp.DiskStack"),
        ({"starts": 0}, "starts must be a whole number"),
        ({"smoothness": -1}, "smoothness must be a number, 0 or more"),
        ({"mesh": 4}, "mesh must be"),
        ({"progress": "yes"}, "progress must be"),
    ],
)
def test_bad_keywords(options, words):
    with pytest.raises(ValueError, match=words):
        inv.fit(GUESS, LOG, **options)


@pytest.mark.parametrize(
    "model, survey, options, words",
    [
        ("cylinder", LOG, {}, "model must be a body"),
        ([], LOG, {}, "model must be a body"),
        (GUESS, "log.csv", {}, "inv.read_survey"),
        (
            GUESS,
            replace(LOG, field=None),
            {},
            "b_horizontal in the survey needs the inducing field",
        ),
        (GUESS, inv.Survey([[0, 0, 0]], {"b_down": [np.nan]}), {}, "no usable readings"),
        (GUESS, inv.Survey([[0, 0, 0]], {"b_down": [1]}), {"induced": True}, "inducing field"),
        (jp.DipoleLine, LOG, {"free": ["top", "moment_per_length"]}, "length is not free"),
    ],
)
def test_bad_models_and_surveys(model, survey, options, words):
    with pytest.raises(ValueError, match=words):
        inv.fit(model, survey, **options)


def test_bad_batches():
    assert inv.fit_many(GUESS, []) == []
    with pytest.raises(ValueError, match="for one survey use fit"):
        inv.fit_many(GUESS, LOG)
    with pytest.raises(ValueError, match="1 dicts for 2 fits"):
        inv.fit_many(GUESS, [LOG, LOG], fixed=[{"length": 1}])
    with pytest.raises(TypeError, match="Did you mean 'bounds'"):
        inv.fit_many(GUESS, [LOG], bound={})

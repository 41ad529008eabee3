import numpy as np
import pytest

import inversion as inv

LINE = np.outer(np.arange(30.0), [10, 0, 0])
ONES = np.ones(30)


def test_a_grid_is_flattened_and_sigma_is_spread():
    points, readings = np.arange(24).reshape(2, 4, 3), np.ma.masked_equal(np.eye(2, 4), 1)
    survey = inv.Survey(points, {"tfa": readings, "g_dd": np.ones(8)}, sigma={"g_dd": 2}, ground=5)
    assert survey.points.shape == (8, 3) and survey.points.dtype == np.float64
    assert np.flatnonzero(np.isnan(survey.data["tfa"])).tolist() == [0, 5]
    assert survey.sigma["g_dd"].tolist() == [2] * 8 and survey.ground.tolist() == [5] * 8


def test_later_changes_to_the_callers_arrays_do_not_reach_it():
    readings = ONES.copy()
    survey = inv.Survey(LINE, {"tfa": readings})
    readings[:] = 7
    assert (survey.data["tfa"] == 1).all()


@pytest.mark.parametrize(
    "points, is_borehole",
    [
        (LINE[:, ::-1], True),
        (LINE[:3, ::-1], True),
        (LINE + LINE[:, ::-1], True),
        (np.repeat(LINE[:, ::-1], 3, axis=0), True),
        (np.vstack([LINE[:, ::-1] + [north, 0, 0] for north in (0, 80, 500)]), True),
        (LINE, False),
        (LINE + 0.3 * LINE[:, ::-1], False),
        (np.vstack([LINE, LINE - [0, 0, 1]]), False),
        (np.vstack([LINE - [0, 0, height] for height in (0, 2.5, 4, 7)]), False),
    ],
)
def test_boreholes_are_told_from_hills_gradiometers_and_repeated_lines(points, is_borehole):
    data = {"tfa": np.ones(len(points))}
    assert inv.Survey(points, data).borehole is is_borehole
    assert inv.Survey(points, data, borehole=not is_borehole).borehole is not is_borehole


@pytest.mark.parametrize(
    "change, words",
    [
        ({"points": LINE.T}, r"shape \(\.\.\., 3\)"),
        ({"points": LINE * np.nan}, "station 0"),
        ({"data": ONES}, "dict of readings"),
        ({"data": {"tmi": ONES}}, "unknown component 'tmi'"),
        ({"data": {"tfa": ONES[1:]}}, r"has shape \(29,\)"),
        ({"data": {"tfa": ["a"] * 30}}, "array of numbers"),
        ({"data": {"tfa": ONES * np.inf}}, "infinite"),
        ({"sigma": 0}, "must be positive"),
        ({"sigma": {"g_down": 1}}, "sigma names 'g_down'"),
        ({"field": 50000}, "field must be"),
    ],
)
def test_bad_surveys(change, words):
    with pytest.raises(ValueError, match=words):
        inv.Survey(**{"points": LINE, "data": {"tfa": ONES}} | change)

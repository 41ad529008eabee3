import numpy as np
import pytest

import inversion as inv
from inversion._layout import up_the_holes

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
        ({"baseline": -1}, "baseline must be"),
        ({"baseline": (0, 0, 0)}, "baseline must be"),
        ({"axis": LINE}, "axis must be"),
    ],
)
def test_bad_surveys(change, words):
    with pytest.raises(ValueError, match=words):
        inv.Survey(**{"points": LINE, "data": {"tfa": ONES}} | change)


@pytest.mark.parametrize("scatter", [0.05, 0.2, 0.5, 2])
def test_scattered_heights_do_not_make_a_walked_survey_a_borehole(scatter):
    north, east = np.meshgrid(np.arange(0, 30, 0.1), np.arange(20.0))
    down = np.random.default_rng(0).normal(0, scatter, north.shape).round(3)
    assert not inv.Survey(np.stack([north, east, down], -1), {"b_down": north}).borehole


def test_a_field_given_as_its_angles_draws_a_warning():
    with pytest.warns(UserWarning, match=r"jp.vector\(50000, 52, -8\)"):
        inv.Survey(LINE, {"tfa": ONES}, field=(50000, 52, -8))


def two_arcs(along):
    """A hole that bends north by 2° a metre, and from 5 m on bends back by 1°."""
    first, rest = np.radians(2), np.radians(-1)
    start, knee = np.radians(10), np.radians(20)
    upper, tilt = np.minimum(along, 5) * first + start, np.maximum(along - 5, 0) * rest + knee
    north = (np.cos(start) - np.cos(upper)) / first + (np.cos(knee) - np.cos(tilt)) / rest
    down = (np.sin(upper) - np.sin(start)) / first + (np.sin(tilt) - np.sin(knee)) / rest
    tilt = tilt + upper - knee
    return np.c_[north, 0 * north, down], np.c_[np.sin(tilt), 0 * tilt, np.cos(tilt)]


@pytest.mark.parametrize("order", ["down", "up", "shuffled"])
@pytest.mark.parametrize("distance", [0, 0.5])
def test_curved_holes_are_traced_through_their_stations(order, distance):
    along, apart = np.arange(101) / 10, np.array([[0, 0, 0], [7, 30, 1]])[:, None]
    points, (expected, axes) = (
        (two_arcs(along)[0] + apart).reshape(-1, 3),
        two_arcs(along - distance),
    )
    rows = {"down": np.arange(202), "up": np.arange(202)[::-1]}.get(order)
    rows = np.random.default_rng(0).permutation(202) if rows is None else rows
    found = up_the_holes(points[rows], distance)
    np.testing.assert_allclose(found[0], (expected + apart).reshape(-1, 3)[rows], atol=1e-7)
    np.testing.assert_allclose(found[1], np.tile(axes, (2, 1))[rows], atol=1e-7)


def test_rounded_coordinates_still_give_the_holes_direction():
    points, axes = two_arcs(np.arange(101) / 10)
    np.testing.assert_allclose(up_the_holes(points.round(3), 0)[1], axes, atol=5e-3)

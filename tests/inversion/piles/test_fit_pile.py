import dataclasses
import pickle

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from benchmarks.pile_logs import FIELD, bar_field, cases
from inversion._piles.cage import first_azimuths

CASE = next(cases(0, 1))
LOG = CASE.logs[0]
DEPTHS, READINGS = LOG.points[:, 2], LOG.data["b_down"]


def fitted(case=CASE, logs=None, **keywords):
    given = {"distance": case.distances, "diameter": case.diameter} | keywords
    return inv.fit_pile(case.logs if logs is None else logs, **given)


def vertical(depths, readings, **keywords):
    return inv.Survey(depths[:, None] * [0, 0, 1], {"b_down": readings}, **keywords)


def assert_found(result, toe):
    low, high = result.interval("toe", 0.99)
    assert result.parameters["toe"] == pytest.approx(toe, abs=0.3)
    assert low < toe < high


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"kind": "plain cage"},
        {"kind": "bar"},
        {"kind": "casing"},
        {"kind": "casing", "components": ["tfa"]},
        {"components": ["b_down_gradient"]},
        {"components": ["b_axial", "b_transverse"]},
        {"components": ["b_north", "b_east", "b_down"]},
        {"holes": 2},
    ],
    ids=str,
)
def test_the_toe_is_found(keywords):
    case = next(cases(0, 1, **keywords))
    result = fitted(case)
    assert_found(result, case.toe)
    assert max(result.rms.values()) < (60 if keywords.get("kind") == "casing" else 18)


def test_a_log_that_stops_short_gets_no_depth():
    kept = CASE.toe - 2 > DEPTHS
    result = fitted(logs=vertical(DEPTHS[kept], READINGS[kept]), design_toe=CASE.toe)
    low, high = result.interval("toe")
    assert np.isnan(result.parameters["toe"]) and "toe" in result.unresolved
    assert CASE.toe - 4 < low < CASE.toe and high == np.inf
    assert "may have stopped above the toe" in result.warnings[0]
    assert "above the design toe" in result.warnings[1]


@pytest.mark.parametrize("what", ["far", "noise", "constant"])
def test_a_pile_that_is_not_seen_gets_no_depth(what, tmp_path):
    noise = np.random.default_rng(0).normal(4e4, 15 * (what == "noise"), len(DEPTHS))
    far = next(cases(0, 1, gap=(8, 8)))
    result = fitted(far) if what == "far" else fitted(logs=vertical(DEPTHS, noise))
    assert np.isnan(result.parameters["toe"]) and result.interval("toe") == (-np.inf, np.inf)
    assert "too far away" in result.warnings[0]
    assert "Not seen" in (result.save(tmp_path) / "report.html").read_text("utf-8")


def test_the_order_datum_gaps_and_spikes_do_not_matter():
    readings = READINGS.copy()
    readings[[100, -20]] += 3000
    readings[60:70] = np.nan
    order = np.random.default_rng(0).permutation(len(DEPTHS))
    log = inv.Survey(LOG.points[order] + [5e6, 4e5, -120], {"b_down": readings[order]}, sigma=15)
    result = fitted(logs=log)
    assert_found(result, CASE.toe - 120)
    assert np.isfinite(result.predicted["b_down"]).all()
    assert np.nanmedian(abs(result.predicted["b_down"] - readings[order])) < 15


def test_a_dense_and_filtered_log_does_not_flatter_the_interval():
    depths = np.arange(0, DEPTHS[-1], 0.005)
    assert_found(fitted(logs=vertical(depths, np.interp(depths, DEPTHS, READINGS))), CASE.toe)


def test_a_short_bar_in_a_laboratory():
    points = np.linspace(-0.4, 1.9, 47)[:, None] * [0, 0, 1] + [0.23, -0.19, 0]
    b = bar_field([(0j, 0.04, 1.08, np.array([0.02, 0.5, -2.0]))], points)[:, 2]
    log = inv.Survey(points, {"b_down": np.random.default_rng(0).normal(b, 10)})
    result = inv.fit_pile(log, distance=0.3, diameter=0)
    assert [result.parameters[end] for end in ("head", "toe")] == pytest.approx([0, 1.12], abs=0.05)


def test_a_curved_hole_and_a_model_that_gives_the_anomaly():
    bars = [
        (0.4 * np.exp(1j * k * np.pi / 4), 1.1, 14.9, np.array([0.2, 0.1, 3])) for k in range(8)
    ]
    depths = np.arange(0, 19, 0.1)
    points = np.column_stack([0.6 + 0.002 * depths**2, -1 + 0 * depths, depths])
    b = bar_field(bars, points)
    noisy = np.random.default_rng(0).normal(b + FIELD, 5)
    log = inv.Survey(points, dict(zip(("b_north", "b_east", "b_down"), noisy.T, strict=True)))
    result = inv.fit_pile(log, distance=np.hypot(0.6, 1), diameter=0.8)
    assert_found(result, 15)
    assert np.mean([bar.top[:2] for bar in result.model], axis=0) == pytest.approx([0, 0], abs=0.1)
    assert np.std(jp.magnetic(result.model, points) - b) < 0.1 * np.std(b)


def test_collars_point_to_the_pile():
    tops = np.array([[11.0, 20, 0], [10, 21.5, 0], [8.8, 20, 0]])
    found = np.exp(1j * first_azimuths(tops, np.array([1, 1.5, 1.2])))
    np.testing.assert_allclose(found, [-1, -1j, 1], atol=0.02)


def test_a_result_is_saved_whole(tmp_path):
    case = next(cases(0, 1, kind="plain cage"))
    log = dataclasses.replace(case.logs[0], name="<b>P1</b>")
    result = fitted(case, log, design_toe=round(case.toe) + 2)
    for copy in (inv.load(result.save(tmp_path)), pickle.loads(pickle.dumps(result))):
        assert copy.parameters == result.parameters and copy._details == result._details
        assert [copy.interval(name) for name in copy.parameters] == [
            result.interval(name) for name in result.parameters
        ]
        assert copy._files()["report.html"] == (tmp_path / "report.html").read_text("utf-8")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;b&gt;P1" in page and "synthetic logs only" in page and "Short by" in page
    label = f"Toe {result.parameters['toe']:.2f} m"
    assert label in page and label in [text.get_text() for text in result.plot().axes[0].texts]
    assert "Short by" in result._repr_html_() and "toe is between" in result.summary()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"distance": 0.2, "diameter": 0.9}, "from the pile's axis"),
        ({"distance": [1.2, 1.3]}, "2 values, but the logs hold 1 hole"),
        ({"diameter": 900}, "in metres"),
        ({"design_toe": "deep"}, "design_toe must be a number"),
        ({"distance": np.nan}, "distance must be a number"),
        ({"logs": inv.Survey(LOG.points, {"g_down": READINGS})}, "holds only g_down"),
        ({"logs": inv.Survey(LOG.points, {"tfa": READINGS})}, "needs the inducing field"),
        ({"logs": inv.Survey(LOG.points[:, ::-1], LOG.data)}, "has no hole"),
        ({"logs": vertical(DEPTHS[:5], READINGS[:5])}, "has no hole"),
    ],
)
def test_bad_input_is_explained(keywords, message):
    with pytest.raises(ValueError, match=message):
        fitted(**keywords)

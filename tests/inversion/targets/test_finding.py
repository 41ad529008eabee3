import os
import signal
from dataclasses import replace

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from inversion._targets.lag import estimated_lag
from inversion._targets.readings import Readings
from tests.inversion.targets.sites import (
    FIELD,
    MOMENTS,
    PLACES,
    dipoles,
    found,
    lines,
    matched,
    surveyed,
    walked,
)


def test_every_dipole_is_found_within_its_errors_and_nothing_else():
    rows, misses = matched(found().table)
    assert len(found()) == 5 and misses.max() < 0.04
    size, inclination, declination = np.transpose([jp.angles(moment) for moment in MOMENTS])
    angle = np.degrees(np.arccos(MOMENTS @ FIELD / size / 49000))
    truth = dict(zip(("north", "east", "down"), PLACES.T, strict=True)) | {"depth": PLACES[:, 2]}
    truth |= {"moment": size, "inclination": inclination, "declination": declination}
    scores = [(rows[name] - values) / rows[f"{name}_error"] for name, values in truth.items()]
    assert np.abs(scores).max() < 4 and 0.5 < np.std(scores) < 1.6
    np.testing.assert_allclose(rows["angle"], angle, atol=4)
    assert list(rows["flags"][:3]) == [""] * 3 and not found().warnings


def test_the_steel_sphere_has_the_targets_moment():
    row = found().table.iloc[0]
    magnetization = 3 * 49000e-9 / (4e-7 * np.pi)
    assert np.pi / 6 * row["diameter"] ** 3 * magnetization == pytest.approx(row["moment"])


def test_spikes_stripes_and_level_leave_only_the_noise():
    assert np.flatnonzero(np.nan_to_num(found().spikes["tfa"])).tolist() == [100, 700, 1333]
    assert 0.35 < np.nanstd(found().residual["tfa"]) < 0.6


def test_a_row_opens_as_a_result():
    row, result = found().table.loc[2], found().result(2)
    assert isinstance(result, inv.Result) and result.converged
    assert result.parameters["center.down"] == pytest.approx(row["down"], abs=3 * row["down_error"])
    with pytest.raises(ValueError, match="no target 9"):
        found().result(9)


def test_the_detection_limit_parts_what_is_found_from_what_is_not():
    limit = found().detection_limit(0.5)
    places = np.array([[6, 6, 0.5], [6, 2, 0.5]])
    least = [float(limit.sel(north=n, east=e, method="nearest")) for n, e, _ in places]
    added = dipoles(places, [[0, 1.6 * least[0], 0], [0, 0.3 * least[1], 0]])
    tfa = walked().data["tfa"] + jp.total_field_anomaly(added, walked().points, FIELD)
    misses = matched(inv.find_targets(replace(walked(), data={"tfa": tfa})).table, places)[1]
    assert misses[0] < 0.3 and misses[1] > 1


@pytest.mark.parametrize(
    ("components", "scale", "keywords"),
    [
        (["tfa_gradient"], 1, {"baseline": 0.6, "field": jp.vector(30000, 0, 20)}),
        (["b_down"], 1e-5, {"field": None}),
        (["b_dd", "b_ne"], 1e3, {}),
    ],
)
@pytest.mark.slow
def test_other_readings_at_other_scales(components, scale, keywords):
    model, noise = dipoles(scale * PLACES, scale**3 * MOMENTS), 0.5 / max(scale, 1)
    survey = surveyed(model, scale * lines(0), components, noise, **keywords)
    targets = inv.find_targets(survey)
    rows, misses = matched(targets.table, scale * PLACES)
    assert len(targets) == 5 and misses.max() < 0.04 * scale
    np.testing.assert_allclose(rows["moment"], scale**3 * np.linalg.norm(MOMENTS, axis=1), rtol=0.1)
    assert rows["depth"].isna().all() and "ground is not known" in targets.warnings[0]


def test_a_pattern_of_boreholes():
    collars = [(north, east, 0) for north in (0, 1.5, 3) for east in (0, 1.5, 3)]
    points = np.concatenate([jp.borehole(collar, np.arange(0, 8, 0.1)) for collar in collars])
    places = np.array([[0.6, 0.8, 2.5], [2.4, 1.9, 5.5]])
    model = dipoles(places, 5 * MOMENTS[:2])
    targets = inv.find_targets(
        surveyed(model, points, ["b_axial_gradient"], baseline=0.5, ground=0)
    )
    assert len(targets) == 2 and matched(targets.table, places)[1].max() < 0.03
    assert targets.plot().axes[0].get_ylabel() == "Down (m)"


def test_a_pipe_and_a_casing_are_flagged():
    pipe = jp.DipoleLine(
        top=(1, 8, 0.6), length=10, plunge=0, bearing=10, moment_per_length=(0.3, 0.2, 0.8)
    )
    casing = jp.DipoleLine(top=(3, 3, 0.6), length=50, moment_per_length=(0, 0, 2))
    model = [pipe, casing, *dipoles([[9, 3, 0.5]], MOMENTS[:1])]
    table = inv.find_targets(surveyed(model, lines(), ground=0)).table
    is_dipole = np.hypot(table["north"] - 9, table["east"] - 3) < 0.05
    assert list(table["flags"][is_dipole]) == [""]
    assert (table["east"] > 7).any() and (table["north"][table["east"] < 5] < 5).any()
    assert table["flags"][~is_dipole].str.contains("elongated").all(), table.to_string()


def test_listed_places_keep_their_order_and_numbers():
    table = inv.find_targets(walked(), places=[[6, 6], [9.1, 2.6], [3, 3.2]]).table
    assert "weak" in table.at[1, "flags"] and list(table.index) == [1, 2, 3]
    np.testing.assert_allclose(table[["north", "east", "down"]][1:], PLACES[[1, 0]], atol=0.04)


def test_a_lag_is_noticed_and_can_be_removed():
    logged = lines()
    logged[..., 0] += 0.25 * (-1) ** np.arange(len(logged))[:, None]
    survey = replace(surveyed(dipoles(), lines(), ground=0), points=logged.reshape(-1, 3))
    assert estimated_lag(Readings(survey)) == pytest.approx(0.25, abs=0.03)
    targets = inv.find_targets(survey, lag=0.25, min_moment=0.4)
    assert len(targets) == 2 and matched(targets.table, PLACES[1:3])[1].max() < 0.04


def test_ctrl_c_keeps_what_was_found(ctrl_c):
    def interrupt(stage, *_):
        if stage.startswith("Search 2") and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    sent = []
    targets = inv.find_targets(walked(), progress=interrupt)
    assert targets.status == "interrupted" and "interrupted" in targets.warnings[0]
    assert matched(targets.table, PLACES[:3])[1].max() < 0.1


@pytest.mark.parametrize("noise", [0, 1])
def test_an_empty_site_has_no_target(noise, tmp_path):
    tfa = np.random.default_rng(0).normal(7, noise, lines().shape[:2])
    targets = inv.find_targets(inv.Survey(lines(), {"tfa": tfa}, field=FIELD, ground=0))
    assert len(targets) == 0 and repr(targets) == "0 targets"
    if noise:
        assert len(inv.load(targets.save(tmp_path))) == 0


@pytest.mark.parametrize(
    ("change", "keywords", "words"),
    [
        ({"field": None}, {}, "needs the inducing field"),
        ({"data": {"g_down": np.ones(1440)}}, {}, "no such set among g_down"),
        ({}, {"min_moment": -1}, "min_moment must be"),
        ({}, {"min_snr": 1}, "min_snr must be a number, 4 or more"),
        ({}, {"places": [1, 2, 3, 4]}, "places must be rows"),
        ({}, {"places": [[3, 3], [500, 3]]}, "place 2, north 500"),
    ],
)
def test_refusals(change, keywords, words):
    with pytest.raises(ValueError, match=words):
        inv.find_targets(replace(walked(), **change), **keywords)

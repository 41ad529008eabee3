import jax
import numpy as np
import pytest

import jaxpot as jp

INDEX = np.arange(39)
LOG = np.random.default_rng(0).normal(size=39)


@pytest.mark.parametrize("cycles", [1, 4, 7, 8, 19])
def test_a_wave_on_a_trend_gets_kims_weight(cycles):
    # Centred, the wave has equal ends, so the trend that is removed has the true slope.
    wave, trend = np.cos(2 * np.pi * cycles * (INDEX - 19) / 39), 3 - 0.2 * INDEX
    weight = max(0, 1 - (5 * cycles / 39) ** 2)
    np.testing.assert_allclose(jp.smooth(trend + wave, 5), trend + weight * wave, atol=1e-13)


@pytest.mark.parametrize("count", [1, 2, 39])
def test_zero_pts_changes_nothing(count):
    np.testing.assert_allclose(jp.smooth(LOG[:count], 0), LOG[:count], atol=1e-14)


def test_gaps_are_bridged_and_kept_column_by_column():
    missing = np.isin(INDEX, [0, 10, 11, 38])
    columns = np.stack([LOG, np.where(missing, np.nan, LOG), np.nan * LOG], axis=1)
    bridged = jp.smooth(np.interp(INDEX, INDEX[~missing], LOG[~missing]), 5)
    expected = [jp.smooth(LOG, 5), np.where(missing, np.nan, bridged), np.nan * LOG]
    np.testing.assert_allclose(jp.smooth(columns, 5).T, expected, atol=1e-14)
    np.testing.assert_allclose(jp.smooth(columns.T, 5, axis=-1), expected, atol=1e-14)


def test_derivatives_and_float32():
    np.testing.assert_allclose(jax.jacrev(jp.smooth)(LOG, 5) @ LOG, jp.smooth(LOG, 5), atol=1e-14)
    by_pts = (jp.smooth(LOG, 5.001) - jp.smooth(LOG, 4.999)) / 0.002
    np.testing.assert_allclose(jax.jacfwd(jp.smooth, 1)(LOG, 5.0), by_pts, atol=1e-10)
    exported = jax.export.export(jax.jit(jp.smooth), platforms=["cuda"])(np.float32(LOG), 5)
    assert exported.out_avals[0].dtype == np.float32


@pytest.mark.parametrize(
    ("values", "pts", "name"), [(LOG, -1, "pts"), (LOG, [1, 2], "pts"), ([], 3, "values")]
)
def test_bad_arguments_are_named(values, pts, name):
    with pytest.raises(ValueError, match=name):
        jp.smooth(values, pts)

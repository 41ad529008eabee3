"""Public surveys, from no starting values."""

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp

PLAIN = {"regional": "constant", "noise": "independent", "material": "any"}


@pytest.mark.usefixtures("optimized")
@pytest.mark.slow
def test_diorama_from_one_elliptical_cylinder_to_six_connected_layers(data_folder):
    table = np.loadtxt(data_folder / "surveys/diorama.txt")
    survey = inv.Survey(table[:, :3], {"tfa": table[:, 4]}, field=jp.vector(23500, -19.5, -18.5))
    plain = inv.fit(jp.EllipticalCylinder, survey, **PLAIN)
    assert plain.converged and plain.rms["tfa"] <= 140
    assert any("correlated" in warning for warning in plain.warnings)

    layered = inv.fit(jp.DiskStack, survey, layers=6, elliptical=True, **PLAIN)
    assert layered.converged and layered.rms["tfa"] <= 120
    radii, offsets = np.asarray(layered.model.radii), np.asarray(layered.model.offsets)
    # Each layer's centre lies well inside its neighbours.
    steps, narrowest = np.linalg.norm(np.diff(offsets, axis=0), axis=1), radii.min(axis=1)
    assert (steps < 0.5 * np.minimum(narrowest[1:], narrowest[:-1])).all()
    assert layered.model.top[2] > table[:, 2].max()


@pytest.mark.slow
def test_laguna_del_maule_and_do27_with_a_cylinder(data_folder):
    maule = inv.read_survey(data_folder / "surveys/LdM_grav_obs.grv")
    result = inv.fit(jp.Cylinder, maule, starts=8, **PLAIN)
    assert result.converged and result.parameters["total_mass"] < 0
    assert result.rms["g_down"] < 0.5 * maule.data["g_down"].std()
    assert any("times the given sigma" in warning for warning in result.warnings)

    pipe = inv.read_survey(data_folder / "surveys/DO27_TMI.dat")
    result = inv.fit(jp.Cylinder, pipe, starts=8, **PLAIN)
    assert result.converged and result.rms["tfa"] < 1.2 * pipe.sigma["tfa"].mean()


@pytest.mark.slow
def test_by_default_laguna_del_maule_is_a_rock_among_other_geology(data_folder):
    maule = inv.read_survey(data_folder / "surveys/LdM_grav_obs.grv")
    result = inv.fit(jp.Cylinder, maule, regional="planar")
    assert result.converged and -1500 < result.parameters["density"] < 0
    assert result.stderr["total_mass"] > 0.1 * abs(result.parameters["total_mass"])
    assert not any("times the given sigma" in warning for warning in result.warnings)

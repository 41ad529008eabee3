import dataclasses

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from tests.inversion.strength.test_mapping import FIELD, GRID, SPHERE, TOP, total_field_survey


def test_a_remanent_sphere_is_placed_by_fitting_its_strength():
    strength = inv.source_strength(total_field_survey(SPHERE, GRID, noise=0))
    result = inv.fit(jp.Point, strength.survey())
    np.testing.assert_allclose(result.model.center, SPHERE.center, atol=3)
    moment = 5 * 4 / 3 * np.pi * 100**3
    assert result.parameters["moment.intensity"] == pytest.approx(moment, rel=0.03)
    assert "moment.inclination" in result.unresolved


def test_an_induced_sheet_is_fitted_from_one_profile():
    sheet = jp.ThinSheet(top=TOP, dip=115, strike=60, magnetization=jp.induced(0.1, FIELD))
    line = np.array(jp.vector(np.linspace(-900, 700, 81), 0, 150)) + TOP * (1, 1, 0)
    survey = total_field_survey(sheet, line)
    survey = dataclasses.replace(survey, data={"tfa": survey.data["tfa"] - 70})
    found = inv.fit(jp.ThinSheet, survey, induced=True).model
    assert np.linalg.norm(np.cross(found.top - TOP, jp.vector(1, 0, 60))) < 1
    down_dip = jp.vector(1, found.dip, found.strike + 90)
    np.testing.assert_allclose(down_dip, jp.vector(1, 115, 150), atol=0.01)

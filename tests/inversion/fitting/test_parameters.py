"""Names, constraints and the solver's variables. Nothing here compiles a fit."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import inversion as inv
import jaxpot as jp
from benchmarks.synthetic import FIELD
from inversion._data import Dataset
from inversion._noise.noise import Noise
from inversion._options import Options
from inversion._parameters.canonical import canonicalize
from inversion._parameters.parameters import parameters_of
from inversion._problem.placing import begin
from inversion._problem.problem import Problem
from tests.inversion.fitting.common import MAP

SURVEY = inv.Survey(
    MAP + [7e6, 5e5, -300], dict.fromkeys(["g_down", "tfa"], MAP[:, 0]), field=FIELD
)
AT, FIRST = (7e6 + 10, 5e5 - 20, 100), np.zeros(1, int)
SOURCES = {"density": -200, "magnetization": (-1, 2, -3)}
TILT = {"plunge": 62, "bearing": 250}
STACK = jp.DiskStack(
    top=AT,
    length=300,
    radii=[[90, 60], [50, 70], [40, 30]],
    headings=[20, 60, 100],
    offsets=[[0, 0], [5, -9], [12, 3]],
    density=[1, 2, 3],
    magnetization=[[1, 2, 3], [0, 1, 0], [-1, 0, 2]],
    **TILT,
)
BODIES = [
    jp.Point(center=AT, mass=5, moment=(1, -2, 3)),
    jp.Sphere(center=AT, radius=30, **SOURCES),
    jp.DipoleLine(top=AT, length=80, mass_per_length=3, moment_per_length=(-1, 0, 1), **TILT),
    jp.EllipticalDisk(center=AT, semi_axes=(40, 90), heading=25, thickness=3, **SOURCES, **TILT),
    jp.Cylinder(top=AT, radius=50, length=80, **SOURCES, **TILT),
    jp.EllipticalCylinder(top=AT, semi_axes=(90, 40), length=70, heading=160, **SOURCES, **TILT),
    jp.Prism(top=AT, widths=(90, 40), length=70, heading=160, **SOURCES, **TILT),
    jp.ThinSheet(top=AT, thickness=4, length=90, dip=110, strike=35, **SOURCES),
    STACK,
]


def problem_for(model, **keywords):
    data, options = Dataset([[SURVEY]]), Options(**keywords)
    return Problem(parameters_of(model, data, options, [options.fixed]), Noise(data, "squared"))


def free_names(model, **keywords):
    options = Options(**keywords)
    found = parameters_of(model, Dataset([[SURVEY]]), options, [options.fixed])
    return [str(name) for name, free in zip(found.names, found.free[0], strict=True) if free]


def starts(model, **keywords):
    options = Options(**keywords)
    found = parameters_of(model, Dataset([[SURVEY]]), options, [options.fixed])
    return found.parts[0].transform.unpack(found.start[0])


def start_of(problem):
    return problem.variables.encode(problem.parameters.start, FIRST)


def body_at(problem, x):
    values = problem.variables.decode(x, FIRST)[0, : x.shape[1]]
    return problem.parameters.parts[0].body(values, FIELD)


@pytest.mark.parametrize("body", BODIES, ids=lambda body: type(body).__name__)
def test_variables_give_back_the_values_they_came_from(body):
    problem = problem_for(body)
    x = start_of(problem)
    values = problem.variables.decode(x, FIRST)[:, : x.shape[1]]
    np.testing.assert_allclose(values, problem.parameters.start, rtol=1e-12, atol=1e-9)
    for found, given in zip(*map(jax.tree.leaves, (body_at(problem, x), body)), strict=True):
        np.testing.assert_allclose(found, given, atol=1e-8)


def test_smooth_variables_have_true_derivatives_at_a_vertical_circle():
    """There bearing and heading mean nothing, yet the outline must move with every variable."""
    problem = problem_for(jp.EllipticalCylinder(top=AT, semi_axes=(50, 50), length=70, **SOURCES))
    x, places = start_of(problem), problem.variables.layouts[0]["heights"]

    def heights(x):
        return problem.variables.features(x, 0 * np.arange(len(x)))[0]("heights")

    steps = 1e-4 * np.eye(x.shape[1])
    expected = (heights(x + steps) - heights(x - steps)) / 2e-4
    (found,) = problem.variables.features(x, FIRST, with_slopes=True)
    np.testing.assert_allclose(found.vector[0, 1:, places].T, expected, atol=1e-4)


def test_the_outline_encloses_a_tilted_stack():
    turn, problem = (
        Rotation.from_euler("ZYZ", [250, 90 - 62, -250], degrees=True),
        problem_for(STACK),
    )
    rings = problem.variables.features(start_of(problem), FIRST)[0].rings[0] + problem.data.origin
    angle = np.linspace(0, 2 * np.pi, 400)
    for layer, (a, b) in enumerate(np.asarray(STACK.radii)):
        rim = np.column_stack([a * np.cos(angle), b * np.sin(angle), 0 * angle])
        rim = Rotation.from_euler("Z", float(STACK.headings[layer]), degrees=True).apply(rim)
        crest = (AT + turn.apply(rim + [*STACK.offsets[layer], 100 * layer]))[:, 2].min()
        assert crest - 0.04 * max(a, b) < rings[2 * layer, :, 2].min() <= crest + 1e-9


@pytest.mark.parametrize("body", BODIES[2:7], ids=lambda body: type(body).__name__)
def test_a_body_that_points_up_is_turned_end_for_end(body):
    problem = problem_for(body)
    x = start_of(problem)
    own = problem.parameters.parts[0].transform.unpack(x)
    own["plunge"][...], own["bearing"][...] = 60, -90
    turned = canonicalize(problem.variables, x, FIRST)
    assert 0 > body_at(problem, x).plunge == pytest.approx(-float(body_at(problem, turned).plunge))

    def moments(x):
        points = problem.variables.features(x, FIRST)[0].rings.reshape(-1, 3)
        return np.vstack([points.mean(axis=0), np.cov(points.T)])

    np.testing.assert_allclose(moments(turned), moments(x), atol=1e-8)


def test_prefixes_layers_and_bodies():
    model = {"pipe": STACK, "ball": BODIES[1]}
    assert free_names(model, free=["radii[1]", "ball.center.down"]) == [
        "pipe.radii[1][0]",
        "pipe.radii[1][1]",
        "ball.center.down",
    ]
    assert len(free_names(model, free=["magnetization.inclination"])) == 4
    assert free_names([BODIES[1]] * 2, free=["1.radius"]) == ["1.radius"]
    assert free_names(STACK, free=["top"], fixed=["top.east"]) == [
        "top.north",
        "top.down",
    ]


def test_a_narrow_entry_overrides_a_broad_one():
    named = starts(STACK, fixed={"radii[2,1]": 7, "radii": (80, 40), "magnetization": (0, 3, 0)})
    np.testing.assert_array_equal(named["radii"], [[80, 40], [80, 40], [80, 7]])
    np.testing.assert_allclose(named["magnetization"], [[3, 0, 90]] * 3)


def test_naming_a_component_or_a_susceptibility_changes_how_magnetization_is_given():
    assert "magnetization.down" in free_names(BODIES[1], fixed={"magnetization.east": 0})
    body = replace(BODIES[1], magnetization=jp.induced(0.03, FIELD))
    problem = problem_for(body, bounds={"susceptibility": (0, 1)})
    assert problem.parameters.start[0, -1] == pytest.approx(0.03)
    np.testing.assert_allclose(
        body_at(problem, start_of(problem)).magnetization, body.magnetization
    )


def test_what_only_repeats_another_parameter_is_held():
    free = free_names(jp.DiskStack, layers=3)
    assert "offsets[1][0]" in free and not {"offsets[0][0]", "headings[1]"} & set(free)
    assert "offsets[0][0]" in free_names(jp.DiskStack, fixed={"top.north": 7e6})


def test_an_angle_may_start_a_turn_away_from_its_bounds():
    assert starts(BODIES[4], bounds={"bearing": (-120, -100)})["bearing"] == -110


def test_roughness_of_a_steady_taper_is_the_same_at_any_layer_count():
    for layers in (3, 40):
        radii = 100 * np.exp(-np.linspace(0, 0.7, layers))
        problem = problem_for(jp.DiskStack(top=AT, length=300, radii=radii), free=["radii"])
        model = begin(problem, start_of(problem), FIRST)
        (prior,) = problem.penalties(model)["roughness"]
        rows = prior.residuals(problem.variables.features(model.x, FIRST)[0].vector[:, 0])
        assert np.sum(rows**2) == pytest.approx((0.7 / 3) ** 2)


@pytest.mark.parametrize(
    "model, fixed",
    [
        (STACK, {"radii": [300, 200, 100]}),
        (STACK, {"radii": [[3, 2, 1], [6, 5, 4]]}),
        (STACK, {"offsets": [1, 2, 3]}),
        (jp.DiskStack(top=AT, length=9, radii=np.ones(6)), {"radii": [2, 1]}),
        ([BODIES[1]] * 4, {"radius": [2, 1]}),
    ],
)
def test_values_are_never_dealt_out_to_fill_a_shape(model, fixed):
    with pytest.raises(ValueError, match="parameters but gives"):
        starts(model, fixed=fixed)

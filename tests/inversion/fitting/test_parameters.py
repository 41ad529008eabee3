"""Names, constraints and the solver's variables. Nothing here compiles a fit."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import inversion as inv
import jaxpot as jp
from benchmarks.synthetic import FIELD
from inversion._fitting.task import Setting, Task
from inversion._misfit.dataset import Dataset
from inversion._misfit.penalties import penalties
from inversion._options import Options
from inversion._parameters import geometry
from inversion._parameters.bodies import arguments
from inversion._parameters.plan import make_plan
from inversion._parameters.tidy import tidy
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


def task_for(model, **keywords):
    data, options = Dataset.of([[SURVEY]], None), Options(**keywords)
    return Task(
        make_plan(model, data, options, [options.fixed]), Setting(data, options, None, False)
    )


def free_names(task):
    return [
        str(name) for name, free in zip(task.plan.names, task.plan.free[0], strict=True) if free
    ]


def start_of(task):
    return task.space.encode(task.plan.start, FIRST)


@pytest.mark.parametrize("body", BODIES, ids=lambda body: type(body).__name__)
def test_variables_give_back_the_values_they_came_from(body):
    task = task_for(body)
    values = task.space.decode(start_of(task), FIRST)[:, : len(task.plan.names)]
    np.testing.assert_allclose(values, task.plan.start, rtol=1e-12, atol=1e-9)
    chart = task.form.charts[0]
    for name, value in chart.vectorized(chart.unpack(values[0]), FIELD).items():
        np.testing.assert_allclose(value, getattr(body, name), atol=1e-8)


def test_smooth_variables_have_true_derivatives_at_a_vertical_circle():
    """There bearing and heading mean nothing, yet the outline must move with every variable."""
    task = task_for(jp.EllipticalCylinder(top=AT, semi_axes=(50, 50), length=70, **SOURCES))
    chart, x = task.form.charts[0], start_of(task)[0]

    def outline(x):
        return geometry.rings(chart.arguments(chart.unpack(x), FIELD)).ravel()

    steps = 1e-4 * np.eye(len(x))
    expected = np.transpose([outline(x + step) - outline(x - step) for step in steps]) / 2e-4
    np.testing.assert_allclose(jax.jit(jax.jacfwd(outline))(x), expected, atol=1e-4)


def test_the_outline_encloses_a_tilted_stack():
    turn = Rotation.from_euler("ZYZ", [250, 90 - 62, -250], degrees=True)
    rings, angle = geometry.rings(arguments(STACK)), np.linspace(0, 2 * np.pi, 400)
    for layer, (a, b) in enumerate(np.asarray(STACK.radii)):
        rim = np.column_stack([a * np.cos(angle), b * np.sin(angle), 0 * angle])
        rim = Rotation.from_euler("Z", float(STACK.headings[layer]), degrees=True).apply(rim)
        crest = (AT + turn.apply(rim + [*STACK.offsets[layer], 100 * layer]))[:, 2].min()
        assert crest - 0.04 * max(a, b) < rings[2 * layer, :, 2].min() <= crest + 1e-9


@pytest.mark.parametrize("body", BODIES[2:7], ids=lambda body: type(body).__name__)
def test_a_body_that_points_up_is_turned_end_for_end(body):
    task = task_for(body)
    x = start_of(task)
    raw = task.form.unpack(x)[0]
    raw["plunge"][...], raw["bearing"][...] = 60, -90
    before, after = (task.space.bodies(v, FIRST)[0] for v in (x, tidy(task.space, x, FIRST)))
    assert before["plunge"] < 0 and after["plunge"] == pytest.approx(-before["plunge"])

    def moments(body):
        points = geometry.rings(body).reshape(-1, 3)
        return np.vstack([points.mean(axis=0), np.cov(points.T)])

    np.testing.assert_allclose(moments(after), moments(before), atol=1e-8)


def test_prefixes_layers_and_bodies():
    model = {"pipe": STACK, "ball": BODIES[1]}
    assert free_names(task_for(model, free=["radii[1]", "ball.center.down"])) == [
        "pipe.radii[1][0]",
        "pipe.radii[1][1]",
        "ball.center.down",
    ]
    assert len(free_names(task_for(model, free=["magnetization.inclination"]))) == 4
    assert free_names(task_for([BODIES[1]] * 2, free=["1.radius"])) == ["1.radius"]
    assert free_names(task_for(STACK, free=["top"], fixed=["top.east"])) == [
        "top.north",
        "top.down",
    ]


def test_a_narrow_entry_overrides_a_broad_one():
    task = task_for(STACK, fixed={"radii[2,1]": 7, "radii": (80, 40), "magnetization": (0, 3, 0)})
    named = task.form.unpack(task.plan.start[0])[0]
    np.testing.assert_array_equal(named["radii"], [[80, 40], [80, 40], [80, 7]])
    np.testing.assert_allclose(named["magnetization"], [[3, 0, 90]] * 3)


def test_naming_a_component_or_a_susceptibility_changes_how_magnetization_is_given():
    assert "magnetization.down" in free_names(task_for(BODIES[1], fixed={"magnetization.east": 0}))
    body = replace(BODIES[1], magnetization=jp.induced(0.03, FIELD))
    task = task_for(body, bounds={"susceptibility": (0, 1)})
    assert task.plan.start[0, -1] == pytest.approx(0.03)
    moment = task.space.bodies(start_of(task), FIRST)[0]["magnetization"]
    np.testing.assert_allclose(moment[0], body.magnetization)


def test_what_only_repeats_another_parameter_is_held():
    free = free_names(task_for(jp.DiskStack, layers=3))
    assert "offsets[1][0]" in free and not {"offsets[0][0]", "headings[1]"} & set(free)
    assert "offsets[0][0]" in free_names(task_for(jp.DiskStack, fixed={"top.north": 7e6}))


def test_an_angle_may_start_a_turn_away_from_its_bounds():
    task = task_for(BODIES[4], bounds={"bearing": (-120, -100)})
    assert task.form.unpack(task.plan.start)[0]["bearing"] == -110


def test_roughness_of_a_steady_taper_is_the_same_at_any_layer_count():
    for layers in (3, 40):
        radii = 100 * np.exp(-np.linspace(0, 0.7, layers))
        task = task_for(jp.DiskStack(top=AT, length=300, radii=radii), free=["radii"])
        run = task.begin(start_of(task), FIRST)
        terms = jax.tree.map(lambda a: a[0], task.terms(run, task.setting.first_weights()))
        rough = jax.jit(penalties, static_argnums=0)(
            task.form, terms, run.x[0], run.x[0, task.form.varying]
        )
        assert rough["rough"] @ rough["rough"] == pytest.approx((0.7 / 3) ** 2)

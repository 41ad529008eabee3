import io
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from inversion.report.maps import Raster
from tests.inversion.report.made import UTM, grid, line, made_result, survey

pytestmark = pytest.mark.filterwarnings("error")

TOP = UTM + (0, 0, 50)
PIPE = jp.Cylinder(top=TOP, radius=100, length=200, magnetization=(1, 0, 2))


def rendered(figure):
    figure.savefig(io.BytesIO(), format="raw", dpi=40)
    return figure


def test_a_log_shows_its_readings_with_depth_downwards():
    log = survey(line((9, 0, 0), (9, 0, 400)), ["b_down"], missing=np.arange(40) == 7)
    result = made_result(PIPE, log)
    main, side = result.plot("data").axes
    observed, predicted = main.lines
    np.testing.assert_array_equal(observed.get_data(), [log.data["b_down"], log.points[:, 2]])
    np.testing.assert_array_equal(predicted.get_xdata(), result.predicted["b_down"])
    residual = log.data["b_down"] - result.predicted["b_down"]
    np.testing.assert_array_equal(side.lines[0].get_xdata(), residual)
    assert main.yaxis_inverted() and side.get_ylim() == main.get_ylim()
    (shade,) = main.patches
    assert (shade.get_y(), shade.get_height()) == pytest.approx((TOP[2], 200))


def test_a_map_has_east_across_and_leaves_a_gap_empty():
    points = grid(41)
    north, east, _ = (points - UTM).T
    raster = Raster(points)
    image = raster(np.where(np.hypot(north - 200, east) < 150, np.nan, 2 * north + east))
    north, east = raster.north[:, None] - UTM[0], raster.east - UTM[1]
    distance = np.hypot(north - 200, east)
    assert np.isnan(image[distance < 100]).all()
    outside = (distance > 160) & (np.maximum(abs(north), abs(east)) < 499)
    np.testing.assert_allclose(image[outside], (2 * north + east)[outside], atol=1e-6)


def test_a_grid_as_fine_as_the_pixels_has_no_holes():
    points = grid(220)[: 220 * 30]
    assert np.isfinite(Raster(points)(np.ones(len(points)))[1:-1, 1:-1]).all()


def test_utm_labels_are_whole_and_never_collide():
    figure = rendered(made_result(PIPE, survey(grid())).plot())
    labels = [
        label
        for axes in figure.axes
        if axes.axison
        for label in axes.get_xticklabels() + axes.get_yticklabels()
        if len(label.get_text()) >= 6
    ]
    assert {"7133000", "557000"} <= {label.get_text() for label in labels}
    boxes = [label.get_window_extent(dpi=figure.dpi) for label in labels]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_sections_and_plan_are_at_true_scale():
    for axes in made_result(PIPE, survey(grid(5))).plot("model").axes[:3]:
        across, up = abs(np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0])
        assert across == pytest.approx(up)


@pytest.mark.slow
def test_every_kind_of_body_is_drawn():
    size = {"radius": 60, "semi_axes": (80, 40), "widths": (90, 40), "length": 150, "radii": [9, 0]}
    kinds = [k for k in vars(jp).values() if isinstance(k, type) and jp.Body in k.__mro__[1:]]
    assert len(kinds) >= 12
    places = line((-400, -400, 100), (400, 400, 100), len(kinds))
    model = {}
    for kind, place in zip(kinds, places, strict=True):
        given = size | {"top": place, "center": place, "wall": 10, "corners": 50 * np.eye(3)[:, :2]}
        given["vertices"] = place + 90 * np.eye(4)[:, :3]
        given["faces"] = [(0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)]
        if kind is jp.Ellipsoid:
            given["semi_axes"] = (80, 40, 30)
        model[kind.__name__] = kind(
            **{k: given[k] for k in kind.__dataclass_fields__ if k in given}
        )
    figure = rendered(made_result(model, survey(grid(5))).plot("model"))
    assert all(len(faces.get_paths()) for faces in figure.axes[3].collections)
    assert len(figure.axes[3].collections) == len(kinds)
    assert set(model) <= {text.get_text() for text in figure.legends[0].texts}


@pytest.mark.parametrize(
    "points",
    [UTM[None], np.tile(UTM, (5, 1)), grid(2)[:3], line((0, 0, 99), (300, 0, 101))],
    ids=["one station", "one place", "three stations", "a level hole"],
)
def test_the_least_of_surveys_is_drawn(points):
    readings = survey(points, borehole=len(points) > 9, ground=399)
    figure = rendered(made_result(PIPE, readings).plot())
    assert all(np.isfinite(axes.axis()).all() for axes in figure.axes)


def test_a_component_with_no_readings_gets_no_panel():
    data = {"b_down": np.arange(40.0), "b_north": np.full(40, np.nan)}
    log = inv.Survey(line((9, 0, 0), (9, 0, 400)), data)
    assert len(made_result(PIPE, log).plot("data").axes) == 2


def test_names_stay_text_and_the_users_settings_stay_theirs():
    profile = line((0, -400, 0), (0, 400, 0))
    surveys = [survey(profile, name=name) for name in (r"$\nosuch{$ cost_$", "자력 탐사.csv")]
    with mpl.rc_context({"text.usetex": True, "font.size": 30}):
        before = dict(mpl.rcParams)
        figure = made_result({"$a^$": PIPE, "관": PIPE}, *surveys).plot("data", "correlation")
        assert figure._repr_png_().startswith(b"\x89PNG")
        assert dict(mpl.rcParams) == before
    # The font has no Hangul, so that survey goes by its number.
    assert {r"$\nosuch{$ cost_$", "Survey 2"} <= {text.get_text() for text in figure.texts}
    rendered(figure)


def test_a_figure_can_be_handed_to_pyplot(monkeypatch):
    from matplotlib import pyplot

    figure, shown = made_result(PIPE, survey(grid(5))).plot("convergence"), []
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    figure.show()
    pyplot.close(figure)
    assert shown == [figure]


def test_a_part_that_does_not_exist_is_named():
    result = made_result(PIPE, survey(grid(5)))
    with pytest.raises(ValueError, match="Did you mean 'model'"):
        result.plot("models")
    with pytest.raises(ValueError, match="DiskStack"):
        result.plot("layers")

import os
import shutil
import subprocess

import equinox as eqx
import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from inversion import report
from inversion.report.settings import python_call
from tests.inversion.report.made import UTM, grid, line, made_result, parameters, survey
from tests.inversion.report.pages import Page

pytestmark = pytest.mark.filterwarnings("error")

HOSTILE = "</title></pre><script>document.write('run')</script><b a=\"$\\x{$\">=1+1 {{7*7}} 자력"
HEADING = "<i onclick=x>=SUM(A1)"


def pipe(radius=100):
    return jp.Cylinder(top=UTM + (0, 0, 50), radius=radius, length=200, magnetization=(1, 0, 2))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """Markup in a file's name, a column's heading, a survey's name, a label and a warning."""
    path = tmp_path_factory.mktemp("survey") / "=1+1 & $x^$ 자력.csv"
    rows = [f"{north},{east},{down},{i % 7}" for i, (north, east, down) in enumerate(grid(4))]
    path.write_text("\n".join([f"north,east,down,{HEADING}", *rows]), encoding="utf-8")
    return made_result(
        {HOSTILE: pipe()},
        inv.read_survey(path, columns={"g_down": HEADING}),
        survey(line((9, 0, 0), (9, 0, 400)), name=HOSTILE, missing=np.arange(40) < 3),
        alternatives=[{HOSTILE: pipe(160)}],
        warnings=[f"Mind {HOSTILE}."],
        unresolved=[f"{HOSTILE}.top.down"],
    )


@pytest.fixture(scope="module")
def text(result):
    return report.html(result)


def test_users_text_stays_text(result, text):
    for page in (Page(text), Page(result._repr_html_())):
        assert not {"script", "b", "i"} & set(page.tags)
        assert f"Mind {HOSTILE}." in page.text and page.row(f"{HOSTILE}.radius")
        assert "=1+1 & $x^$ 자력.csv" in page.text
    assert HEADING in Page(text).text
    assert "mathjax_ignore" in result._repr_html_()


def test_the_page_needs_no_other_file(text):
    links = [value for name, value in Page(text).attributes if name in ("src", "href")]
    assert all(link.startswith(("data:image/png;base64,", "#")) for link in links)
    assert sum(link.startswith("data:") for link in links) == 5
    assert "url(" not in text and "@import" not in text


def test_the_tables_hold_the_results_numbers(result, text):
    page = Page(text)
    assert page.row(f"{HOSTILE}.length")[2:5] == ["200.0", "± 6", "m"]
    assert page.row(f"{HOSTILE}.top.north")[2] == "7133000.0"
    assert page.row(f"{HOSTILE}.top.down")[-1] == "unresolved" and "Not resolved" in page.text
    assert [f"{HOSTILE}.radius", "100.0", "160.0", "m"] in page.rows
    misfit = page.row("37 (3 missing)")
    assert float(misfit[4]) == pytest.approx(result.rms["tfa"], rel=5e-3)


def test_several_bodies_are_listed_each_under_its_kind():
    model = [pipe(), jp.Sphere(center=UTM + (0, 0, 90), radius=20, density=5)]
    cell = Page(made_result(model, survey(grid(3)))._repr_html_())
    names = [row[1] or row[0] for row in cell.rows]
    assert names[1] == "0: cylinder" and names[names.index("1: sphere") + 1] == "1.center.north"


def test_a_fit_that_was_cut_short_still_has_a_report():
    entries = {name: entry | {"stderr": None} for name, entry in parameters(pipe(1e9)).items()}
    count = sum(entry["free"] for entry in entries.values())
    blank = dict.fromkeys(["covariance", "correlation"], np.full((count, count), np.nan))
    changes = {"status": "interrupted", "history": [], "parameters": entries} | blank
    page = Page(report.html(made_result(pipe(1e9), survey(grid(3)), **changes)))
    assert "Interrupted" in page.text and page.row("radius")[2:4] == ["1×10⁹", ""]


def test_a_failed_fit_shows_its_cause(result):
    failed = made_result(pipe(), *result.surveys, status="failed", message="<no readings>")
    vars(failed)["model"] = None
    assert "<no readings>" in Page(failed._repr_html_()).text
    with pytest.raises(ValueError, match="no readings"):
        failed.plot()


def test_a_browser_runs_nothing_and_shows_the_names(text, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("chromium is not on PATH")
    (tmp_path / "report.html").write_text(text, encoding="utf-8")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    command = [browser, "--headless", "--no-first-run", *(f"--disable-{name}" for name in quiet)]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--user-data-dir={tmp_path}/profile", "--dump-dom"]
    command += [(tmp_path / "report.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    page = Page(shown.stdout)
    assert "script" not in page.tags and f"Mind {HOSTILE}." in page.text


def test_two_hundred_layers_fold_into_one_row_each():
    radii = np.outer(np.linspace(200, 50, 200), [1, 0.5])
    stack = jp.DiskStack(top=UTM + (0, 0, 40), length=400, radii=radii, headings=30, density=300)
    page = Page(report.html(made_result(stack, survey(line((0, -400, 0), (0, 400, 0))))))
    assert "All 200 layers" in page.text and len(page.rows) < 220
    assert page.row("199") == ["199", "38.0", "50.0 ± 1.5", "25.00 ± 0.75", "30.00 ± 0.9"]


def test_the_script_repeats_the_call(result, monkeypatch):
    keywords = {"fixed": {f"{HOSTILE}.length": 3.5}, "bounds": {"radius": [1, None]}, "seed": 4}
    script = python_call(
        made_result(result.model, *result.surveys, settings=result.settings | keywords)
    )
    monkeypatch.setattr(inv, "load", lambda folder: result, raising=False)
    monkeypatch.setattr(inv, "fit", lambda *given, **named: (*given, named), raising=False)
    exec(script, names := {})
    model, surveys, given = names["result"]
    assert eqx.tree_equal(model, result.model) and surveys is result.surveys and given == keywords

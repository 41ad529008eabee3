import csv
from pathlib import Path

import numpy as np
import pytest

import inversion as inv
from benchmarks.pile_logs import cases
from tests.inversion.cli.running import run

CASE = next(cases(0, 1, holes=2))
FLAGS = f"--distance {CASE.distances[0]:.2f} --diameter {CASE.diameter:.2f}"


@pytest.fixture(autouse=True)
def logs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site").mkdir()
    for name, log in zip(("P2", "P10"), CASE.logs, strict=True):
        table = np.column_stack([log.points[:, 2], log.data["b_down"]])
        np.savetxt(f"site/{name}.csv", table, "%.1f", ",", header="depth,b_down", comments="")


def site_table():
    return list(csv.DictReader(Path("out/site-pile/site.csv").read_text("utf-8").splitlines()))


def test_one_log_that_holds_the_main_field(capsys):
    status, out, err = run(capsys, f"pile site/P2.csv {FLAGS} --design-toe 10")
    assert (status, err) == (0, "") and "Design toe, 10 m: Reached" in out
    assert inv.load("out/P2-pile").parameters["toe"] == pytest.approx(CASE.toe, abs=0.3)


def test_two_files_are_two_holes_of_one_pile(capsys):
    command = f"pile site/P2.csv site/P10.csv {FLAGS} --distance {CASE.distances[1]:.2f} --out both"
    assert run(capsys, command).status == 0
    found = inv.load("both").parameters
    assert [found["distance[0]"], found["distance[1]"]] == pytest.approx(CASE.distances, abs=0.15)


def test_a_bad_log_spoils_no_other(capsys):
    Path("site/=notes.txt").write_text("<b>rain</b> stopped work")
    status, _, err = run(capsys, f"pile site {FLAGS}")
    rows = site_table()
    assert status == 0 and "1 of 3 piles" in err
    assert [row["pile"] for row in rows] == ["'=notes", "P2", "P10"]
    assert rows[0]["outcome"] == "failed" and "=notes.txt" in rows[0]["remarks"]
    assert float(rows[1]["toe_low"]) < CASE.toe < float(rows[1]["toe_high"])
    assert Path("out/site-pile", rows[2]["report"]).is_file()
    page = Path("out/site-pile/site.html").read_text("utf-8")
    assert "<b>" not in page and 'href="./P2/report.html"' in page


def test_a_table_gives_each_pile_its_own_values(capsys):
    first, second = (f"{distance:.2f}".replace(".", ",") for distance in CASE.distances)
    rows = f"P2;../A;{first};{CASE.toe + 2:.0f}\nP10.csv;../A;{second};\nP3;;1,2;20"
    Path("site/piles.csv").write_text(f"Log;Pile;Distance (m);Design toe\n{rows}")
    assert run(capsys, f"pile site --diameter {CASE.diameter:.2f}").status == 0
    both, missing = site_table()
    assert both["against_design"].startswith("Short by") and both["report"] == "_A/report.html"
    assert len(inv.load("out/site-pile/_A").surveys) == 2
    assert missing["outcome"] == "failed" and "no such file" in missing["remarks"]


@pytest.mark.parametrize(
    ("arguments", "table", "message"),
    [
        ("site/P2.csv --diameter 1", "", "give --distance"),
        ("site --distance 1.2", "", "give --diameter"),
        ("site/P2.csv --distance near --diameter 1", "", "--distance must be a number"),
        (f"site site/P2.csv {FLAGS}", "", "one folder"),
        ("site --piles t.csv", "log,distanse\nP2,1", "Did you mean 'distance'"),
        ("site --piles t.csv", "log,distance\nP2,far", "t.csv, line 2: distance"),
        ("site --piles t.csv", "log,distance\nP2,1\nP2.csv,2", "listed twice"),
    ],
)
def test_bad_arguments_are_explained(capsys, arguments, table, message):
    Path("t.csv").write_text(table)
    status, _, err = run(capsys, f"pile {arguments}")
    assert status == 1 and message in err and not Path("out").exists()


def test_the_example_and_the_command_that_it_offers(capsys):
    status, out, _ = run(capsys, "example pile --out example")
    assert status == 0 and "not found" in out
    laps = inv.load("example")._details["pile"]["laps"]
    np.testing.assert_allclose(laps, [[9.1, 10], [17.2, 18.1]], atol=0.25)
    assert "Short by 1.6" in run(capsys, out.partition("To repeat it: jaxpot ")[2]).out

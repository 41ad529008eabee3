"""Any file gives a survey or a ValueError, at a cost in proportion to its size."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.inversion.io import fuzz
from tests.inversion.io.samples import FILES, HEADINGS, ROWS, assert_is_the_survey, read, table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SEEDS = fuzz.survey_seeds()
PIECES = [b"", b"\n", b",", b" ", b'"', b"-", b"0", b"1e308", b"nan", b"inf", b"9" * 30, b"\xff"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("any")


@settings(max_examples=250)
@given(
    st.integers(0, len(SEEDS) - 1),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES)), max_size=4),
)
def test_a_damaged_file_gives_a_survey_or_a_value_error(folder, seed, edits):
    data = SEEDS[seed]
    for place, length, piece in edits:
        start = 1 + int(place * len(data))
        data = data[:start] + piece + data[start + length :]
    survey = fuzz.read_survey(data, folder)
    assert survey is None or not np.isinf([*survey.points.T, *survey.data.values()]).any()


@settings(max_examples=60)
@given(
    st.text(st.characters(exclude_categories=["Cc", "Cs"]), max_size=200),
    st.sampled_from([",", ";", "\t"]),
)
def test_no_comment_or_remark_changes_the_survey(folder, words, separator):
    remark = '"' + f"by {words}".replace('"', '""') + '"'
    rows = [[*row, remark] for row in ROWS]
    assert_is_the_survey(read(folder, f"# {words}\n" + table(separator, [*HEADINGS, "Note"], rows)))


def calls(function):
    """The count of function calls, as a measure of time that no other process disturbs."""
    count = [0]
    sys.setprofile(lambda *_: count.__setitem__(0, count[0] + 1))
    try:
        function()
    finally:
        sys.setprofile(None)
    return count[0]


@pytest.mark.parametrize("piece", ["word ", "x error ", "(", "a[", '"', " ", "1 ", "-", ", "])
@pytest.mark.parametrize("place", ["# {}\n", "Title {}\n"])
@pytest.mark.slow
def test_long_comments_and_titles_cost_no_more_than_their_length(tmp_path, piece, place):
    def cost(repeats):
        text = place.format(piece * repeats) + table(" ", ["north", "east", "up", "tfa"])
        return calls(lambda: assert_is_the_survey(read(tmp_path, text)))

    small = cost(300)
    assert cost(3000) < 12 * small


def test_a_long_row_among_many_short_ones_does_not_cost_their_product(tmp_path):
    text = table(headings=HEADINGS + ["x1"] * 3000, rows=ROWS * 500)
    tracemalloc.start()
    survey = read(tmp_path, text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(survey.points) == 4000 and peak < 8 * 3000 * 4000 / 10


def test_reading_a_log_imports_nothing_heavy():
    script = (
        "import sys, inversion; inversion.read_survey(sys.argv[1], collar=(0, 0, 0));"
        "print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, FILES / "deviated-log.csv"]
    run = subprocess.run(command, capture_output=True, text=True, check=True, cwd=FILES.parents[3])
    heavy = "jax scipy pandas xarray pyproj rasterio lasio openpyxl ppigrf"
    assert not set(heavy.split()) & set(run.stdout.split())

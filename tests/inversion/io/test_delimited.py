import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest

import inversion as inv
from inversion.io import content
from inversion.io.formats import delimited
from tests.inversion.io.samples import (
    COUNT,
    HEADINGS,
    ROWS,
    TFA,
    account,
    assert_is_the_survey,
    changed,
    read,
    table,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CLEAN = table()
HEADER, BODY = CLEAN.split("\n", 1)
LABELLED = [[f"St {i}", *row, "2024-01-31 12:00"] for i, row in enumerate(ROWS)]
BARE = table(" ", None)


def comma(value):
    return str(value).replace(".", ",")


def grouped(marks):
    return lambda value: f"{value:,}".translate(str.maketrans(",.", marks))


def zipped(text):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("survey.csv", text)
    return archive.getvalue()


VARIANTS = {
    "clean": CLEAN,
    "semicolons": table(";"),
    "tabs": table("\t"),
    "bars": table("|"),
    "spaces": table(" "),
    "aligned": table("  ", number="{:14}".format),
    "aligned with tabs": table("\t").replace("5\t", "5\t\t"),
    "tabs and spaces": table(" ").replace(".25 ", ".25\t"),
    "comma and space": table(", "),
    "spaced headings": table(" ", ["Northing", "Easting", "Elevation", "Total field anomaly"]),
    "headings with their own separator": HEADER + "\n" + BARE,
    "decimal commas": table(";", number=comma),
    "decimal commas with tabs": table("\t", number=comma),
    "decimal commas with spaces": table(" ", number=comma),
    "decimal commas in quotes": table(",", number=lambda value: f'"{comma(value)}"'),
    "thousands commas": table("\t", number=grouped(",.")),
    "thousands points": table(";", number=grouped(".,")),
    "thousands spaces": table(";", number=grouped(" ,")),
    "thousands no-break spaces": table("\t", number=grouped("\u00a0,")),
    "exponents": table(number="{:.12E}".format),
    "Fortran exponents": table(" ", number=lambda value: f"{value:.12E}".replace("E", "D")),
    "typographic minus": CLEAN.replace("-", "−"),
    "all quoted": table(headings=[f'"{name}"' for name in HEADINGS], number='"{}"'.format),
    "line break in a heading": CLEAN.replace("TMI (nT)", '"TMI\n(nT)"'),
    "upper case": CLEAN.upper(),
    "lower case": CLEAN.lower(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": table("\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": f"Überflug Süd – 5°\n{CLEAN}".encode("cp1252"),
    "cp949": f"자력 탐사\n{CLEAN}".replace("Elevation", "고도").encode("cp949"),
    "a stray byte": f"탐사\n{CLEAN}".replace("Elevation", "고도")
    .encode()
    .replace(b"\n", b"\xff\n", 1),
    "Windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "title": f"North and east block, flown 2019\n\n{CLEAN}",
    "title above spaces": f"North block 12 of 2019\n{table(' ')}",
    "details": f"Exported,2024-01-31\nRows,8\nBase station,10,20,30\n{CLEAN}",
    "comments": f"# survey 7\n! north, then east\n{CLEAN}# the end\n",
    "headings in a comment": f"# made up\n# north east up tfa\n# ---- ---- -- ---\n{BARE}",
    "comment below the headings": f"{HEADER}\n# north, east, up, tfa\n{BODY}",
    "rule below the headings": f"{HEADER}\n-----,-----,-----,-----\n{BODY}",
    "remarks at line ends": table(" ").replace("15.0\n", "15.0 # a fence\n"),
    "a column of remarks": table(" ", [*HEADINGS, "Note"]).replace("15.0", "15.0 by a wire fence"),
    "descriptions below the headings": f"{HEADER}\nto the north,to the east,level,reading\n{BODY}",
    "separator line": f"sep=;\n{table(';')}",
    "group names": f"Position,,,Reading\n{CLEAN}",
    "units row": table(
        headings=["Northing", "Easting", "Elevation", "TMI"],
        rows=[["km", "m", "m", "µT"], *([n / 1e3, e, u, t / 1e3] for n, e, u, t in ROWS)],
    ),
    "empty rows": "\n\n" + CLEAN.replace("15.0\n", "15.0\n\n  \n,,,\n") + ",,,\n",
    "separator at each end": CLEAN.replace("\n", ",\n"),
    "index column": table(headings=["", *HEADINGS], rows=[[i, *r] for i, r in enumerate(ROWS)]),
    "text columns": table(headings=["Station", *HEADINGS, "Time"], rows=LABELLED),
    "text columns with tabs": table("\t", ["Station", *HEADINGS, "Time"], LABELLED),
    "columns reversed": table(headings=HEADINGS[::-1], rows=[row[::-1] for row in ROWS]),
    "totals": table(headings=["Id", *HEADINGS, "Time"], rows=[*LABELLED, ["Total", *ROWS[0], ""]]),
    "footer": f"{CLEAN}End of data\n",
    "two files joined": CLEAN.replace("15.0\n", f"15.0\n{HEADER}\n"),
    "commas, with spaces in the text": table(
        headings=["Name", *HEADINGS, "Map"], rows=[["row 1 2", *r, "WGS 84 zone 12"] for r in ROWS]
    ),
    "semicolons, with many numbers in the text": table(
        ";", [*HEADINGS, "Remark"], [[*row, "at 1 2 3 4 5 6 7 8 9 10 m"] for row in ROWS]
    ),
    "a long preamble": "# and so on\n" * 900 + CLEAN,
    "a long preamble with the headings": "# and so on\n" * 900 + f"# north east up tfa\n{BARE}",
    "gzip": gzip.compress(CLEAN.encode()),
    "xz": lzma.compress(table(";", number=comma).encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_ordinary_variant_gives_the_clean_survey(tmp_path, variant):
    assert_is_the_survey(read(tmp_path, VARIANTS[variant]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252", "cp949"])
def test_micro_is_understood_in_every_encoding(tmp_path, encoding):
    micro = "μ" if encoding == "cp949" else "µ"
    text = f"Depth (m);B_down [{micro}T]\n0,5;1,25\n1,0;-2,5\n"
    survey = read(tmp_path, text.encode(encoding), collar=(0, 0, 0))
    assert survey.data["b_down"].tolist() == [1250, -2500]


@pytest.mark.parametrize("mark", ["", "*", "NaN", "n/a", "#DIV/0!", "inf", "-", "1e32", "-99999"])
@pytest.mark.parametrize(("row", "column"), [(0, 0), (0, 3), (2, 1), (7, 3)])
def test_a_missing_value_costs_only_its_row(tmp_path, mark, row, column):
    survey = read(tmp_path, table(rows=changed(row, column, mark)))
    assert_is_the_survey(survey, np.arange(COUNT) != row)
    assert f"(first: line {row + 2})" in account(survey)


def test_a_value_that_only_may_be_a_dummy_is_kept_with_a_warning(tmp_path):
    rows = [[*row[:3], 2.1 * row[3]] for row in ROWS[:-1]] + [[*ROWS[-1][:3], -9999]]
    with pytest.warns(UserWarning, match="--missing -9999"):
        assert read(tmp_path, table(rows=rows)).data["tfa"][-1] == -9999
    assert len(read(tmp_path, table(rows=rows), missing=-9999).points) == COUNT - 1


def test_a_short_row_between_spaces_is_not_shifted_into_place(tmp_path):
    with pytest.warns(UserWarning, match="fewer than 4 values.*line 4"):
        survey = read(tmp_path, table(" ", rows=changed(2, 1, "")))
    assert_is_the_survey(survey, np.arange(COUNT) != 2)


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize("row", [0, 4, 7])
@pytest.mark.parametrize("headings", [HEADINGS, None])
def test_text_in_a_number_column_is_named_by_line(tmp_path, separator, row, headings):
    text = table(separator, headings, changed(row, 3, "12x"))
    with pytest.raises(ValueError, match=f"survey.txt.*line {row + 1 + bool(headings)} has '12x'"):
        read(tmp_path, text, "north,east,up,tfa")


def test_a_comma_that_could_mark_either_is_not_guessed(tmp_path):
    text = "depth\tb_down\n1\t1,234\n2\t12,500\n"
    with pytest.raises(ValueError, match="line 2 has '1,234'.*--decimal"):
        read(tmp_path, text, collar=(0, 0, 0))
    for decimal, value in ((",", 1.234), (".", 1234)):
        assert read(tmp_path, text, collar=(0, 0, 0), decimal=decimal).data["b_down"][0] == value


def test_each_column_keeps_its_own_decimal_mark(tmp_path):
    text = "depth;b_down\n0.5;1,234\n1.125;0,5\n"
    survey = read(tmp_path, text, collar=(0, 0, 0))
    assert survey.points[:, 2].tolist() == [0.5, 1.125]
    assert survey.data["b_down"].tolist() == [1.234, 0.5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        (HEADER, "no usable rows"),
        (table(rows=[[*row[:3], ""] for row in ROWS]), "no usable rows.*8 rows with no reading"),
        (table(rows=[[*row[:3], "high"] for row in ROWS]), "line 2 has 'high'"),
        (CLEAN.replace("15.0\n", "15.0\na,b,c,d\n"), "line 5 has 'd'"),
        (table(",", number=comma), "line 2 has 8 values.*4 columns"),
        (BARE, "no row of headings.*--columns north,east,up,ROLE"),
        (f"north east up tfa as flown today\n{BARE}", "line 1 looks like headings"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-20], "cannot be unpacked"),
        ("1," * 60_000, "one station a line"),
        (bytes(range(256)) * 4, "binary file"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "save it as xlsx"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_file_that_cannot_be_used_says_why(tmp_path, text, cause):
    with pytest.raises(ValueError, match=f"survey.txt: .*{cause}"):
        read(tmp_path, text)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.csv"):
        inv.read_survey(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="folder"):
        inv.read_survey(tmp_path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress, zipped])
def test_the_size_limit_counts_the_unpacked_text(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(content, "MOST_BYTES", 5000)
    with pytest.raises(ValueError, match="more than the limit"):
        read(tmp_path, pack((CLEAN + BODY * 100).encode()))


def test_fast_and_careful_blocks_join_in_order_and_keep_line_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_LINES", 3)
    survey = read(tmp_path, table(rows=changed(4, 3, "*")))
    assert_is_the_survey(survey, np.arange(COUNT) != 4)
    with pytest.raises(ValueError, match="line 8 gives tfa an error of -1"):
        rows = [[*row, -1 if i == 6 else 1] for i, row in enumerate(ROWS)]
        read(tmp_path, table(headings=[*HEADINGS, "error"], rows=rows))


@pytest.mark.parametrize(("mark", "name"), [(":", ":"), ("\t", "tab"), (",", "commas")])
def test_the_separator_can_be_named(tmp_path, mark, name):
    assert_is_the_survey(read(tmp_path, table(mark), separator=name))


def test_losing_a_large_share_of_the_rows_is_a_warning(tmp_path):
    rows = [row if i % 2 else ["", *row[1:]] for i, row in enumerate(ROWS)]
    with pytest.warns(UserWarning, match="4 rows of 8 could not be used"):
        read(tmp_path, table(rows=rows))
    assert len(read(tmp_path, CLEAN, decimate=4).points) == 2


@pytest.mark.parametrize(("label", "line"), [("AB20", 20), ("20:1", 20), ("L-7", 7), ("3.5S", 3.5)])
def test_a_line_goes_by_the_number_in_its_label(tmp_path, label, line):
    first, second = (table(" ", None, rows) for rows in (ROWS[:5], ROWS[5:]))
    text = f"/ north east up tfa\nLine 10\n{first}Line {label}\n{second}"
    assert_is_the_survey(read(tmp_path, text, window={"line": (10, 10)}), slice(5))
    assert_is_the_survey(read(tmp_path, text, window={"line": (line, line)}), slice(5, None))


GEOSOFT = (
    "/ ----------\n/ XYZ EXPORT [01/31/2024]\n/\n/  Northing  Easting  Alt  TMI\n/======= ===\n"
    f"//Flight 3\nLine  1010\n{table(' ', None, changed(1, 3, '*')[:5])}"
    f"//Date 2024/01/31\nTie 20.5\n{table(' ', None, ROWS[5:])}"
)


def test_geosoft_markers_and_dummies(tmp_path):
    survey = read(tmp_path, GEOSOFT)
    assert_is_the_survey(survey, np.arange(COUNT) != 1)
    assert "Geosoft XYZ with 2 survey lines" in account(survey)
    tie = read(tmp_path, GEOSOFT, window={"line": (20, 21)})
    assert tie.data["tfa"].tolist() == TFA[5:].tolist()

"""One small synthetic survey, and ways to write it down."""

import re
import shlex
from pathlib import Path

import numpy as np

import inversion as inv

FILES = Path(__file__).with_name("files")

COUNT = 8
NORTH = 6_000_100.5 + 10.25 * np.arange(COUNT)
EAST = 500_200.25 + 7.5 * np.arange(COUNT) ** 2
UP = 310.5 + np.arange(COUNT)
TFA = np.array([-12.345, 1234.5, 15.0, 0.125, -2100.75, 43.803, 7.0, -0.5])
POINTS = np.column_stack([NORTH, EAST, -UP])
HEADINGS = ["Northing", "Easting", "Elevation (m)", "TMI (nT)"]
ROWS = np.column_stack([NORTH, EAST, UP, TFA]).tolist()


def table(separator=",", headings=HEADINGS, rows=ROWS, number=str):
    lines = [headings] if headings else []
    lines += [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows]
    return "".join(separator.join(line) + "\n" for line in lines)


def changed(row, column, cell):
    rows = [list(cells) for cells in ROWS]
    rows[row][column] = cell
    return rows


def read(folder, content, *arguments, file="survey.txt", **keywords):
    path = folder / file
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return inv.read_survey(path, *arguments, **keywords)


def assert_is_the_survey(survey, rows=slice(None)):
    np.testing.assert_allclose(survey.points, POINTS[rows], rtol=1e-14)
    assert list(survey.data) == ["tfa"]
    np.testing.assert_allclose(survey.data["tfa"], TFA[rows], rtol=1e-14)


def offers(message):
    """The values of --columns that a message offers, as a shell would pass them."""
    found = re.findall(r'--columns ("[^"]*"|\S+)', str(message))
    return [shlex.split(flag.rstrip(";.") if "..." not in flag else flag)[0] for flag in found]


def warned(survey):
    return "\n".join(note for note in survey.notes if note.startswith("Warning"))


def account(survey):
    return "\n".join(survey.notes)

"""Cutting lines into cells, and telling which separator does it."""

import csv
import re
from collections import Counter
from contextlib import suppress

from inversion.io.headings.meaning import understand
from inversion.io.text.cells import is_number
from inversion.io.text.layout import MOST_COLUMNS, Row, is_value

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
COMMENT = re.compile(r"\s*(#(?!(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!))|[!/%]|```)[#!/%]*")
_WORD_AND_UNITS = re.compile(r'"[^"]*"|[^\s(\[（]+(?:\s{0,3}[(\[（][^)\]）]{0,60}[)\]）])*')
_JUDGED_LENGTH = 4000


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without their quotes and margins."""
    if separator == " ":
        if '"' in line:
            cells = re.findall(r'"[^"]*"|[^ \t]+', line)
            return [cell.strip('"') for cell in cells]
        return line.split() if line.isascii() else re.findall(r"[^ \t\u3000]+", line)
    if '"' in line:
        with suppress(csv.Error):  # a cell beyond the module's limit of length
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            return [cell.strip() for cell in cells]
    return list(map(str.strip, line.split(separator)))


def row_at(lines: list[str], index: int, separator: str) -> Row:
    """One line's cells, less any comment at its end."""
    line = lines[index]
    if comment := COMMENT.match(line):
        return Row(index + 1, split(line[comment.end() :], separator), comment=True)
    if separator == " " and ("#" in line or "!" in line):
        line = re.sub(r"\s(!|#(?![A-Z/0]+[!?]|N/A)).*", "", line)
    return Row(index + 1, split(line, separator))


def join_quoted_breaks(lines: list[str]) -> None:
    """Mend cells that hold a line break, keeping every other line in its place."""
    for index in [index for index, line in enumerate(lines) if line.count('"') % 2]:
        line = lines[index]
        if line.count('"') % 2 and not COMMENT.match(line) and _ends_in_quotes(line):
            later = range(index + 1, min(index + 20, len(lines)))
            end = next((i for i in later if lines[i].count('"') % 2), index)
            lines[index : end + 1] = [" ".join(lines[index : end + 1])] + [""] * (end - index)


def _ends_in_quotes(line: str) -> bool:
    before = line.replace('""', "").rpartition('"')[0]
    return before[-1:] in ("", ",", ";", "\t")


def find_separator(lines: list[str]) -> str:
    """That of the headings, or else the first that cuts rows into numbers as cleanly as spaces."""
    lines = [line[:_JUDGED_LENGTH] for line in lines]
    if headed := next((mark for mark in "\t;|," if _matches_headings(lines, mark)), None):
        return headed

    def score(separator: str) -> tuple[int, int]:
        rows = [split(line, separator) for line in lines if separator in line or separator == " "]
        shapes = [(len(cells), sum(map(is_value, cells))) for cells in rows]
        widths = Counter(width for width, found in shapes if found > 1)
        return max(widths.values(), default=0), sum(found for _, found in shapes if found > 1)

    spaced = score(" ")
    for separator in "\t;|":
        rows, found = score(separator)
        aligned = separator == "\t" and (spaced[0] > rows or _tabs_mix_with_spaces(lines))
        if (
            rows
            and (2 * found >= spaced[1] or separator != "\t" and rows >= spaced[0])
            and not aligned
        ):
            return separator
    rows, found = score(",")
    if rows and (2 * sum(map(_commas_separate, lines)) > rows or 2 * spaced[0] <= rows):
        return ","
    if spaced[0]:
        return " "
    return max(SEPARATORS, key=lambda mark: sum(mark in line for line in lines))


def _matches_headings(lines: list[str], mark: str) -> bool:
    """Whether a row of known headings has as many cells as most rows, whatever those hold."""
    rows = [split(line, mark) for line in lines if mark in line]
    widths = Counter(map(len, rows))
    return any(
        len(cells) > 2
        and 2 * widths[len(cells)] > len(lines) + 1
        and sum(understand(cell) is not None for cell in cells) > 1
        for cells in rows[:5]
    )


def _commas_separate(line: str) -> bool:
    """Whether a line has a comma that can mark neither decimals nor thousands."""
    if re.search(r",\s|\s,", line):
        return True
    return any(word.count(",") > 1 and not is_number(word) for word in line.split())


def _tabs_mix_with_spaces(lines: list[str]) -> bool:
    def several_numbers(cell: str) -> bool:
        return " " in cell and not is_number(cell) and all(map(is_number, cell.split()))

    return 2 * sum(any(map(several_numbers, split(line, "\t"))) for line in lines) > len(lines)


def split_headings(line: str, separator: str, width: int) -> list[str]:
    """Split a row of headings, which may have spaces in them or a separator of their own."""
    comment = COMMENT.match(line)
    line = line[comment.end() :] if comment else line
    line = re.sub(r"^\s*(columns|fields)\s*[:=]", "", line, flags=re.IGNORECASE)
    cells = split(line, separator)
    if (separator != " " and len(cells) > 1) or len(cells) > MOST_COLUMNS:
        return cells
    words = [word.strip('"') for word in _WORD_AND_UNITS.findall(line)]
    choices = [split(line, mark) for mark in "\t;,"]
    choices += [words, re.split(r"\s{2,}|\t", line.strip())]
    if width < len(words) <= 4 * width:
        choices.append(_known_phrases(words))
    if words and re.fullmatch(r"(note|remark|comment)s?", words[-1], flags=re.IGNORECASE):
        choices.append(words[:-1])
    return next((choice for choice in choices if len(choice) == width), cells)


def _known_phrases(words: list[str]) -> list[str]:
    phrases, start = [], 0
    while start < len(words):
        count = next((n for n in (4, 3, 2) if understand(" ".join(words[start : start + n]))), 1)
        phrases.append(" ".join(words[start : start + count]))
        start += count
    return phrases

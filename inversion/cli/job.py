"""Job files: a whole run, written down in TOML."""

import os
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from inversion.cli import values
from inversion.cli.bodies import body_type
from inversion.cli.fit_flags import FIT_SETTINGS
from inversion.cli.reading_flags import READING_SETTINGS
from inversion.cli.settings import Setting, check_keys, from_job

FORMAT_VERSION = 2
FIRST_LINE = "# To repeat this fit, run jaxpot invert on this file."

_FILE = Setting("file", values.text, "", "", "")
_INPUTS = ("file", "background", "deviation", "collars")
_PATHS = (*_INPUTS, "model")
# What a job of format 1 meant by leaving these out.
_SURVEY_1, _FIT_1 = {"exact": False}, {"noise": "independent", "material": "any"}


@dataclass
class Job:
    """What to read, what to fit and how. Paths are from the working folder."""

    surveys: list[dict[str, Any]] = field(default_factory=list)
    bodies: list[dict[str, Any]] = field(default_factory=list)
    fit: dict[str, Any] = field(default_factory=dict)
    out: Path | None = None
    version: int = field(default=FORMAT_VERSION, compare=False)  # that it was written in

    def inputs(self) -> list[Path]:
        """The survey files that the job reads."""
        return [Path(survey[key]) for survey in self.surveys for key in _INPUTS if key in survey]


def is_job(path: Path) -> bool:
    """Whether a file is a job, by its name."""
    return path.suffix.lower() == ".toml"


def read_job(path: Path) -> Job:
    """Read and check a job file. Its paths are taken from its own folder."""
    from inversion.io.content import decode, read_bytes

    if not path.exists():
        raise FileNotFoundError(f"{path}: there is no such file")
    try:
        return _job(_parsed(decode(read_bytes(path))[0]), path.parent)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _parsed(lines: list[str]) -> dict[str, Any]:
    try:
        # Text pasted from a page or a mail brings no-break spaces round its keys.
        plain = [re.sub(r"^[^\"']*", lambda m: m[0].replace("\xa0", " "), line) for line in lines]
        return tomllib.loads("\n".join(plain))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = lines[int(place[1]) - 1].strip() if place else ""
        hint = "; write a path with / or in 'single quotes'" if "\\" in line else ""
        raise ValueError(f"it is not valid TOML: {error}: {line}{hint}") from None


def _job(document: dict[str, Any], folder: Path) -> Job:
    version = document.get("format_version", 1)
    if str(version) not in ("1", str(FORMAT_VERSION)):
        raise ValueError(
            f"its format_version is {version!r}, and this jaxpot reads up to {FORMAT_VERSION}; "
            "correct it, or upgrade jaxpot"
        )
    if misplaced := [s.key for s in FIT_SETTINGS if s.key in document]:
        raise ValueError(f"{misplaced[0]} belongs under [fit]")
    check_keys(document, ["format_version", "out", "survey", "body", "fit"], "at the top")
    surveys = [
        from_job(table, [_FILE, *READING_SETTINGS], f"in [[survey]] {number}")
        for number, table in enumerate(_tables(document, "survey"), start=1)
    ]
    if any("file" not in survey for survey in surveys):
        raise ValueError('each [[survey]] needs its file, as in file = "log.csv"')
    bodies = _tables(document, "body")
    if any("type" not in body for body in bodies):
        raise ValueError('each [[body]] needs its type, as in type = "cylinder"')
    fits = [from_job(table, FIT_SETTINGS, "in [fit]") for table in _tables(document, "fit")]
    if len(fits) > 1:
        raise ValueError("a job has one [fit], not several")
    for table in (*surveys, *fits):
        table |= {key: str(_from(folder, table[key])) for key in _PATHS if key in table}
    fit = fits[0] if fits else {}
    if str(version) == "1":
        surveys, fit = [_SURVEY_1 | survey for survey in surveys], _FIT_1 | fit
    out = document.get("out")
    if not isinstance(out, str | None):
        raise ValueError(f"out must be a folder's name in quotes, not {out!r}")
    return Job(
        surveys,
        [body | {"type": body_type(body["type"])} for body in bodies],
        fit,
        None if out is None else _from(folder, out),
        int(version),
    )


def _from(folder: Path, path: str) -> Path:
    return folder / Path(path).expanduser()


def _tables(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """[key] and [[key]] are both accepted, and body = "sphere" for a table with only a type."""
    given = document.get(key, [])
    tables = given if isinstance(given, list) else [given]
    if key == "body":
        tables = [{"type": table} if isinstance(table, str) else table for table in tables]
    if not all(isinstance(table, dict) for table in tables):
        raise ValueError(f"{key} must be a table, headed [{key}]")
    return tables


def job_text(job: Job, folder: Path) -> str:
    """The job as a file that lies in `folder` and writes there."""
    import tomli_w

    def relocated(table: dict[str, Any]) -> dict[str, Any]:
        return table | {key: _seen_from(folder, table[key]) for key in _PATHS if key in table}

    sections = [f"{FIRST_LINE}\n" + tomli_w.dumps({"format_version": FORMAT_VERSION, "out": "."})]
    for key, tables in (("survey", map(relocated, job.surveys)), ("body", job.bodies)):
        # Dumped as a plain table and given its second brackets, or short ones would be inlined.
        texts = [tomli_w.dumps({key: table}) for table in tables]
        sections += [text.replace(f"[{key}]", f"[[{key}]]", 1) for text in texts]
    if job.fit:
        sections.append(tomli_w.dumps({"fit": relocated(job.fit)}))
    return re.sub(r"= \[\n((?: +[^\n\[]+,\n)+)\]", _on_one_line, "\n".join(sections))


def _on_one_line(array: re.Match) -> str:
    return f"= [{' '.join(line.strip() for line in array[1].splitlines()).rstrip(',')}]"


def _seen_from(folder: Path, path: str) -> str:
    """A relative path if the two lie near each other, so that they can be moved together."""
    target = Path(path).expanduser().resolve()
    try:
        relative = Path(os.path.relpath(target, folder.resolve()))
    except ValueError:  # on another drive
        return target.as_posix()
    near = relative.parts.count("..") < min(4, len(folder.resolve().parts) - 1)
    return (relative if near else target).as_posix()

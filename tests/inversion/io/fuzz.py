"""Coverage-guided fuzzing: any file must give its result or a ValueError, and quickly.

    pip install atheris
    python -m tests.inversion.io.fuzz survey CORPUS -max_total_time=60
    python -m tests.inversion.io.fuzz load CORPUS -max_total_time=60

CORPUS is a scratch folder, which is seeded here and grows. Other arguments are libFuzzer's.
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

FILES = Path(__file__).with_name("files")
SAVED = Path(__file__).parents[1] / "fitting/saved_v1/result.json"
DEFINITION_END = b"\n=====\n"
KEYWORDS = [
    {},
    {"columns": "tfa", "height": 1},
    {"columns": "north,east,up,tfa,...", "decimate": 2},
    {"columns": "latitude,longitude,up,g_down,...", "window": {"line": (0, 99)}},
    {"collar": (0, 0, 0), "baseline": 0.5, "field": (2e4, 0, 4e4), "subtract_field": True},
    {"columns": "east=X,north=Y", "azimuth": 20, "height": 1, "baseline": 1},
    {"columns": "tfa", "extent": (0, 1, 0, 1)},
    {"collars": "other", "deviation": "other"},
]


def read_survey(data, folder):
    """The first byte picks the keywords. What precedes DEFINITION_END is a file beside it."""
    import inversion as inv

    other, _, content = data[1:].rpartition(DEFINITION_END)
    keywords = KEYWORDS[data[0] % len(KEYWORDS)] if data else {}
    beside = folder / ("other.csv" if "collars" in keywords else "survey.dfn")
    (folder / "survey.dfn").unlink(missing_ok=True)
    if other or "collars" in keywords:
        beside.write_bytes(other)
    (folder / "survey.dat").write_bytes(content)
    keywords = {key: beside if value == "other" else value for key, value in keywords.items()}
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        return inv.read_survey(folder / "survey.dat", **keywords)


def load(data, folder):
    import inversion as inv

    (folder / "result.json").write_bytes(data)
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        return inv.load(folder)


def survey_seeds():
    contents = [path.read_bytes() for path in sorted(FILES.iterdir()) if path.suffix != ".md"]
    contents += [
        (FILES / "gdf2.dfn").read_bytes() + DEFINITION_END + (FILES / "gdf2.dat").read_bytes(),
        b"Hole,Depth,North,East,RL,Dip,Azimuth\nA,0,1,2,3,-60,9\nB,9,4,5,6,-70,8"
        + DEFINITION_END
        + b"Hole,Depth,TMI top,TMI bottom\nA,1,2,3\nA,2,3,4\nB,1,2,3\n",
        b"65 25 50000\n65 25 0\n2\n0 0 -5 10 90 7 1\n0 0 -5 -90 0 8 2\n",
        b"DSAA\n3 2\n100 120\n500 505\n1 6\n1 2 3\n4 1.70141e+38 6\n",
        b"Lat,Min,NS,Lon,Min,EW,Alt,TMI,Line\n12,18,S,40,30,W,1,2,L1\n12,19,S,40,31,W,1,3,L2\n",
        b'#POINTS\n3\n#ROWS\n2\n#GTYPE\n2\n#GRID\n""%(&%\n!!%&%(\n',
        bytes([4, 0, 0, 0, 2, 0, 0, 0, 2, 0, 0, 0, 2, 0, 0, 0, 1, 0, 0, 0]) + b"@" * 508,
    ]
    return [bytes([i]) + content for content in contents for i in range(len(KEYWORDS))]


def main():
    import atheris

    name, corpus, *flags = sys.argv[1:]
    with atheris.instrument_imports(include=["inversion"]):
        import inversion

        _ = inversion.load if name == "load" else inversion.read_survey
    target = {"survey": read_survey, "load": load}[name]
    seeds = [SAVED.read_bytes(), b"[" * 3000] if name == "load" else survey_seeds()
    Path(corpus).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        Path(corpus, f"seed-{number}").write_bytes(seed)
    defaults = ["-timeout=10", "-rss_limit_mb=3000", f"-artifact_prefix={corpus}-"]
    with tempfile.TemporaryDirectory() as folder:
        atheris.Setup([name, corpus, *defaults, *flags], lambda data: target(data, Path(folder)))
        atheris.Fuzz()


if __name__ == "__main__":
    main()

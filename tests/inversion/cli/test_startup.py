import os
from pathlib import Path

import pytest

from inversion.cli import runtime
from tests.inversion.cli.running import run, run_apart

HELP = """
import sys
from inversion.cli import main
from inversion.cli.app import app

names = [command.callback.__name__ for command in app.registered_commands]
assert not any(main([*name, "--help"]) for name in [[], *([name] for name in names)])
print(*{"jax", "numpy", "pandas", "matplotlib"} & set(sys.modules), file=sys.stderr, end="")
"""


def test_help_imports_nothing_heavy():
    status, out, imported = run_apart("-c", HELP)
    assert (status, imported) == (0, "")
    assert "--columns" in out and "elliptical-cylinder" in out


CORES = """
import os
from inversion.cli import runtime

os.sched_getaffinity = lambda _: range(3)
runtime.start_jax()
print(*(mesh and mesh.size for mesh in map(runtime.cores_for, (40, 1200, 7000))))
"""


def test_a_large_survey_is_shared_between_all_cores():
    assert run_apart("-c", CORES, XLA_FLAGS="").out.split() == ["None", "2", "3"]


def test_a_misspelt_flag_is_a_usage_error(capsys):
    status, _, err = run(capsys, "invert log.csv --bod cylinder")
    assert status == 2
    assert "--body" in err


def test_a_second_run_compiles_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.toml").write_text('[[body]]\ntype = "point"\ncenter = [0, 0, 9]\nmass = 1e6')
    command = [
        "-m",
        "inversion",
        "forward",
        "m.toml",
        "--grid",
        "north=0:9:1,east=0",
        "--components",
        "g_down",
    ]
    settings = {"JAXPOT_CACHE": "kept", "JAX_EXPLAIN_CACHE_MISSES": "1"}
    first, second = (run_apart(*command, **settings) for _ in range(2))
    assert (first.status, second.status, first.out) == (0, 0, second.out)
    assert "PERSISTENT COMPILATION CACHE MISS" in first.err
    assert "PERSISTENT COMPILATION CACHE MISS" not in second.err


@pytest.mark.parametrize(
    ("ours", "jax_s", "folder"),
    [("off", "theirs", None), ("mine", "theirs", Path("mine")), ("", "theirs", Path("theirs"))],
)
def test_the_cache_can_be_moved_or_turned_off(monkeypatch, ours, jax_s, folder):
    monkeypatch.setenv("JAXPOT_CACHE", ours)
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", jax_s)
    assert runtime.cache_folder() == folder


def test_only_old_cache_entries_are_pruned(tmp_path, monkeypatch):
    monkeypatch.setattr(runtime, "_MOST_CACHE_BYTES", 25)
    for age, name in enumerate(["jit_new-cache", "jit_middle-cache", "jit_old-cache", "notes"]):
        (tmp_path / name).write_bytes(bytes(10))
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    runtime._prune(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "jit_new-cache",
        "jit_middle-cache",
        "notes",
    }

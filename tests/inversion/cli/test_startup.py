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


def test_a_misspelt_flag_is_a_usage_error(capsys):
    status, _, err = run(capsys, "invert log.csv --bod cylinder")
    assert status == 2
    assert "--body" in err


FORWARD_AND_FIT = """
import jax
from inversion.cli import main

events = []
jax.monitoring.register_event_listener(lambda event, **_: events.append(event))
jax.monitoring.register_event_duration_secs_listener(lambda _, __, **k: events.extend(k.values()))
assert not main("forward m.toml --grid north=0:9:1,east=0:9:1 --components g_down".split())
assert not main("invert out/forward.csv --body point --out fit".split())
print(any("cache_misses" in event for event in events), any("_of_slots" in e for e in events))
"""


@pytest.mark.slow
def test_the_cache_is_reused_mended_and_kept_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.toml").write_text('[[body]]\ntype = "point"\ncenter = [4, 4, 9]\nmass = 1e6')
    Path("shared").mkdir()
    (theirs := Path("shared/jit_theirs-cache")).write_bytes(bytes(99))

    def compiled_and_traced():
        settings = {"JAXPOT_CACHE": "", "JAX_COMPILATION_CACHE_DIR": "shared"}
        status, out, err = run_apart("-c", FORWARD_AND_FIT, **settings)
        assert status == 0 and "cache" not in err, err
        return out.split()[-2:]

    assert compiled_and_traced() == ["True", "True"]
    for path in Path("shared/jaxpot-compiled").iterdir():
        path.write_bytes(path.read_bytes()[:50])
    assert compiled_and_traced() == ["True", "True"]
    assert compiled_and_traced() == ["False", "False"]
    monkeypatch.setenv("JAXPOT_CACHE", "shared")
    monkeypatch.setattr(runtime, "_MOST_CACHE_BYTES", 0)
    runtime._prune(Path(runtime.cache_address()))
    assert [path for path in Path("shared").rglob("*") if path.is_file()] == [theirs]


@pytest.mark.parametrize(
    ("ours", "jax_s", "address"),
    [
        ("off", "theirs", None),
        ("mine", "theirs", str(Path("mine/jaxpot-compiled"))),
        ("", "theirs", str(Path("theirs/jaxpot-compiled"))),
        ("", "gs://bucket/cache", "gs://bucket/cache"),
    ],
)
def test_the_cache_can_be_moved_or_turned_off(monkeypatch, ours, jax_s, address):
    monkeypatch.setenv("JAXPOT_CACHE", ours)
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", jax_s)
    assert runtime.cache_address() == address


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

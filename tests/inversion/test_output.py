import os
import signal
import subprocess
import sys

import pytest

from inversion._output import write_files


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_files_are_replaced_and_others_left(tmp_path):
    write_files(tmp_path / "out", {"a": "old", "mine": "kept"})
    write_files(tmp_path / "out", {"a": "µT", "b": b"\0"})
    assert contents(tmp_path / "out") == {"a": "µT".encode(), "b": b"\0", "mine": b"kept"}


def test_a_failure_part_way_leaves_the_earlier_output(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": "old", "c": "old"})
    replace = os.replace

    def fail_on_the_last(source, target):
        if target.name == "c":
            raise OSError("No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", fail_on_the_last)
    with pytest.raises(OSError, match="No space"):
        write_files(tmp_path, dict.fromkeys("abc", "new"))
    assert contents(tmp_path) == {"a": b"old", "c": b"old"}


def test_a_file_is_not_taken_for_the_folder(tmp_path):
    (tmp_path / "data.csv").write_text("precious")
    with pytest.raises(ValueError, match="not a folder"):
        write_files(tmp_path / "data.csv", {"a": "new"})
    assert contents(tmp_path) == {"data.csv": b"precious"}


SIGNALLED = """
import os, sys
from inversion._output import write_files

def replace_then_signal(source, target, replace=os.replace):
    replace(source, target)
    os.kill(os.getpid(), int(sys.argv[2]))

os.replace = replace_then_signal
write_files(sys.argv[1], dict.fromkeys("abc", "new"))
"""


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot signal a process in this way")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_between_the_renames_waits_for_the_last(tmp_path, name):
    write_files(tmp_path, dict.fromkeys("abc", "old"))
    number = getattr(signal, name)
    run = subprocess.run(
        [sys.executable, "-c", SIGNALLED, tmp_path, str(int(number))], capture_output=True
    )
    assert contents(tmp_path) == dict.fromkeys("abc", b"new")
    assert run.returncode == -number or signal.getsignal(number) == signal.SIG_IGN

"""Running the command as a user would, and a small synthetic log to run it on."""

import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import inversion
import jaxpot as jp
from inversion.cli import main

BAR = jp.DipoleLine(top=(0, 0, 0.1), length=1.1, moment_per_length=jp.vector(2.0, -70, 80))
COLLAR, DEPTHS = (0.23, -0.19, 0), np.linspace(-0.4, 1.5, 39)
LOG = "log.csv --collar 0.23,-0.19,0 --field 50000,52,-8"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def run(capsys, command):
    status = main(shlex.split(command))
    return Outcome(status, *capsys.readouterr())


def run_apart(*arguments, **environment):
    """In a new process, for what can be seen only there."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("JAX_")}
    done = subprocess.run(
        [sys.executable, *arguments], env=inherited | environment, capture_output=True, text=True
    )
    return Outcome(done.returncode, done.stdout, done.stderr)


def write_log(path, headings="Depth (m),B_horizontal [µT],B_down [µT]"):
    north, east, down = np.asarray(jp.magnetic(BAR, jp.borehole(COLLAR, DEPTHS))).T
    horizontal = north * np.cos(np.radians(-8)) + east * np.sin(np.radians(-8))
    noise = np.random.default_rng(0).normal(0, 5, (2, len(DEPTHS)))
    rows = np.column_stack([DEPTHS, *((horizontal, down) + noise) / 1000])
    np.savetxt(Path(path), rows, "%.5f", ",", header=headings, comments="", encoding="utf-8")


class _Called(Exception):
    pass


def call_to_fit(monkeypatch, command):
    """The (model, surveys, keywords) that a command hands to `fit`, which is not run."""

    def record(model, surveys, **keywords):
        raise _Called(model, surveys, keywords)

    monkeypatch.setitem(vars(inversion), "fit", record)
    with pytest.raises(_Called) as called:
        main(shlex.split(command))
    return called.value.args

"""The settings of a fit, as flags and as the [fit] table of a job file."""

from typing import Any

from inversion._options import Options
from inversion.cli import values
from inversion.cli.settings import Setting, settings_of, with_flags

FIT_SETTINGS = (
    Setting(
        "model",
        values.text,
        "RESULT",
        "Start from a saved result's model, in place of --body.",
        "The model",
    ),
    *settings_of(Options),
    Setting(
        "sample",
        values.switch,
        "",
        "Then draw from the posterior, and report the spread.",
        "The fit",
    ),
    Setting(
        "optimizer",
        values.named(values.anything),
        "NAME=VALUE",
        "A keyword of the optax optimizer that --method names: learning_rate=0.02.",
        "The fit",
        adds_up=True,
    ),
)


def _converted(typed: dict[str, Any]) -> dict[str, Any]:
    return {s.key: s.from_flag(typed[s.key]) for s in FIT_SETTINGS if s.key in typed}


with_fit_flags = with_flags("fit", FIT_SETTINGS, _converted)

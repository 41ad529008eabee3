"""The settings of a fit, as flags and as the [fit] table of a job file."""

from functools import partial
from typing import Any

from inversion.cli import values
from inversion.cli.settings import Setting, with_flags

_body = partial(Setting, panel="The model")
_limit = partial(Setting, panel="Parameters (repeat a flag for more)", adds_up=True)
_solver = partial(Setting, panel="The fit")

FIT_SETTINGS = (
    _body("model", values.text, "RESULT", "Start from a saved result's model, in place of --body."),
    _body("layers", values.whole, "N", "The number of layers of a disk-stack. Default: 6."),
    _body("elliptical", values.switch, "", "Give those layers two semi-axes and a heading."),
    _body("induced", values.switch_or_names, "", "Fit a susceptibility, with no remanence."),
    _body(
        "regional",
        values.one_or_named(values.word),
        "KIND",
        "none (the default), constant or planar; or by component, g_down=planar.",
        adds_up=True,
    ),
    _limit(
        "start",
        values.named(values.array),
        "NAME=VALUE",
        "A starting value: radius=300, top=0,0,50. The rest are found from the data.",
    ),
    _limit(
        "fixed",
        values.named(values.array, bare=True),
        "NAME=VALUE",
        "Hold a parameter: top.north=0. A name alone is held at its starting value.",
        spelling="--fix",
    ),
    _limit("free", values.words, "NAMES", "Fit only these: radii,top.down."),
    _limit("bounds", values.named(values.span), "NAME=LOW:HIGH", "radius=10:900, length=:50."),
    _limit(
        "priors",
        values.named(values.numbers("MEAN,DEVIATION")),
        "NAME=MEAN,SD",
        "What is known beforehand: plunge=90,5.",
        spelling="--prior",
    ),
    _solver(
        "method",
        values.word,
        "NAME",
        "marquardt (the default), adam, lbfgs, or another of optax's optimizers.",
    ),
    _solver(
        "optimizer",
        values.named(values.anything),
        "NAME=VALUE",
        "A keyword of that optax optimizer: learning_rate=0.02.",
        adds_up=True,
    ),
    _solver("loss", values.word, "NAME", "squared (the default); huber or cauchy for outliers."),
    _solver(
        "smoothness",
        values.number,
        "WEIGHT",
        "How strongly a stack's layers are tied together. Default: chosen from the data.",
    ),
    _solver("smooth", values.number, "PTS", "Smooth a log or profile first, over PTS samples."),
    _solver("starts", values.whole, "N", "How many starting models to try."),
    _solver("seed", values.whole, "N", "The seed that they are drawn with. Default: 0."),
    _solver("max_steps", values.whole, "N", "Stop after this many steps."),
)


def _converted(typed: dict[str, Any]) -> dict[str, Any]:
    return {s.key: s.from_flag(typed[s.key]) for s in FIT_SETTINGS if s.key in typed}


with_fit_flags = with_flags("fit", FIT_SETTINGS, _converted)

"""The main trade-offs among a posterior's draws."""

from functools import partial

import numpy as np

from inversion._result.record import Record
from inversion.report.layout import Place, Row, upright_labels
from inversion.report.style import MODEL, RESIDUAL, WIDTH, printable, ruled
from inversion.report.words import unit_text

_PANELS = 3


def trade_off_rows(result: Record) -> list[Row]:
    """The pairs of free parameters whose ranks are most correlated, each parameter once."""
    draws = {} if result.samples is None else result.samples.draws
    names = [name for name in result.free if name in draws and not name.startswith("regional")]
    names = [name for name in names if np.ptp(draws[name]) > 0]
    if len(names) < 2:
        return []
    ranks = [draws[name].ravel().argsort().argsort() for name in names]
    strength = np.triu(np.abs(np.corrcoef(ranks)), 1)
    pairs: list[list[str]] = []
    while len(pairs) < _PANELS and strength.any():
        pair = [*np.unravel_index(strength.argmax(), strength.shape)]
        pairs.append([names[i] for i in pair])
        strength[pair], strength[:, pair] = 0, 0
    return [Row(3.0, partial(_draw, result, draws, pairs))]


def _draw(result: Record, draws: dict, pairs: list[list[str]], place: Place) -> None:
    width = WIDTH / _PANELS
    for i, pair in enumerate(pairs):
        axes = place.axes(i * width + 0.6, 0.15, width - 0.85, 2.3)
        axes.plot(
            *(draws[n].ravel() for n in pair),
            "o",
            color=RESIDUAL,
            markersize=2,
            alpha=0.3,
            markeredgewidth=0,
        )
        axes.plot(*(result.parameters[name] for name in pair), "+", color=MODEL, markersize=11)
        x, y = (
            f"{printable(n, n.split('.')[-1], 32)} ({unit_text(result.units[n])})" for n in pair
        )
        axes.set(xlabel=x, ylabel=y)
        ruled(axes)
        upright_labels(axes)

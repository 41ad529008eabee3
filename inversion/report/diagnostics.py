"""How the fit went: the misfit step by step, the residuals' spread and the correlations."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import (
    FixedFormatter,
    FixedLocator,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullLocator,
)

from inversion._result.record import Record
from inversion.report.layout import Place, Row
from inversion.report.style import INK, MODEL, PALE, RESIDUAL, printable, ruled

_MOST_NAMES = 48


def convergence_row(result: Record) -> Row:
    def draw(place: Place) -> None:
        _draw_history(place.axes(0.8, 0.32, 4.05, 1.9), np.asarray(result.history))
        _draw_spread(place.axes(5.55, 0.32, 4.3, 1.9), result)

    return Row(2.75, draw)


def _draw_history(axes: Axes, history: np.ndarray) -> None:
    history = np.where(np.isfinite(history), history, np.nan)
    axes.plot(history, "o-" if len(history) <= 60 else "-", color=RESIDUAL, markersize=3)
    positive = history[history > 0]
    if len(positive) and positive.max() > 30 * positive.min():
        axes.set_yscale("log")
        axes.yaxis.set(major_locator=LogLocator(numticks=5), minor_locator=NullLocator())
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    elif len(positive):
        axes.set_ylim(0, 1.15 * positive.max())
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.set(title="Misfit per reading", xlabel="Step")
    ruled(axes)


def _draw_spread(axes: Axes, result: Record) -> None:
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled = np.concatenate(
            [
                (observed - fit.predicted[name]) / fit.noise[name]
                for fit in result.by_survey
                for name, observed in fit.survey.data.items()
            ]
        )
    scaled = scaled[np.isfinite(scaled)]
    reach = max(4.0, float(np.percentile(abs(scaled), 98)) if len(scaled) else 0)
    bins = int(np.clip(2 * len(scaled) ** 0.5, 12, 60))
    counts, edges = np.histogram(np.clip(scaled, -reach, reach), bins, (-reach, reach))
    axes.stairs(counts, edges, fill=True, color=RESIDUAL, alpha=0.55)
    x = np.linspace(-reach, reach, 400)
    normal = len(scaled) * (edges[1] - edges[0]) * np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    axes.plot(x, normal, color=MODEL, linewidth=1.2, label="Normal noise")
    axes.set(title="Readings by size of residual", xlabel="Residual / sigma", xlim=(-reach, reach))
    axes.set_ylim(0, 1.25 * min(max(counts.max(), normal.max()), 2 * counts.max()) or 1)
    axes.legend(loc="upper right")
    ruled(axes)


def correlation_row(result: Record) -> Row:
    side = float(np.clip(0.34 * len(result.free), 2, 6))
    return Row(side + 1.8, partial(_draw_correlation, result, side))


def _draw_correlation(result: Record, side: float, place: Place) -> None:
    count, matrix = len(result.free), result.correlation
    axes = place.axes(5.4 - side / 2, 0.1, side, side)
    image = axes.imshow(matrix, "RdBu_r", vmin=-1, vmax=1, interpolation="nearest")
    shown = range(0, count, -(-count // _MOST_NAMES))
    names = [printable(result.free[i], "…" + result.free[i].split(".")[-1], 30) for i in shown]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set(major_locator=FixedLocator(shown), major_formatter=FixedFormatter(names))
    axes.tick_params(axis="x", labelrotation=55)
    axes.xaxis.majorTicks[0].label1.set(ha="right", rotation_mode="anchor")
    axes.set_facecolor(PALE)
    if count <= 17:
        for i, j in np.argwhere((abs(matrix) >= 0.5) & ~np.eye(count, dtype=bool)):
            colour = "white" if abs(matrix[i, j]) > 0.65 else INK
            axes.text(j, i, f"{matrix[i, j]:.2f}", size=6.5, color=colour, ha="center", va="center")
    bar = place.axes(5.6 + side / 2, 0.1, 0.1, min(side, 2.5))
    place.figure.colorbar(image, bar, label="Correlation", ticks=[-1, 0, 1])

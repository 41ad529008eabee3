"""What can be said of a pile, and what limits it, in an engineer's words."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from inversion._piles.curves import DISTANCE
from inversion._piles.ends import PROBABILITIES, Estimate, estimate
from inversion._piles.explanation import Explanation

_WORTH_A_WARNING = 0.1  # the probability that the cage goes on below the log
_VAGUE = 2.0  # m, of a 95% interval
_CLEAR_OF_NOISE, _CLEAR_OF_SOIL = 4.0, 1.2  # the least anomaly of the strongest section's end
_ENDS_95 = np.searchsorted(PROBABILITIES, [0.024, 0.974])


class Findings(NamedTuple):
    """`outcome` is "found", "uncertain", "below the log" or "not seen"."""

    outcome: str
    toe: Estimate
    head: Estimate
    warnings: list[str]
    limits: list[str]


def interval(end: Estimate) -> tuple[float, float]:
    low, high = end.quantiles[_ENDS_95]
    return float(low), float(high)


def is_vague(end: Estimate) -> bool:
    low, high = interval(end)
    is_wide = _VAGUE < high - low < np.inf
    return bool(np.isnan(end.depth) or end.beyond + end.unseen > _WORTH_A_WARNING or is_wide)


def findings(explanations: Sequence[Explanation], design_toe: float | None) -> Findings:
    best, (toe, head) = explanations[0], (estimate(explanations, sign) for sign in (1, -1))
    problem, warnings = best.problem, []
    if toe.unseen > 0.5 or _is_too_faint(best):
        unknown = Estimate(np.where(PROBABILITIES < 0.5, -np.inf, np.inf), np.nan, 0.0, 1.0)
        warning = (
            "No depth is given: no end of a cage stands clear of the noise and the soil. The hole "
            "may be too far away to see the pile, or the log may have stopped above the toe. Log a "
            "hole within about 1 m of the steel, to 3 m below the toe."
        )
        return Findings("not seen", unknown, unknown, [warning], list(_limits(best, unknown)))
    outcome, (low, high) = "uncertain" if is_vague(toe) else "found", interval(toe)
    stopped = f"The log may have stopped above the toe: it ends at {problem.bottom:.1f} m, and "
    if toe.beyond > 0.5:
        outcome, toe = "below the log", toe._replace(depth=np.nan)
        warnings.append(
            f"{stopped}the steel seems to go on to there or beyond. No depth is given. Log to at "
            "least 3 m below the toe."
        )
    elif toe.beyond + toe.unseen > _WORTH_A_WARNING:
        warnings.append(
            f"{stopped}there is a chance of {toe.beyond + toe.unseen:.0%} that what shows at "
            f"{toe.depth:.1f} m is a lap, or the end of some bars only. Log deeper to settle it."
        )
    elif outcome == "uncertain":
        warnings.append(
            f"The toe may lie anywhere from {low:.1f} to {high:.1f} m: its anomaly is weak or "
            "broad, or could be mistaken for a lap or a soil layer. A nearer hole would settle it."
        )
    if head.beyond > 0.5:
        head = head._replace(depth=np.nan)
    warnings += _doubts(best, design_toe)
    return Findings(outcome, toe, head, warnings, list(_limits(best, toe, head)))


def _is_too_faint(best: Explanation) -> bool:
    """Whether the strongest section would end in an anomaly like that of the noise or the soil."""
    problem, order = best.problem, np.argsort(-best.layout.rings)
    if len(order) < 2:
        return True
    readings, depths = len(problem.sigma), best.layout.rings[order]
    is_section = -np.diff(depths) >= min(problem.reach, -np.diff(depths).min())
    moment = abs(np.cumsum(best.poles[order]))[:-1][is_section].max()
    middle = np.array([(problem.top + problem.bottom) / 2])
    peak = moment * abs(best.view.curves(best.view.rings(middle))[0][0] / problem.scatter).max()
    soil = (best.design[:, :readings] * best.amounts[:, None])[
        best.first_boundary : best.first_ring
    ]
    soil = np.ptp(soil * problem.sigma / problem.scatter, axis=1)
    return peak < max(_CLEAR_OF_NOISE, _CLEAR_OF_SOIL * np.median(soil) if len(soil) else 0)


def _doubts(best: Explanation, design_toe: float | None) -> Iterator[str]:
    problem = best.problem
    if design_toe is not None and design_toe > problem.bottom:
        yield (
            f"The log ends at {problem.bottom:.1f} m, above the design toe at {design_toe:g} m, so "
            "it cannot show that the cage reaches that depth."
        )
    pairs = zip(problem.distances, best.layout.geometry[:, DISTANCE], strict=True)
    for hole, (taped, fitted) in enumerate(pairs, 1):
        if abs(fitted - taped) > 0.1 + 0.25 * taped:
            yield (
                f"The anomalies put {f'hole {hole}' if len(problem.tops) > 1 else 'the hole'} "
                f"{fitted:.2f} m from the pile's axis, not {taped:g} m. Check the distance, which "
                "is to the axis and not to the face, and the diameter."
            )
    misfit = best.residual[: len(problem.sigma)] * problem.sigma
    if np.std(misfit) > max(3 * np.median(problem.scatter), 0.1 * np.std(problem.observed)):
        yield (
            "The fit leaves much of the log unexplained, as a neighbouring pile, a raked pile or a "
            "steel-cased hole would. The interval has been widened, but may still be too narrow."
        )


def _limits(best: Explanation, toe: Estimate, head: Estimate | None = None) -> Iterator[str]:
    problem, layout = best.problem, best.layout
    if np.isfinite(toe.depth):
        yield f"The log runs {problem.bottom - toe.depth:.1f} m past the toe."
        if 0.025 < toe.beyond <= _WORTH_A_WARNING:
            yield (
                f"There is a small chance, {toe.beyond:.0%}, that weakly magnetized steel goes on "
                "below the log, so the 95% interval has no deep limit."
            )
        if (abs(layout.boundaries - toe.depth) < 2 * problem.reach).any():
            yield "The soil's magnetism changes near the toe, which the interval allows for."
        yield "A bar's magnetic poles lie about 0.1 m inside its ends, which the depths allow for."
    if head is not None and is_vague(head):
        yield "The head is hidden by steel at the surface, or lies above the log."
    pairs = zip(problem.channels, problem.kept, strict=True)
    if spikes := sum(np.isfinite(channel.observed).sum() - len(kept) for channel, kept in pairs):
        yield f"Readings left out as spikes: {spikes}."
    yield (
        "The log shows steel, not concrete: a pile may be longer than its cage. The pile is taken "
        "as vertical, with no other pile as near to the hole."
    )
    yield "The method has been tested on synthetic logs only."

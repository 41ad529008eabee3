"""A result as plain text."""

import math
import textwrap

from inversion._components import COMPONENTS
from inversion._messages import listing
from inversion._parameters.bodies import members
from inversion._result.record import Record, root_mean_squares

_WIDTH = 96


def rounded(value: float, error: float) -> tuple[str, str]:
    """The error to two figures and the value to match."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return f"{value:.9g}" if 1e5 <= abs(value) < 1e8 else f"{value:.6g}", ""
    if error > abs(value) > 1e-6 * error:  # the value would round to nothing
        return f"{float(f'{value:.2g}'):g}", f"{float(f'{error:.2g}'):g}"
    magnitude = math.floor(math.log10(max(abs(value), error)))
    last = max(math.floor(math.log10(error)) - 1, magnitude - 8)
    if -5 < magnitude < 8:
        return f"{round(value, -last) + 0.0:.{max(-last, 0)}f}", f"{float(f'{error:.2g}'):g}"
    return f"{value:.{max(magnitude - last, 1)}e}", f"{error:.1e}"


def summary(result: Record) -> str:
    if result.model is None:
        return f"Failed fit: {result.message}"
    bodies = listing(member.body._name() for member in members(result.model))
    bodies = result._details.get("title", bodies)
    readings = sum(int((v == v).sum()) for survey in result.surveys for v in survey.data.values())
    status = result.status.replace("max_steps", "stopped at max_steps")
    lines = [f"{bodies} fitted to {readings} readings: {status}", ""]
    table = [("parameter", "value", "error", "unit", "")]
    for name, value in result.parameters.items():
        is_fixed = name not in result.free and name not in result.derived
        # A source that is zero and was never in play would only be clutter.
        if not (is_fixed and is_idle_source(name, result)):
            table.append(
                (
                    name,
                    *rounded(value, result.stderr[name]),
                    result.units[name],
                    note_on(name, result),
                )
            )
    widths = [max(len(row[i]) for row in table) for i in range(4)]
    for name, value_text, error, unit, note in table:
        cells = (name.ljust(widths[0]), value_text.rjust(widths[1]), error.rjust(widths[2]))
        lines.append("  ".join([*cells, unit.ljust(widths[3]), note]).rstrip())
    lines += ["", f"rms: {_misfits(result.rms)}"]
    if result.settings.get("chosen_smoothness") is not None:
        lines.append(f"smoothness: {result.settings['chosen_smoothness']:.3g}")
    if result._geology:
        lines.append(
            f"noise: correlated; without the background, rms {_misfits(left_over(result))}"
        )
    lines += [_wrapped(f"weak priors: {line}") for line in result.priors]
    lines += [
        _wrapped(f"95% interval: {name} is {bracket(*ends)} m")
        for name, ends in result._details.get("intervals", {}).items()
    ]
    if result.samples is not None:
        lines.append(_wrapped(f"samples: {result.samples}"))
    for other in result.alternatives:
        differences = listing(
            f"{name} {other.parameters[name]:.6g}"
            for name in result.free
            if abs(other.parameters[name] - result.parameters[name]) > 3 * result.stderr[name]
        )
        lines.append(_wrapped(f"alternative (rms {_misfits(other.rms)}): {differences}"))
    lines += [_wrapped(f"warning: {warning}") for warning in result.warnings]
    return "\n".join(lines)


def left_over(result: Record) -> dict[str, float]:
    """The rms that neither the body nor the background explains."""
    pairs = zip(result._predicted, result._backgrounds, strict=True)
    return root_mean_squares(
        result.surveys, [{k: v + more[k] for k, v in own.items()} for own, more in pairs]
    )


def bracket(low: float | None, high: float | None) -> str:
    """An interval of depth in words. An open end is infinite or, once saved, None."""
    ends = [f"{end:.4g}" if end is not None and math.isfinite(end) else "" for end in (low, high)]
    ends = [end and f"{float(end):g}" for end in ends]
    if all(ends):
        return f"between {ends[0]} and {ends[1]}"
    return (
        f"deeper than {ends[0]}"
        if ends[0]
        else f"shallower than {ends[1]}"
        if ends[1]
        else "any number of"
    )


def is_idle_source(name: str, result: Record) -> bool:
    if name.endswith((".inclination", ".declination")):
        name = name.rsplit(".", 1)[0] + ".intensity"
    is_source = result.units[name].startswith(("kg", "A", "SI"))
    return is_source and result.parameters[name] == 0 and name not in result.free


def note_on(name: str, result: Record) -> str:
    if name in result.unresolved:
        return "unresolved"
    if name in result.at_bounds:
        return "at a bound"
    return "derived" if name in result.derived else "" if name in result.free else "fixed"


def _misfits(rms: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.4g} {COMPONENTS[name].unit}" for name, value in rms.items())


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent="  ")

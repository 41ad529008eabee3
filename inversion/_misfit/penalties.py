"""The residuals that do not come from readings."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from inversion._misfit.form import Form, Terms
from inversion._parameters import geometry
from inversion._parameters.chart import Chart, smooth_ellipse
from inversion._parameters.kinds import Values
from inversion._solvers.quadratic import Normal

_STEADY = 1 / 3


def penalties(form: Form, terms: Terms, x: Array, varied: Array) -> dict[str, Array]:
    """Rows of roughness (before its weight), priors and the ground, those that the fit has."""
    raws = form.overlay(x, varied)
    bodies = form.arguments(raws, terms.field)
    rows = {}
    if form.layered:
        parts = zip(form.charts, bodies, terms.source_scale, strict=True)
        rows["rough"] = jnp.concatenate([_roughness(*part) for part in parts if part[0].rough])
    if form.priors:
        places, periods = np.array(form.priors).T
        values = form.values(raws, form.tail(varied), terms.field, terms.swapped)
        miss = values[places] - terms.prior_mean
        rows["prior"] = (miss - periods * jnp.round(miss / np.maximum(periods, 1))) / terms.prior_sd
    if form.grounded:
        down = jnp.concatenate([geometry.rings(body)[..., 2] for body in bodies])
        above = terms.ceiling[:, None] - down
        rows["ground"] = (jnp.where(above > 0, above, 0) * terms.stiffness[:, None]).ravel()
    return rows


def weight_of(name: str, terms: Terms) -> Array | float:
    return terms.smoothness if name == "rough" else 1.0


def total(parts: dict[str, Normal], terms: Terms) -> Normal:
    """The sum of the parts of the cost, each with its weight."""
    weights = [weight_of(name, terms) for name in parts]
    columns = zip(*parts.values(), strict=True)
    return Normal(*(sum(w * v for w, v in zip(weights, c, strict=True)) for c in columns))


def _roughness(chart: Chart, body: Values, source_scale: Array) -> Array:
    """Relative changes from layer to layer. A steady change scores the same at any layer count."""
    if chart.ellipse:
        size, *stretch = smooth_ellipse(body["radii"], body["headings"])
    else:
        size, stretch = jnp.log(body["radii"]), []
    steps = []
    if chart.rough & {"radii", "headings"}:
        # A steady taper or twist is ordinary geology, so it counts for less than a wiggle.
        changes = jnp.diff(jnp.stack([size, *stretch]))
        steps.append(changes - (1 - _STEADY) * changes.mean(axis=1, keepdims=True))
    if "offsets" in chart.rough:
        # Measured in the two layers' own radius, so that they go on overlapping.
        steps.append(jnp.diff(body["offsets"].T) * jnp.exp(-(size[1:] + size[:-1]) / 2))
    for i, name in enumerate(["density", "magnetization"]):
        if name in chart.rough:
            steps.append(jnp.diff(body[name], axis=0) / source_scale[i])
    return jnp.concatenate([step.ravel() for step in steps]) * (chart.layers - 1) ** 0.5

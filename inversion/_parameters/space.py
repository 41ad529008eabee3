"""A plan as the solver sees it: raw variables about the local origin, with finite bounds."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from inversion._misfit.dataset import Dataset
from inversion._misfit.form import Form
from inversion._parameters import entries
from inversion._parameters.chart import Chart
from inversion._parameters.kinds import KINDS, SOURCES, Kind, Values, argument
from inversion._parameters.names import Name, parse
from inversion._parameters.plan import Plan

# Where the user sets no bound, the search ends at these multiples of the survey's extent.
FARTHEST, SMALLEST = 10.0, 1e-5
LONGEST_STRETCH = 2.3  # log sqrt(a/b): axes of 100 to 1


class Space:
    """Arrays are (fits, variables), unless said otherwise."""

    def __init__(self, plan: Plan, data: Dataset, form: Form) -> None:
        """`form` supplies what depends on the data; its charts and priors are set here."""
        self.plan, self.data = plan, data
        form = replace(form, charts=plan.charts)
        self.kinds = np.array([_kind(name) for name in plan.names])
        self.names = plan.names + _derived_names(form, plan.labels)
        priors = entries.priors(plan.priors, self.names)
        self.shift = np.zeros((len(data), len(self.names)))
        for i, name in enumerate(self.names):
            if name.axis is not None:
                self.shift[:, i] = data.origin[:, name.axis]
        means, self.prior_sd = np.array(list(priors.values())).reshape(-1, 2).T
        self.prior_mean = means - self.shift[:, list(priors)]

        unbound = (plan.free & np.isinf(plan.low) & np.isinf(plan.high)).all(axis=0)
        # A prior on a direction is not linear in the vector's components.
        unbound[[i for i in priors if i < len(unbound) and self.kinds[i] is Kind.MOMENT]] = False
        parts = zip(plan.charts, form.unpack(unbound), form.unpack(plan.free), strict=True)
        self.form = replace(
            form,
            charts=tuple(_smoothed(*part, data.has_strength) for part in parts),
            priors=tuple((i, self.names[i].period) for i in priors),
        )
        self.lower, self.upper = self._bounds()

    def encode(self, named: np.ndarray, fits: np.ndarray) -> np.ndarray:
        """From named values in the user's coordinates, (jobs, parameters), to x."""
        x = self.form.encode(named - self.shift[fits, : named.shape[1]])
        return np.clip(x, self.lower[fits], self.upper[fits])

    def decode(self, x: np.ndarray, fits: np.ndarray) -> np.ndarray:
        """Named and then derived values in the user's coordinates. Fixed ones are exact."""
        form, plan = self.form, self.plan
        values = form.values(form.unpack(x), form.tail(x), self.field[fits], self.swapped[fits])
        values += self.shift[fits]
        for chart, body in zip(form.charts, form.unpack(values), strict=True):
            if "ellipse" in chart.smooth and "headings" in body:
                body["headings"][...] = np.unwrap(body["headings"], period=180)
        named = np.clip(values[:, : x.shape[1]], plan.low[fits], plan.high[fits])
        values[:, : x.shape[1]] = np.where(plan.free[fits], named, plan.start[fits])
        return values

    def bodies(self, x: np.ndarray, fits: np.ndarray) -> list[Values]:
        """Each body's arguments, about the local origin."""
        return self.form.arguments(self.form.unpack(x), self.field[fits])

    @property
    def field(self) -> np.ndarray:
        return self.data.fields[:, 0]

    @cached_property
    def swapped(self) -> np.ndarray:
        """An ellipse keeps the order of semi-axes that it started with."""
        flags = np.zeros(self.plan.start.shape)
        views = zip(self.form.unpack(flags), self.form.unpack(self.plan.start), strict=True)
        for chart, (flag, start) in zip(self.form.charts, views, strict=True):
            if chart.ellipse:
                axes, heading = chart.ellipse
                flag[heading][...] = start[axes][..., 0] < start[axes][..., 1]
        return flags

    @cached_property
    def linear(self) -> np.ndarray:
        """(variables,)"""
        flags = self._are(*SOURCES, None)
        for chart, own in zip(self.form.charts, self.form.unpack(flags), strict=True):
            if chart.vector == "polar" and chart.moment not in chart.smooth:
                own[chart.moment][..., 1:] = False
        return flags

    def scale(self, reach: np.ndarray) -> np.ndarray:
        """A large step in each variable, from each body's `reach` in metres, (jobs, bodies)."""
        owner = np.searchsorted(self.form.ends[1:-1], np.arange(len(self.kinds)), side="right")
        is_length = self._are(Kind.POSITION, Kind.OFFSET)
        others = np.where(self.kinds == Kind.SIZE, 1.0, 45.0)
        for chart, own in zip(self.form.charts, self.form.unpack(others), strict=True):
            if chart.ellipse and "ellipse" in chart.smooth:
                own[chart.ellipse[0]][..., 1] = own[chart.ellipse[1]][...] = 0.7
        return np.where(is_length, reach[:, owner], others)

    def _are(self, *kinds: Kind | None) -> np.ndarray:
        return np.array([kind in kinds for kind in self.kinds])

    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        plan, count = self.plan, len(self.kinds)
        shift = self.shift[:, :count]
        start, low, high = plan.start - shift, plan.low - shift, plan.high - shift
        is_size = self.kinds == Kind.SIZE
        is_length = is_size | self._are(Kind.POSITION, Kind.OFFSET)
        given = np.nan_to_num(np.hstack([start * plan.free, low]), posinf=0, neginf=0)
        given = given[:, np.tile(is_length, 2)]
        far = np.maximum(FARTHEST * self.data.extent, 3 * abs(given).max(axis=1))[:, None]
        tiny = np.fmin(np.minimum(SMALLEST * self.data.extent[:, None], high / 10), start / 10)
        low = np.where(is_size & (low <= 0), tiny, low)
        low = np.where(is_length & np.isinf(low), np.minimum(-far, high - far), low)
        high = np.where(is_length & np.isinf(high), far, high)
        for i, name in enumerate(plan.names):
            if name.word == "intensity" and not self.smooth_slots[i]:
                low[:, i] = np.maximum(low[:, i], 0)
            if name.word == "dip":
                low[:, i], high[:, i] = np.clip([low[:, i], high[:, i]], 0.5, 179.5)
        low, high = np.where(plan.free, low, start), np.where(plan.free, high, start)
        lower, upper = (np.where(is_size, np.log(np.where(is_size, a, 1)), a) for a in (low, high))

        self._bound_smooth_variables(lower, upper, start)
        return lower, upper

    def _bound_smooth_variables(
        self, lower: np.ndarray, upper: np.ndarray, start: np.ndarray
    ) -> None:
        form = self.form
        x = form.encode(np.where(np.isnan(start) & self.linear, 0, start))
        views = map(form.unpack, (lower, upper, x, self.plan.free))
        for chart, least, most, own, free in zip(form.charts, *views, strict=True):
            limited: list[tuple[str, Any, float]] = []
            if "tilt" in chart.smooth:
                # Past the horizontal the top would be the bottom, which is mended if it can move.
                steepest = 125 if free[argument(free, Kind.POSITION)].all() else 90
                limited += [("plunge", ..., steepest), ("bearing", ..., steepest)]
            if chart.ellipse and "ellipse" in chart.smooth:
                axes, heading = chart.ellipse
                limited += [(axes, (..., 1), LONGEST_STRETCH), (heading, ..., LONGEST_STRETCH)]
            for name, part, limit in limited:
                most[name][part] = np.fmax(limit, 1.2 * abs(own[name][part]))
                least[name][part] = -most[name][part]
            if chart.in_strike_frame:
                along = np.nan_to_num(own[chart.moment][..., 0])
                least[chart.moment][..., 0] = most[chart.moment][..., 0] = along

    @cached_property
    def smooth_slots(self) -> np.ndarray:
        """The variables that stand for a whole group and not for their own name, (variables,)."""
        flags = np.zeros(len(self.kinds), bool)
        for chart, own in zip(self.form.charts, self.form.unpack(flags), strict=True):
            groups = {"tilt": ("plunge", "bearing"), "ellipse": chart.ellipse or ()}
            for group in chart.smooth:
                for name in groups.get(group, (group,)):
                    own[name][...] = True
        return flags


def _kind(name: Name) -> Kind | None:
    first = str(name.path[0])
    return Kind.MOMENT if first == "susceptibility" else KINDS.get(first)


def _derived_names(form: Form, labels: tuple[str, ...]) -> tuple[Name, ...]:
    found = form.derived(form.unpack(np.ones(form.ends[-1])), np.ones(3))
    return tuple(
        Name(label, parse(text), unit)
        for label, body in zip(labels, found, strict=True)
        for text, (_, unit) in body.items()
    )


def _smoothed(chart: Chart, unbound: Values, free: Values, has_strength: bool) -> Chart:
    groups = {name: [name] for name in chart.shape if KINDS[name] in SOURCES}
    if "plunge" in chart.shape:
        groups["tilt"] = ["plunge", "bearing"]
    if chart.ellipse:
        groups["ellipse"] = list(chart.ellipse)
    if has_strength:  # which is linear in the intensity alone
        del groups[chart.moment]
    return replace(
        chart,
        smooth=frozenset(g for g, names in groups.items() if all(unbound[n].all() for n in names)),
        free=tuple(np.flatnonzero(chart.pack(free).any(axis=0)).tolist()),
    )

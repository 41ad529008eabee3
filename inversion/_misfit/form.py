"""What a compiled misfit is specialized to, and the numbers that it takes as arguments."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from inversion._parameters.chart import Chart
from inversion._parameters.derived import derived
from inversion._parameters.kinds import Values, namespace


class Terms(NamedTuple):
    """The numbers of one fit's cost, other than its readings. None of them forces a compile."""

    noise: Any  # what each channel's sigma is multiplied by
    threshold: Any  # of a robust loss, in sigmas
    cauchy: Any  # whether that loss is Cauchy's rather than Huber's
    smoothness: Any
    prior_mean: Any
    prior_sd: Any
    field: Any  # the inducing field, for induced magnetization
    swapped: Any  # see Chart.named; laid out like x
    source_scale: Any  # (bodies, 2): a typical density and magnetization, for roughness
    ceiling: Any  # for each ring of each body, the least `down` that is free of cost
    stiffness: Any  # for each ring


@dataclass(frozen=True)
class Form:
    """The variables x are each body's raw variables, and then the regional's coefficients."""

    charts: tuple[Chart, ...]
    regional: tuple[tuple[int, int], ...]  # (channel, term); the terms are 1, north, east, down
    components: tuple[tuple[str, ...], ...]  # of each panel
    gravity: bool
    magnetic: bool
    robust: bool
    grounded: bool
    priors: tuple[tuple[int, int], ...] = ()  # (place among `values`, period in degrees or 0)

    @cached_property
    def ends(self) -> list[int]:
        return np.cumsum([0] + [chart.size for chart in self.charts]).tolist()

    @cached_property
    def varying(self) -> np.ndarray:
        """The places in x that a solver sees."""
        pairs = zip(self.charts, self.ends, strict=False)
        bodies = [start + place for chart, start in pairs for place in chart.free]
        return np.array([*bodies, *(self.ends[-1] + np.arange(len(self.regional)))], int)

    @cached_property
    def layered(self) -> bool:
        return any(chart.rough for chart in self.charts)

    @cached_property
    def parts(self) -> list[str]:
        """The parts of the cost."""
        has = {"data": True, "rough": self.layered, "prior": self.priors, "ground": self.grounded}
        return [name for name, present in has.items() if present]

    def unpack(self, x: Any) -> list[Values]:
        return [
            chart.unpack(x[..., start : start + chart.size])
            for chart, start in zip(self.charts, self.ends, strict=False)
        ]

    def pack(self, bodies: list[Values], regional: Any) -> Any:
        flat = [chart.pack(body) for chart, body in zip(self.charts, bodies, strict=True)]
        return namespace(regional).concatenate([*flat, regional], axis=-1)

    def tail(self, x: Any) -> Any:
        """The regional's coefficients, from x or from its varying part."""
        return x[..., x.shape[-1] - len(self.regional) :]

    def split(self, varied: Any) -> list[Any]:
        """Each body's piece of the varying part of x."""
        cuts = np.searchsorted(self.varying, self.ends)
        return [varied[..., start:end] for start, end in zip(cuts, cuts[1:], strict=False)]

    def overlay(self, x: Any, varied: Any) -> list[Values]:
        return [
            chart.overlay(held, piece)
            for chart, held, piece in zip(
                self.charts, self.unpack(x), self.split(varied), strict=True
            )
        ]

    def arguments(self, raws: list[Values], field: Any) -> list[Values]:
        return [chart.arguments(raw, field) for chart, raw in zip(self.charts, raws, strict=True)]

    def encode(self, named: Any) -> Any:
        """From flat named values to x."""
        pairs = zip(self.charts, self.unpack(named), strict=True)
        return self.pack([chart.raw(body) for chart, body in pairs], self.tail(named))

    def derived(self, raws: list[Values], field: Any) -> list[dict[str, tuple[Any, str]]]:
        pairs = zip(self.charts, self.arguments(raws, field), strict=True)
        return [derived(chart, body, self.gravity, self.magnetic) for chart, body in pairs]

    def values(self, raws: list[Values], regional: Any, field: Any, swapped: Any) -> Any:
        """All named values, flat, and after them the derived ones."""
        parts = zip(self.charts, raws, self.unpack(swapped), strict=True)
        named = self.pack([chart.named(raw, swap) for chart, raw, swap in parts], regional)
        extras = [v[..., None] for body in self.derived(raws, field) for v, _ in body.values()]
        return namespace(named).concatenate([named, *extras], axis=-1)

"""The variables that a solver steps in, for one body.

Sizes are logarithms. Where a whole group is free and unbounded it is replaced by smooth variables,
which take the group's own slots:

    tilt      (plunge, bearing) -> (90 - plunge) (cos, sin) bearing
    ellipse   (a, b, heading)   -> log sqrt(ab), and log sqrt(a/b) (cos, sin) 2 heading
    a source  its components, times the cross-section, which is what the data see
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import numpy as np

import jaxpot as jp
from inversion._parameters import geometry
from inversion._parameters.kinds import KINDS, SOURCES, Kind, Values, argument, namespace
from inversion._parameters.polar import from_plane, from_vector, to_plane, to_vector

AMPERES_PER_NANOTESLA = 1e-9 / (4e-7 * np.pi)


@dataclass(frozen=True)
class Chart:
    """The conversions between a body's arguments, named values and raw variables."""

    body: type
    structure: Any  # the body's pytree definition
    shapes: tuple[tuple[str, tuple[int, ...]], ...]  # of named values and raw variables alike
    vector: str = "polar"  # how the magnetization is named: "polar", "cartesian" or "induced"
    smooth: frozenset[str] = frozenset()  # "tilt", "ellipse" and source arguments
    free: tuple[int, ...] = ()  # the flat places that a solver varies

    @cached_property
    def shape(self) -> dict[str, tuple[int, ...]]:
        return dict(self.shapes)

    @cached_property
    def size(self) -> int:
        return sum(math.prod(shape) for _, shape in self.shapes)

    @cached_property
    def moment(self) -> str:
        return argument(self.shape, Kind.MOMENT)

    @cached_property
    def ellipse(self) -> tuple[str, str] | None:
        """The arguments that hold an elliptical section's axes and heading."""
        if "semi_axes" in self.shape:
            return "semi_axes", "heading"
        return ("radii", "headings") if len(self.shape.get("radii", ())) == 2 else None

    @cached_property
    def layers(self) -> int:
        return self.shape.get("radii", (1,))[0]

    @cached_property
    def rough(self) -> frozenset[str]:
        """The varying arguments that can differ from layer to layer."""
        common = {"top": 1, "magnetization": int(self.vector != "induced")}
        layered = {name for name, shape in self.shapes if len(shape) > common.get(name, 0)}
        return self.varying & layered if self.layers > 1 else frozenset()

    @cached_property
    def in_strike_frame(self) -> bool:
        """Then the magnetization along the strike, which has no field, is one held variable."""
        return "strike" in self.shape and self.vector != "induced" and self.moment in self.smooth

    @cached_property
    def varying(self) -> frozenset[str]:
        """The arguments with anything free."""
        return frozenset(name for name, own in self.places.items() if np.isin(own, self.free).any())

    @cached_property
    def places(self) -> Values:
        return self.unpack(np.arange(self.size))

    @property
    def is_elementary(self) -> bool:
        """Whether its fields are a few lines of arithmetic."""
        return self.body in (jp.Point, jp.Sphere, jp.DipoleLine)

    def unpack(self, flat: Any) -> Values:
        """NumPy arrays come back as views, which can be written through."""
        values, start = {}, 0
        for name, shape in self.shapes:
            end = start + math.prod(shape)
            values[name], start = flat[..., start:end].reshape(flat.shape[:-1] + shape), end
        return values

    def overlay(self, held: Values, varied: Any) -> Values:
        """`held` with `varied` in the free places. What is wholly fixed gets no derivative."""
        raw, start = dict(held), 0
        for name, places in self.places.items():
            mask = np.isin(places, self.free)
            piece, start = varied[start : start + mask.sum()], start + mask.sum()
            if mask.all():
                raw[name] = piece.reshape(mask.shape)
            elif mask.any():
                spread = piece[np.maximum(mask.cumsum() - 1, 0).reshape(mask.shape)]
                raw[name] = namespace(varied).where(mask, spread, held[name])
        return raw

    def pack(self, values: Values) -> Any:
        place = geometry.position(values)
        lead = place.shape[:-1]
        flat = [values[name].reshape(*lead, math.prod(shape)) for name, shape in self.shapes]
        return namespace(place).concatenate(flat, axis=-1)

    def build(self, arguments: Values) -> Any:
        return jax.tree.unflatten(self.structure, [arguments[name] for name, _ in self.shapes])

    def raw(self, named: Values) -> Values:
        xp = namespace(geometry.position(named))
        raw = {k: xp.log(v) if KINDS[k] is Kind.SIZE else v for k, v in named.items()}
        if "tilt" in self.smooth:
            raw["plunge"], raw["bearing"] = to_plane(90 - named["plunge"], named["bearing"])
        if self.ellipse and "ellipse" in self.smooth:
            axes, heading = self.ellipse
            size, along, raw[heading] = smooth_ellipse(named[axes], named[heading])
            raw[axes] = xp.stack([size, along], axis=-1)
        for name in self._scaled_sources():
            value = named[name]
            if name == self.moment and self.vector == "polar":
                value = to_vector(value)
            if name == self.moment and self.in_strike_frame:
                value = _turn(value, -named["strike"])
            raw[name] = value * _spread(geometry.cross_section(named), value)
        return raw

    def arguments(self, raw: Values, field: Any) -> Values:
        """What the body holds. `field` is the inducing field in nT, (..., 3)."""
        return self.vectorized(self._decode(raw), field, self.moment not in self.smooth)

    def vectorized(self, named: Values, field: Any, is_polar: bool = True) -> Values:
        """From named values to arguments."""
        body, moment = dict(named), named[self.moment]
        if self.vector == "induced":
            inducing = field[..., None, :] if self.shape[self.moment] else field
            body[self.moment] = moment[..., None] * inducing * AMPERES_PER_NANOTESLA
        elif self.vector == "polar" and is_polar:
            body[self.moment] = to_vector(moment)
        return body

    def named(self, raw: Values, swapped: Values) -> Values:
        """`swapped` is true at the headings of ellipses whose first semi-axis is the shorter."""
        named = self._decode(raw)
        xp = namespace(geometry.position(raw))
        if self.vector == "polar" and self.moment in self.smooth:
            named[self.moment] = from_vector(named[self.moment])
        if "tilt" in self.smooth:
            named["bearing"] = named["bearing"] % 360
        if self.ellipse and "ellipse" in self.smooth:
            axes, heading = self.ellipse
            swap = swapped[heading] > 0
            named[axes] = xp.where(swap[..., None], named[axes][..., ::-1], named[axes])
            named[heading] = xp.where(swap, named[heading] + 90, named[heading]) % 180
        return named

    def _decode(self, raw: Values) -> Values:
        xp = namespace(geometry.position(raw))
        body = {k: xp.exp(v) if KINDS[k] is Kind.SIZE else v for k, v in raw.items()}
        if "tilt" in self.smooth:
            tilt, body["bearing"] = from_plane(raw["plunge"], raw["bearing"], 10)
            body["plunge"] = 90 - tilt
        if self.ellipse and "ellipse" in self.smooth:
            axes, heading = self.ellipse
            size = raw[axes][..., 0]
            stretch, twice = from_plane(raw[axes][..., 1], raw[heading], 1)
            body[axes] = xp.exp(xp.stack([size + stretch, size - stretch], axis=-1))
            body[heading] = twice / 2
        for name in self._scaled_sources():
            body[name] = raw[name] / _spread(geometry.cross_section(body), raw[name])
            if name == self.moment and self.in_strike_frame:
                body[name] = _turn(body[name], body["strike"])
        return body

    def _scaled_sources(self) -> list[str]:
        return [name for name in self.shape if name in self.smooth and KINDS[name] in SOURCES]


def smooth_ellipse(axes: Any, heading: Any) -> tuple[Any, Any, Any]:
    logs = namespace(axes).log(axes)
    stretch = (logs[..., 0] - logs[..., 1]) / 2
    return logs.mean(axis=-1), *to_plane(stretch, 2 * heading)


def _spread(factor: Any, like: Any) -> Any:
    return factor.reshape(factor.shape + (1,) * (like.ndim - factor.ndim))


def _turn(vector: Any, angle: Any) -> Any:
    (c, s), (x, y, z) = to_plane(1, angle), (vector[..., i] for i in range(3))
    return namespace(vector).stack([c * x - s * y, s * x + c * y, z], axis=-1)

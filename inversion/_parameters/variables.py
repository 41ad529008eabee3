"""A model as a solver sees it: a vector x about the local origin, with finite bounds."""

from functools import cached_property
from typing import Any

import numpy as np

from inversion._arrays import namespace
from inversion._data import Dataset
from inversion._parameters import entries
from inversion._parameters.bounds import variable_bounds
from inversion._parameters.features import Features, features
from inversion._parameters.names import derived_names, having
from inversion._parameters.parameters import Parameters
from inversion._parameters.polar import to_vector, turned
from inversion._parameters.transform import POSITIVE, Form

_LINEAR = ("density", "magnetization", "intensity", "regional")


class Variables:
    """x has a place for every parameter, free or not. Arrays have a first axis over fits or models.

    Attributes:
        names: The parameters', and after them the derived values'.
        owner, place: By name, its body (or for a term the count of bodies) and its feature there.
        priors: {place among the names: (mean, standard deviation)}, as given.
        forms: By body, what the variables of each of its groups are.
        along_strike: By name, a magnetization whose part along the strike is held.
        varying: The places in x that a solver sees.
    """

    def __init__(self, parameters: Parameters, data: Dataset, smooth: bool = True) -> None:
        self.parameters, self.data = parameters, data
        self.parts, self.columns = parameters.parts, parameters.columns
        self.forms: list[dict[str, Form]] = [{} for _ in self.parts]
        blank = np.zeros((1, len(parameters.names)))
        found = self.features(blank, np.zeros(1, int))
        self.layouts = [own.layout.places for own in found]
        self.ring_counts = [own.rings.shape[1] for own in found]
        self._name_features()
        self.priors = entries.priors(parameters.priors, self.names)
        self.forms = [self._forms(i, smooth) for i in range(len(self.parts))]
        self.varying = np.flatnonzero(
            parameters.free.any(axis=0) | (self.owner == len(self.parts))[: blank.size]
        )
        self.shift = np.zeros((len(data), len(self.names)))
        for i, name in enumerate(self.names):
            if name.axis is not None:
                self.shift[:, i] = data.origin[:, name.axis]
        self.lower, self.upper = variable_bounds(
            parameters, data, self.forms, self.shift, self.encode_shape
        )
        self._hold_along_strike()

    def _name_features(self) -> None:
        self.names, owner, place = list(self.parameters.names), list[int](), list[int]()
        derived = []
        for i, (part, places) in enumerate(zip(self.parts, self.layouts, strict=True)):
            own = places["named"].copy()
            if part.is_polar:
                view = part.transform.unpack(own)[part.transform.by_role["magnetization"]]
                view[...] = places["polar"].reshape(view.shape)
            owner, place = owner + [i] * len(own), place + own.tolist()
            derived += [(n, i, p) for n, p in derived_names(part, places, self.data.sees).items()]
        terms = range(len(self.parameters.terms))
        self.names += [name for name, _, _ in derived]
        self.owner = np.array([*owner, *(len(self.parts) for _ in terms), *(d[1] for d in derived)])
        self.place = np.array([*place, *terms, *(d[2] for d in derived)])

    def _forms(self, index: int, smooth: bool) -> dict[str, Form]:
        part, own, parameters = self.parts[index], self.columns[index], self.parameters
        free: Any = np.all(parameters.free, axis=0)
        unbound = free & (np.isinf(parameters.low) & np.isinf(parameters.high)).all(axis=0)
        plain = unbound & smooth
        # A prior on anything but a plunge would not be smooth in the smooth variables.
        plain[[i for i in self.priors if i < len(plain) and self.names[i].role != "plunge"]] = False
        is_plain, forms = part.transform.unpack(plain[own]), {}
        for group, members in part.transform.groups.items():
            is_smooth = all(is_plain[name].all() for name in members)
            if group == "magnetization" and any(kind.is_amplitude for kind in self.data.kinds):
                is_smooth = False
            is_polar = group == "magnetization" and part.is_polar
            dips, azimuths = (
                having(parameters.names[own], role)
                for role in (("inclination", "declination") if is_polar else ("plunge", "bearing"))
            )
            folds = (
                (is_polar or group == "tilt")
                and free[own][dips].all()
                and unbound[own][azimuths].all()
            )
            angular = Form.FOLDED if folds else Form.POLAR if is_polar else Form.NAMED
            forms[group] = Form.SMOOTH if is_smooth else angular
        return forms

    def _hold_along_strike(self) -> None:
        """The magnetization along a strike has no field, and stays as it started."""
        self.along_strike = np.zeros(len(self.names), bool)
        for i, (part, own) in enumerate(zip(self.parts, self.columns, strict=False)):
            by_role, is_smooth = part.transform.by_role, "magnetization" in self.smooth_groups(i)
            if "strike" in by_role and is_smooth and not part.transform.induced:
                part.transform.unpack(self.along_strike[own])[by_role["magnetization"]][...] = True
                place, fits = own.start + self.along_strike[own].argmax(), np.arange(len(self.data))
                start = np.nan_to_num(self.encode(self.parameters.start, fits)[:, place])
                self.lower[:, place] = self.upper[:, place] = start

    def smooth_groups(self, index: int) -> set[str]:
        return {group for group, form in self.forms[index].items() if form == Form.SMOOTH}

    def contexts(self, field: np.ndarray) -> list[np.ndarray]:
        """By body, the rest of a program's rows, for inducing fields (models, 3)."""
        found = []
        for part, forms in zip(self.parts, self.forms, strict=True):
            groups = [forms.get(key, 0) for key in ("tilt", "ellipse", "density", "magnetization")]
            tiled = (np.tile(values, (len(field), 1)) for values in (groups, part.constants))
            found.append(np.hstack([next(tiled), field, next(tiled)]))
        return found

    def features(
        self, x: np.ndarray, fits: np.ndarray, with_slopes: bool = False
    ) -> list[Features]:
        """By body. Any slopes are for its own varying variables."""
        found = []
        for i, context in enumerate(self.contexts(self.data.field[fits])):
            rows = np.hstack([x[:, self.columns[i]], context])
            varying = self.varying_by_owner[i][0] if with_slopes else None
            found.append(features(self.parts[i].transform, rows, varying))
        return found

    @cached_property
    def varying_by_owner(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each one's varying variables, as places among its own and among all that vary."""
        found = []
        for own in self.columns:
            places = np.flatnonzero((self.varying >= own.start) & (self.varying < own.stop))
            found.append((self.varying[places] - own.start, places))
        return found

    def encode_shape(self, named: Any) -> Any:
        """x from named values about the local origin, with the sources left as they are."""
        pieces = []
        for i, (part, own) in enumerate(zip(self.parts, self.columns, strict=False)):
            x = part.transform.encode_shape(
                part.transform.unpack(named[:, own]), self.smooth_groups(i)
            )
            pieces.append(part.transform.pack(x, (len(named),)))
        return namespace(named).concatenate([*pieces, named[:, self.columns[-1]]], axis=1)

    def encode(self, named: np.ndarray, fits: np.ndarray) -> np.ndarray:
        """x from named values in the user's coordinates, (models, parameters)."""
        x = self.encode_shape(named - self.shift[fits, : named.shape[1]])
        for i, found in enumerate(self.features(x, fits)):
            transform, section = self.parts[i].transform, found("section")
            own = transform.unpack(x[:, self.columns[i]])
            for role in {"density", "magnetization"} & self.smooth_groups(i):
                source = value = own[transform.by_role[role]]
                if role == "magnetization" and not transform.induced:
                    value = to_vector(source) if self.parts[i].is_polar else source
                    if "strike" in transform.by_role:
                        value = turned(value, -own[transform.by_role["strike"]])
                source[...] = value * section.reshape(-1, *[1] * (source.ndim - 1))
        return np.clip(x, self.lower[fits], self.upper[fits])

    def gathered(self, by_owner: list, fits: np.ndarray) -> Any:
        """Over the names, from each body's features and then the terms, (models, any, features)."""
        xp = namespace(*by_owner)
        starts = np.cumsum([0, *(part.shape[-1] for part in by_owner)])
        places = starts[self.owner] + self.place[self._swaps[0][fits]]
        return xp.take_along_axis(xp.concatenate(by_owner, axis=-1), places[:, None], axis=-1)

    def pin(self, index: int) -> tuple[int, int, float]:
        """A name's owner and feature in the first fit, and what is added to that to give it."""
        places, turns = (own[0, index] for own in self._swaps)
        return int(self.owner[index]), int(self.place[places]), self.shift[0, index] + turns

    def values(self, found: list[Features], x: Any, fits: np.ndarray) -> Any:
        """Named and then derived values in the user's coordinates."""
        by_owner = [*(part.vector[:, :1] for part in found), x[:, None, self.columns[-1]]]
        values = self.gathered(by_owner, fits)[:, 0] + self.shift[fits] + self._swaps[1][fits]
        periods = np.array([name.period for name in self.names])
        is_unbound = np.isinf(self.parameters.low[0]) & np.isinf(self.parameters.high[0])
        periods[: len(is_unbound)] *= is_unbound
        least = (1e-11 - 180) * having(self.names, "declination")
        wrapped = (values - least) % np.maximum(periods, 1) + least
        return namespace(values).where(periods > 0, wrapped, values)

    def decode(self, x: np.ndarray, fits: np.ndarray) -> np.ndarray:
        """As `values`, with the fixed ones exact and a twist running on from layer to layer."""
        parameters, values = self.parameters, self.values(self.features(x, fits), x, fits)
        for i, part in enumerate(self.parts):
            if "ellipse" in self.smooth_groups(i) and part.transform.layers > 1:
                headings = part.transform.unpack(values[:, self.columns[i]])[
                    part.transform.by_role["heading"]
                ]
                headings[...] = np.unwrap(headings, period=180)
        named = np.clip(values[:, : x.shape[1]], parameters.low[fits], parameters.high[fits])
        values[:, : x.shape[1]] = np.where(parameters.free[fits], named, parameters.start[fits])
        return values

    @cached_property
    def _swaps(self) -> tuple[np.ndarray, np.ndarray]:
        """An ellipse keeps the order of semi-axes that it started with: new places, and turns."""
        places, turns = np.tile(np.arange(len(self.names)), (len(self.data), 1)), 0 * self.shift
        for i, (part, own) in enumerate(zip(self.parts, self.columns, strict=False)):
            if "ellipse" in self.smooth_groups(i):
                axes, heading = part.transform.groups["ellipse"]
                start, place, turn = (
                    part.transform.unpack(a[:, own]) for a in (self.parameters.start, places, turns)
                )
                swap = start[axes][..., 0] < start[axes][..., 1]
                place[axes][..., :2][swap], turn[heading][swap] = place[axes][..., 1::-1][swap], 90
        return places, turns

    @cached_property
    def smooth_slots(self) -> np.ndarray:
        """The variables that stand for a whole group and not for their own name."""
        flags = np.zeros(len(self.parameters.names), bool)
        for i, (part, own) in enumerate(zip(self.parts, self.columns, strict=False)):
            for name in (
                n for group in self.smooth_groups(i) for n in part.transform.groups[group]
            ):
                part.transform.unpack(flags[own])[name][...] = True
        return flags

    @cached_property
    def linear(self) -> np.ndarray:
        names = self.parameters.names
        return (
            having(names, *_LINEAR)
            | having(names, "inclination", "declination") & self.smooth_slots
        )

    def scale(self, distance: np.ndarray) -> np.ndarray:
        """A large step in each variable, from each body's distance in metres, (models, bodies)."""
        names, owner = self.parameters.names, self.owner[: len(self.parameters.names)]
        steps = np.where([name.unit == "deg" for name in names], 45.0, 1.0)
        is_stretch = [name.role == "heading" or name.element == (1,) for name in names]
        steps[self.smooth_slots & having(names, "semi_axes", "heading") & is_stretch] = 0.7
        steps[[name.unit == "m/m" for name in names]] = 0.1
        is_length = np.array([name.unit == "m" for name in names]) & ~having(names, *POSITIVE)
        metres = np.column_stack([distance, distance.min(axis=1)])[:, owner]
        return np.where(is_length, metres, steps)

"""Giving a fitted body its usual description, without changing the body."""

import numpy as np

from inversion._parameters import geometry
from inversion._parameters.kinds import Kind, argument
from inversion._parameters.polar import to_plane
from inversion._parameters.space import Space


def tidy(space: Space, x: np.ndarray, fits: np.ndarray) -> np.ndarray:
    """Turn bodies that point upwards end for end, and bring unbounded angles into range."""
    x, form = x.copy(), space.form
    plan = space.plan
    unbound = plan.free[fits] & np.isinf(plan.low[fits]) & np.isinf(plan.high[fits])
    views = map(form.unpack, (x, unbound, plan.start[fits]))
    for chart, body, raw, loose, start in zip(
        form.charts, space.bodies(x, fits), *views, strict=True
    ):
        if "tilt" in chart.smooth and "radii" not in body:
            anchor = argument(body, Kind.POSITION)
            turn = (body["plunge"] < 0) & ~(start["plunge"] < 0)
            for name in {"top", "heading"} & body.keys():
                turn &= loose[name].reshape(len(x), -1).all(axis=1)
            changed = {anchor: geometry.bottom(body) if "top" in body else body[anchor]}
            tilt = to_plane(90 + body["plunge"], body["bearing"] + 180)
            changed["plunge"], changed["bearing"] = tilt
            if "ellipse" in chart.smooth:
                size, stretch = raw["semi_axes"].T
                along, changed["heading"] = to_plane(
                    np.hypot(stretch, raw["heading"]), 4 * body["bearing"] - 2 * body["heading"]
                )
                changed["semi_axes"] = np.stack([size, along], axis=-1)
            elif "heading" in body:
                changed["heading"] = 2 * body["bearing"] - body["heading"]
            for name, value in changed.items():
                raw[name][turn] = value[turn]
        if chart.vector == "polar" and chart.moment not in chart.smooth:
            polar = raw[chart.moment]
            both = loose[chart.moment][..., 1:].all(axis=-1)
            inclination = (polar[..., 1] + 90) % 360 - 90
            over = both & (inclination > 90)
            polar[..., 1] = np.where(
                both, np.where(over, 180 - inclination, inclination), polar[..., 1]
            )
            polar[..., 2] += 180 * over
    for i, name in enumerate(plan.names):
        if name.period and not space.smooth_slots[i]:
            least = -180 if name.word == "declination" else 0
            x[:, i] = np.where(unbound[:, i], (x[:, i] - least) % name.period + least, x[:, i])
    return x

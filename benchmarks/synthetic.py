"""Synthetic logs and surveys with known answers, for the statistical runs and their tests."""

import numpy as np
from scipy.spatial.transform import Rotation

import inversion as inv
import jaxpot as jp

FIELD = np.asarray(jp.vector(50000, 52, -8))
HELD = {"top.north": 0, "top.east": 0}
# Kim's (1999) bar and hole.
REBAR = jp.DipoleLine(top=(0, 0, 0), length=1.12, moment_per_length=jp.vector(2.1, -75.7, 88.4))
REBAR_HOLE = np.asarray(jp.borehole((0.23, -0.19, 0), np.linspace(-0.4, 1.5, 39)))


def noisy(clean, rng, share):
    """Each component with normal noise of this share of its own peak."""
    return {k: v + share * abs(v).max() * rng.normal(size=v.shape) for k, v in clean.items()}


def log_components(body, points):
    north, east, down = np.asarray(jp.magnetic(body, points)).T
    declination = np.arctan2(FIELD[1], FIELD[0])
    return {
        "b_horizontal": north * np.cos(declination) + east * np.sin(declination),
        "b_down": down,
    }


def rebar_logs(count, seed=0):
    rng, clean = np.random.default_rng(seed), log_components(REBAR, REBAR_HOLE)
    return [inv.Survey(REBAR_HOLE, noisy(clean, rng, 0.02), field=FIELD) for _ in range(count)]


def random_logs(count, seed=0):
    """(bar, log) pairs: 1-25 m long, within 6° of vertical, the hole 0.15-0.3 lengths away."""
    rng, pairs = np.random.default_rng(seed), []
    for _ in range(count):
        length, azimuth = 25 ** rng.random(), rng.uniform(0, 2 * np.pi)
        bar = jp.DipoleLine(
            top=(0, 0, length * rng.uniform(0, 0.2)),
            length=length,
            plunge=90 - 6 * np.sqrt(rng.random()),
            bearing=rng.uniform(0, 360),
            moment_per_length=rng.normal(size=3) * length**2,
        )
        collar = length * rng.uniform(0.15, 0.3) * np.array([np.cos(azimuth), np.sin(azimuth), 0])
        points = collar + np.outer(np.linspace(-0.3, 1.6, 39) * length, [0, 0, 1])
        data = noisy(log_components(bar, points), rng, 0.02)
        pairs.append((bar, inv.Survey(points, data, field=FIELD)))
    return pairs


def grid(half_width, count, down=0.0):
    axis = np.linspace(-half_width, half_width, count)
    return np.asarray(jp.points(north=axis[:, None], east=axis, down=down)).reshape(-1, 3)


def tensor_components(prefix, tensor):
    places = {"nn": (0, 0), "ne": (0, 1), "nd": (0, 2), "ed": (1, 2), "dd": (2, 2)}
    return {f"{prefix}_{name}": np.asarray(tensor)[:, i, j] for name, (i, j) in places.items()}


def kimberlite(layers):
    """A pipe that tapers to half its width and twists through 50° over 300 m."""
    depth = (np.arange(layers) + 0.5) / layers
    return jp.DiskStack(
        top=(20, -30, 50),
        length=300,
        radii=np.outer(1 - depth / 2, [220, 130]),
        headings=30 + 50 * depth,
        density=-350,
        magnetization=jp.vector(2, 35, 40),
    )


def kimberlite_surveys(side=21, seed=0):
    """Gravity tensor and total field over a pipe of 40 layers, with 1% noise."""
    rng, points, pipe = np.random.default_rng(seed), grid(600, side, -30.0), kimberlite(40)
    gravity = tensor_components("g", jp.gravity_tensor(pipe, points))
    magnetic = {"tfa": np.asarray(jp.total_field_anomaly(pipe, points, FIELD))}
    return [inv.Survey(points, noisy(d, rng, 0.01), field=FIELD) for d in (gravity, magnetic)]


def shell():
    """A 155 mm shell of 30 layers, nose down, magnetized mostly along its axis."""
    along = (np.arange(30) + 0.5) / 30
    return jp.DiskStack(
        top=(0.1, -0.2, 0.45),
        length=0.7,
        radii=0.0775 * np.sqrt(1 - np.clip(2 * along - 1, 0, 1) ** 2),
        plunge=35,
        bearing=120,
        magnetization=jp.vector(400, 45, 100),
    )


def shell_survey(side=21, seed=0):
    points = grid(1.5, side)
    clean = tensor_components("b", jp.magnetic_tensor(shell(), points))
    return inv.Survey(points, noisy(clean, np.random.default_rng(seed), 0.01))


def centroid(stack):
    """The centre of a stack's volume, (north, east, down) in m."""
    radii = np.asarray(stack.radii).reshape(len(stack.radii), -1)
    area = radii[:, 0] * radii[:, -1]
    along = (np.arange(len(area)) + 0.5) / len(area) * float(stack.length)
    own = area @ np.column_stack([stack.offsets, along]) / area.sum()
    tilt = Rotation.from_euler("ZYZ", [stack.bearing, 90 - stack.plunge, -stack.bearing], True)
    return np.asarray(stack.top) + tilt.apply(own)

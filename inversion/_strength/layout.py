"""How a survey's stations are spread, and the even nodes to put its readings on."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, KDTree

from inversion.io.grid import fills, lattice

_MOST_NODES = 16_000_000
_MOST_SAMPLED = 100_000
# Stations no wider than this share of their length are one profile.
_NARROW = 0.02


@dataclass(frozen=True)
class Layout:
    """Even nodes along north and east, or along one line.

    Attributes:
        axes: The nodes' coordinates along each of `directions`, from `origin`.
        directions: Unit vectors in (north, east), shape (2, 2) or (1, 2).
        gap: The usual distance between flight lines, or between stations if there are no lines.
        places: The node that each station stands on, if they all do.
    """

    axes: tuple[np.ndarray, ...]
    directions: np.ndarray
    origin: np.ndarray
    gap: float
    places: tuple[np.ndarray, ...] | None = None

    @property
    def spacing(self) -> tuple[float, ...]:
        return tuple(float(axis[1] - axis[0]) for axis in self.axes)

    @property
    def azimuth(self) -> float | None:
        """A profile's direction in degrees; None for a map."""
        north, east = self.directions[0]
        return float(np.degrees(np.arctan2(east, north))) if len(self.axes) == 1 else None

    @property
    def strike(self) -> float | None:
        """What a profile's sources are taken to have; None for a map."""
        return None if self.azimuth is None else self.azimuth + 90

    def description(self, down: float) -> list[str]:
        shape = " × ".join(str(len(axis)) for axis in self.axes)
        steps = " × ".join(dict.fromkeys(f"{step:.4g}" for step in self.spacing))
        lines = [f"{shape} nodes, {steps} m apart, at an elevation of {0 - down:.6g} m"]
        if self.strike is not None:
            lines.append(
                f"One profile: the sources are taken to strike at {self.strike % 180:.0f}°"
            )
        return lines

    def own(self, points: np.ndarray) -> np.ndarray:
        """Stations (n, 3) as their coordinates along the axes, and down."""
        return np.column_stack([(points[:, :2] - self.origin) @ self.directions.T, points[:, 2]])

    def points(self, down: float) -> np.ndarray:
        """The nodes as (north, east, down) at one level."""
        plan = np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1) @ self.directions
        return np.concatenate([plan + self.origin, np.full((*plan.shape[:-1], 1), down)], axis=-1)


def station_layout(points: np.ndarray, spacing: float | None) -> Layout:
    """Keep the stations' own lattice if they have one and no other `spacing` is asked for."""
    plan = points[:, :2]
    origin, directions = _line_through(plan) or (np.zeros(2), np.eye(2))
    along = (plan - origin) @ directions.T
    layout = _own_lattice(along, directions, origin)
    if layout is not None and spacing is None:
        return layout
    distinct = np.unique(_sample(along), axis=0)
    if len(distinct) < 8:
        raise ValueError(f"Source strength needs 8 stations or more, and there are {len(distinct)}")
    gap = layout.gap if layout else _gap(distinct)
    low, extent = along.min(axis=0), np.ptp(along, axis=0)
    if spacing is None:
        nearest = np.median(KDTree(distinct).query(distinct, 2)[0][:, 1])
        spacing = float(f"{min(max(gap / 4, nearest), extent.min() / 8):.2g}")
    counts = np.floor(extent / spacing + 1e-9) + 1
    if counts.min() < 4 or counts.prod() > _MOST_NODES:
        raise ValueError(
            f"A spacing of {spacing:g} m makes {' × '.join(f'{n:,.0f}' for n in counts)} nodes. "
            f"Choose one that gives at least 4 each way and at most {_MOST_NODES:,} in all"
        )
    first = low + (extent - (counts - 1) * spacing) / 2
    axes = tuple(start + spacing * np.arange(n) for start, n in zip(first, counts, strict=True))
    return Layout(axes, directions, origin, gap)


def _sample(along: np.ndarray) -> np.ndarray:
    if len(along) <= _MOST_SAMPLED:
        return along
    return along[np.random.default_rng(0).choice(len(along), _MOST_SAMPLED, replace=False)]


def _line_through(plan: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The start and direction of the profile that the stations form, if they form one."""
    centre = plan.mean(axis=0)
    (across, along), vectors = np.linalg.eigh((plan - centre).T @ (plan - centre))
    if across > _NARROW**2 * along:
        return None
    direction = vectors[:, 1] * (1 if (plan[-1] - plan[0]) @ vectors[:, 1] >= 0 else -1)
    return centre + direction * np.min((plan - centre) @ direction), direction[None]


def _own_lattice(along: np.ndarray, directions: np.ndarray, origin: np.ndarray) -> Layout | None:
    found = [each for column in along.T if (each := lattice(column)) and len(each.axis) >= 4]
    if len(found) < along.shape[1]:
        return None
    once_each = fills(*found) if len(found) == 2 else len(set(found[0].places)) == len(along)
    steps = [each.axis[1] - each.axis[0] for each in found]
    # Straight flight lines are a lattice too, but they need filling in between.
    if not once_each or max(steps) > 4 * min(steps):
        return None
    axes, places = zip(*found, strict=True)
    return Layout(axes, directions, origin, float(np.hypot(steps[0], steps[-1])), places)


def _gap(distinct: np.ndarray) -> float:
    if distinct.shape[1] == 1:
        return float(1.5 * np.quantile(np.diff(distinct[:, 0]), 0.9))
    corners = distinct[Delaunay(distinct - distinct.mean(axis=0)).simplices]
    sides = corners - np.roll(corners, 1, axis=1)
    longest = np.linalg.norm(sides, axis=2).max(axis=1)
    # By area, so that infill lines do not decide; and not across the bays of the outline.
    area = np.abs(np.linalg.det(sides[:, :2])) * (longest <= 8 * np.median(longest))
    return float(np.quantile(longest, 0.5, weights=area, method="inverted_cdf"))

"""Where the sources are, from the shape of the strength's peaks: q / rⁿ about each."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from jaxpot._constants import MU0_OVER_4PI, NANOTESLA
from jaxpot.kernels.point import inverse_power
from jaxpot.kernels.tensors import AXES

_MOST_SOURCES = 8
_MOST_TRIES = 40
_WEAKEST = 0.1
_WORST_MISFIT = 0.1
_FEWEST_POINTS, _MOST_POINTS = 16, 2000


@dataclass(frozen=True, eq=False)
class Source:
    """The simple source that explains one peak of the source strength.

    Attributes:
        position: (north, east, down) in m: the centre of a compact body or level cylinder, or
            the top of a pipe, sheet or contact.
        index: n in q / rⁿ: 4 for a sphere, 3 for a pipe or cylinder, 2 for a sheet and 1 for a
            contact.
        strength: q, in nT·mⁿ⁻¹.
        peak: The source strength over it, in nT/m.
        misfit: The rms misfit of q / rⁿ round the peak, as a share of the peak.
        strike: The azimuth in degrees of a long source; None for a compact one.
        moment: The dipole at a compact source's position that best fits the tensor, in A·m².
            Its direction estimates that of the magnetization. None without a tensor.
    """

    position: np.ndarray
    index: float
    strength: float
    peak: float
    misfit: float
    strike: float | None = None
    moment: np.ndarray | None = None

    def _strength_at(self, points: np.ndarray) -> np.ndarray:
        return self.strength / _distance(points - self.position, self.strike) ** self.index


def _distance(offsets: np.ndarray, strike: float | None) -> np.ndarray:
    if strike is None:
        return np.linalg.norm(offsets, axis=1)
    across = offsets[:, 1] * np.cos(np.radians(strike)) - offsets[:, 0] * np.sin(np.radians(strike))
    return np.hypot(across, offsets[:, 2])


def find_sources(
    points: np.ndarray,
    strength: np.ndarray,
    tensor: np.ndarray | None = None,
    *,
    index: float | None = None,
    strike: float | None = None,
    gap: float = 0.0,
) -> list[Source]:
    """Sources under the peaks of `strength` (n,) at `points` (n, 3), highest peak first.

    `strike` is given for a profile. `gap` is the distance between flight lines: a peak's window
    must span some, or position across them could not be told from depth.
    """
    keep = np.isfinite(strength)
    points, strength = points[keep], strength[keep]
    unclaimed = strength > max(0, _WEAKEST * strength.max(initial=0))
    # False on the flanks of the sources found so far.
    own = np.ones(len(points), bool)
    sources: list[Source] = []
    for _ in range(_MOST_TRIES):
        if not unclaimed.any() or len(sources) == _MOST_SOURCES:
            break
        top = int(np.where(unclaimed, strength, 0).argmax())
        distance = np.linalg.norm(points[:, :2] - points[top, :2], axis=1)
        width = _half_width(distance, strength / strength[top])
        nearest = np.sort(distance)[:_FEWEST_POINTS][-1]
        window = np.flatnonzero(distance <= max(2 * width, 1.5 * gap, nearest))
        unclaimed[window] = False
        window = window[own[window] & (strength[window] <= strength[top])]
        if len(window) < 8 or strength[distance <= width].max() > strength[top]:
            continue
        window = window[:: 1 + len(window) // _MOST_POINTS]
        source = _fit_peak(points[window], strength[window], points[top], width, index, strike)
        explained = source._strength_at(points)
        # Where a line would explain far more than there is, it has ended.
        ended = (source.strike is not None) & (explained > 2 * strength)
        own &= (explained < 0.5 * strength) | ended
        unclaimed &= own
        if sources and not _convincing(source, points, points[top, 2] + nearest):
            continue
        if tensor is not None and source.strike is None:
            moment = _moment(points[window] - source.position, tensor[keep][window])
            source = replace(source, moment=moment)
        sources.append(source)
    return sources


def _convincing(source: Source, points: np.ndarray, shallow: float) -> bool:
    """Noise is shallow and fits badly, or lies on the map's edge and points beyond it."""
    plan, low, high = source.position[:2], points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    within = source.strike is not None or bool(np.all((low <= plan) & (plan <= high)))
    return within and (source.misfit <= _WORST_MISFIT or source.position[2] > shallow)


def _half_width(distance: np.ndarray, share: np.ndarray) -> float:
    """The third nearest low reading, since noise may have brought down one or two."""
    low = np.sort(distance[(share < 0.5) & (distance > 0)])[:3]
    return float(low[-1] if len(low) else distance.max())


def _fit_peak(
    points: np.ndarray,
    strength: np.ndarray,
    top: np.ndarray,
    width: float,
    index: float | None,
    strike: float | None,
) -> Source:
    """The better of a point source and a level line, in units of the peak's width and height."""
    offsets, peak = (points - top) / width, strength.max()

    def fitted(long: bool) -> Source:
        def shape(x: np.ndarray) -> tuple[np.ndarray, float | None, float]:
            power = x[4] if index is None else index
            if not long:
                return x[:3], None, power
            azimuth = np.degrees(x[1]) if strike is None else strike
            angle = np.radians(azimuth)
            return np.array([-x[0] * np.sin(angle), x[0] * np.cos(angle), x[2]]), azimuth, power

        def residual(x: np.ndarray) -> np.ndarray:
            centre, azimuth, power = shape(x)
            return x[3] * (x[2] / _distance(offsets - centre, azimuth)) ** power - strength / peak

        start = [0, _long_axis(offsets, strength) if long else 0, 1, 1, 2.5]
        sideways = np.inf if long else 2
        bounds = [-2, -sideways, 0.05, 0, 1], [2, sideways, 6, 20, 3 if long else 4]
        found = least_squares(residual, start, bounds=bounds, max_nfev=100)
        centre, azimuth, power = shape(found.x)
        height = float(peak * found.x[3])
        return Source(
            position=top + width * centre,
            index=float(power),
            strength=float(height * (width * found.x[2]) ** power),
            peak=height,
            misfit=float(np.sqrt(np.mean(found.fun**2))),
            strike=None if azimuth is None else float(azimuth % 180),
        )

    kinds = (True,) if strike is not None else (False, True)
    return min(map(fitted, kinds), key=lambda source: source.misfit)


def _long_axis(offsets: np.ndarray, strength: np.ndarray) -> float:
    """The azimuth, in radians, along which the strength holds up best."""
    return float(np.angle(np.sum(strength**2 * (offsets[:, 0] + 1j * offsets[:, 1]) ** 2)) / 2)


def _moment(offsets: np.ndarray, tensor: np.ndarray) -> np.ndarray:
    distance = np.linalg.norm(offsets, axis=1)
    direction = dict(zip(AXES, offsets.T / distance, strict=True))
    third = [inverse_power(1, "".join(index), direction) for index in product(AXES, repeat=3)]
    design = MU0_OVER_4PI * NANOTESLA * (np.array(third) / distance**4).T
    return np.linalg.lstsq(design.reshape(-1, 3), tensor.ravel())[0]

"""How a survey is sampled: the spacing of its stations, its lines, and the ground below them."""

from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from inversion._layout import principal_axes
from inversion._survey import Survey


class Sampling(NamedTuple):
    """Lengths are in metres."""

    along: float  # between the stations of a line
    across: float  # between lines or holes; as `along` if there is only one
    extent: float
    clearance: float  # of the lowest sensors above the ground; 0 if that is not known
    is_profile: bool  # one line or one hole
    borehole: bool

    @property
    def axes(self) -> int:
        """How many coordinates say whether two places are neighbours."""
        return 3 if self.borehole else 2

    @property
    def finest(self) -> float:
        """The least distance from the sensors at which sources are sought."""
        if self.borehole:
            return 2 * self.along
        return max(1.3 * self.clearance, 0.8 * self.across, 1.5 * self.along)

    def handicap(self, distance: Any) -> Any:
        """How many times better the evidence for a source must be at a distance from the sensors.

        A survey holds few samples of its broad background, and geology has more large features
        than a normal distribution allows.
        """
        broad = max(8 * self.finest, self.borehole * max(self.across, self.extent / 5))
        return np.minimum(1 + (distance / broad) ** 2, 8)


def sampling_of(survey: Survey) -> Sampling:
    places = np.unique(survey.points[:, : 3 if survey.borehole else 2], axis=0)
    if len(places) < 20:
        raise ValueError(
            f"finding targets needs 20 stations or more, and the survey has {len(places)}; "
            "to fit one source use inv.fit, or jaxpot invert"
        )
    probes = places[np.random.default_rng(0).permutation(len(places))[:200]]
    distance, nearest = KDTree(places).query(probes, min(len(places), 600))
    # Two steps are measured, so that a station that was read twice does not count as one.
    along = float(np.median(np.maximum(distance[:, 1], distance[:, 4] / 2)))
    direction = principal_axes(places[nearest[:, [0, 1]]])[1]
    ahead = np.einsum("pka,pa->pk", places[nearest] - probes[:, None], direction)
    is_aside = (abs(ahead) < 0.6 * distance) & (distance > 0.9 * along)
    across = float(np.median(np.where(is_aside, distance, np.inf).min(axis=1)))
    variances = principal_axes(places)[0]
    clearance = 0.0
    if survey.ground is not None and not survey.borehole and np.isfinite(survey.ground).any():
        clearance = max(0.0, float(np.nanpercentile(-survey.ground - survey.points[:, 2], 20)))
    return Sampling(
        along,
        across if np.isfinite(across) else along,
        float(np.linalg.norm(np.ptp(places, axis=0))),
        clearance,
        bool(variances[-2] < 1e-4 * variances[-1]),
        survey.borehole,
    )


def line_numbers(points: np.ndarray, sampling: Sampling) -> np.ndarray:
    """A number for each line or hole: from the order of the rows, or else from nearness."""
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    is_jump = lengths > 3.5 * sampling.along
    if is_jump.mean() > 0.3:
        reach = min(2.5 * sampling.along, 0.7 * sampling.across)
        pairs = KDTree(points).query_pairs(reach, output_type="ndarray")
        links = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(points),) * 2)
        return connected_components(links, directed=False)[1]
    steps[is_jump] = 0
    course = np.linalg.eigh(steps.T @ steps)[1][:, -1]
    is_forward = uniform_filter1d(steps @ course, 5) > 0
    aside = np.linalg.norm(steps - np.outer(steps @ course, course), axis=1)
    is_jump |= aside > max(0.6 * sampling.across, 1.5 * sampling.along)
    turns = np.append(False, is_forward[1:] != is_forward[:-1]) & ~maximum_filter1d(is_jump, 7)
    return np.append(0, np.cumsum(is_jump | turns))


def ground_down(survey: Survey) -> np.ndarray:
    """The `down` of the ground at each station. NaN where it is not known."""
    return np.full(len(survey.points), np.nan) if survey.ground is None else -survey.ground

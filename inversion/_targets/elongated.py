"""Dipoles that stand for a long source: a fence, a pipe or a casing."""

import numpy as np
from scipy.spatial import KDTree

from inversion._targets.groups import close_pairs
from inversion._targets.search import Search
from inversion._targets.sources import Kernel, pipe, pole
from inversion._targets.windows import fit, whitened, windows_round

_MARGIN = 16  # of chi-squared, by which another shape must beat one dipole


def is_elongated(search: Search, is_suspect: np.ndarray) -> np.ndarray:
    """`is_suspect` marks the dipoles that fit poorly."""
    places = search.sources[:, :3]
    distance = search.readings.distance(places)
    found = _is_in_a_row(places, distance)
    if search.readings.sampling.borehole:
        return found
    found |= _is_a_casing(search, places, distance)
    if search.readings.sampling.is_profile:  # which cannot tell a pipe from a dipole
        return found
    return found | _is_a_pipe(search, places, distance, is_suspect)


def _is_in_a_row(places: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Three that nearly touch, or four or more a little further apart, in a straight line."""
    found = np.zeros(len(places), bool)
    pairs, ratios = close_pairs(places, distance, 4)
    near: list[dict[int, float]] = [{} for _ in places]
    for (i, j), ratio in zip(pairs.tolist(), ratios, strict=True):
        near[i][j] = near[j][i] = ratio
    for start in [*pairs.tolist(), *pairs[:, ::-1].tolist()]:
        row = list(start)
        while len(row) < 6:
            course = places[row[-1]] - places[row[0]]
            course /= np.linalg.norm(course) or 1
            steps = {k: places[k] - places[row[-1]] for k in near[row[-1]] if k not in row}
            ahead = [k for k, step in steps.items() if step @ course > 0.96 * np.linalg.norm(step)]
            if not ahead:
                break
            row.append(min(ahead, key=near[row[-1]].__getitem__))
            widest = max(near[i][j] for i, j in zip(row, row[1:], strict=False))
            if widest < {3: 1.2, 4: 2.2, 5: 3, 6: 4}[len(row)]:
                found[row] = True
    return found


def _is_a_casing(search: Search, places: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Whether a pole explains a dipole, and any below it, as well as they do."""
    stacks = KDTree(places[:, :2]).query_ball_point(places[:, :2], 0.5 * distance)
    tops = [i for i, own in enumerate(stacks) if places[i, 2] <= places[own, 2].min()]
    starts = np.pad(places - np.outer(0.3 * distance, [0, 0, 1]), ((0, 0), (0, 1)))[:, None]
    found = np.zeros(len(places), bool)
    for i in _better_as(pole, search, {i: stacks[i] for i in tops}, starts):
        found[stacks[i]] = True
    return found


def _is_a_pipe(
    search: Search, places: np.ndarray, distance: np.ndarray, is_suspect: np.ndarray
) -> np.ndarray:
    """Whether a level line explains a dipole and its neighbours, or those next along it."""
    near = KDTree(places).query_ball_point(places, 3 * distance)
    tried = {i: own for i, own in enumerate(near) if len(own) > 2 or is_suspect[i]}
    starts = np.zeros((len(places), 2, 6))
    starts[..., :3], starts[:, 1, 3] = places[:, None], np.pi / 2
    found = np.zeros(len(places), bool)
    for i, line in _better_as(pipe, search, tried, starts).items():
        offsets = places[:, :2] - line[:2]
        along, aside = (offsets @ [np.cos(a), np.sin(a)] for a in line[3] + [0, np.pi / 2])
        on_line, chain = np.flatnonzero(abs(aside) < 0.8 * distance), [i]
        for j in chain:
            is_next = abs(along[on_line] - along[j]) < 4 * distance[j]
            chain += on_line[is_next].tolist()
            on_line = on_line[~is_next]
        found[chain] = True
    return found


def _better_as(
    kernel: Kernel, search: Search, replaced: dict[int, list[int]], starts: np.ndarray
) -> dict[int, np.ndarray]:
    """The other sources that do better, in a dipole's window, than the dipoles they replace.

    `starts` is (dipoles, tries, variables).
    """
    residual, sources = search.noise.filter @ search.residual, search.sources
    found, tried = {}, list(replaced)
    for part in (tried[start : start + 512] for start in range(0, len(tried), 512)):
        windows = windows_round(search.noise, list(sources[part, None]))
        jets = whitened(windows, [sources[replaced[i]] for i in part])
        left = [residual[window.rows] for window in windows]
        data = [own + jet[..., 0].sum(axis=1) for own, jet in zip(left, jets, strict=True)]
        for start in starts[part].swapaxes(0, 1):
            fitted, costs = fit(windows, data, start[:, None], kernel)
            for i, own, (source,), cost in zip(part, left, fitted, costs, strict=True):
                # Each further dipole has bought about the least gain that makes a target.
                allowance = (len(replaced[i]) - 1) * search.threshold / 2 - _MARGIN
                if cost < own @ own + allowance:
                    found[i] = source
    return found

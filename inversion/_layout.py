"""What the places of the stations show: holes, and the way that they run."""

import numpy as np

_NEIGHBOURS = 9
_DOWN = np.array([0.0, 0.0, 1.0])


def principal_axes(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variances of points (..., n, k), least first, and the direction of the greatest."""
    centred = points - points.mean(axis=-2, keepdims=True)
    variances, directions = np.linalg.eigh(centred.swapaxes(-1, -2) @ centred / points.shape[-2])
    return variances, directions[..., -1]


def neighbourly_order(points: np.ndarray) -> np.ndarray:
    """That of the leaves of a k-d tree, in which each run of stations is a compact group.

    `points` are (fits, stations, 3), and the order (fits, stations).
    """
    fits, count = points.shape[:2]
    order, starts, points = np.arange(fits * count), count * np.arange(fits), points.reshape(-1, 3)
    while len(starts) < len(points):
        sizes, own = np.diff(starts, append=len(points)), points[order]
        spans = np.maximum.reduceat(own, starts) - np.minimum.reduceat(own, starts)
        group = np.repeat(np.arange(len(starts)), sizes)
        order = order[np.lexsort((own[np.arange(len(own)), spans.argmax(axis=1)[group]], group))]
        starts = np.union1d(starts, starts + sizes // 2)
    return order.reshape(fits, count) % count


def looks_like_boreholes(points: np.ndarray) -> bool:
    """Whether most stations lie, with their neighbours, along lines steeper than 30°.

    A line flown again at other heights, a gradiometer's two sensors, or the scatter of a walker's
    heights make no such line.
    """
    if len(points) < 3 or np.ptp(points[:, 2]) == 0:
        return False
    if len(points) <= 4096:
        points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    probes, near = (
        np.arange(0, len(points), max(1, len(points) // 12)),
        min(_NEIGHBOURS, len(points)),
    )
    squares = [np.einsum("ij,ij->i", offsets := points - points[i], offsets) for i in probes]
    nearest = points[np.argpartition(squares, near - 1)[:, :near]]
    following = points[np.minimum(probes, len(points) - near)[:, None] + np.arange(near)]
    # Holes closer together than their stations show only in the order of the rows.
    is_steady = abs(np.sign(np.diff(following[..., 2])).sum(axis=1)) == near - 1
    votes = (_are_steep_lines(nearest), _are_steep_lines(following) & is_steady)
    return any(vote.mean() > 0.5 for vote in votes)


def _are_steep_lines(groups: np.ndarray) -> np.ndarray:
    variances, direction = principal_axes(groups)
    depths = 1 + (np.diff(np.sort(groups[..., 2])) > 0).sum(axis=-1)
    is_line = (variances[:, 2] > 0.95 * variances.sum(axis=1)) & (abs(direction[:, 2]) > 0.49)
    return is_line & (depths > 0.75 * groups.shape[1])


def lines(points: np.ndarray, borehole: bool) -> list[np.ndarray]:
    """The rows of each hole, or of the one profile, in order along it. A map has none."""
    rows, steps = np.arange(len(points)), np.linalg.norm(np.diff(points, axis=0), axis=1)
    extent, (variances, direction) = np.linalg.norm(np.ptp(points, axis=0)), principal_axes(points)
    if variances[1] <= 0.01 * variances[2]:
        is_shuffled = len(points) > 15 and np.median(steps) > 0.15 * extent
        return [np.argsort(points @ direction, kind="stable") if is_shuffled else rows]
    if borehole:
        return _holes(points)
    return [rows] if steps.sum() < 3 * extent else []


def up_the_holes(points: np.ndarray, distance: float) -> tuple[np.ndarray, np.ndarray]:
    """The places `distance` metres up the hole from each station, and its downward direction there.

    The holes are traced through the stations themselves. Arrays are (n, 3).
    """
    places, first, which = np.unique(points, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(first)
    moved, axes = places - distance * _DOWN, np.tile(_DOWN, (len(places), 1))
    for rows in (order[hole] for hole in _holes(places[order]) if len(hole) > 1):
        rows = rows if places[rows[-1], 2] >= places[rows[0], 2] else rows[::-1]
        moved[rows], axes[rows] = _up_one_hole(places[rows], distance)
    return moved[which.ravel()], axes[which.ravel()]


def _holes(points: np.ndarray) -> list[np.ndarray]:
    runs = _runs(points)
    if 4 * len(runs) <= len(points):
        return runs
    order = _by_nearness(points)  # since the rows are in no order
    return [order[run] for run in _runs(points[order])]


def _runs(points: np.ndarray) -> list[np.ndarray]:
    """Consecutive rows, parted where the way turns sharply."""
    steps = np.diff(points, axis=0)
    moves = np.flatnonzero(steps.any(axis=1))
    units = steps[moves] / np.linalg.norm(steps[moves], axis=1, keepdims=True)
    goes_on = (units[1:] * units[:-1]).sum(axis=1) > 0.8
    # A step that continues neither of its neighbours is the jump from one run to the next.
    belongs = np.append(goes_on, len(moves) == 1) | np.append(False, goes_on)
    return np.split(np.arange(len(points)), moves[~belongs[: len(moves)]] + 1)


def _by_nearness(points: np.ndarray) -> np.ndarray:
    """An order that goes down from the highest station left, to its nearest neighbour each time."""
    left, order = np.ones(len(points), bool), [int(points[:, 2].argmin())]
    for _ in range(len(points) - 1):
        left[order[-1]] = False
        offsets = points - points[order[-1]]
        below = np.flatnonzero(left & (offsets[:, 2] >= 0.3 * np.linalg.norm(offsets, axis=1)))
        if len(below):
            order.append(below[np.linalg.norm(offsets[below], axis=1).argmin()])
        else:
            order.append(int(np.where(left, points[:, 2], np.inf).argmin()))
    return np.array(order)


def _up_one_hole(points: np.ndarray, distance: float) -> tuple[np.ndarray, np.ndarray]:
    along = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    tangent, bend = _tangents(points, along)
    curvature = np.linalg.norm(bend, axis=1)
    along[1:] += (np.diff(along) ** 3 * curvature[1:] ** 2 / 24).cumsum()  # from chords to arcs
    near = np.rint(np.interp(along - distance, along, np.arange(len(along)))).astype(int)
    arc = (along - distance - along[near])[:, None]
    angle, tangent, bend = arc * curvature[near, None], tangent[near], bend[near]
    ahead, aside = arc * np.sinc(angle / np.pi), (arc * np.sinc(angle / 2 / np.pi)) ** 2 / 2
    return points[near] + ahead * tangent + aside * bend, np.cos(angle) * tangent + ahead * bend


def _tangents(points: np.ndarray, along: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The unit tangent at each station, and its rate of change.

    A local parabola smooths rounded coordinates. Where four stations lie on one arc to within
    rounding, as those placed by minimum curvature do, that arc is taken instead.
    """
    count, rows = len(points), np.arange(len(points))
    width = min(count, _NEIGHBOURS)
    window = np.clip(rows - width // 2, 0, count - width)[:, None] + np.arange(width)
    powers = (along[window] - along[:, None])[..., None] ** np.arange(3 if count > 2 else 2)
    terms = np.linalg.pinv(powers) @ (points[window] - points[:, None])
    tangent = terms[:, 1] / np.linalg.norm(terms[:, 1], axis=1, keepdims=True)
    bend = 2 * terms[:, -1] * (count > 2)
    least, arcs = np.full(count, 1e-7), np.stack([tangent, bend])
    for back in range(4 * (count > 3)):
        window = np.clip(rows - back, 0, count - 4)[:, None] + np.arange(4)
        others = window[window != rows[:, None]].reshape(count, 3)
        # Inversion about a station turns any circle through it into a line along its tangent.
        chords = points[others] - points[:, None]
        images = chords / (chords**2).sum(axis=-1, keepdims=True)
        lines = images[:, :2] - images[:, 1:]
        lines /= np.linalg.norm(lines, axis=-1, keepdims=True)
        doubt = np.linalg.norm(np.cross(lines[:, 0], lines[:, 1]), axis=1)
        better = doubt < least
        line = lines[:, 0] * np.sign((lines[:, 0] * tangent).sum(axis=1, keepdims=True))
        least[better], arcs[:, better] = doubt[better], [line[better], 2 * images[better, 0]]
    if np.mean(least < 1e-7) > 0.8:  # a few rounded stations line up by chance
        tangent, bend = arcs
    return tangent, bend - tangent * (bend * tangent).sum(axis=1, keepdims=True)

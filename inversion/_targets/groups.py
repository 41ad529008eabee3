"""Which targets overlap, and so are fitted together."""

import numpy as np
from scipy.spatial import KDTree

_LARGEST = 5


def close_pairs(
    places: np.ndarray, distance: np.ndarray, limit: float
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs less than `limit` times their mean `distance` apart, nearest first; and that ratio."""
    near = KDTree(places).query_ball_point(places, limit * distance) if len(places) else []
    listed = {(min(i, j), max(i, j)) for i, own in enumerate(near) for j in own if j != i}
    pairs = np.array(sorted(listed), int).reshape(-1, 2)
    apart = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    ratio = apart / distance[pairs].mean(axis=1)
    order = np.argsort(ratio, kind="stable")[: np.count_nonzero(ratio < limit)]
    return pairs[order], ratio[order]


def turns_of_groups(places: np.ndarray, distance: np.ndarray) -> list[list[list[int]]]:
    """Groups of overlapping targets, dealt into turns in each of which no two groups overlap."""
    pairs = close_pairs(places, distance, 1.8)[0].tolist()
    group = [[i] for i in range(len(places))]
    for i, j in pairs:
        if group[i] is not group[j] and len(merged := group[i] + group[j]) <= _LARGEST:
            for member in merged:
                group[member] = merged
    touching: dict[int, set[int]] = {own[0]: set() for own in group}
    for i, j in pairs:
        touching[group[i][0]].add(group[j][0])
        touching[group[j][0]].add(group[i][0])
    turn_of: dict[int, int] = {}
    turns: dict[int, list[list[int]]] = {}
    for first, others in touching.items():
        taken = {turn_of.get(other) for other in others}
        turn_of[first] = next(turn for turn in range(len(taken) + 1) if turn not in taken)
        turns.setdefault(turn_of[first], []).append(group[first])
    return list(turns.values())

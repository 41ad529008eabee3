"""What residuals say about the noise: its size, and whether it is independent."""

import numpy as np

from inversion._data import Dataset

_FALSE_ALARM = 3.43  # normal deviates: a chance of 3e-4 for each statistic, if they are independent
_FEWEST_GROUPS = 8


def weighted_residuals(data: Dataset, predicted: list[np.ndarray], fits: np.ndarray) -> list:
    """Over the given sigma, by channel, (fits, stations) each."""
    pairs = zip(data.channels, predicted, strict=True)
    return [(channel.observed[fits] - values) / channel.sigma[fits] for channel, values in pairs]


def mean_squares(residuals: list[np.ndarray], robust: bool) -> np.ndarray:
    """(fits, channels). If `robust`, what it would be without outliers."""
    columns = []
    for values in residuals:
        present = np.isfinite(values)
        squares = np.where(present, values, 0) ** 2
        if robust:
            ordered = np.sort(np.where(present, squares, np.inf), axis=1)
            median = np.take_along_axis(ordered, present.sum(axis=1, keepdims=True) // 2, axis=1)
            # Within three sigmas, by the median's measure, lies 97.3% of a normal variance.
            present &= squares <= 9 * median / 0.455
            squares = np.where(present, squares, 0) / 0.973
        columns.append(squares.sum(axis=1) / np.maximum(present.sum(axis=1), 1))
    return np.stack(columns, axis=1)


def neighbourly_order(points: np.ndarray) -> np.ndarray:
    """That of the leaves of a k-d tree, in which each run of stations is a compact group."""
    order, starts = np.arange(len(points)), np.zeros(1, int)
    while len(starts) < len(points):
        sizes, own = np.diff(starts, append=len(points)), points[order]
        widest = (np.maximum.reduceat(own, starts) - np.minimum.reduceat(own, starts)).argmax(
            axis=1
        )
        group = np.repeat(np.arange(len(starts)), sizes)
        order = order[np.lexsort((own[np.arange(len(own)), widest[group]], group))]
        starts = np.union1d(starts, starts + sizes // 2)
    return order


def redundancy(points: np.ndarray, residuals: np.ndarray) -> float:
    """How many neighbouring readings are worth one independent one. It is 1 unless proved more.

    Over a group of k neighbours, independent residuals sum to k times their variance in the mean
    square, and correlated ones to more. This is that ratio at the group size where it is greatest.
    """
    present = np.isfinite(residuals)
    count = int(present.sum())
    if count < 2 * _FEWEST_GROUPS or not residuals[present].any():
        return 1.0
    values = residuals[present][neighbourly_order(points[present])]
    # An outlier or two must not hide the pattern in the rest.
    limit = np.quantile(abs(values), 0.99)
    values = np.clip(values, -limit, limit) if limit > 0 else values
    variance = np.mean(values**2)
    sizes = 2 ** np.arange(1, int(np.log2(count / _FEWEST_GROUPS)) + 1)
    groups = count // sizes
    sums = [values[: g * k].reshape(g, k).sum(axis=1) for g, k in zip(groups, sizes, strict=True)]
    ratios = np.array([np.mean(s**2) for s in sums]) / sizes / variance
    neighbours = values[1:] @ values[:-1] / variance / np.sqrt(count)
    # The cube root of a chi-squared is nearly normal (Wilson and Hilferty).
    deviates = (np.cbrt(ratios) - 1) * np.sqrt(4.5 * groups) + np.sqrt(2 / (9 * groups))
    proved = neighbours > 3.5 or (deviates > _FALSE_ALARM).any()
    return max(1.0, float(ratios.max())) if proved else 1.0


def redundancies(data: Dataset, residuals: list[np.ndarray], fit: int) -> np.ndarray:
    """By channel, for one fit's (stations,) residuals."""
    pairs = zip(data.channels, residuals, strict=True)
    return np.array([redundancy(data.points[c.survey][fit], values) for c, values in pairs])


def inflation(counts: np.ndarray, scatter: np.ndarray, redundancy: np.ndarray) -> float:
    """What chi-squared must be divided by to count as evidence.

    By channel: the readings, their residuals' variance over the assumed one, and their redundancy.
    """
    return float(np.sum(counts * scatter * redundancy) / counts.sum())


def student_factor(freedom: np.ndarray) -> np.ndarray:
    """How much wider a 95% interval is for noise estimated with these degrees of freedom."""
    terms = [0.81166, 1.30400, 1.44007, 1.21037, 1.0]  # Fisher's series for Student's quantile
    return np.where(freedom > 0.5, np.polyval(terms, 1 / np.maximum(freedom, 0.5)), np.inf)

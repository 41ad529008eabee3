"""What residuals say about the noise: its size, and whether it is independent."""

import numpy as np

_FALSE_ALARM = 3.43  # normal deviates: a chance of 3e-4 for each statistic, if they are independent
_FEWEST_GROUPS = 8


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


def redundancy(order: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """How many neighbouring readings are worth one independent one. It is 1 unless proved more.

    Over a group of k neighbours, independent residuals sum to k times their variance in the mean
    square, and correlated ones to more. This is that ratio at the group size where it is greatest.
    `order` puts neighbours together; it and the residuals are (models, stations).
    """
    values, found = np.take_along_axis(residuals, order, axis=1), np.ones(len(residuals))
    counts = np.isfinite(values).sum(axis=1)
    for count in np.unique(counts[counts >= 2 * _FEWEST_GROUPS]).tolist():
        own = values[counts == count]
        found[counts == count] = _redundancy(own[np.isfinite(own)].reshape(-1, count))
    return found


def _redundancy(values: np.ndarray) -> np.ndarray:
    # An outlier or two must not hide the pattern in the rest.
    count, limit = values.shape[1], np.quantile(abs(values), 0.99, axis=1, keepdims=True)
    values = np.where(limit > 0, np.clip(values, -limit, limit), values)
    values /= np.sqrt(np.maximum(np.mean(values**2, axis=1, keepdims=True), 1e-300))
    sizes = 2 ** np.arange(1, int(np.log2(count / _FEWEST_GROUPS)) + 1)
    groups = count // sizes
    sums = (
        values[:, : g * k].reshape(-1, g, k).sum(axis=2) for g, k in zip(groups, sizes, strict=True)
    )
    ratios = np.stack([np.mean(own**2, axis=1) for own in sums], axis=1) / sizes
    neighbours = (values[:, 1:] * values[:, :-1]).sum(axis=1) / np.sqrt(count)
    # The cube root of a chi-squared is nearly normal (Wilson and Hilferty).
    deviates = (np.cbrt(ratios) - 1) * np.sqrt(4.5 * groups) + np.sqrt(2 / (9 * groups))
    proved = (neighbours > 3.5) | (deviates > _FALSE_ALARM).any(axis=1)
    return np.where(proved, np.maximum(ratios.max(axis=1), 1), 1)


def neighbour_correlation(order: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Between each residual and the next, by model. The arguments are as for `redundancy`."""
    values = np.nan_to_num(np.take_along_axis(residuals, order, axis=1))
    return (values[:, 1:] * values[:, :-1]).sum(axis=1) / np.fmax((values**2).sum(axis=1), 1e-300)


def student_factor(freedom: np.ndarray) -> np.ndarray:
    """How much wider a 95% interval is for noise estimated with these degrees of freedom."""
    terms = [0.81166, 1.30400, 1.44007, 1.21037, 1.0]  # Fisher's series for Student's quantile
    return np.where(freedom > 0.5, np.polyval(terms, 1 / np.maximum(freedom, 0.5)), np.inf)

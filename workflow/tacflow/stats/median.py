"""The sampling error of the median of several estimates."""

import numpy as np

from tacflow.stats.design import Vector

_DRAWS = 4000  # enough for a standard error to about 1%
_SEED = 1


def symmetric_root(covariance: Vector) -> Vector:
    """Unlike Cholesky's, it follows a reordering, and it exists where the matrix is singular."""
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray((axes * np.sqrt(np.maximum(variances, 0))) @ axes.T)


def median_weights(estimates: Vector) -> Vector:
    """For each row, the weights that give its median: 1 on the middle one, or a half on two."""
    size, weights = estimates.shape[-1], np.zeros(estimates.shape)
    middle = np.argsort(estimates, kind="stable")[..., (size - 1) // 2 : size // 2 + 1]
    np.put_along_axis(weights, middle, 1 if size % 2 else 0.5, axis=-1)
    return weights


def linearised_median(estimates: Vector, covariance: Vector) -> tuple[Vector, float]:
    """Each estimate's chance of being the median, and the mean square that those weights miss.

    Where estimates lie closer than their errors, they take turns as the median, which is then
    steadier than any one of them. The delta method on the middle one would overstate its error.
    """
    order, size = np.argsort(estimates, kind="stable"), len(estimates)
    # An error that all share moves the median as it does any weights, and depends on the reference.
    centring = np.eye(size) - 1 / size
    root = symmetric_root(centring @ covariance[np.ix_(order, order)] @ centring)
    errors = np.random.default_rng(_SEED).standard_normal((_DRAWS, size)) @ root
    drawn = estimates[order] + errors
    weights = median_weights(drawn)
    chances = weights.mean(axis=0)
    missed = (weights * drawn).sum(axis=1) - np.median(estimates) - errors @ chances
    return chances[np.argsort(order)], float(np.mean(missed**2))

"""The CR2 covariance and its degrees of freedom (Bell and McCaffrey 2002).

The plain sandwich is too small where a cluster weighs heavily on its own fitted values, as a vessel
does in a year of few vessels. Everything here is worked among a cluster's columns, not its records.
"""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
from scipy import linalg, sparse

from tacflow.stats.design import Vector
from tacflow.stats.glm import Fit, FitError
from tacflow.stats.residuals import has_catch

Positions = npt.NDArray[np.intp]

# A cluster whose leverage is this near 1 fits that direction exactly, and leaves no residual in it.
_EXACT_WITHIN = 1e-7


@dataclass(frozen=True)
class _Cluster:
    """The directions among its columns in which its leverage is 1, and the free ones."""

    columns: Positions
    exact: Vector
    free: Vector
    leverages: Vector
    free_scores: Vector


def _cluster(fit: Fit, records: Positions) -> _Cluster:
    rows = fit.solver.design.matrix[records]
    columns = np.unique(rows.indices)
    columns = columns[fit.solver.aliasing.kept[columns]]
    rows = rows[:, columns]
    weights = fit.weights[records, None]
    root = np.linalg.cholesky(fit.bread[np.ix_(columns, columns)])
    leverages, axes = np.linalg.eigh(root.T @ (rows.T @ rows.multiply(weights)).toarray() @ root)
    directions, is_free = linalg.solve_triangular(root.T, axes), leverages < 1 - _EXACT_WITHIN
    scores = axes[:, is_free].T @ (root.T @ (rows.T @ fit.scores[records]))
    return _Cluster(
        columns, directions[:, ~is_free], directions[:, is_free], leverages[is_free], scores
    )


def leverage_adjusted(fit: Fit, clusters: Positions, gradient: Vector) -> tuple[Vector, Vector]:
    """The coefficients' covariance, and Satterthwaite's degrees of freedom for each gradient row.

    What a cluster alone determines, such as its own effect, has no residual to show its error.
    That part takes the model's variance, so the whole is unbiased if records are independent.
    """
    covariance, df, _ = _adjusted(fit, clusters, gradient)
    return covariance, df


def clustered(
    fit: Fit, clusters: Positions, gradient: Vector, adjust: bool
) -> tuple[Vector, Vector]:
    """As `leverage_adjusted`, or plain, over all parts: a cluster's errors in two go together."""
    own = [clusters[has_catch(fit.chance)], clusters] if fit.chance else [clusters]
    count = min(len(np.unique(each)) for each in own)
    if count < 2:
        raise FitError("clustered standard errors need at least two clusters")
    blocks, dfs, variances = [], [], []
    pulls = np.zeros((len(own), clusters.max() + 1, len(fit.bread)))
    for at, (part, rows) in enumerate(zip(fit.parts, np.hsplit(gradient, len(own)), strict=True)):
        if adjust:
            block, df, pull = _adjusted(part, own[at], rows)
        else:
            pull = part.cluster_pulls(own[at])
            block, df = pull.T @ pull, np.full(len(rows), count - 1.0)
        pulls[at, : len(pull)] = pull
        blocks.append(block)
        dfs.append(df)
        variances.append(np.maximum(((rows @ block) * rows).sum(axis=1), np.finfo(float).tiny))
    if not fit.chance:
        return blocks[0], dfs[0]
    cross = pulls[0].T @ pulls[1]
    return np.block([[blocks[0], cross], [cross.T, blocks[1]]]), np.average(dfs, 0, variances)


def _adjusted(fit: Fit, clusters: Positions, gradient: Vector) -> tuple[Vector, Vector, Vector]:
    """With how far each cluster pulls the coefficients."""
    bread, order = fit.bread, np.argsort(clusters, kind="stable")
    meat, contrasts = np.zeros_like(bread), bread @ gradient.T
    columns, own_variances, overlaps = [], [], []
    scores = np.zeros((clusters.max() + 1, len(bread)))
    for at, records in enumerate(np.split(order, np.cumsum(np.bincount(clusters))[:-1])):
        if not len(records):
            continue
        each = _cluster(fit, records)
        inflation = 1 / np.sqrt(1 - each.leverages)
        score = scores[at, each.columns] = each.free @ (inflation * each.free_scores)
        block = np.ix_(each.columns, each.columns)
        meat[block] += np.outer(score, score) + fit.scale * each.exact @ each.exact.T
        along = inflation[:, None] * (each.free.T @ contrasts[each.columns])
        columns.append(each.columns)
        own_variances.append(each.leverages @ along**2)
        overlaps.append(each.free @ (each.leverages[:, None] * along))
    # The estimate is a sum of one square a cluster; `between` is the covariance of their roots.
    starts, squares = np.cumsum([0, *map(len, columns)]), []
    for own, overlap in zip(np.transpose(own_variances), np.vstack(overlaps).T, strict=True):
        shared = sparse.csr_array(
            (overlap, np.concatenate(columns), starts), (len(own), len(bread))
        )
        between = np.diag(own) - shared @ (shared @ bread).T
        squares.append(np.sum(between**2))
    expected = (gradient * contrasts.T).sum(axis=1)
    df = expected**2 / np.maximum(squares, np.finfo(float).tiny ** 0.5)
    return bread @ meat @ bread, np.clip(df, 1, fit.residual_df), scores @ bread

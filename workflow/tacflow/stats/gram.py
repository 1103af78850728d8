"""X'WX by counting, which is several times quicker than a sparse product."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import numpy.typing as npt
from scipy import sparse

Vector = npt.NDArray[np.float64]
Columns = npt.NDArray[np.intp]


class CrossProducts:
    """A term within another, as year is within year x depth, is a sum of that one's columns.

    So only the outermost terms are crossed, record by record, and the rest follow from them.
    """

    def __init__(
        self, terms: Mapping[tuple[str, ...], Columns], covariates: Sequence[Vector], size: int
    ) -> None:
        """`terms` gives each record's column. The covariates are the last of `size` columns."""
        outer: list[tuple[str, ...]] = []
        sources = list(range(size - len(covariates), size))
        targets = list(sources)
        self._blocks: list[tuple[slice, npt.NDArray[np.intp]]] = []
        for term in sorted(terms, key=len, reverse=True):
            host = next((other for other in outer if set(term) <= set(other)), term)
            span = slice(terms[host].min(initial=size), terms[host].max(initial=-1) + 1)
            if host == term:
                outer.append(term)
                self._blocks.append((span, terms[term].astype(np.intp) - span.start))
            within = np.zeros(size, np.intp)
            within[terms[host]] = terms[term]
            sources += range(span.start, span.stop)
            targets += within[span].tolist()
        self._spread = sparse.csr_array(
            (np.ones(len(targets)), (sources, targets)), shape=(size, size)
        )
        self._numeric = slice(size - len(covariates), size)
        self._covariates = np.array(covariates, float).reshape(len(covariates), len(terms[()]))

    def gram(self, weights: Vector | None = None) -> Vector:
        crossed = np.zeros(self._spread.shape)
        weighted = self._covariates if weights is None else self._covariates * weights
        for span, codes in self._blocks:
            crossed[span, span] = np.diag(np.bincount(codes, weights))
            for column, values in enumerate(weighted, start=self._numeric.start):
                crossed[span, column] = crossed[column, span] = np.bincount(codes, values)
        for (rows, row_codes), (columns, column_codes) in itertools.combinations(self._blocks, 2):
            height, width = crossed[rows, columns].shape
            totals = np.bincount(row_codes * width + column_codes, weights, height * width)
            crossed[rows, columns] = totals.reshape(height, width)
            crossed[columns, rows] = crossed[rows, columns].T
        crossed[self._numeric, self._numeric] = weighted @ self._covariates.T
        return np.asarray(self._spread.T @ (self._spread.T @ crossed).T)

    def quadratic(self, matrix: Vector) -> Vector:
        """x'Ax for each record: `gram` run backwards."""
        crossed = self._spread @ (self._spread @ matrix).T
        along = crossed[self._numeric, self._numeric] @ self._covariates
        found = np.zeros(along.shape[1])
        for span, codes in self._blocks:
            found += np.diag(crossed)[span][codes]
            for column, values in zip(crossed[self._numeric, span], along, strict=True):
                values += (2 * column)[codes]
        for (rows, row_codes), (columns, column_codes) in itertools.combinations(self._blocks, 2):
            found += 2 * crossed[rows, columns][row_codes, column_codes]
        return np.asarray(found + np.einsum("cr,cr->r", along, self._covariates))

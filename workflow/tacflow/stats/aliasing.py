"""Which columns of a design repeat others, and so which predictions the data determine."""

import numpy as np
from scipy import linalg

from tacflow.stats.design import Design, Vector
from tacflow.stats.gram import Columns

# The share of a column's sum of squares that earlier columns leave unexplained. Rounding leaves
# about 1e-13 of an aliased column; one record in ten million leaves 1e-7 of a real one.
_ALIASED_BELOW = 1e-9
_ESTIMABLE_WITHIN = 1e-6


class Aliasing:
    def __init__(self, design: Design) -> None:
        self.gram = design.gram()
        # A penalty determines its column, whatever the records say.
        bends = np.flatnonzero(design.penalised)
        self.gram[bends, bends] += np.where(self.gram[bends, bends] > 0, self.gram[bends, bends], 1)
        norms = np.sqrt(np.diag(self.gram))
        self.scale = np.where(norms > 0, norms, 1.0)
        unit_gram = self.gram / np.outer(self.scale, self.scale)
        self.kept = _independent_columns(unit_gram)
        self.rank = int(self.kept.sum())
        # A basis of the changes to the coefficients that change no fitted value.
        null = np.zeros((len(self.kept), len(self.kept) - self.rank))
        null[~self.kept] = np.eye(null.shape[1])
        null[self.kept] = -linalg.cho_solve(
            linalg.cho_factor(unit_gram[np.ix_(self.kept, self.kept)]),
            unit_gram[np.ix_(self.kept, ~self.kept)],
        )
        self.null_space = null / self.scale[:, None] * self.scale[~self.kept]

    def is_estimable(self, row: Vector | None) -> bool:
        return row is not None and not self.lacking(row).size

    def lacking(self, rows: Vector, columns: Columns | slice = slice(None)) -> Columns:
        """The dropped columns on which these design rows, or parts of rows, depend."""
        is_met = np.abs(np.atleast_2d(rows) @ self.null_space[columns]) < _ESTIMABLE_WITHIN
        return np.asarray(np.flatnonzero(~self.kept)[~is_met.all(axis=0)])

    def comparable_groups(self, columns: list[int]) -> list[list[int]]:
        """Splits columns into groups, within each of which every difference is estimable."""
        groups, left = [], np.array(columns)
        while left.size:
            apart = np.abs(self.null_space[left] - self.null_space[left[0]])
            same = np.all(apart < _ESTIMABLE_WITHIN, axis=1)
            groups.append(left[same].tolist())
            left = left[~same]
        return groups


def _independent_columns(unit_gram: Vector) -> np.ndarray:
    """Cholesky in the given order, passing over dependent columns.

    LAPACK's pivoted form would choose by size, and so by rounding, which columns to drop.
    """
    size = len(unit_gram)
    factor, kept, rank = np.zeros((size, size)), np.zeros(size, bool), 0
    for column in range(size):
        rest = unit_gram[column:, column] - factor[column:, :rank] @ factor[column, :rank]
        if rest[0] > _ALIASED_BELOW:
            factor[column:, rank] = rest / np.sqrt(rest[0])
            kept[column], rank = True, rank + 1
    return kept

"""A sparse design matrix from a model declared as data."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import numpy.typing as npt
import pandas as pd
from scipy import sparse

from tacflow.stats.curves import Curve
from tacflow.stats.gram import Columns, CrossProducts

Vector = npt.NDArray[np.float64]
Term = tuple[str, ...]  # a factor, or an interaction of factors
Levels = Mapping[str, object]
INTERCEPT: Term = ()


class FitError(Exception):
    """The data cannot support this model. The message says why."""

    @property
    def without_levels(self) -> str:
        """Gives the message for warnings and tables, where a level could be a vessel's code."""
        return str(self)


@dataclass(frozen=True)
class Model:
    """The right-hand side of a model's formula.

    `terms` are factors and their interactions, and `covariates` are numeric columns.
    `curves` are numeric columns too, with a shape. Each level of a `random` term has an intercept.
    A spatial field has no columns in a design: `stats.spatial` adds it to the fit.
    """

    terms: tuple[Term, ...]
    covariates: tuple[str, ...] = ()
    curves: tuple[Curve, ...] = ()
    random: tuple[Term, ...] = ()
    has_field: bool = False

    @property
    def factors(self) -> list[str]:
        return list(dict.fromkeys(factor for term in self.terms for factor in term))

    @property
    def numeric(self) -> tuple[str, ...]:
        return (*self.covariates, *(curve.name for curve in self.curves))

    @property
    def has_interaction(self) -> bool:
        """A field counts as one, since it can differ between the years."""
        return self.has_field or any(len(term) > 1 for term in (*self.terms, *self.random))


def term_name(term: Term) -> str:
    return " x ".join(term) or "intercept"


def _label(levels: Sequence[object]) -> str:
    return " x ".join(map(str, levels))


@dataclass(frozen=True)
class Group:
    """A random term: each record's level, and the levels' names."""

    codes: Columns
    labels: list[str]


class Design:
    """A model's matrix X for some records.

    It has a column for every combination of levels that occurs, so it is rank-deficient on purpose.
    Within a term, combinations with a factor's first level come last. A solver that drops each
    column which repeats earlier ones then gives the familiar treatment contrasts.
    Random terms have no columns: they are in `groups`.
    """

    def __init__(self, data: pd.DataFrame, model: Model) -> None:
        self.model = model
        self.row_count = len(data)
        # By factor: its levels in order, and each record's position among them.
        self.levels: dict[str, list[Any]] = {}
        self.codes: dict[str, npt.NDArray[np.int64]] = {}
        for factor in Model(model.terms + model.random).factors:
            self.codes[factor], levels = pd.factorize(data[factor], sort=True)
            self.levels[factor] = levels.tolist()
        self.groups = {term_name(term): self._group(term) for term in model.random}

        # Each column's term and level, and by term's name, where its columns lie.
        self.labels: list[tuple[str, str]] = []
        self.spans: dict[str, slice] = {}
        # By term: the column of each combination of levels, and the column of each record.
        self._column: dict[Term, dict[tuple[object, ...], int]] = {}
        self._record_columns: dict[Term, np.ndarray] = {}
        for term in dict.fromkeys((INTERCEPT, *model.terms)):
            self._add_term(term)
        self.factor_columns = len(self.labels)

        self.curves = {curve.name: curve.placed(data[curve.name]) for curve in model.curves}
        self._curve_means: dict[str, Vector] = {}
        self._shares: dict[Term, dict[tuple[object, ...], float]] = {}
        numeric = self._add_numeric_terms(data)
        self.penalised = np.zeros(len(self.labels), bool)
        for name, curve in self.curves.items():
            self.penalised[self.spans[name]][1:] = curve.smooth  # its bends, and not its line
        self._assemble(numeric)

    def _add_columns(self, name: str, levels: Sequence[str]) -> None:
        first = len(self.labels)
        self.labels += [(name, level) for level in levels]
        self.spans[name] = slice(first, len(self.labels))

    def _add_term(self, term: Term) -> None:
        """Adds a column for each combination of the term's levels that occurs."""
        distinct, which = self._combinations(term)
        first_levels = (distinct == 0).sum(axis=1)
        order = np.argsort(first_levels, kind="stable")
        combinations = [self._named(term, codes) for codes in distinct[order]]
        first = len(self.labels)
        self._add_columns(term_name(term), [_label(levels) for levels in combinations])
        self._column[term] = {levels: first + at for at, levels in enumerate(combinations)}
        self._record_columns[term] = (first + np.argsort(order)[which]).astype(np.int32)

    def _add_numeric_terms(self, data: pd.DataFrame) -> Vector:
        """Adds the columns of the covariates and the curves, and gives their values."""
        blocks = [np.empty((len(data), 0))]
        for name in dict.fromkeys(self.model.covariates):
            self._add_columns(name, [""])
            blocks.append(data[name].to_numpy(float)[:, None])
        for name, curve in self.curves.items():
            columns = curve.columns(data[name].to_numpy(float))
            line = "" if curve.origin is None else f"from {curve.origin:.15g}"
            self._add_columns(name, [line, *(f"bend {at}" for at in range(1, columns.shape[1]))])
            self._curve_means[name] = columns.mean(axis=0)
            blocks.append(columns)
        return np.hstack(blocks)

    def _assemble(self, numeric: Vector) -> None:
        """Makes the matrix. Each row has a 1 for each term of factors, and then its numbers."""
        size = len(self.labels)
        terms = len(self._record_columns)
        entries_per_row = terms + numeric.shape[1]

        columns = np.empty((self.row_count, entries_per_row), np.int32)
        for position, of_records in enumerate(self._record_columns.values()):
            columns[:, position] = of_records
        columns[:, terms:] = np.arange(self.factor_columns, size)
        values = np.ones(columns.shape)
        values[:, terms:] = numeric
        # Beside wider starts, SciPy would copy the columns to widen them.
        kind = np.int32 if columns.size < np.iinfo(np.int32).max else np.int64
        row_starts = np.arange(0, columns.size + 1, entries_per_row, dtype=kind)

        entries = values.ravel(), columns.ravel(), row_starts
        self.matrix = sparse.csr_array(entries, (self.row_count, size))
        self._numeric = values[:, terms:]
        self._products = CrossProducts(self._record_columns, list(self._numeric.T), size)

    def subset(self, records: npt.NDArray[np.bool_]) -> Self:
        """Gives a design with the same columns, for some of the records."""
        part = copy.copy(self)
        part.row_count = int(records.sum())
        part._shares = {}
        part.codes = {factor: codes[records] for factor, codes in self.codes.items()}
        part.groups = {name: Group(g.codes[records], g.labels) for name, g in self.groups.items()}
        part._record_columns = {
            term: columns[records] for term, columns in self._record_columns.items()
        }
        part._assemble(self._numeric[records])
        return part

    def gram(self, weights: Vector | None = None) -> Vector:
        """Gives X'WX, for one weight per record."""
        return self._products.gram(weights)

    def quadratic(self, matrix: Vector) -> Vector:
        """Gives x'Ax for each record's row x, where A is symmetric."""
        return self._products.quadratic(matrix)

    def _group(self, term: Term) -> Group:
        distinct, which = self._combinations(term)
        return Group(which, [_label(self._named(term, codes)) for codes in distinct])

    def _combinations(self, factors: Sequence[str]) -> tuple[Columns, Columns]:
        """Gives the distinct rows of level codes, and which of them each record has."""
        if not factors:
            return np.zeros((1, 0), int), np.zeros(self.row_count, int)
        sizes = [len(self.levels[factor]) for factor in factors]
        flat = np.ravel_multi_index([self.codes[factor] for factor in factors], sizes)
        which, distinct = pd.factorize(flat, sort=True)
        return np.column_stack(np.unravel_index(distinct, sizes)), which

    def _named(self, factors: Sequence[str], codes: Columns) -> tuple[object, ...]:
        return tuple(self.levels[factor][code] for factor, code in zip(factors, codes, strict=True))

    def column(self, term: Term, *levels: object) -> int:
        """Gives the position of a term's column for these levels."""
        return self._column[term][levels]

    def row(self, fixed: Levels, covariates: Mapping[str, float] | None = None) -> Vector | None:
        """Gives the design row for these levels, averaged over the records in all else.

        It is None if it needs a combination of levels that never occurs.
        """
        row = np.zeros(len(self.labels))
        for term, columns in self._column.items():
            free = tuple(factor for factor in term if factor not in fixed)
            for levels, share in self._distribution(free).items():
                chosen = {**fixed, **dict(zip(free, levels, strict=True))}
                column = columns.get(tuple(chosen[factor] for factor in term))
                if column is None:
                    return None
                row[column] += share
        for name in self.model.covariates:
            row[self.spans[name]] = (covariates or {})[name]
        for name, mean in self._curve_means.items():
            row[self.spans[name]] = mean
        return row

    def deviations(self, curve: str, values: Vector) -> Vector:
        """Gives a curve's columns at these values, less what `row` has in them."""
        return np.asarray(self.curves[curve].columns(values) - self._curve_means[curve])

    def _distribution(self, factors: Term) -> dict[tuple[object, ...], float]:
        """Gives each combination of these factors' levels its share of the records."""
        if factors not in self._shares:
            distinct, which = self._combinations(factors)
            self._shares[factors] = {
                self._named(factors, codes): records / self.row_count
                for codes, records in zip(distinct, np.bincount(which), strict=True)
            }
        return self._shares[factors]

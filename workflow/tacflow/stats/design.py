"""A sparse design matrix from a model declared as data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd
from scipy import sparse

from tacflow.stats.gram import CrossProducts

Vector = npt.NDArray[np.float64]
Term = tuple[str, ...]  # a factor, an interaction of factors, or () for the intercept
Levels = Mapping[str, Any]


@dataclass(frozen=True)
class Model:
    """`terms` are factors and their interactions; `covariates` are numeric columns."""

    terms: tuple[Term, ...]
    covariates: tuple[str, ...] = ()

    @property
    def factors(self) -> list[str]:
        return list(dict.fromkeys(factor for term in self.terms for factor in term))


def term_name(term: Term) -> str:
    return " x ".join(term) or "intercept"


class Design:
    """One column for every combination of levels that occurs, so it is rank-deficient on purpose.

    Within a term, combinations with a factor's first level come last. A solver that drops each
    column which repeats earlier ones then gives the familiar treatment contrasts.
    """

    def __init__(self, data: pd.DataFrame, model: Model) -> None:
        self.model = model
        self.row_count = len(data)
        self.codes: dict[str, npt.NDArray[np.int64]] = {}
        self.levels: dict[str, list[Any]] = {}
        for factor in model.factors:
            self.codes[factor], levels = pd.factorize(data[factor], sort=True)
            self.levels[factor] = levels.tolist()
        self.labels: list[tuple[str, str]] = []
        self.spans: dict[str, slice] = {}
        self._column: dict[Term, dict[tuple[Any, ...], int]] = {}
        self._shares: dict[Term, dict[tuple[Any, ...], float]] = {}
        terms = tuple(dict.fromkeys(((), *model.terms)))
        width = len(terms) + len(model.covariates)
        indices = np.empty((len(data), width), np.int32)
        values = np.ones((len(data), width))
        columns = {}
        for position, term in enumerate(terms):
            indices[:, position] = columns[term] = self._add_term(term)
        for position, name in enumerate(model.covariates, start=len(terms)):
            indices[:, position], values[:, position] = len(self.labels), data[name]
            self.spans[name] = slice(len(self.labels), len(self.labels) + 1)
            self.labels.append((name, ""))
        starts = np.arange(0, indices.size + 1, width)
        shape = len(data), len(self.labels)
        self.matrix = sparse.csr_array((values.ravel(), indices.ravel(), starts), shape=shape)
        self._products = CrossProducts(columns, list(values.T[len(terms) :]), len(self.labels))

    def gram(self, weights: Vector | None = None) -> Vector:
        """X'WX, for one weight per record."""
        return self._products.gram(weights)

    def _combinations(self, factors: Sequence[str]) -> tuple[Any, Any]:
        """The distinct rows of level codes, and which of them each record has."""
        if not factors:
            return np.zeros((1, 0), int), np.zeros(self.row_count, int)
        sizes = [len(self.levels[factor]) for factor in factors]
        flat = np.ravel_multi_index([self.codes[factor] for factor in factors], sizes)
        which, distinct = pd.factorize(flat, sort=True)
        return np.column_stack(np.unravel_index(distinct, sizes)), which

    def _named(self, factors: Sequence[str], codes: Any) -> tuple[Any, ...]:
        return tuple(self.levels[factor][code] for factor, code in zip(factors, codes, strict=True))

    def _add_term(self, term: Term) -> Any:
        distinct, which = self._combinations(term)
        order = np.argsort((distinct == 0).sum(axis=1), kind="stable")
        first = len(self.labels)
        combinations = [self._named(term, codes) for codes in distinct[order]]
        self._column[term] = {levels: first + at for at, levels in enumerate(combinations)}
        self.labels += [(term_name(term), " x ".join(map(str, c))) for c in combinations]
        self.spans[term_name(term)] = slice(first, len(self.labels))
        return first + np.argsort(order)[which]

    def column(self, term: Term, *levels: Any) -> int:
        return self._column[term][levels]

    def row(self, fixed: Levels, covariates: Mapping[str, float] | None = None) -> Vector | None:
        """The design row for these levels, averaged over the records in every other factor.

        None if it needs a combination of levels that never occurs.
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
        return row

    def _distribution(self, factors: Term) -> dict[tuple[Any, ...], float]:
        if factors not in self._shares:
            distinct, which = self._combinations(factors)
            self._shares[factors] = {
                self._named(factors, codes): records / self.row_count
                for codes, records in zip(distinct, np.bincount(which), strict=True)
            }
        return self._shares[factors]

"""How a section declares what is profiled, and what it would mean if that were odd."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
import numpy.typing as npt
import pandas as pd

from tacflow import wording
from tacflow.doubts.causes import Cause

# An amount is compared on the log scale, a share or a plain number as it is. A count is of the
# records themselves, and needs no column.
Scale = Literal["amount", "share", "plain", "count"]
Place = tuple[str, int]
Groups = tuple[npt.NDArray[np.int64], Sequence[tuple[object, ...]]]


@dataclass(frozen=True)
class Cut:
    """A column by which a year is divided. `words` names some of its values."""

    column: str
    words: Callable[[Sequence[Any]], str]
    is_private: bool = False


@dataclass(frozen=True)
class Measure:
    """`name` is a noun, as in "the {average} depth". A share's says what its records did, in the
    past tense, which suits one as well as many. An amount's has `{average}` where a message says
    which average it quotes.

    The column holds each unit's value. For a share, `COLUMN_record` may hold its first such record.
    """

    code: str
    name: str
    advice: str
    scale: Scale = "amount"
    unit: str = ""
    cuts: tuple[Cut, ...] = ()
    explains: tuple[str, ...] = ()
    only: Literal["rise", "fall"] | None = None
    # Which case of the code it is. The column has this name, or else the code's.
    detail: str = ""
    # Its code in warnings.parquet, for a year below the lowest limit, or any odd year if none.
    listed_as: str = ""
    # The input's columns that a fault in it would lie in.
    columns: tuple[str, ...] = ()
    # What its advice starts with, where they fit the size of the fault.
    causes: tuple[Cause, ...] = ()
    # Whether a few records can move it far, as they can a quantile.
    is_extreme: bool = False
    # What it should be near. Of two camps of years, this tells which is sound.
    expected: float | None = None
    # Whether odd years that do not follow each other still have one cause.
    is_scattered: bool = False
    # A shorter name, for where another doubt explains it.
    symptom: str = ""
    # A column whose values say more about the odd units, as the company does for its fate.
    culprit: Cut | None = None

    @property
    def column(self) -> str:
        return self.detail or self.code

    def named(self, average: str) -> str:
        return self.name.replace("{average}", average)

    def on_scale(self, value: float) -> float:
        if self.scale in ("amount", "count"):
            return math.log(value) if value > 0 else -math.inf
        return value

    def off_scale(self, value: float) -> float:
        return math.exp(value) if self.scale in ("amount", "count") else value

    def but(self, **changes: Any) -> Self:
        return replace(self, **changes)


@dataclass(frozen=True)
class Records:
    """The records behind some index values, in units: single records, or small sets of them.

    `units` has the columns `year`, `record` (its first), `records` (how many), and those that the
    scope, the cuts and the measures name. Each value of `scope` is a series of its own.
    """

    subject: str
    title: str
    noun: str
    units: pd.DataFrame
    locate: Callable[[int], Place | None]
    about: Mapping[str, Sequence[str]] = field(default_factory=dict)
    scope: tuple[str, ...] = ()
    # Names one series, from its values of `scope`.
    series: Callable[..., str] = lambda *values: ""
    period: str = "year"
    # The input's columns that hold the catch.
    catch_columns: tuple[str, ...] = ("catch", "catch_kg")
    # Whether a year with no records at all is a loss, and not a year without a survey.
    is_every_year: bool = False
    # If the units are sets of records: given a measure's column, the single records with it.
    singles: Callable[[str], pd.DataFrame] | None = None
    # The input whose records they are. A doubt then names only the corrections of its own records.
    input_name: str = ""
    # If the units are sets of records: given a measure's column, the numbers, years and cuts of the
    # single records. For a share, that column marks those that it counts.
    members: Callable[[str], pd.DataFrame] | None = None
    _groups: dict[tuple[str, ...], Groups] = field(default_factory=dict, init=False)

    def but(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def when(self, years: Iterable[int]) -> str:
        return wording.years(years, self.period)

    def groups(self, *columns: str) -> Groups:
        """Each unit's group, or -1 if it lacks a value; and the groups' values, in order."""
        if columns not in self._groups:
            codes, keys = np.zeros(len(self.units), np.int64), [()]
            if columns:
                grouped = self.units.groupby(list(columns), observed=True)
                codes = grouped.ngroup().fillna(-1).to_numpy(np.int64)
                keys = list(grouped.size().index.to_frame().itertuples(index=False, name=None))
            self._groups[columns] = codes, keys
        return self._groups[columns]

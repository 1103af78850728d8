"""The figures that a doubt quotes: medians of single records, which a user can find in the file.

Profiles compare geometric means, which single slips hardly move, but which nobody works out.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import pandas as pd

from tacflow.doubts.measures import Measure, Records
from tacflow.doubts.profiles import RECORD, Cell, in_cells

# Amounts that differ by this factor speak for themselves.
PLAIN_FACTOR = 1.25
# Medians are quoted only if they differ by this much of what the profile does: the first if their
# difference is plain, and else the second.
_LEAST_AGREEMENT, _CLOSE_AGREEMENT = 0.5, 0.8
# A tail is what lies beyond all but this share of the other years' values. It is quoted if the odd
# records have at least twice that share there.
_TAIL_SHARE = 0.01


@dataclass(frozen=True)
class Tail:
    """The odd records beyond an `edge` that those of the other years seldom pass."""

    edge: float
    share: float
    usual_share: float
    median: float
    # Those in its far half. Where the records name none, each counts as one.
    vessels: int


@dataclass(frozen=True)
class Medians:
    """Of the odd records, and of their like in the `years` beside them, if there are any."""

    odd: float
    usual: float | None
    years: list[int]
    # Whether they show what is odd. They do not if it lies in a few records, which `tail` may show.
    are_telling: bool
    tail: Tail | None = None


def _tail(odd: pd.DataFrame, column: str, usual: pd.Series, is_rise: bool) -> Tail | None:
    edge = float(usual.quantile(1 - _TAIL_SHARE if is_rise else _TAIL_SHARE))
    is_odd, is_usual = (each > edge if is_rise else each < edge for each in (odd[column], usual))
    if is_odd.mean() < 2 * _TAIL_SHARE:
        return None
    beyond = odd[is_odd]
    median = beyond[column].median()
    # Any fleet has a few strays just past the edge, which would hide that the rest is one vessel's.
    far = beyond[beyond[column] >= median if is_rise else beyond[column] <= median]
    vessels = far["vessel"].nunique() if "vessel" in far else len(far)
    return Tail(edge, is_odd.mean(), is_usual.mean(), median, vessels)


def medians_of(
    records: Records,
    measure: Measure,
    cells: Sequence[Cell],
    odd_years: Collection[int],
    neighbours: int,
) -> Medians | None:
    """For the odd cells of one series. None if they have no medians to compare."""
    if measure.scale != "amount" or cells[0].cut is RECORD:
        return None
    singles = records.singles(measure.column) if records.singles else records.units
    singles = singles[singles[measure.column] > 0]
    for column, value in zip(records.scope, cells[0].series, strict=True):
        singles = singles[singles[column] == value]
    is_odd = in_cells(singles, records.scope, cells)
    if not is_odd.any():
        return None
    odd = float(singles[measure.column][is_odd].median())
    if all(cell.usual is None for cell in cells):
        shift, is_beyond = cells[0].shift, math.log(odd) - (cells[0].bound or 0)
        return Medians(odd, None, [], are_telling=is_beyond * shift > 0)

    others = singles[~singles["year"].isin(list(odd_years))]
    if (cut := cells[0].cut) and all(cell.cut == cut for cell in cells):
        others = others[others[cut.column].isin([cell.part for cell in cells])]

    def distance(year: int) -> tuple[int, int]:
        return min(abs(year - cell.year) for cell in cells), year

    years = sorted(sorted(map(int, others["year"].unique()), key=distance)[:neighbours])
    if not years:
        return None
    nearest = others[measure.column][others["year"].isin(years)]
    usual = float(nearest.median())
    shift = sum(cell.shift for cell in cells) / len(cells)
    apart = math.log(odd / usual)
    least = _LEAST_AGREEMENT if abs(apart) > math.log(PLAIN_FACTOR) else _CLOSE_AGREEMENT
    if apart / shift >= least:
        return Medians(odd, usual, years, are_telling=True)
    tail = _tail(singles[is_odd], measure.column, nearest, shift > 0)
    return Medians(odd, usual, years, are_telling=False, tail=tail)

"""Profiles one measure by year, and by parts of a year, and picks out the cells that are odd."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tacflow.config.thresholds import Code, Limit, Thresholds
from tacflow.doubts.measures import Cut, Measure, Records
from tacflow.doubts.neighbours import (
    NORMAL_MEDIAN,
    Array,
    changes,
    median,
    row_medians,
    usual_values,
)

RECORD = Cut("record", lambda records: "")
# A cell with no records counts as this many, so that it has a logarithm.
_NO_RECORDS = 0.5
# A coarser cut is preferred while it accounts for this much of what the best one does.
_NEARLY_AS_GOOD = 0.8
# From this many units in a cell, its series' own variance is trusted.
_MANY_UNITS = 10
# From this many changes between years, so is its own usual change.
_MANY_CHANGES = 15
# A year with less than this share of the usual records is a stray, as a mistyped date makes.
_STRAY_SHARE = 0.01
# Fewer years than this that are near a measure's expected value may be so by a fault.
_FEWEST_EXPECTED = 3


@dataclass(frozen=True)
class Cell:
    """A year of one series, or with a `cut` a part of it. Values are on the scale of comparison."""

    series: tuple[Any, ...]
    year: int
    value: float
    records: int
    first_record: float
    cut: Cut | None = None
    part: Any = None
    usual: float | None = None
    # The limit that it is beyond, if it is.
    bound: float | None = None
    units: float = 1

    @property
    def shift(self) -> float:
        expected = self.bound if self.usual is None else self.usual
        return 0.0 if expected is None else self.value - expected


def in_cells(rows: pd.DataFrame, scope: tuple[str, ...], cells: Iterable[Cell]) -> pd.Series:
    """Which of these single records lie in any of the cells."""
    is_in = pd.Series(False, rows.index)
    for cell in cells:
        values = {"year": cell.year, **dict(zip(scope, cell.series, strict=True))}
        if cell.cut:
            values[cell.cut.column] = cell.first_record if cell.cut is RECORD else cell.part
        is_in |= np.all([rows[column].isin([value]) for column, value in values.items()], axis=0)
    return is_in


def unit_values(records: Records, measure: Measure) -> Array:
    """On the scale of comparison, where an amount of zero is missing."""
    if measure.scale == "count":
        return np.zeros(len(records.units))
    values: Array = records.units[measure.column].to_numpy(float, na_value=np.nan)
    values = np.where(np.isfinite(values), values, np.nan)
    return np.log(np.where(values > 0, values, np.nan)) if measure.scale == "amount" else values


class Grid:
    """A measure's mean in each cell: a row for each series, a column for each year."""

    def __init__(self, records: Records, measure: Measure, x: Array, cut: Cut | None) -> None:
        units, self.cut, self.measure = records.units, cut, measure
        rows, self.keys = records.groups(*records.scope, *([cut.column] if cut else []))
        years = units["year"].to_numpy(np.int64)
        self.first_year = int(years.min())
        shape = len(self.keys), int(years.max()) - self.first_year + 1
        known = np.isfinite(x) & (rows >= 0)
        cell = (rows * shape[1] + years - self.first_year)[known]
        x, weight = x[known], units["records"].to_numpy(float)[known]

        def total(values: Array) -> Array:
            return np.bincount(cell, values, math.prod(shape)).reshape(shape).astype(float)

        self.records = total(weight)
        present = np.where(self.records > 0, self.records, np.nan)
        # The number of equal units that would weigh as much.
        self.units = present**2 / total(weight**2)
        self.values = total(weight * x) / present
        self.variances = np.maximum(total(weight * x**2) / present - self.values**2, 0)
        self.is_stray = (self.records < _STRAY_SHARE * row_medians(present)) & (cut is None)
        if measure.scale == "count":
            is_due = self.records > 0
            if records.is_every_year:
                is_full = is_due & ~self.is_stray
                is_going = np.maximum.accumulate(is_full.sum(axis=0)[::-1] > 0)[::-1]
                is_due |= np.maximum.accumulate(is_full, axis=1) & is_going
            self.values = np.where(is_due, np.log(np.maximum(self.records, _NO_RECORDS)), np.nan)
        own = f"{measure.column}_record"
        first = units[own if own in units else "record"].to_numpy(float, na_value=np.nan)[known]
        if measure.scale == "share" and measure.only == "fall":
            first = units["record"].to_numpy(float, na_value=np.nan)[known]
        elif measure.scale == "share":
            first = np.where(x > 0, first, np.nan)
        self.first_records = np.full(shape, np.inf)
        np.fmin.at(self.first_records.reshape(-1), cell, first)

    def cell(self, row: int, column: int, **verdict: Any) -> Cell:
        key, at = self.keys[row], (row, column)
        series, part = (key[:-1], key[-1]) if self.cut else (key, None)
        about = float(self.values[at]), round(self.records[at]), float(self.first_records[at])
        verdict["units"] = float(self.units[at])
        return Cell(series, self.first_year + int(column), *about, self.cut, part, **verdict)

    def cells(self) -> list[Cell]:
        return [self.cell(*at) for at in np.argwhere(np.isfinite(self.values))]

    def _sampling_errors(self, neighbours: int) -> Array:
        usual_units = np.maximum(row_medians(self.units), 1)
        if self.measure.scale == "count":
            return np.sqrt(1 / usual_units) * np.ones_like(self.values)
        several = np.where(self.units > 1.5, self.units, np.nan)
        variances = self.variances * several / (several - 1)
        own = row_medians(variances)
        variance = np.where(usual_units >= _MANY_UNITS, own, np.maximum(own, median(variances)))
        return np.asarray(np.sqrt(variance * (1 / self.units + 1 / (usual_units * neighbours))))

    def _tolerances(self, least: float, thresholds: Thresholds[Code]) -> Array:
        """The least that matters, or else what chance and the usual change between years allow."""
        noise = self._sampling_errors(thresholds.neighbours)
        if self.cut and self.measure.scale == "count":
            # By the Poisson deviance, so few units can all be absent by chance.
            noise = np.where(2 * row_medians(self.units) < thresholds.sigmas**2, np.inf, noise)
        if np.isfinite(self.values).any(axis=0).sum() < thresholds.short_years:
            return np.maximum(least * thresholds.short_factor, thresholds.sigmas * noise)
        # A fault makes two large changes however long it lasts, so their median stays sound.
        steps = changes(self.values)
        fewest = thresholds.short_years - 1
        if not self.cut and np.nanmax(self.records) == 1:
            # An index value that is carried forward shows nothing of the usual change.
            is_varied = (steps > 0).sum(axis=1, keepdims=True) >= fewest
            steps = np.where(is_varied & (steps == 0), np.nan, steps)
        is_long = np.isfinite(steps).sum(axis=1, keepdims=True) >= _MANY_CHANGES
        pooled = np.where(is_long & (self.cut is None), 0, median(steps))
        change = np.maximum(row_medians(steps, fewest), pooled)
        return np.maximum(least, thresholds.sigmas * np.maximum(noise, change / NORMAL_MEDIAN))

    def _unexpected(self, values: list[float], allowed: list[float]) -> list[int]:
        if self.measure.expected is None:
            return []
        offs = np.abs(np.array(values) - self.measure.on_scale(self.measure.expected))
        far = np.flatnonzero(offs > offs.min() + np.array(allowed)).tolist()
        return far if len(values) - len(far) >= _FEWEST_EXPECTED else []

    def odd_cells(
        self,
        least: float | None,
        thresholds: Thresholds[Code],
        low: float = -math.inf,
        high: float = math.inf,
        odd_years: Collection[int] = (),
        always: float | None = None,
    ) -> Iterator[Cell]:
        """Beyond `low` or `high` a year is odd even if most are, and then the others are not."""
        tolerances = np.full_like(self.values, np.inf)
        if least is not None:
            tolerances = self._tolerances(self.measure.on_scale(least), thresholds)
        if always is not None:
            tolerances = np.minimum(tolerances, self.measure.on_scale(always))
        if self.measure.scale in ("amount", "plain"):
            tolerances = np.where(self.is_stray, np.inf, tolerances)
        lowest, highest = np.fmin.reduce(self.values, axis=1), np.fmax.reduce(self.values, axis=1)
        is_beyond = (lowest < low) | (highest > high)
        may_be_odd = is_beyond | (highest - lowest > np.fmin.reduce(tolerances, axis=1))
        for row in np.flatnonzero(may_be_odd).tolist():
            present = np.flatnonzero(np.isfinite(self.values[row])).tolist()
            values, allowed = self.values[row, present].tolist(), tolerances[row, present].tolist()
            suspects = [at for at, c in enumerate(present) if self.first_year + c in odd_years]
            suspects += self._unexpected(values, allowed)
            usuals = usual_values(present, values, allowed, thresholds.neighbours, suspects)
            for column, value, (usual, most) in zip(present, values, usuals, strict=True):
                bound = None if low <= value <= high else min(max(value, low), high)
                if low <= usual <= high and abs(value - usual) > most:
                    yield self.cell(row, column, usual=usual, bound=bound)
                elif bound is not None:
                    yield self.cell(row, column, bound=bound)


def _odd_records(records: Records, x: Array, least: float, sigmas: float) -> Iterator[Cell]:
    groups, keys = records.groups(*records.scope, "year")
    usual = records.units.assign(x=x).groupby(groups).x.transform("median").to_numpy()
    shifts = np.abs(x - usual)
    is_odd = (shifts > max(least, sigmas * median(shifts) / NORMAL_MEDIAN)) & (groups >= 0)
    counts, firsts = records.units["records"].to_numpy(), records.units["record"].to_numpy()
    for at in np.flatnonzero(is_odd):
        *series, year = keys[groups[at]]
        about = float(x[at]), int(counts[at]), float(firsts[at])
        yield Cell(tuple(series), int(year), *about, RECORD, usual=float(usual[at]))


def weight_of(cell: Cell, measure: Measure) -> float:
    """The sum of squares that the cell's shift accounts for, or the like for missing records."""
    if measure.scale == "count":
        return abs(math.exp(cell.value - cell.shift) - cell.records) * -math.expm1(-abs(cell.shift))
    return cell.records * cell.shift**2


def effect_of(cells: list[Cell], measure: Measure, year_records: int) -> float:
    """How far these cells move the mean of their year."""
    if measure.scale == "count":
        missing = sum(abs(math.exp(cell.value - cell.shift) - cell.records) for cell in cells)
        return missing / (year_records + missing)
    return sum(cell.records * abs(cell.shift) for cell in cells) / year_records


def profile(
    records: Records,
    measure: Measure,
    limit: Limit,
    thresholds: Thresholds[Code],
    suspects: Collection[int] = (),
) -> tuple[list[Cell], list[Cell]]:
    """Every year of each series; and the odd cells, at the cut that best describes each year.

    The `suspects` are years with a known fault, which must not set what is usual.
    """
    x = unit_values(records, measure)
    if not (np.isfinite(x) & (records.groups(*records.scope)[0] >= 0)).any():
        return [], []
    whole = Grid(records, measure, x, None)
    low = -math.inf if limit.lowest is None else measure.on_scale(limit.lowest)
    high = math.inf if limit.highest is None else measure.on_scale(limit.highest)
    odd = list(whole.odd_cells(limit.year, thresholds, low, high, suspects, limit.always))
    # A vessel that fished mostly in the odd years would otherwise be odd in the sound ones.
    odd_years = {*suspects, *(cell.year for cell in odd)}
    for cut in measure.cuts if limit.part else ():
        parts = Grid(records, measure, x, cut)
        if len(parts.keys) > len(whole.keys):
            odd += parts.odd_cells(limit.part, thresholds, odd_years=odd_years)
    if limit.record:
        odd += _odd_records(records, x, measure.on_scale(limit.record), thresholds.sigmas)
    sign = {"rise": 1, "fall": -1, None: 0}[measure.only]
    odd = [c for c in odd if c.shift * sign >= 0 and _is_enough(c, measure, thresholds)]
    years = whole.cells()
    return years, _at_best_cuts(odd, years, measure, thresholds)


def _is_enough(cell: Cell, measure: Measure, thresholds: Thresholds[Code]) -> bool:
    """The sampling error of a few records is far from normal, and cannot be trusted."""
    if cell.bound is not None or cell.cut is RECORD or measure.scale == "count":
        return True
    # In a month of few vessels, one trip's mishap makes much of a share.
    if cell.cut and measure.scale != "amount" and cell.units < thresholds.fewest_records:
        return False
    if measure.scale == "share":
        return cell.records * abs(cell.shift) >= thresholds.fewest_records
    return not cell.cut or cell.records >= thresholds.fewest_records


def _at_best_cuts(
    odd: list[Cell], years: list[Cell], measure: Measure, thresholds: Thresholds[Code]
) -> list[Cell]:
    """A fault in some months also shows in its year and in every vessel, but diluted."""
    by_year: dict[object, dict[Cut | None, list[Cell]]] = defaultdict(lambda: defaultdict(list))
    for cell in odd:
        by_year[cell.series, cell.year][cell.cut].append(cell)
    chosen = []
    for year in years:
        cuts = [
            (sum(weight_of(cell, measure) for cell in cells), cells)
            for cut, cells in by_year[year.series, year.year].items()
            if not cut or effect_of(cells, measure, year.records) >= thresholds.least_effect
        ]
        best = max((weight for weight, _ in cuts), default=0)
        chosen += next((cells for weight, cells in cuts if weight >= _NEARLY_AS_GOOD * best), [])
    return chosen

"""Turns the odd cells of profiles into doubts: one for each measure and run of years."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from tacflow import wording
from tacflow.config.thresholds import Limit, Thresholds
from tacflow.doubts.causes import fitting
from tacflow.doubts.measures import Measure, Records
from tacflow.doubts.medians import PLAIN_FACTOR, Medians, medians_of
from tacflow.doubts.profiles import (
    RECORD,
    Cell,
    effect_of,
    in_cells,
    profile,
    unit_values,
    weight_of,
)
from tacflow.files import Json
from tacflow.notice import Notice
from tacflow.tables.corrected import DoubtedRecords
from tacflow.tables.workspace import Workspace

Key = TypeVar("Key")
# A culprit is named if it has this share of what the greatest has.
_NAMED_SHARE = 0.1
# Fewer sound years than this do not show the usual change.
_FEWEST_SOUND = 4


@dataclass
class Examiner:
    """Raises a stage's doubts, over any number of sets of records."""

    work: Workspace
    thresholds: Thresholds[Any]
    # Rows of `tables.profile_table`.
    profile: list[Json] = field(default_factory=list)

    def examine(self, records: Records, *measures: Measure, limit: Limit | None = None) -> None:
        """`limit` stands in for that of each measure's code."""
        for measure in measures if len(records.units) else ():
            own = limit or self.thresholds.limits[measure.code]
            suspects = self._suspects(measure)
            years, odd = profile(records, measure, own, self.thresholds, suspects)
            odd_years = suspects | {cell.year for cell in odd}
            self.profile += [_profile_row(records, measure, cell) for cell in years]
            known = sorted({cell.year for cell in years})
            places = sorted(known.index(cell.year) for cell in odd)
            for run in [places] if places and measure.is_scattered else wording.runs(places):
                cells = [cell for cell in odd if known[run[0]] <= cell.year <= known[run[-1]]]
                found = OddCells(records, measure, years, cells, self.thresholds, odd_years)
                doubt = found.doubt()
                is_low = any(cell.bound is not None and cell.shift < 0 for cell in cells)
                if is_low or own.lowest is None:
                    doubt = replace(doubt, listed_as=measure.listed_as)
                self.work.doubt(doubt, found.doubted_records())

    def _suspects(self, measure: Measure) -> set[int]:
        """Otherwise a lasting fault's symptom could be laid to the years before it."""
        raised = (*self.work.earlier_doubts, *self.work.doubts)
        return {year for each in raised if measure.code in each.explains for year in each.years}


def _plain(measure: Measure, cell: Cell) -> float:
    return cell.records if measure.scale == "count" else measure.off_scale(cell.value)


def _profile_row(records: Records, measure: Measure, cell: Cell) -> Json:
    return {
        "measure": measure.column,
        "series": records.series(*cell.series),
        "year": cell.year,
        "value": _plain(measure, cell),
        "unit": measure.unit,
        "records": cell.records,
    }


def _by(cells: Iterable[Cell], key: Callable[[Cell], Key]) -> dict[Key, list[Cell]]:
    groups = defaultdict(list)
    for cell in cells:
        groups[key(cell)].append(cell)
    return groups


class OddCells:
    """The odd cells of one measure in years that follow each other."""

    def __init__(
        self,
        records: Records,
        measure: Measure,
        years: list[Cell],
        cells: list[Cell],
        thresholds: Thresholds[Any],
        odd_years: Collection[int],
    ) -> None:
        self.records, self.measure, self.years, self.cells = records, measure, years, cells
        self.thresholds, self.odd_years = thresholds, odd_years
        self.private: list[str] = []
        # Figures are quoted for the worst cell and those of its series that err the same way.
        self.worst = worst = max(cells, key=lambda cell: weight_of(cell, measure))
        alike = _by(cells, lambda c: c.series == worst.series and c.shift * worst.shift > 0)
        self.quoted, self.rest = alike[True], alike[False]
        # Whether it is about the records that a share counts, and not about all in its cells.
        self.is_some = measure.scale == "share" and worst.shift > 0
        self.medians = medians_of(records, measure, self.quoted, odd_years, thresholds.neighbours)
        self.tail = self.medians.tail if self.medians else None

    def _amount(self, value: float) -> str:
        if self.measure.scale == "share":
            return wording.percent(value)
        return f"{wording.figure(self.measure.off_scale(value))} {self.measure.unit}".strip()

    def _parts(self, cells: list[Cell]) -> str:
        if not (cut := cells[0].cut):
            return ""
        if cut is RECORD:
            return "only " + wording.counted(sum(c.records for c in cells), self.records.noun)
        words = cut.words(sorted({cell.part for cell in cells}))
        if cut.is_private:
            self.private.append(words)
        return words

    def _place(self, cells: list[Cell]) -> str:
        """As in "2013 (September to December) and 2014"."""
        by_parts = defaultdict(list)
        for year, own in _by(cells, lambda cell: cell.year).items():
            by_parts[self._parts(own)].append(year)
        places = [
            f"{self.records.when(years)} ({own})" if own else self.records.when(years)
            for own, years in by_parts.items()
        ]
        return wording.joined(places, len(places))

    def _against(self) -> str:
        compared = [cell for cell in self.quoted if cell.usual is not None]
        if not compared:
            side = "above" if self.worst.shift > 0 else "below"
            if not self.worst.bound:
                return "which should not happen"
            return f"which is {side} the limit of {self._amount(self.worst.bound)}"
        others = f"nearest other {self.records.period}s"
        others = "rest" if self.worst.cut is RECORD else others
        # Weighted as the odd value is. Otherwise parts that always differ could cancel the fault.
        usual = statistics.fmean([c.usual or 0 for c in compared], [c.records for c in compared])
        return f"against {self._amount(usual)} in the {others}"

    def _statement(self) -> str:
        records, measure, cells = self.records, self.measure, self.quoted
        place, counts = self._place(cells), [cell.records for cell in cells]
        total = wording.counted(sum(counts), records.noun)
        if measure.scale == "count":
            usual = wording.figure(round(sum(math.exp(c.value - c.shift) for c in cells)))
            verb = "is" if sum(counts) == 1 else "are"
            others = f"the nearest other {records.period}s"
            return f"in {place} there {verb} {total}, where {others} suggest {usual}"
        value = statistics.fmean([cell.value for cell in cells], counts)
        if measure.scale == "share":
            some = f"{wording.figure(round(value * sum(counts)))} of {total}"
            return f"in {place}, {some} ({self._amount(value)}) {measure.name}, {self._against()}"
        if (medians := self.medians) and medians.are_telling:
            shift = math.log(medians.odd / medians.usual) if medians.usual else None
            return f"in {place}, {self._by_medians(medians)}{self._if_slight(shift)}"
        shift = statistics.fmean([cell.shift for cell in cells], counts)
        statement = f"in {place}, {self._name()} is {self._amount(value)}, {self._against()}"
        return statement + self._if_slight(shift) + self._tail()

    def _if_slight(self, shift: float | None) -> str:
        """Two amounts that look alike need their difference, and the usual one to judge it by."""
        worst = self.worst
        if self.measure.scale != "amount" or worst.usual is None:
            return ""
        if shift is None or abs(shift) > math.log(PLAIN_FACTOR):
            return ""
        said = f". The difference is {wording.percent(abs(math.expm1(shift)))}"
        sound = [c for c in self.years if c.series == worst.series and c.year not in self.odd_years]
        if worst.cut or len(sound) < _FEWEST_SOUND:
            return said
        usual = wording.percent(math.expm1(np.median(np.abs(np.diff([c.value for c in sound])))))
        return f"{said}, and from one {self.records.period} to the next it is usually {usual}"

    def _tail(self) -> str:
        if not (tail := self.tail):
            return ""
        return (
            f". The median hides it: {wording.percent(tail.share)} of the values are "
            f"{'above' if self.worst.shift > 0 else 'below'} {self._amount(math.log(tail.edge))}, "
            f"against {wording.percent(tail.usual_share)} in those {self.records.period}s, and "
            f"their median is {self._amount(math.log(tail.median))}"
        )

    def _by_medians(self, medians: Medians) -> str:
        measure, records = self.measure, self.records
        odd, against = self._amount(math.log(medians.odd)), self._against()
        if "{average}" not in measure.name and len(self.quoted) > 1:
            odd = f"at a median of {odd}"
        if medians.usual is not None:
            against = (
                f"against {self._amount(math.log(medians.usual))} in the nearest other "
                f"{records.period}s ({records.when(medians.years)})"
            )
        return f"{measure.named('median')} is {odd}, {against}"

    def _name(self) -> str:
        """With the average that the profile takes."""
        if self.worst.cut is RECORD and len(self.quoted) == 1:
            return self.measure.name.replace("{average} ", "")
        return self.measure.named("geometric mean")

    def _advice(self) -> str:
        worst = self.worst
        if self.measure.scale != "amount":
            return self.measure.advice
        causes = fitting(self.measure.causes, math.exp(worst.shift), worst.usual is None)
        return " ".join([*causes, self.measure.advice])

    def _others(self) -> str:
        places = [
            f"for {name} in {self._place(cells)}" if name else f"in {self._place(cells)}"
            for name, cells in _by(self.rest, lambda c: self.records.series(*c.series)).items()
        ]
        return f" It is also odd {'; '.join(places)}." if places else ""

    def _culprits(self) -> str:
        if not (cut := self.measure.culprit):
            return ""
        units = self.records.units
        counts = np.nan_to_num(unit_values(self.records, self.measure)) * units["records"]
        counts = counts[units["year"].isin([cell.year for cell in self.cells])]
        counts = counts.groupby(units[cut.column]).sum().sort_values(ascending=False, kind="stable")
        words = cut.words(list(counts.index[counts >= _NAMED_SHARE * counts.max()]))
        if cut.is_private:
            self.private.append(words)
        return f" Most are of {words}."

    def _what(self) -> str:
        noun, name = self.records.noun, self.measure.name.replace("{average} ", "")
        by_scale = {"count": f"the number of {noun}s", "share": f"the share of {noun}s that {name}"}
        return by_scale.get(self.measure.scale, name)

    def _vessels(self, cells: list[Cell], only_odd: bool = False) -> int:
        """How many are behind these cells. Where the records name none, each counts as one.

        `only_odd` leaves out those that a share does not count.
        """
        records, units = self.records, self.records.units
        is_in = np.zeros(len(units), bool)
        for cell in cells:
            columns = (*records.scope, "year", *([cell.cut.column] if cell.cut else []))
            groups, keys = records.groups(*columns)
            if (key := (*cell.series, cell.year, *([cell.part] if cell.cut else []))) in keys:
                is_in |= groups == keys.index(key)
        if only_odd and self.is_some:
            is_in &= unit_values(records, self.measure) > 0
        if "vessels" in units:  # the units are index values, each with its own number
            return int(min(units["vessels"][is_in], default=0))
        if "vessel" in units:
            return int(units["vessel"][is_in].nunique())
        if cells[0].cut and cells[0].cut.is_private:
            return len({cell.part for cell in cells})
        return int(units["records"][is_in].sum())

    def _picture(self) -> list[Json]:
        """The worst series by year. A part's own series is not drawn: it could name a vessel."""
        measure, odd = self.measure, _by(self.quoted, lambda cell: cell.year)
        label = measure.named("geometric mean") if measure.scale == "amount" else self._what()
        about = {"label": label.removeprefix("the "), "unit": measure.unit}
        about |= {"unit": "%"} if measure.scale == "share" else {}
        times = 100 if measure.scale == "share" else 1
        rows = []
        for cell in (cell for cell in self.years if cell.series == self.worst.series):
            parts = [cell] if odd[cell.year] and measure.scale == "count" else odd[cell.year]
            marked = [times * _plain(measure, part) for part in parts]
            values = {"value": times * _plain(measure, cell)}
            values |= {"odd": statistics.median(marked)} if marked else {}
            values |= {"vessels": self._vessels([cell])}
            values |= {"odd_vessels": self._vessels(parts, only_odd=True)} if marked else {}
            rows.append(about | {"year": cell.year, "odd": None} | values)
        return rows

    def _effect(self) -> float:
        odd = _by(self.cells, lambda cell: (cell.series, cell.year))
        return max(
            effect_of(odd[y.series, y.year], self.measure, y.records or 1) for y in self.years
        )

    def _members(self) -> pd.DataFrame:
        records, column = self.records, self.measure.column
        rows = records.members(column) if records.members else records.units
        if self.is_some:
            rows = rows[rows[column].astype(float) > 0]
        return rows[in_cells(rows, records.scope, self.cells)]

    def doubted_records(self) -> DoubtedRecords | None:
        """None if they are not known, as where the units are index values."""
        records, units = self.records, self.records.units
        are_single = (units["records"] == 1).all() and units["record"].notna().all()
        if not records.input_name or not (records.members or are_single):
            return None
        may_lack_some = not self.is_some and self.worst.cut is not RECORD
        return DoubtedRecords(records.input_name, self._members, may_lack_some)

    def doubt(self) -> Notice:
        records, measure, cells = self.records, self.measure, self.cells
        title = ", ".join(filter(None, [records.title, records.series(*self.worst.series)]))
        message = f"{title}: {self._statement()}.{self._others()}{self._culprits()}"
        count = round(sum(cell.records * (cell.value if self.is_some else 1) for cell in cells))
        first = min(cell.first_record for cell in cells)
        place = records.locate(int(first)) if math.isfinite(first) else None
        if place and count > 1 and measure.scale in ("amount", "plain"):
            message += f" That is {wording.counted(count, records.noun)}."
        scopes = {
            c: sorted({cell.series[at] for cell in cells}) for at, c in enumerate(records.scope)
        }
        last_year = max(cell.year for cell in self.years)
        may_be_unfinished = measure.scale == "count" and all(c.year == last_year for c in cells)
        is_weighty = measure.is_extreme or self._effect() >= self.thresholds.least_effect
        vessels = self._vessels(self.quoted, only_odd=True)
        doubt = Notice(
            measure.code,
            message,
            self._advice(),
            years=sorted({cell.year for cell in cells}),
            about={**records.about, **scopes},
            subject=records.subject,
            detail=measure.detail,
            explains=measure.explains if is_weighty else (),
            columns=measure.columns,
            effect=None if measure.is_extreme else self._effect(),
            symptom=measure.symptom or self._what(),
            private=list(dict.fromkeys(self.private)),
            vessels=min(vessels, self.tail.vessels) if self.tail else vessels,
            only_if_read=may_be_unfinished and records.is_every_year,
            records=count,
            picture=self._picture(),
        )
        return doubt.at(*place, count) if place else doubt

"""Has a doubt about corrected records say so, since the fault may then not be the export's.

Every doubt passes through here. It knows a correction by the outcome in its job's receipt, which
has `what` it did and, under `touched`, its records by file, year and vessel. A doubt that
knows its own records is matched by their numbers, and any other by its years and vessels.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from tacflow import wording
from tacflow.files import Json
from tacflow.notice import Notice
from tacflow.tables.arrays import from_ranges

# Corrections are named if they met this share of a doubt's records, or else its first.
_NAMED_SHARE = 0.1
# With this share, in a column that is doubted, they are the first thing to check.
_SUSPECT_SHARE = 0.5
_KINDS_NAMED = 3


@dataclass(frozen=True)
class DoubtedRecords:
    """The records of one input that a doubt is about. They are looked up only if any is corrected.

    `find` gives their numbers under `record`. A column with another input's name holds the records
    of that input which belong to them, as a landing's rows do to its drags.
    """

    input_name: str
    find: Callable[[], pd.DataFrame]
    # Whether records that were dropped could be what is wrong, as with a thin year.
    may_lack_some: bool = False

    @cached_property
    def _rows(self) -> pd.DataFrame:
        return self.find()

    def met_by(self, outcome: Json) -> tuple[int, bool]:
        """How many of them a correction met, and whether it met the first."""
        rows, name = self._rows, outcome["input_name"]
        if (column := "record" if name == self.input_name else name) not in rows:
            return 0, False
        met = rows.record[rows[column].isin(from_ranges(outcome["record_ranges"]))]
        return met.nunique(), bool(len(met) and met.min() == rows.record.min())


def _met(doubt: Notice, outcome: Json, own: DoubtedRecords | None) -> tuple[int, bool]:
    """How many of the doubt's records a correction met, and whether it met the first."""
    is_of_input = _is_of_input(doubt, outcome)
    if own and not (own.may_lack_some and outcome["field"] == "*"):
        is_namesake = outcome["input_name"] == own.input_name and not is_of_input
        return (0, False) if is_namesake else own.met_by(outcome)
    groups = [group for group in outcome["touched"] if is_of_input and _is_among(doubt, group)]
    return sum(group["records"] for group in groups), any(_has_first(doubt, g) for g in groups)


def with_corrections(
    doubt: Notice, outcomes: Iterable[Json], own: DoubtedRecords | None = None
) -> Notice:
    """Puts what was corrected among the doubt's records before its advice."""
    # Several corrections may have met one record, so each column is counted on its own.
    by_field: dict[str, int] = {}
    kinds, has_first = set(), False
    for outcome in (outcome for outcome in outcomes if outcome.get("touched")):
        records, is_first = _met(doubt, outcome, own)
        if records:
            by_field[outcome["field"]] = by_field.get(outcome["field"], 0) + records
            is_other = own and outcome["input_name"] != own.input_name
            kinds.add(outcome["what"] + (f" in {outcome['input_name']}" if is_other else ""))
            has_first |= is_first
    count = max(by_field.values(), default=0)
    if not kinds or not (has_first or count >= _NAMED_SHARE * (doubt.records or 0)):
        return doubt
    what = wording.joined(sorted(kinds), _KINDS_NAMED)
    if doubt.records == 1:
        said = f"This record was corrected: {what}."
    else:
        least = "At least " if len(by_field) > 1 else ""
        verb = "was" if count == 1 else "were"
        said = f"{least}{wording.counted(count, 'record')} there {verb} corrected: {what}."
    suspects = (met for name, met in by_field.items() if name in (doubt.columns or [name]))
    if doubt.records and max(suspects, default=0) >= _SUSPECT_SHARE * doubt.records:
        advice = "Check the correction before the export: `tacflow trace` shows both values."
        return replace(doubt, advice=f"{said} {advice}")
    return replace(doubt, advice=f"{said} {doubt.advice}".strip())


def _is_of_input(doubt: Notice, outcome: Json) -> bool:
    """A doubt with no place is about an index, and so about the inputs that feed that."""
    series = dict(outcome["feeds"]).get("series")
    if series and series not in doubt.about.get("series", [series]):  # they may share a file
        return False
    if any(group["file"] == doubt.source_file for group in outcome["touched"]):
        return True
    if not doubt.years:
        return False
    if doubt.source_file:  # it may be another of the input's files
        return bool(doubt.subject == outcome["input_name"])
    if outcome["feeds"]:
        return all(code in doubt.about.get(column, [code]) for column, code in outcome["feeds"])
    return "." in doubt.section or doubt.subject == outcome["input_name"]


def _has_first(doubt: Notice, group: Json) -> bool:
    is_within = group["first_line"] <= (doubt.source_line or 0) <= group["last_line"]
    return bool(is_within and group["file"] == doubt.source_file)


def _is_among(doubt: Notice, group: Json) -> bool:
    if doubt.years and group["year"] is not None and group["year"] not in doubt.years:
        return False
    if doubt.records == 1 and doubt.source_file:
        return _has_first(doubt, group)
    if doubt.private and group["owners"]:
        named = " ".join(doubt.private)
        codes = (re.escape(code) for code in group["owners"])
        return any(re.search(rf"(?<!\w){code}(?!\w)", named, re.I) for code in codes)
    return True

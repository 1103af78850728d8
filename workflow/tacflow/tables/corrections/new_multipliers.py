"""Holds the multipliers that a release lacks against what their records were in it.

A dump can be mended just as a multiplier is added, and a multiplier that is pointed at a new id
counts as new. No correction of the release says which records to look at, so they are searched for.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from tacflow.tables.arrays import Amounts, Mask, Positions, union
from tacflow.tables.corrections import cases
from tacflow.tables.corrections.cases import Products, Released
from tacflow.tables.corrections.counterparts import Counterparts, Labelled
from tacflow.tables.corrections.likeness import RecordSet
from tacflow.tables.corrections.outcomes import Outcome
from tacflow.tables.corrections.release_notices import Finding, Wording
from tacflow.tables.fields import Field
from tacflow.tables.inputs import InputTable


class NewMultipliers:
    """Finds those whose records the dump itself has changed by about their factor."""

    def __init__(
        self,
        now: RecordSet,
        then: RecordSet,
        table: InputTable,
        fields: list[Field],
        released: list[Released],
    ) -> None:
        self._now, self._then, self._table = now, then, table
        self._fields, self._released = fields, released

    def findings(self, outcomes: Sequence[Outcome], wording: Wording) -> Iterator[Finding]:
        known = {each.name for each in self._released}
        new = [
            (outcome, factor)
            for outcome in outcomes
            if cases.name_of(outcome.correction) not in known and len(outcome.records)
            if (factor := cases.factor_of(outcome, self._fields))
        ]
        if not new:
            return
        met = union(outcome.records for outcome, _ in new)
        corrected = {each.field for each in outcomes if cases.any_in(each.records, met)}
        search = Counterparts(self._now, self._then, self._table, self._fields)
        ours, theirs = search.of(met, corrected)
        for name in dict.fromkeys(outcome.field for outcome, _ in new):
            values = np.nan_to_num(self._now.amounts(name, ours.records))
            now, as_read = ours.totals(values), theirs.totals(self._as_read(name, theirs.records))
            for outcome, factor in (each for each in new if each[0].field == name):
                own = cases.positions_in(ours.records, outcome.records)
                labels = self._comparable(ours.labels[own], ours, theirs)
                products = Products(factor, now[labels], as_read[labels] * factor)
                twice = labels[products.is_twice(products.now, products.expected)]
                own = own[values[own] != 0]  # a 0 or a blank cannot tell
                if held := int(np.isin(ours.labels[own], twice).sum()):
                    counts = (1, 1) if outcome.correction.id else (held, len(own))
                    yield wording.already_held(outcome.correction, *counts)

    def _comparable(self, met_labels: Positions, ours: Labelled, theirs: Labelled) -> Positions:
        """Gives the labels of which it meets every record, if the release has as many.

        A landing's category may be written in more rows or fewer.
        """
        labels, met = np.unique(met_labels, return_counts=True)
        is_as_many: Mask = theirs.counts[labels] == met
        return np.asarray(
            labels[(ours.counts[labels] == met) & (is_as_many | bool(self._table.adds_up))]
        )

    def _as_read(self, name: str, records: Positions) -> Amounts:
        """Gives the release's values without its own multipliers."""
        values = self._then.amounts(name, records).copy()
        for each in self._released:
            if each.field == name and each.factor:
                values[cases.positions_in(records, each.records)] /= each.factor
        return values

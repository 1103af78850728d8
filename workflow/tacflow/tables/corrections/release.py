"""Holds each correction against what it did in a release, for the harm that no guard has stopped.

A correction may now meet other records, or a multiplier may meet values that already hold it. Any
version's release will do: this needs only its corrected records, and which each correction met.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import duckdb
import numpy as np
import pyarrow as pa

from tacflow.notice import Notice
from tacflow.tables.arrays import Mask, Positions, union
from tacflow.tables.corrections import cases, guards, release_notices
from tacflow.tables.corrections.cases import Case, Cases, Lookup, Products, Released
from tacflow.tables.corrections.likeness import (
    RecordSet,
    comparable_fields,
    pair_up,
    passing_ids,
    unlikeness,
)
from tacflow.tables.corrections.new_multipliers import NewMultipliers
from tacflow.tables.corrections.outcomes import Outcome, read_outcomes
from tacflow.tables.corrections.release_notices import Finding, Wording
from tacflow.tables.corrections.selection import named_line
from tacflow.tables.corrections.texts import ColumnNames
from tacflow.tables.database import Database, parquet
from tacflow.tables.inputs import InputTable
from tacflow.tables.settings import ReleasedInput, Source

# Records that differ in more than this share of their values are others, and not revised ones.
_MOST_REVISED = 1 / 3
_SAME_AMOUNT = 1e-9
# Positions among a correction's records of today, and among those of the release.
_Pairs = tuple[Positions, Positions]


def compare_with_release(
    db: Database, table: InputTable, source: Source, outcomes: Sequence[Outcome]
) -> list[Notice]:
    """Runs once the input's accepted and rejected records have been written."""
    if not (source.release and outcomes):
        return []
    wording = Wording(table, source, source.release.name)
    try:
        findings = list(
            _Comparison(db, table, source, source.release, outcomes, wording).findings()
        )
    except (OSError, pa.ArrowInvalid, duckdb.IOException, duckdb.InvalidInputException):
        return [wording.not_compared()]
    return release_notices.told(findings, wording)


class _Comparison:
    def __init__(
        self,
        db: Database,
        table: InputTable,
        source: Source,
        release: ReleasedInput,
        outcomes: Sequence[Outcome],
        wording: Wording,
    ) -> None:
        self._table, self._wording = table, wording
        self._now = RecordSet(db, table.accepted.name, table.rejects.name)
        self._then = RecordSet(db, parquet(release.accepted), parquet(release.rejects))
        self._fields = comparable_fields(table, source, release.accepted)
        names, listed = ColumnNames(table, source), read_outcomes(db, release.corrections)
        own = (row for row in listed if row["input"] == source.key)
        released = [Released.of(row, names, outcomes[0].correction) for row in own]
        finder = Cases(self._now, self._then, self._fields, released)
        self._cases = finder.to_examine(outcomes)
        self._outcomes = outcomes
        self._new_multipliers = NewMultipliers(self._now, self._then, table, self._fields, released)
        self._hashes_now = Lookup(
            (case.now for case in self._cases), partial(self._now.hashes, self._fields)
        )
        self._hashes_then = Lookup(
            (case.then for case in self._cases), partial(self._then.hashes, self._fields)
        )
        self._is_in_both = self._columns_in_both()
        self._only_now, self._only_then = self._corrected_in_one_run(outcomes, released)
        self._of_all_records: dict[bytes, tuple[Positions, Positions]] = {}

    def _columns_in_both(self) -> Mask:
        """An optional column may be in only one of the two dumps."""
        is_needed = np.array([not field.optional for field in self._fields])
        if not (len(self._hashes_now.records) and len(self._hashes_then.records)):
            return is_needed
        now, then = self._hashes_now.values, self._hashes_then.values
        return np.asarray(is_needed | (now.any(axis=0) & then.any(axis=0)))

    def _corrected_in_one_run(
        self, outcomes: Sequence[Outcome], released: list[Released]
    ) -> tuple[list[Positions], list[Positions]]:
        """Gives for each column the records that a new correction changed, and a withdrawn one."""
        todays = {
            (cases.name_of(own), (own.new, own.multiply_by)): outcome
            for outcome in outcomes
            for own in [outcome.correction]
        }
        earlier = {(each.name, each.change): each for each in released}
        new = [todays[effect] for effect in todays.keys() - earlier.keys()]
        withdrawn = [earlier[effect] for effect in earlier.keys() - todays.keys()]
        return (
            [union(o.records for o in new if o.field == f.name) for f in self._fields],
            [union(o.records for o in withdrawn if o.field == f.name) for f in self._fields],
        )

    def _uncorrected_columns(self, case: Case) -> Mask:
        """Says which columns could only differ if the dump does: no correction is the cause."""
        is_corrected = [
            field.name == case.outcome.field
            or cases.any_in(case.now, new)
            or cases.any_in(case.then, withdrawn)
            for field, new, withdrawn in zip(
                self._fields, self._only_now, self._only_then, strict=True
            )
        ]
        return np.asarray(self._is_in_both & ~np.array(is_corrected))

    def findings(self) -> Iterator[Finding]:
        for case in self._cases:
            if finding := self._examine(case):
                yield finding
        yield from self._new_multipliers.findings(self._outcomes, self._wording)

    def _examine(self, case: Case) -> Finding | None:
        correction = case.outcome.correction
        if not len(case.now):
            return None
        if not len(case.then):  # it was for a row that belonged to no record
            is_moved = correction.is_drop and not correction.old
            return self._wording.other_records(correction, 1, 1, []) if is_moved else None
        if self._adds_up_alike(case):
            return None
        columns = self._uncorrected_columns(case)
        now, then = self._hashes_now[case.now][:, columns], self._hashes_then[case.then][:, columns]
        pairs = self._pairs(case, now.sum(axis=1), then.sum(axis=1))
        strangers = np.delete(np.arange(len(now)), pairs[0])
        lost = np.delete(np.arange(len(then)), pairs[1])
        revised = None
        if len(strangers) and len(lost):
            shares = unlikeness(now[strangers], then[lost])
            names = np.array([field.name for field in self._fields])[columns][shares > 0].tolist()
            moved_to = self._moved_to(case, columns, then[lost[0]].sum())
            is_other = moved_to or np.nanmean(shares) > _MOST_REVISED
            if is_other and not self._is_named_by_its_values(case):
                count = min(len(strangers), len(lost))
                return self._wording.other_records(correction, count, len(now), names, moved_to)
            if correction.is_drop and correction.id:
                revised = self._wording.drop_revised(correction, names)
        if not case.products:
            return revised
        if correction.id:
            return self._one_product(case.outcome, case.products)
        return self._many_products(case, case.products, pairs, (strangers, lost))

    def _adds_up_alike(self, case: Case) -> bool:
        """A landing that is written in other parts is the same, and has not been mended."""
        name = self._table.adds_up
        is_in_parts = max(len(case.now), len(case.then)) > 1
        if not (name and is_in_parts and (case.outcome.correction.is_drop or case.products)):
            return False
        now, then = self._now.amounts(name, case.now), self._then.amounts(name, case.then)
        if case.products:
            then = case.products.expected
        return bool(np.isclose(guards.total(now), guards.total(then), _SAME_AMOUNT))

    def _pairs(self, case: Case, now: Positions, then: Positions) -> _Pairs:
        """Pairs records by their fingerprints. Of several alike, the unchanged ones pair first.

        The others go in the order of their amounts, which a factor in the dump has kept.
        """
        if not case.products:
            return pair_up(now, then)
        same_now, same_then = pair_up(
            now + cases.as_fingerprints(case.products.now),
            then + cases.as_fingerprints(case.products.expected),
        )
        left_now = np.delete(np.arange(len(now)), same_now)
        left_then = np.delete(np.arange(len(then)), same_then)
        left_now = left_now[np.argsort(case.products.now[left_now], kind="stable")]
        left_then = left_then[np.argsort(case.products.expected[left_then], kind="stable")]
        in_now, in_then = pair_up(now[left_now], then[left_then])
        return np.append(same_now, left_now[in_now]), np.append(same_then, left_then[in_then])

    def _is_named_by_its_values(self, case: Case) -> bool:
        """A key such as species, coast and year names the same record in every dump."""
        identity, table = case.outcome.correction.id, self._table
        return bool(identity and not (named_line(identity) or passing_ids(table)))

    def _moved_to(self, case: Case, columns: Mask, fingerprint: int) -> str:
        """Gives the place in today's dump of the record that an id or a line used to name."""
        if not case.outcome.correction.id:
            return ""
        if columns.tobytes() not in self._of_all_records:
            fields = [field for field, is_in in zip(self._fields, columns, strict=True) if is_in]
            both = self._now.fingerprints(fields), self._then.fingerprints(fields)
            self._of_all_records[columns.tobytes()] = both
        now, then = self._of_all_records[columns.tobytes()]
        records = np.flatnonzero(now == fingerprint) + 1
        # If it had a twin, as a row that was exported twice has, the one that is left is the twin.
        if len(records) < np.count_nonzero(then == fingerprint):
            return ""
        return self._now.places(records[-1:])[0]

    def _one_product(self, outcome: Outcome, products: Products) -> Finding | None:
        """An id stands for one value, which for a landing is the sum of its rows."""
        correction, now = outcome.correction, guards.total(products.now)
        expected = guards.total(products.expected)
        if products.is_twice(now, expected):
            return self._wording.already_held(correction, 1, 1)
        if guards.is_guarded(correction) or np.isclose(now, expected, _SAME_AMOUNT):
            return None
        return self._wording.other_value(correction, outcome.field, now, expected)

    def _many_products(
        self, case: Case, products: Products, pairs: _Pairs, unpaired: _Pairs
    ) -> Finding | None:
        """Records that were revised in other columns too have no pairs, and go by their mean."""
        count = int(products.is_twice(products.now[pairs[0]], products.expected[pairs[1]]).sum())
        now, expected = products.now[unpaired[0]], products.expected[unpaired[1]]
        if len(now) and len(expected):
            means = guards.total(now) / len(now), guards.total(expected) / len(expected)
            if products.is_twice(*means):
                count += min(len(now), len(expected))
        if not count:
            return None
        with_value = np.count_nonzero(np.nan_to_num(products.now))  # a 0 or a blank cannot tell
        return self._wording.already_held(case.outcome.correction, count, int(with_value))

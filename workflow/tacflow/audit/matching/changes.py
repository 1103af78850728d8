"""Lists what differs between the matched records of one input."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tacflow.audit.matching.matcher import Match
from tacflow.audit.matching.pairs import UNPAIRED
from tacflow.audit.matching.records import NO_YEAR, Records
from tacflow.tables.arrays import Mask, Positions
from tacflow.tables.inputs import YEARS_BY

ADDED, REMOVED, CHANGED, RENUMBERED = "added", "removed", "changed", "renumbered"
# One row of a list of changes. `causes.with_causes` adds to it.
SCHEMA = pa.schema(
    {
        "change": pa.string(),
        "id": pa.string(),
        "old_id": pa.string(),
        "year": pa.int64(),
        "column": pa.string(),
        "old": pa.string(),
        "new": pa.string(),
        "unsure": pa.bool_(),
        "subject": pa.string(),
        "source_file": pa.string(),
        "source_line": pa.int64(),
        "old_record": pa.int64(),
        "record": pa.int64(),
        "is_new_data": pa.bool_(),
    }
)


def _table(count: int, **columns: object) -> pa.Table:
    """A single value fills its column, and a column that is not given is blank."""
    whole = {}
    for field in SCHEMA:
        given = columns.get(field.name)
        if given is None or isinstance(given, str | bool):
            whole[field.name] = pa.repeat(pa.scalar(given, field.type), count)
        else:
            array = pa.array(given) if isinstance(given, np.ndarray) else given
            whole[field.name] = pc.cast(array, field.type)
    return pa.table(whole, schema=SCHEMA)


def _years(records: Records, positions: Positions) -> pa.Array:
    years = records.years[positions]
    return pa.array(years.astype(np.int64), mask=years == NO_YEAR)


def _differ(old: pa.ChunkedArray, new: pa.ChunkedArray) -> Mask:
    blank_in_one = pc.xor(pc.is_null(old), pc.is_null(new))
    return np.asarray(pc.coalesce(pc.not_equal(old, new), blank_in_one).to_numpy())


class _Fetched:
    """The values of those of one run's records that a list of changes tells of."""

    def __init__(self, records: Records, *positions: Positions) -> None:
        self._positions = np.unique(np.concatenate(positions))
        values = records.values(self._positions)
        self._values = values.append_column("subject", records.subjects(self._positions, values))

    def at(self, positions: Positions, column: str | int) -> pa.ChunkedArray:
        return self._values.column(column).take(np.searchsorted(self._positions, positions))

    def about(self, positions: Positions) -> dict[str, object]:
        """Whose these records are, and where."""
        names = ("subject", "source_file", "source_line")
        return {name: self.at(positions, name) for name in names}


@dataclass(frozen=True)
class Changes:
    """Only accepted records count, so one that a correction now drops is removed."""

    match: Match

    def _pairs(self) -> Iterator[tuple[Positions, Positions]]:
        """Yields those that the old run accepted, in batches."""
        for in_old, in_new in self.match.pairing.in_batches():
            is_counted = self.match.old.is_accepted[in_old]
            yield in_old[is_counted], in_new[is_counted]

    def _differ_in(self, name: str, in_old: Positions, in_new: Positions) -> Mask:
        old, new = self.match.old.column(name), self.match.new.column(name)
        return np.asarray(old[in_old] != new[in_new])

    def _has_moved(self, in_old: Positions, in_new: Positions) -> Mask:
        """For each of these pairs, whether the record now belongs to another landing or haul."""
        match = self.match
        if not match.old.layout.link:
            return np.zeros(len(in_old), bool)
        now = match.new.column("link")[in_new]
        return np.asarray(match.links.as_new(match.old.column("link")[in_old]) != now)

    @cached_property
    def _edited(self) -> tuple[Positions, Positions]:
        """The pairs that have moved, or whose values are not the same to the last digit."""
        found = [
            in_new[self._differ_in("fingerprint", in_old, in_new) | self._has_moved(in_old, in_new)]
            for in_old, in_new in self._pairs()
        ]
        in_new = np.concatenate(found)
        return self.match.pairing.old_of_new[in_new], in_new

    @cached_property
    def _lone(self) -> tuple[Positions, Positions]:
        """The accepted records of each run that have no accepted partner."""
        old, new, pairing = self.match.old, self.match.new, self.match.pairing
        # The position of an unpaired record's partner reads the value at the end.
        in_new = np.append(new.is_accepted, False)[pairing.new_of_old]
        in_old = np.append(old.is_accepted, False)[pairing.old_of_new]
        return np.flatnonzero(old.is_accepted & ~in_new), np.flatnonzero(new.is_accepted & ~in_old)

    @cached_property
    def _fetched(self) -> tuple[_Fetched, _Fetched]:
        return (
            _Fetched(self.match.old, self._edited[0], self._lone[0]),
            _Fetched(self.match.new, self._edited[1], self._lone[1]),
        )

    @cached_property
    def edited_cells(self) -> pa.Table:
        """A row for each value that differs, also in a record that is no longer accepted."""
        old, new, (then, now) = self.match.old, self.match.new, self._fetched
        edited_old, edited_new = self._edited
        columns: dict[str | int, str] = dict(enumerate(own.name for own in old.layout.compared))
        found = []
        for at, name in (columns | {"link": str(old.layout.link)}).items():
            values = then.at(edited_old, at), now.at(edited_new, at)
            differs = self._has_moved(*self._edited) if at == "link" else _differ(*values)
            in_old, in_new = edited_old[differs], edited_new[differs]
            found.append(
                _table(
                    len(in_old),
                    change=CHANGED,
                    id=new.ids.take(in_new),
                    old_id=old.ids.take(in_old),
                    year=_years(old, in_old),
                    column=name,
                    old=values[0].filter(differs),
                    new=values[1].filter(differs),
                    unsure=False,
                    old_record=old.column("record")[in_old],
                    record=new.column("record")[in_new],
                    is_new_data=False,
                    **now.about(in_new),
                )
            )
        return pa.concat_tables(found).sort_by("record")

    def _changed(self) -> pa.Table:
        new = self.match.new
        rejected = pa.array(new.column("record")[~new.is_accepted])
        return self.edited_cells.filter(pc.invert(pc.is_in(self.edited_cells["record"], rejected)))

    def _removed(self) -> pa.Table:
        match, lone = self.match, self._lone[0]
        partners = match.pairing.new_of_old[lone]
        return _table(
            len(lone),
            change=REMOVED,
            old_id=match.old.ids.take(lone),
            year=_years(match.old, lone),
            unsure=match.pairing.old_is_unsure[lone] & (partners == UNPAIRED),
            old_record=match.old.column("record")[lone],
            record=pa.array(match.new.column("record")[partners], mask=partners == UNPAIRED),
            is_new_data=False,
            **self._fetched[0].about(lone),
        )

    def _added(self) -> pa.Table:
        match, lone = self.match, self._lone[1]
        partners, is_new_data = match.pairing.old_of_new[lone], self._is_new_data(lone)
        return _table(
            len(lone),
            change=ADDED,
            id=match.new.ids.take(lone),
            year=_years(match.new, lone),
            unsure=match.pairing.new_is_unsure[lone] & (partners == UNPAIRED),
            old_record=pa.array(match.old.column("record")[partners], mask=partners == UNPAIRED),
            record=match.new.column("record")[lone],
            is_new_data=is_new_data,
            **self._fetched[1].about(lone),
        )

    def _is_new_data(self, added: Positions) -> Mask:
        """Whether each is of a year, or a day, after the old run's last.

        A landing with no drags has no year. It is taken as new if any of the input's records are.
        """
        old, new = self.match.old, self.match.new
        if day := old.layout.new_by_day:
            days = self._fetched[1].at(added, old.layout.compared.index(day))
            last_day = pa.scalar(old.highest(day), days.type)
            return np.asarray(pc.greater(days, last_day).fill_null(False).to_numpy())
        years, last_years = new.years[added], old.years[old.is_accepted].max(initial=NO_YEAR)
        names = [own.name for own in old.layout.compared]
        if YEARS_BY in old.layout.key:
            at, accepted = names.index(YEARS_BY), np.flatnonzero(old.is_accepted)
            by_source = pd.Series(old.years[accepted]).groupby(old.values(accepted)[at].to_numpy())
            sources = pd.Series(self._fetched[1].at(added, at).to_numpy())
            last_years = sources.map(by_source.max()).fillna(last_years).to_numpy()
        is_later = (years > last_years) & (last_years != NO_YEAR)
        if self.match.parent and is_later.any():
            is_later |= years == NO_YEAR
        return np.asarray(is_later)

    @cached_property
    def differences(self) -> pa.Table:
        """All that differs but ids: a row for each changed value, and each lost or new record."""
        return pa.concat_tables([self._changed(), self._removed(), self._added()])

    @cached_property
    def _renumbered(self) -> Positions:
        """The new records that differ only in their ids."""
        new = self.match.new
        found = np.zeros(len(new), bool)
        for in_old, in_new in self._pairs():
            differs = self._differ_in("link", in_old, in_new)
            if new.layout.key:  # a moved line is no change
                differs |= self._differ_in("id_hash", in_old, in_new)
            found[in_new] = differs
        found[new.positions_of(self.edited_cells["record"])] = False
        return np.flatnonzero(found & new.is_accepted)

    @property
    def renumbered_count(self) -> int:
        return len(self._renumbered)

    def renumbered(self, which: slice) -> pa.Table:
        """The `id`, `old_id` and `year` of some of the records that differ only in their ids."""
        old, new, in_new = self.match.old, self.match.new, self._renumbered[which]
        in_old = self.match.pairing.old_of_new[in_new]
        ids = {"id": new.ids.take(in_new), "old_id": old.ids.take(in_old)}
        return pa.table(ids | {"year": _years(old, in_old)})

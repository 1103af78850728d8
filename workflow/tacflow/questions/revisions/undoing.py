"""Works out the steps that take the corrections' changes out of today's records of one input.

`tables.restricting` takes those steps, for the variant that is without the new corrections.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tacflow.audit.matching.changes import ADDED, CHANGED, REMOVED, Changes
from tacflow.audit.matching.records import Records
from tacflow.tables.database import Database
from tacflow.tables.fields import Row, Rows
from tacflow.tables.restricting import LEAVE_OUT, PUT_BACK, SET, TAKE_BACK


def _step(step: str, record: int, field: str | None = None, value: str | None = None) -> Row:
    return {"record": record, "step": step, "field": field, "value": value}


def _values(records: Records, numbers: list[int]) -> dict[int, Row]:
    """By number, these records' compared values as text, under the release's column names."""
    wanted = sorted(set(numbers))
    table = records.values(records.positions_of(wanted))
    texts = {
        own.stored["old"]: table.column(at).cast("string")
        for at, own in enumerate(records.layout.compared)
    }
    return dict(zip(wanted, pa.table(texts).to_pylist(), strict=True))


class Undoing:
    """Of rows that add up, only the first is kept by a step, so it is given the sum of all."""

    def __init__(self, db: Database, changes: Changes) -> None:
        self._db, self._changes, self._match = db, changes, changes.match
        self._layout = changes.match.old.layout

    def steps(self, corrected: pa.Table) -> Iterator[Row]:
        """`corrected` has the differences that corrections made."""
        by_change: dict[str, Rows] = {ADDED: [], REMOVED: [], CHANGED: []}
        columns = ["change", "old_record", "record", "column", "old"]
        for row in corrected.select(columns).to_pylist():
            by_change[row["change"]].append(row)
        dropped = [row for row in by_change[REMOVED] if row["record"] is not None]
        yield from (_step(LEAVE_OUT, row["record"]) for row in by_change[ADDED])
        yield from (_step(TAKE_BACK, row["record"]) for row in dropped)
        numbers, cells = (
            pa.array([r["record"] for r in dropped], "int64"),
            self._changes.edited_cells,
        )
        edited = by_change[CHANGED] + cells.filter(pc.is_in(cells["record"], numbers)).to_pylist()
        yield from self._cells_then(edited)
        if self._layout.adds_up:
            yield from self._sums(dropped, edited)
        yield from self._put_back([row for row in by_change[REMOVED] if row["record"] is None])

    def _cells_then(self, edited: Rows) -> Iterator[Row]:
        layout, changes = self._layout, self._match.new.held.changes
        stored = {own.name: own.stored["old"] for own in layout.compared}
        moved = [row for row in edited if row["column"] == layout.link]
        for row in edited:
            if row["column"] in stored:
                yield _step(SET, row["record"], stored[row["column"]], row["old"])
        if moved and (layout.has_own_id or layout.adds_up):
            query = f"SELECT record, before FROM {changes} WHERE field = $1"
            as_read = dict(self._db.execute(query, [layout.link]).fetchall()) if changes else {}
            for row in moved:
                if link := as_read.get(row["record"]) or self._landing_now(row["old_record"]):
                    yield _step(SET, row["record"], layout.link, link)

    def _sums(self, dropped: Rows, edited: Rows) -> Iterator[Row]:
        """A dropped one gets the release's sum. Any other keeps today's, unless that is undone."""
        total = str(self._layout.adds_up)
        then = _values(self._match.old, [row["old_record"] for row in dropped])
        for row in dropped:
            yield _step(SET, row["record"], total, then[row["old_record"]][total])
        has_sum = {row["record"] for row in dropped}
        has_sum |= {row["record"] for row in edited if row["column"] == total}
        others = [row["record"] for row in edited if row["record"] not in has_sum]
        for record, values in _values(self._match.new, others).items():
            yield _step(SET, record, total, values[total])

    def _put_back(self, moved_away: Rows) -> Iterator[Row]:
        """These have no record today, since a correction has moved their rows to another key."""
        numbers = [row["old_record"] for row in moved_away]
        for record, values in _values(self._match.old, numbers).items():
            if link := self._layout.link:
                values[link] = self._landing_now(record)
                if values[link] is None:  # it has no drags today, and so no effect
                    continue
            yield from (_step(PUT_BACK, record, field, value) for field, value in values.items())

    def _landing_now(self, old_record: int) -> str | None:
        """Gives the id that this record's landing of the release has in today's dump."""
        old, parent = self._match.old, self._match.parent
        then = old.column("link")[old.positions_of([old_record])]
        drags = parent.new if parent else self._match.new
        found = np.flatnonzero(drags.column("link") == self._match.links.as_new(then))
        return str(drags.values(found[:1])["link"][0].as_py()) if len(found) else None

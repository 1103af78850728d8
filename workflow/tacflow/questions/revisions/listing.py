"""Lists the changes to some inputs since the release: as rows, as groups, and as steps to undo."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tacflow.audit.matching.causes import CORRECTION, DUMP, with_causes
from tacflow.audit.matching.changes import ADDED, CHANGED, REMOVED, RENUMBERED, Changes
from tacflow.audit.matching.groups import groups_of
from tacflow.audit.matching.held import HeldInput, held_by, side_by_side
from tacflow.audit.matching.matcher import Matcher
from tacflow.audit.runs import Run
from tacflow.questions.revisions.release import Compared
from tacflow.questions.revisions.tables import REVISIONS
from tacflow.tables.arrow import arrow_schema
from tacflow.tables.corrections.outcomes import changes_path
from tacflow.tables.database import Database, parquet
from tacflow.tables.fields import Row, Rows
from tacflow.tables.restricting import LEAVE_OUT, SET, TAKE_BACK
from tacflow.tables.workspace import Workspace
from tacflow.tables.writer import BATCH_ROWS

# That of `revisions.parquet`, before its rows are numbered.
ROWS = arrow_schema(REVISIONS).remove(0).remove_metadata()


def matcher_of(
    work: Workspace, release: Run, compared: Compared, tables: Mapping[str, Path]
) -> Matcher:
    """Sets today's accepted tables, which go by their config keys, beside the release's."""
    today = {}
    for key, path in tables.items():
        actions = compared.actions.get(key, {})
        changes = parquet(path.with_name(changes_path(path.name).name)) if actions else None
        files = frozenset(compared.files[key])
        # A job that runs outside Snakemake has no receipts before it.
        about = work.earlier_accepted.get(key) or release.manifest["input_tables"][key]
        today[key] = HeldInput(path, about, changes, actions, files)
    then = {key: held_by(work.db, release, key) for key in tables}
    return Matcher(work.db, side_by_side(then), side_by_side(today))


def _as_rows(table: pa.Table, **constants: object) -> pa.Table:
    columns = [
        table[field.name]
        if field.name in table.column_names
        else pa.repeat(pa.scalar(constants.get(field.name), field.type), len(table))
        for field in ROWS
    ]
    return pa.table(columns, schema=ROWS)


@dataclass(frozen=True)
class Revised:
    """One input's changes in the years that the release had."""

    db: Database
    key: str
    changes: Changes

    @cached_property
    def _differences(self) -> pa.Table:
        found = with_causes(self.db, self.changes)
        return found.filter(pc.invert(found["is_new_data"]))

    def rows(self) -> Iterator[pa.Table]:
        """Yields its rows of the revisions, with the renumbered records last."""
        yield _as_rows(self._differences, input=self.key)
        same = {"change": RENUMBERED, "cause": DUMP, "unsure": False}
        for first in range(0, self.changes.renumbered_count, BATCH_ROWS):
            batch = self.changes.renumbered(slice(first, first + BATCH_ROWS))
            yield _as_rows(batch, input=self.key, **same)

    def groups(self) -> Rows:
        """Gives its groups, each with the `share` of the release's records that it has."""
        count = len(self.changes.match.old)
        return [
            {"input": self.key, **group, "share": group["records"] / count}
            for group in groups_of(self.changes, self._differences)
        ]

    def undoing(self) -> Iterator[Row]:
        """Yields the steps that take out of today's records what corrections have changed."""
        found = self._differences.filter(pc.equal(self._differences["cause"], CORRECTION))
        layout = self.changes.match.old.layout
        stored = {own.name: own.stored["old"] for own in layout.compared}
        by_change: dict[str, Rows] = {ADDED: [], REMOVED: [], CHANGED: []}
        for row in found.select(["change", "old_record", "record", "column", "old"]).to_pylist():
            by_change[row["change"]].append(row)
        dropped = pa.array([row["record"] for row in by_change[REMOVED]], "int64")
        cells = self.changes.edited_cells
        edited = by_change[CHANGED] + cells.filter(pc.is_in(cells["record"], dropped)).to_pylist()
        steps = {LEAVE_OUT: by_change[ADDED], TAKE_BACK: by_change[REMOVED]}
        steps[SET] = [row for row in edited if row["column"] in stored]
        if layout.adds_up:
            steps[SET] += self._sums_then(by_change[REMOVED])
        elif layout.link and layout.has_own_id:
            stored[layout.link] = layout.link
            steps[SET] += self._landings_then([r for r in edited if r["column"] == layout.link])
        for step, rows in steps.items():
            for row in rows:
                cell = {"field": stored.get(row["column"]), "value": row["old"]}
                yield {"input": self.key, "record": row["record"], "step": step} | cell

    def _sums_then(self, removed: Rows) -> Iterator[Row]:
        """Only the first row of a landing's category is taken back, so it gets the mass of all."""
        old = self.changes.match.old
        at = [own.name for own in old.layout.compared].index(str(old.layout.adds_up))
        removed = sorted(removed, key=lambda row: row["old_record"])
        positions = np.searchsorted(old.column("record"), [row["old_record"] for row in removed])
        sums = old.values(positions).column(at).cast("string").to_pylist()
        for row, total in zip(removed, sums, strict=True):
            yield row | {"column": old.layout.adds_up, "old": total}

    def _landings_then(self, moved: Rows) -> Iterator[Row]:
        """Gives each of these drags the id that its landing of the release has in today's dump."""
        old, new, links = self.changes.match.old, self.changes.match.new, self.changes.match.links
        as_read = {}
        if moved and new.held.changes:
            query = f"SELECT record, before FROM {new.held.changes} WHERE field = $1"
            as_read = dict(self.db.execute(query, [new.layout.link]).fetchall())
        for row in moved:
            then = old.column("link")[np.searchsorted(old.column("record"), [row["old_record"]])]
            if row["record"] in as_read:
                yield row | {"old": as_read[row["record"]]}
            elif len(others := np.flatnonzero(new.column("link") == links.as_new(then))):
                yield row | {"old": new.values(others[:1])["link"][0].as_py()}

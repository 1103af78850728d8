"""Lists the changes to some inputs since the release: as rows, as groups, and as steps to undo."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from tacflow.audit.matching.causes import CORRECTION, DUMP, with_causes
from tacflow.audit.matching.changes import RENUMBERED, Changes
from tacflow.audit.matching.groups import groups_of
from tacflow.audit.matching.held import HeldInput, held_by, side_by_side
from tacflow.audit.matching.matcher import Matcher
from tacflow.audit.runs import Run
from tacflow.questions.revisions.release import Compared
from tacflow.questions.revisions.tables import REVISIONS
from tacflow.questions.revisions.undoing import Undoing
from tacflow.tables.arrow import arrow_schema
from tacflow.tables.corrections.outcomes import changes_path
from tacflow.tables.database import Database, parquet
from tacflow.tables.fields import Row, Rows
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
        return ({"input": self.key} | step for step in Undoing(self.db, self.changes).steps(found))

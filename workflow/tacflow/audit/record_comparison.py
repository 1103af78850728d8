"""Compares the records of two runs, and their fates, for `diff`."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from tacflow.audit.matching.causes import with_causes
from tacflow.audit.matching.changes import ADDED, CHANGED, REMOVED, RENUMBERED, Changes
from tacflow.audit.matching.groups import groups_of
from tacflow.audit.matching.held import held_by, side_by_side
from tacflow.audit.matching.matcher import Matcher
from tacflow.audit.records import all_records
from tacflow.files import Json
from tacflow.tables.database import identifier, parquet, rows

if TYPE_CHECKING:
    from tacflow.audit.comparison import Comparison


@dataclass(frozen=True)
class RecordComparison:
    """Records are matched by their content, as for the revisions."""

    tables: "Comparison"

    @cached_property
    def _matcher(self) -> Matcher:
        # Landings and lengths are matched through the drags and hauls beside them.
        sections = {key.rpartition(".")[0] for key in self.tables.inputs}
        db, runs = self.tables.db, (self.tables.before, self.tables.after)
        keys = runs[0].manifest["input_tables"].keys() & runs[1].manifest["input_tables"]
        old, new = (
            {key: held_by(db, run, key) for key in keys if key.rpartition(".")[0] in sections}
            for run in runs
        )
        return Matcher(db, side_by_side(old), side_by_side(new))

    def records(self, input_key: str) -> Json:
        """Added, removed and changed records of an input. A new id or a moved line is no change.

        The lists leave out what `corrections` tells as one change to many records. The groups
        leave out the years that the earlier run had not, whose records `in_new_years` counts.
        """
        changes = Changes(self._matcher.match(input_key))
        found = with_causes(self.tables.db, changes)
        self.tables.db.register(
            "differences", found.append_column("turn", pa.arange(0, len(found)))
        )
        place, listed = "source_file || ':' || source_line", "differences WHERE NOT of_many"
        revised = found.filter(pc.invert(found["is_new_data"]))
        return {
            ADDED: self.tables.listing(
                f"SELECT id, {place} AS is_at, unsure FROM {listed} AND change = '{ADDED}'"
            ),
            REMOVED: self.tables.listing(
                f"""SELECT old_id AS id, {place} AS was_at, unsure
                    FROM {listed} AND change = '{REMOVED}'"""
            ),
            CHANGED: self._changed_values(f"{listed} AND change = '{CHANGED}'", place, changes),
            RENUMBERED: {
                "count": changes.renumbered_count,
                "rows": changes.renumbered(slice(self.tables.most)).to_pylist(),
            },
            "in_new_years": len(found) - len(revised),
            "groups": [
                {name: group[name] for name in ("cause", "change", "records", "message")}
                for group in groups_of(changes, revised)
            ],
        }

    def _changed_values(self, source: str, place: str, changes: Changes) -> Json:
        """Counts the records, and gives a row for each changed value of those that it lists."""
        changed = self.tables.listing(f"SELECT DISTINCT id FROM {source}")
        query = f"""SELECT id, {place} AS is_at, "column", old AS before, new AS after, old_id
                    FROM {source} AND id IN (SELECT unnest($1::VARCHAR[])) ORDER BY id, turn"""
        changed["rows"] = rows(self.tables.db, query, [row["id"] for row in changed["rows"]])
        records = changes.match.new
        types = {
            own.name: records.held.schema.field(own.stored["new"]).type
            for own in records.layout.compared
            if not own.differs_in_type
        }
        for row in changed["rows"]:
            for side in ("before", "after"):
                stored = pa.scalar(row[side], pa.string())
                row[side] = stored.cast(types.get(row["column"], pa.string())).as_py()
        return changed

    def fates(self, table: str) -> Json:
        """The records of a ledger whose fate differs, each held against its match."""
        ids = [name for name in self.tables.columns(table) if name.endswith("_id")]
        key = f"b.{identifier(ids[0])}" if ids else "b.source_file, b.source_line"
        old, new = self.tables.both(table)
        joined = f"{old} AS a JOIN {new} AS b USING (record)"
        if (input_key := self._input_of(table)) in self.tables.inputs:
            match = self._matcher.match(input_key)
            then, now = match.pairing.paired()
            pairs = {
                "old": match.old.column("record")[then],
                "new": match.new.column("record")[now],
            }
            self.tables.db.register("pairs", pa.table(pairs))
            joined = f"{old} AS a JOIN pairs ON a.record = old JOIN {new} AS b ON b.record = new"
        flipped = self.tables.listing(
            f"SELECT {key}, a.fate AS before, b.fate AS after FROM {joined} WHERE a.fate <> b.fate"
        )
        flips = "SELECT before, after, count(*) AS records FROM listing GROUP BY ALL ORDER BY ALL"
        return {"flips": rows(self.tables.db, flips), "records": flipped}

    def _input_of(self, ledger: str) -> str | None:
        """The input in a ledger's folder that has its records, going by the last of them."""
        folder, table = ledger.rpartition("/")[0], parquet(self.tables.after.path(ledger))
        names = [name for name in self.tables.columns(ledger) if name.endswith("_id")]
        shared = {}
        for key, about in self.tables.after.manifest["input_tables"].items():
            if about["table"].startswith(f"{folder}/inputs/"):
                records = all_records(self.tables.after, key)
                columns = set(self.tables.db.sql(f"FROM {records}").columns)
                if set(names[:1]) <= columns:
                    same = ", ".join(["record", "source_file", "source_line", *names[:1]])
                    last = f"(FROM {table} ORDER BY record DESC LIMIT 1)"
                    if rows(self.tables.db, f"SELECT 1 FROM {last} JOIN {records} USING ({same})"):
                        shared[key] = len(columns.intersection(self.tables.columns(ledger)))
        # A database's tables all have the one file, and their rows the same numbers.
        return max(shared, key=shared.__getitem__, default=None)

"""Finds in a release what some of today's records were, though a column of theirs has changed.

Records that are equal in both runs, and like no other, show whether ids have lasted. If so, the id
decides. If not, the other columns do, and for a row with no id of its own also its landing or haul.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from tacflow.tables.arrays import Amounts, Positions
from tacflow.tables.corrections.likeness import RecordSet, fingerprint, passing_ids
from tacflow.tables.database import identifier, scalar, stored
from tacflow.tables.fields import Field
from tacflow.tables.inputs import InputTable


@dataclass(frozen=True)
class Labelled:
    """One run's records, ascending. Those that cannot be told apart have one label in both runs."""

    records: Positions
    labels: Positions
    # How many records have each label. Labels count from 0.
    counts: Positions

    def totals(self, values: Amounts) -> Amounts:
        """Adds up the records' values for each label."""
        return np.asarray(np.bincount(self.labels, np.nan_to_num(values), len(self.counts)), float)


def _hashed(columns: Sequence[str]) -> str:
    """Gives SQL for one hash of these columns, which two runs may hold as different types."""
    return f"hash(concat_ws('/', {', '.join(map(identifier, columns))}))"


class Counterparts:
    """The search among the records of one input."""

    def __init__(
        self, now: RecordSet, then: RecordSet, table: InputTable, fields: list[Field]
    ) -> None:
        self._db, self._table, self._runs = now.db, table, (now, then)
        self._fields = [field for field in fields if not field.optional or self._is_in_both(field)]

    def _is_in_both(self, field: Field) -> bool:
        has_any = f"SELECT bool_or({fingerprint([field])} <> 0) FROM "
        return all(scalar(self._db, has_any + run.sql) for run in self._runs)

    def of(self, records: Positions, corrected: Collection[str]) -> tuple[Labelled, Labelled]:
        """Gives each run's records that share a label with these, but for repeated lines.

        The `corrected` columns have no part in a label.
        """
        self._db.register("sought", pa.table({"record": records}))
        now, then = self._labelled(corrected)
        wanted = f"(SELECT label FROM {now} SEMI JOIN sought USING (record))"
        found = [
            self._db.sql(
                f"SELECT record, label FROM {run} SEMI JOIN {wanted} USING (label) ORDER BY record"
            ).fetchnumpy()
            for run in (now, then)
        ]
        known = np.unique(found[0]["label"])
        ours, theirs = (
            Labelled(np.asarray(own["record"]), labels, np.bincount(labels, minlength=len(known)))
            for own in found
            for labels in [np.searchsorted(known, own["label"])]
        )
        return ours, theirs

    def _described(self, name: str, run: RecordSet, corrected: Collection[str]) -> str:
        """Stores each record's hashes: of its id, its landing or haul, and its values."""
        table = self._table
        links = [] if table.own_id else sorted(passing_ids(table))
        if links and "year" in table.columns:  # hauls' ids may start again each year
            links.append("year")
        others = [field for field in self._fields if field.name not in corrected]
        own = [field for field in self._fields if field.name in corrected]
        query = f"""
            SELECT record, {_hashed(table.identity or ("source_file", "source_line"))} AS name,
                   {_hashed(links) if links else "NULL::UBIGINT"} AS link,
                   {fingerprint(others)} AS others, others + {fingerprint(own)} AS whole
            FROM {run.sql} WHERE fate IS DISTINCT FROM 'duplicate'"""
        return stored(self._db, name, query)

    def _labelled(self, corrected: Collection[str]) -> tuple[str, str]:
        """Gives SQL for each run's records with their labels."""
        now = self._described("described_now", self._runs[0], corrected)
        then = self._described("described_then", self._runs[1], corrected)
        sole = (
            "(SELECT whole, min(name) AS name, min(link) AS link FROM {} "
            "GROUP BY whole HAVING count(*) = 1)"
        )
        equal = f"{sole.format(now)} AS ours JOIN {sole.format(then)} AS theirs USING (whole)"
        if scalar(self._db, f"SELECT bool_and(ours.name = theirs.name) FROM {equal}"):
            by_id = "(SELECT record, name AS label FROM {})"
            return by_id.format(now), by_id.format(then)
        # A landing or haul is the one with which it shares most rows.
        links = stored(
            self._db,
            "links_between_runs",
            f"""SELECT ours.link AS link, theirs.link AS link_then FROM {equal}
                WHERE ours.link IS NOT NULL GROUP BY ours.link, theirs.link
                QUALIFY row_number() OVER (
                    PARTITION BY ours.link ORDER BY count(*) DESC, theirs.link) = 1""",
        )
        # The rows that are left over are no parts of one landing, and so must not be added up.
        join = "JOIN" if self._table.adds_up else "LEFT JOIN"
        return (
            f"(SELECT record, hash(others, link_then) AS label FROM {now} "
            f"LEFT JOIN {links} USING (link))",
            f"(SELECT record, hash(others, link_then) AS label FROM {then} "
            f"{join} (SELECT DISTINCT link_then FROM {links}) ON link = link_then)",
        )

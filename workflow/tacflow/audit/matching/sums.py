"""Adds up the rows that are compared by their sum, as those of a landing's category are."""

import itertools

import numpy as np
import pyarrow as pa

from tacflow.audit.matching.columns import Layout
from tacflow.audit.matching.held import HeldInput
from tacflow.tables.database import Database, identifier, stored

# Sums that agree to so many decimals are equal, in whatever parts they were written.
_DECIMALS = 6
_SERIAL = itertools.count()


def summed(db: Database, held: HeldInput, layout: Layout) -> str:
    """SQL for one record for each key, which has the number and place of its first row.

    Most keys have a single row. Grouping those too would hold a second copy of the input.
    """
    total, key = identifier(str(layout.adds_up)), ", ".join(map(identifier, layout.key))
    kept = (*layout.key, layout.adds_up)
    dates = [identifier(own.name) for own in layout.compared if own.name not in kept]
    repeated = _repeated_keys(db, held, key)
    in_parts = f"(FROM {held.records} WHERE hash({key}) IN (FROM {repeated}))"
    sums = stored(
        db,
        f"sums_{next(_SERIAL)}",
        f"""FROM (
            SELECT {key}, min(record) AS record, {"".join(f"min({d}) AS {d}, " for d in dates)}
                   CASE WHEN count(fate) = count(*) THEN min(fate) END AS fate,
                   CASE WHEN count(fate) = count(*) THEN sum({total})
                        ELSE exact_sum(CASE WHEN fate IS NULL THEN {total} END) END AS {total}
            FROM {in_parts} GROUP BY {key}
        ) JOIN (SELECT record, source_file, source_line FROM {in_parts}) USING (record)""",
    )
    columns = ", ".join([key, "record", *dates, "fate", "source_file", "source_line"])
    columns += f", round({total}, {_DECIMALS}) AS {total}"
    return f"""(SELECT {columns} FROM {held.records} WHERE hash({key}) NOT IN (FROM {repeated})
                UNION ALL SELECT {columns} FROM {sums})"""


def _repeated_keys(db: Database, held: HeldInput, key: str) -> str:
    """Stores the hashes of the keys that have several rows, and gives that table's name."""
    hashes = np.sort(db.sql(f"SELECT hash({key}) FROM {held.records}").to_arrow_table()[0])
    db.register("repeats", pa.table({"hash": hashes[1:][hashes[1:] == hashes[:-1]]}))
    return stored(db, f"repeated_{next(_SERIAL)}", "SELECT DISTINCT hash FROM repeats")

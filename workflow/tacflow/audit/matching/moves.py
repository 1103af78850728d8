"""Finds the changes that come of a correction to what a row goes by, such as its year or category.

Such a row moves from one key to another, so it is missing under one and added under the other.
"""

import numpy as np
import pyarrow as pa

from tacflow.audit.matching.matcher import Match
from tacflow.audit.matching.records import Records
from tacflow.tables.arrays import Mask, Positions
from tacflow.tables.database import Database, identifier, text

# The hash of a row's landing as the new run names it, or 0, and the rest of its key.
Place = tuple[int, str]


def _as_new(match: Match, records: Records, links: Positions) -> list[int]:
    have_lasted = bool((match.links.old == match.links.new).all())
    is_as_now = records.side == "new" or have_lasted
    return list((links if is_as_now else match.links.as_new(links)).tolist())


def _ends_of_moves(db: Database, match: Match, records: Records) -> set[Place]:
    """Gives the keys that one run's corrections take rows from, and those they bring them to."""
    held, layout = records.held, records.layout
    if not held.changes:
        return set()
    moves = f"""SELECT record, list(field) AS fields, list(before) AS cells FROM {held.changes}
                WHERE field IN ({", ".join(map(text, layout.key))}) GROUP BY record"""
    corrected = {name: f"{identifier(name)}::VARCHAR" for name in layout.key}
    as_read = {
        name: f"coalesce(cells[list_position(fields, {text(name)})], {value})"
        for name, value in corrected.items()
    }
    found: set[Place] = set()
    for parts in (as_read, corrected):
        link = f"hash({parts.pop(layout.link)})" if layout.link in parts else "0::UBIGINT"
        rows = db.sql(f"""
            SELECT {link}, lower(concat_ws('/', {", ".join(parts.values())}))
            FROM {held.records} JOIN ({moves}) USING (record)""").to_arrow_table()
        found |= set(
            zip(_as_new(match, records, rows[0].to_numpy()), rows[1].to_pylist(), strict=True)
        )
    return found


def _places(match: Match, records: Records, numbers: pa.ChunkedArray) -> list[Place]:
    positions = records.positions_of(numbers)
    ids = [str(own).lower() for own in records.ids.take(positions).to_pylist()]
    if records.layout.link not in records.layout.key:
        return [(0, own) for own in ids]
    links = _as_new(match, records, records.column("link")[positions])
    return [(link, own.rpartition("/")[2]) for link, own in zip(links, ids, strict=True)]


def is_moved(db: Database, match: Match, differences: pa.Table) -> Mask:
    """For each difference, whether only one run's corrections move a row to or from its key."""
    found = np.zeros(len(differences), bool)
    if not match.old.layout.is_matched_by_key:
        return found
    if ends := _ends_of_moves(db, match, match.old) ^ _ends_of_moves(db, match, match.new):
        for records, column in ((match.old, "old_record"), (match.new, "record")):
            places = _places(match, records, differences[column].drop_null())
            has_one = differences[column].is_valid().to_numpy()
            found[has_one] |= np.array([place in ends for place in places], bool)
    return found

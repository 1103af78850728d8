"""Says of each change whether the team's corrections made it, or the dump."""

import pyarrow as pa

from tacflow.audit.matching.changes import ADDED, CHANGED, REMOVED, Changes
from tacflow.audit.matching.moves import is_moved
from tacflow.audit.matching.records import Records
from tacflow.tables.database import Database, identifier, stored, text
from tacflow.tables.settings import DROP

CORRECTION, DUMP, READING = "correction", "dump", "reading"
CAUSES = (DUMP, CORRECTION, READING)
_LANDING = "landing_id"
_ACTIONS = pa.schema({"correction_id": pa.string(), "effect": pa.string(), "many": pa.bool_()})


def _corrected(db: Database, records: Records) -> str:
    """Stores a row for each value that a correction met, with the `column` by the user's name.

    A correction to a file's own cell or row may reach any column, and has none.
    """
    held, layout, name = records.held, records.layout, f"corrected_{records.side}"
    if not held.changes:
        blank = (
            "NULL::BIGINT AS record, '' AS \"column\", '' AS effect, false AS many, '' AS before"
        )
        return stored(db, name, f"SELECT {blank} WHERE false")
    actions = [(key, own.effect, own.names_many) for key, own in held.actions.items()]
    db.register("actions", pa.table(list(zip(*actions, strict=True)), schema=_ACTIONS))
    names = {own.stored[records.side]: own.name for own in layout.compared}
    names |= {name: name for name in held.schema.names if name not in names}
    cases = " ".join(f"WHEN field = {text(ours)} THEN {text(own)}" for ours, own in names.items())
    record, source = "record", f"{held.changes} JOIN actions USING (correction_id)"
    if layout.adds_up:  # its rows of one key count as the first of them
        key = ", ".join(map(identifier, layout.key))
        firsts = (
            f"SELECT record, min(record) OVER (PARTITION BY {key}) AS first FROM {held.records}"
        )
        record, source = "first", f"{source} JOIN ({firsts}) USING (record)"
    return stored(
        db,
        name,
        f"""SELECT {record} AS record,
                   CASE {cases} WHEN field = '{DROP}' AND cell_file IS NULL THEN field
                       END AS "column",
                   field || ' ' || effect AS effect, many,
                   CASE WHEN cell_file IS NULL THEN before END AS before
            FROM {source} WHERE record IS NOT NULL""",
    )


def _corrections_in_landing(db: Database, records: Records) -> str:
    """Stores for each record how many corrections meet its landing's drags and rows, if any."""
    name = f"in_landing_{records.side}"
    corrected = [
        f"""SELECT hash({_LANDING}::VARCHAR) AS link, correction_id
            FROM {own.records} JOIN {own.changes} USING (record)"""
        for own in (records.held, *records.held.beside)
        if records.layout.link == _LANDING and own.changes and _LANDING in own.schema.names
    ]
    if not corrected:
        return stored(db, name, "SELECT NULL::BIGINT AS record, 0 AS corrections WHERE false")
    db.register("listed", records.table("record", "link"))
    counts = f"""SELECT link, count(DISTINCT correction_id) AS corrections
                 FROM ({" UNION ALL ".join(corrected)}) GROUP BY link"""
    return stored(db, name, f"SELECT record, corrections FROM listed JOIN ({counts}) USING (link)")


def with_causes(db: Database, changes: Changes) -> pa.Table:
    """Adds to the differences their `cause`, and `of_many` if a correction with a `where` is it.

    A value is a correction's doing if the two runs do not correct it alike. A correction that was
    withdrawn explains it only if the dump's value is still the one that was corrected.
    """
    match, found = changes.match, changes.differences
    old, new = match.old, match.new
    other = READING if old.held.files and old.held.files == new.held.files else DUMP
    inputs = (old.held, new.held, *old.held.beside, *new.held.beside)
    if not any(own.changes for own in inputs) or not len(found):
        found = found.append_column("cause", pa.repeat(other, len(found)))
        return found.append_column("of_many", pa.repeat(False, len(found)))
    for records, when in ((old, "then"), (new, "now")):
        db.register(f"set_aside_{when}", records.table("record").filter(records.is_set_aside))
    numbered = found.append_column("position", pa.arange(0, len(found)))
    db.register("found", numbered.append_column("is_moved", pa.array(is_moved(db, match, found))))

    def met(records: Records, record: str) -> str:
        bears_on = f"""change <> '{CHANGED}' OR own."column" IS NULL
                       OR own."column" IN (found."column", '{DROP}')"""
        return f"""(
            SELECT position, list(DISTINCT effect ORDER BY effect) AS effects,
                   bool_or(many) AS many, min(before) AS before,
                   bool_or(own."column" = '{DROP}') AS is_dropped
            FROM found JOIN {_corrected(db, records)} AS own ON own.record = found.{record}
            WHERE {bears_on} GROUP BY position)"""

    # Neither a sum nor a landing's id, which may be a new one, can be held against the old cell.
    is_as_read = f"""{bool(old.layout.adds_up)} OR found."column" = '{_LANDING}'
        OR earlier.before IS NULL OR coalesce(
        try_cast(earlier.before AS DOUBLE) = try_cast(new AS DOUBLE),
        lower(earlier.before) = lower(coalesce(new, '')))"""
    # A bad row takes its whole landing with it, so a correction of that row brings all back.
    gained = "coalesce(now.corrections, 0) - coalesce(was.corrections, 0)"
    differs = "earlier.effects IS DISTINCT FROM later.effects"
    causes = db.sql(f"""
        SELECT CASE WHEN is_corrected THEN '{CORRECTION}' ELSE '{other}' END AS cause,
               is_corrected AND many AS of_many
        FROM (
            SELECT position, coalesce(later.many, earlier.many, false) AS many,
                is_moved OR coalesce(CASE change
                WHEN '{REMOVED}' THEN later.is_dropped OR (
                    found.record IN (FROM set_aside_now) AND ({gained} < 0
                        OR earlier.effects IS NOT NULL AND {differs}))
                WHEN '{ADDED}' THEN earlier.is_dropped OR (
                    old_record IN (FROM set_aside_then) AND ({gained} > 0
                        OR later.effects IS NOT NULL AND {differs}))
                ELSE {differs}
                     AND (later.effects IS NOT NULL OR {is_as_read}) END, false) AS is_corrected
            FROM found
                LEFT JOIN {met(old, "old_record")} AS earlier USING (position)
                LEFT JOIN {met(new, "record")} AS later USING (position)
                LEFT JOIN {_corrections_in_landing(db, old)} AS was ON was.record = old_record
                LEFT JOIN {_corrections_in_landing(db, new)} AS now ON now.record = found.record)
        ORDER BY position""").to_arrow_table()
    for name in causes.column_names:
        found = found.append_column(name, causes[name])
    return found

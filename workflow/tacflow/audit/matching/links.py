"""Says which landing or haul of one run is which of the other. They go by their ids' hashes."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from tacflow.audit.matching.pairs import starts_of_runs
from tacflow.tables.arrays import Positions
from tacflow.tables.database import Database


@dataclass(frozen=True)
class Links:
    """The pairs of old and new ids."""

    old: Positions
    new: Positions

    @cached_property
    def _old_index(self) -> pd.Index:
        return pd.Index(self.old)

    def as_new(self, old: Positions) -> Positions:
        """Gives the new id of each. One that has none gets a value that no new id has."""
        at = self._old_index.get_indexer(pd.Index(old))
        found, is_known = ~old, at >= 0
        found[is_known] = self.new[at[is_known]]
        return found


NO_LINKS = Links(np.zeros(0, np.uint64), np.zeros(0, np.uint64))


def _fetched(db: Database, query: str) -> Links:
    found = db.sql(query).to_arrow_table()
    return Links(found["old"].to_numpy(), found["new"].to_numpy())


def _votes(old: Positions, new: Positions) -> pa.Table:
    """Counts the neighbours that are alike, which leaves far fewer rows to group."""
    starts = np.flatnonzero(starts_of_runs(old, new))
    votes = np.diff(starts, append=len(old))
    return pa.table({"old": old[starts], "new": new[starts], "votes": votes})


def by_majority(db: Database, batches: Iterable[tuple[Positions, Positions]]) -> Links:
    """From the landings of paired drags: two are one if each has most of its drags in the other."""
    db.register("votes", pa.concat_tables(_votes(old, new) for old, new in batches))
    return _fetched(
        db,
        """SELECT old, new
           FROM (SELECT old, new, sum(votes)::BIGINT AS votes FROM votes GROUP BY ALL)
           QUALIFY row_number() OVER (PARTITION BY old ORDER BY votes DESC, old <> new, new) = 1
               AND row_number() OVER (PARTITION BY new ORDER BY votes DESC, old <> new, old) = 1""",
    )


# Each gives pairs from the rows of the landings that have no partner yet.
_BY_ID = """
    SELECT DISTINCT link AS old, link AS new FROM loose_old AS a JOIN loose_new AS b USING (link)
    WHERE ({ids_last} OR a.fingerprint = b.fingerprint) AND coalesce(a.year = b.year, true)"""
_BY_ALL_ROWS = """
    WITH wholes AS (
        SELECT side, link, min(year) AS year, sum(fingerprint) AS whole,
               row_number() OVER (PARTITION BY side, whole ORDER BY min(record)) AS turn
        FROM (SELECT 'old' AS side, * FROM loose_old UNION ALL SELECT 'new', * FROM loose_new)
        GROUP BY side, link)
    SELECT a.link AS old, b.link AS new FROM wholes AS a JOIN wholes AS b USING (whole, turn)
    WHERE a.side = 'old' AND b.side = 'new' AND coalesce(a.year = b.year, true)"""
_BY_MOST_ROWS = """
    WITH a AS (SELECT *, count(*) OVER (PARTITION BY link) AS size FROM loose_old
               QUALIFY count(*) OVER (PARTITION BY fingerprint) = 1),
         b AS (SELECT *, count(*) OVER (PARTITION BY link) AS size FROM loose_new
               QUALIFY count(*) OVER (PARTITION BY fingerprint) = 1)
    SELECT a.link AS old, b.link AS new FROM a JOIN b USING (fingerprint)
    WHERE coalesce(a.year = b.year, true)
    GROUP BY old, new HAVING 2 * count(*) >= max(greatest(a.size, b.size))
    QUALIFY count(*) OVER (PARTITION BY old) = 1 AND count(*) OVER (PARTITION BY new) = 1"""


def with_the_rest(db: Database, links: Links, old: pa.Table, new: pa.Table) -> Links:
    """Adds the landings that no drag vouches for, going by their own rows.

    The two tables have a `record`, `link`, `year` and `fingerprint` for each row.
    """
    ids_last = bool((links.old == links.new).all())
    for query in (_BY_ID.format(ids_last=ids_last), _BY_ALL_ROWS, _BY_MOST_ROWS):
        old = old.filter(~pd.Index(old["link"].to_numpy()).isin(links.old))
        new = new.filter(~pd.Index(new["link"].to_numpy()).isin(links.new))
        if not (len(old) and len(new)):
            break
        db.register("loose_old", old)
        db.register("loose_new", new)
        found = _fetched(db, query)
        links = Links(np.append(links.old, found.old), np.append(links.new, found.new))
    return links

"""Gives the drags of mismatched landings their sizes (Rademeyer et al. 2010, Appendix B1)."""

from tacflow.hake import classes as sql
from tacflow.hake import fields as f
from tacflow.hake.cpue.settings import Classes
from tacflow.hake.records.settings import Exclusions
from tacflow.tables.database import Database
from tacflow.tables.fields import Interim

# From the finest to the coarsest; a drag takes the first that has enough drags.
CELLS = {
    "year_quarter_depth_area": "year, quarter, depth_class, area",
    "year_quarter_depth": "year, quarter, depth_class",
    "year_depth": "year, depth_class",
    "depth": "depth_class",
    "coast": "coast",
}


def recover(db: Database, screened: Interim, exclusions: Exclusions, classes: Classes) -> None:
    """Fills in the sizes of the recovered drags in `screened`."""
    samples = " UNION ALL ".join(
        f"""SELECT record, {rank} AS rank, '{name}' AS size_cell, {", ".join(f.SIZES)}
            FROM placed JOIN (
                SELECT {cell}, {f.each(f.SIZES, "sum({0}) AS {0}")} FROM samples
                GROUP BY {cell} HAVING sum(drags) >= {exclusions.fewest_drags_in_cell}
            ) USING ({cell}) WHERE recovered"""
        for rank, (name, cell) in enumerate(CELLS.items())
    )
    # In whole micrograms the cells' sums are exact, and so can be summed again in any order.
    micrograms = "sum((hake_{0}_kg * 1e9)::BIGINT) AS {0}"
    db.execute(f"""
        CREATE TEMP VIEW placed AS
        SELECT *, year(date) AS year, quarter(date) AS quarter,
               {sql.depth_class(classes)} AS depth_class, {sql.area(classes)} AS area
        FROM {screened} WHERE fate IS NULL;

        CREATE TEMP TABLE samples AS
        SELECT coast, year, quarter, depth_class, area, count(*) AS drags,
               {f.each(f.SIZES, micrograms)}
        FROM placed WHERE NOT recovered AND NOT unsized AND hake_kg > 0 GROUP BY ALL;

        CREATE TEMP TABLE proportions AS
        SELECT record, size_cell,
               {f.each(f.SIZES, "share({0}, large + medium + small) AS {0}")}
        FROM ({samples}) QUALIFY rank = min(rank) OVER (PARTITION BY record);

        UPDATE {screened} AS screened
        SET size_cell = proportions.size_cell, {f.each(f.SIZES, "hake_{0}_kg = hake_kg * {0}")}
        FROM proportions WHERE screened.record = proportions.record;

        UPDATE {screened} SET fate = 'no_size_sample'
        WHERE fate IS NULL AND recovered AND size_cell IS NULL""")

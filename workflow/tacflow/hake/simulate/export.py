"""The invented dump as the tables of a logbook database, for the example and for a benchmark."""

import shutil
import tempfile
from pathlib import Path

from tacflow.config.yaml_text import resource
from tacflow.hake.fields import LOGGED, each
from tacflow.hake.simulate.dump import FILES, write_dump
from tacflow.tables.database import Database, connect, file_name, text

# Invented codes. Neither a species nor a product alone tells the category.
_SPECIES = {
    **{"hake": "HKE", "horse_mackerel": "HMC", "snoek": "SNK", "monk": "MON", "kingklip": "KCP"},
    **{"sole_east": "SOE", "sole_west": "SOW", "mackerel": "MAS", "other": "MZZ"},
    **{"white_squid": "SQW", "red_squid": "SQR", "sole": "SOX", "squid": "SQU"},
}
_HAKE_PRODUCTS = {
    **{"large": "L", "medium": "M", "small": "S", "ungraded": "U", "pq": "PQ", "broken": "B"},
    **{"fillet_small": "FS", "fillet_medium": "FM", "fillet_ungraded": "FU"},
}
_CODES = {name: (code, "U") for name, code in _SPECIES.items()} | {
    f"hake_{name}": ("HKE", code) for name, code in _HAKE_PRODUCTS.items()
}
_TABLES = {
    "drags": """
        SELECT drag_id AS DRAG_NO, landing_id AS TRIP_NO,
               drag_date AS START_DATE, strftime(began, '%H:%M') AS START_TIME,
               ended::DATE AS END_DATE, strftime(ended, '%H:%M') AS END_TIME,
               floor(abs(latitude))::INT AS LAT_DEG, round(abs(latitude) % 1 * 60, 2) AS LAT_MIN,
               floor(longitude)::INT AS LON_DEG, round(longitude % 1 * 60, 2) AS LON_MIN,
               depth_m - slope_m AS START_DEPTH, depth_m + slope_m AS END_DEPTH,
               division AS ICSEAF_DIV, grid AS GRID_BLOCK, mesh_mm AS MESH_SIZE,
               species AS TARGET_SPECIES, if(daily_tally, 'DAY', 'DRAG') AS TALLY_TYPE
        FROM logged JOIN codes ON target = name WHERE year(drag_date) = {year} ORDER BY drag_id""",
    "catch": f"""
        SELECT drag_id AS DRAG_NO, species AS SPECIES, product AS PRODUCT, kg AS ESTIMATE_KG
        FROM (
            SELECT drag_id, {each(LOGGED, "{0}_kg::DOUBLE AS {0}")}
            FROM logged WHERE year(drag_date) = {{year}}
        ) UNPIVOT (kg FOR name IN ({", ".join(LOGGED)})) JOIN codes USING (name)
        WHERE kg <> 0 ORDER BY ALL""",
    "landed": """
        SELECT landing_id AS TRIP_NO, ['CPT', 'SAL', 'MOS'][1 + landing_id % 3] AS SITE,
               species AS SPECIES, product AS PRODUCT, mass_kg AS LANDED_KG
        FROM landed JOIN codes ON category = name LEFT JOIN trips USING (landing_id)
        WHERE coalesce(year, (SELECT max(year) FROM trips)) = {year} ORDER BY ALL""",
}


def _load(db: Database, flat: Path) -> None:
    codes = ", ".join(f"({', '.join(map(text, (n, *own)))})" for n, own in _CODES.items())
    db.execute(f"""
        CREATE TABLE codes AS FROM (VALUES {codes}) AS codes (name, species, product);
        CREATE TABLE landed AS
            FROM read_csv({file_name(flat / "landings.csv")}, types = {{mass_kg: DOUBLE}});
        CREATE TABLE logged AS
            SELECT *, drag_date + to_minutes(300 + drag_id % 5 * 250) AS began,
                   began + to_minutes(effort_min::BIGINT) AS ended,
                   if(depth_m BETWEEN 10 AND 990, drag_id % 7 - 3, 0) AS slope_m
            FROM read_csv({file_name(flat / "drags.csv")}, types = {{division: VARCHAR}});
        CREATE TABLE trips AS
            SELECT landing_id, min(vessel) AS vessel, min(company) AS company,
                   min(power_factor) AS power_factor, max(landing_date) AS landing_date,
                   year(min(drag_date)) AS year
            FROM logged GROUP BY landing_id""")


def write_export(flat: Path, folder: Path) -> None:
    """From a folder with the simulator's files. A drag with no catch has no catch row."""
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(flat / "survey_hauls.csv", folder / "survey_hauls.csv")
    with connect() as db:
        _load(db, flat)
        queries = {
            "vessels": """SELECT vessel AS VESSEL_CODE, min(power_factor) AS POWER_FACTOR
                          FROM trips GROUP BY vessel ORDER BY vessel""",
            "trips": """SELECT landing_id AS TRIP_NO, vessel AS VESSEL_CODE,
                               company AS COMPANY_CODE, landing_date AS LANDING_DATE
                        FROM trips ORDER BY landing_id""",
        }
        for (year,) in db.sql("SELECT DISTINCT year(drag_date) FROM logged").fetchall():
            queries |= {f"{name}_{year}": sql.format(year=year) for name, sql in _TABLES.items()}
        for name, query in queries.items():
            db.sql(query).write_csv(str(folder / f"{name}.csv"))


def invent(folder: Path, size: str = "small", tac_year: int | None = None) -> dict[str, int]:
    """Returns the rows in each input. The year is the example's, unless one is given."""
    tac_year = tac_year or int(resource("examples/database/config/config.yaml")["hake"]["tac_year"])
    with tempfile.TemporaryDirectory() as flat:
        paths = {name: Path(flat, f"{name}.csv") for name in FILES}
        counts = write_dump(paths, size, seed=1, tac_year=tac_year)
        write_export(Path(flat), folder)
    return counts

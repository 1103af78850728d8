"""Small hand-made dumps, for tests whose answers are worked out on paper."""

from collections import Counter

from helpers import HAKE, write_csv

DRAG = {
    "landing_id": "L1",
    "company": 1,
    "vessel": 10,
    "drag_date": "2010-04-05",
    "effort_min": 100,
    "division": "1.6",
    "grid": 400,
    "depth_m": 350,
    "target": "hake",
    "latitude": -32.5,
    "longitude": 17.0,
    "hake_large_kg": 100,
    "hake_medium_kg": 0,
    "hake_small_kg": 0,
}
TO_LEDGER = ("hake_parse", "hake_accept", "hake_drags", "hake_days")


def drags(*changes):
    return [{"drag_id": at, **DRAG, **change} for at, change in enumerate(changes, start=1)]


def landed(landing_id="L1", **masses):
    return [{"landing_id": landing_id, "category": c, "mass_kg": kg} for c, kg in masses.items()]


def landed_as_logged(rows):
    masses = Counter()
    for row in rows:
        masses.update({(row["landing_id"], k[:-3]): v for k, v in row.items() if k.endswith("_kg")})
    return [row for (trip, c), kg in masses.items() if kg for row in landed(trip, **{c: kg})]


def dump(folder, drag_rows, landing_rows=None, **settings):
    """Writes the two files, and returns a config for them."""
    write_csv(folder / "drags.csv", drag_rows)
    write_csv(folder / "landings.csv", landing_rows or landed_as_logged(drag_rows))
    return {"hake": HAKE | {"drags": "drags.csv", "landings": "landings.csv"} | settings}


def process(bench, drag_rows, landing_rows=None, stages=TO_LEDGER, **settings):
    return bench.run(dump(bench.folder, drag_rows, landing_rows, **settings), *stages)


def fates(bench):
    return bench.table("ledger").fate.tolist()

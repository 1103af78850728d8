"""What skippers and factories write down of the true catch, flaws and all."""

import numpy as np
import pandas as pd

from tacflow.hake.fields import HAKE, LOGGED, LOGGED_HAKE, SIZED

# Of every hundred trips, those that have each flaw. By turn and not by chance, so that even the
# smallest dump has them all.
_FLAWS = {
    "landing_lost": [7],
    "drags_lost": [19],
    "one_drag": [31],
    "hake_not_logged": [43],
    "all_ungraded": [55],
    "fillets_not_logged": [3, 36, 67],
    "large_logged_as_medium": [12, 79],
    "large_landed_as_pq": [91],
    "pq_not_logged": range(0, 100, 9),
    "broken": range(2, 100, 8),
}


def _move(table: pd.DataFrame, rows: pd.Series, source: str, to: str, share: float = 1) -> None:
    moved = table[source] * rows * share
    table[source], table[to] = table[source] - moved, table[to] + moved


def _grade(rng: np.random.Generator, drags: pd.DataFrame) -> None:
    drags[[name for name in HAKE if name not in SIZED]] = 0.0
    _move(drags, drags.is_freezer, "hake_small", "hake_fillet_small", 0.15)
    _move(drags, drags.is_freezer, "hake_medium", "hake_fillet_medium", 0.15)
    _move(drags, drags.is_freezer, "hake_medium", "hake_fillet_ungraded", 0.05)
    _move(drags, drags.trip % 4 == 2, "hake_large", "hake_pq", 0.08)
    chance = rng.random(len(drags))
    for size in SIZED:
        _move(drags, pd.Series(chance < 0.08), size, "hake_ungraded", 0.2)
        _move(drags, pd.Series(chance > 0.998), size, "hake_ungraded")


def _mistype(rng: np.random.Generator, drags: pd.DataFrame) -> None:
    def some_drags(share: float) -> np.ndarray:
        return np.asarray(rng.random(len(drags)) < share)

    def some_days(share: float) -> np.ndarray:
        return np.asarray((rng.random(drags.day.max() + 1) < share)[drags.day])

    drags.loc[some_drags(0.002), "grid"] = 999
    drags.loc[some_drags(0.002), "effort_min"] = 0
    drags.loc[some_drags(0.003), "effort_min"] *= 10
    drags.loc[some_drags(0.001), "hake_medium"] *= 10
    drags.loc[some_drags(0.004) | some_days(0.003), "depth_m"] = 0
    drags.loc[some_drags(0.002), "depth_m"] = 999
    drags.loc[some_drags(0.002), "mesh_mm"] = 0
    drags.loc[some_days(0.03) & some_drags(0.5) & (drags.division == "2.1"), "division"] = "2.2"
    drags.loc[some_days(0.02) & (drags.index % 2 == 0) & (drags.division == "2.2"), "division"] = (
        "2.1"
    )


def write_down(
    rng: np.random.Generator, drags: pd.DataFrame, trips_before: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The logged drags and the landing rows, from one year's true drags."""
    drags["trip"] += trips_before + 1
    _grade(rng, drags)
    is_aborted = (rng.random(drags.day.max() + 1) < 0.004)[drags.day]
    drags.loc[is_aborted, list(LOGGED)] = 0.0
    has = {name: (drags.trip % 100).isin(turns) for name, turns in _FLAWS.items()}
    for size in SIZED:
        _move(drags, has["all_ungraded"], size, "hake_ungraded")
    landed = drags[["trip", *LOGGED, "hake_broken"]].copy()
    _move(
        landed,
        has["fillets_not_logged"] & ~drags.is_freezer,
        "hake_small",
        "hake_fillet_small",
        0.2,
    )
    _move(landed, has["large_landed_as_pq"], "hake_large", "hake_pq")
    _move(landed, has["pq_not_logged"], "hake_large", "hake_pq", 0.05)
    _move(landed, has["broken"], "hake_medium", "hake_broken", 0.02)
    landings = (
        landed[~has["landing_lost"]]
        .groupby("trip")
        .sum()
        .round(1)
        .rename_axis(index="landing_id", columns="category")
        .stack()
        .rename("mass_kg")
        .reset_index()
    )
    _move(drags, has["large_landed_as_pq"], "hake_pq", "hake_large")
    _move(
        drags,
        has["large_logged_as_medium"] | has["large_landed_as_pq"],
        "hake_large",
        "hake_medium",
    )
    drags.loc[has["hake_not_logged"], list(LOGGED_HAKE)] = 0.0
    drags.loc[drags.trip % 2 == 0, "other"] = 0.0  # the old logbooks had no place for it
    # A skipper is off by much the same all trip, and a little more on each drag.
    bias = rng.normal(-0.05, 0.1, drags.trip.max() + 1)[drags.trip]
    logged = drags[list(LOGGED)].mul(np.exp(bias + rng.normal(0, 0.08, len(drags))), axis=0)
    drags["daily_tally"] = drags.is_freezer & (drags.trip % 3 > 0)
    day_totals = logged.groupby(drags.day).transform("sum")
    is_last = ~drags.day.duplicated(keep="last")
    drags[list(LOGGED)] = logged.mask(
        drags.daily_tally, day_totals.mul(is_last, axis=0), axis=0
    ).round()
    _mistype(rng, drags)
    is_lost = has["drags_lost"] | (has["one_drag"] & drags.trip.duplicated())
    return drags[~is_lost].rename(columns={"trip": "landing_id"}), landings[landings.mass_kg > 0]

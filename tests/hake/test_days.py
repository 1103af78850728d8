"""Accumulation, the filters and the species split, worked out on paper."""

import math

import pytest

from trips import TO_LEDGER, drags, fates, process

SOUTH = {"division": "2.1", "latitude": -35.0, "longitude": 22.5}
TO_SPLIT = (*TO_LEDGER, "hake_split")


def test_two_thirds_decide_division_mesh_and_target(bench):
    rows = drags(
        {"mesh_mm": 110, "depth_m": 300, "latitude": 34.0, "landing_id": "L2"},
        {"mesh_mm": 0, "depth_m": 330, "latitude": -35.0, "effort_min": 50},
        SOUTH | {"mesh_mm": 0, "depth_m": 420, "target": "monk"},
        {"drag_date": "2010-04-06", "landing_id": "L2"},
        SOUTH | {"drag_date": "2010-04-06"},
        {"drag_date": "2010-04-07", "mesh_mm": 75},
        {"drag_date": "2010-04-07", "mesh_mm": 110, "target": "snoek"},
    )
    first, last = process(bench, rows).table("days").to_dict("records")
    expected = {"coast": "west", "effort_min": 250, "hake_kg": 300, "depth_m": 350}
    expected |= {"latitude": -34.5, "longitude": 17, "mesh_mm": 110, "hake_target": True}
    assert {key: first[key] for key in expected} == expected
    assert math.isnan(last["mesh_mm"])
    assert fates(bench) == ["used"] * 3 + ["no_division_majority"] * 2 + ["not_hake_target"] * 2


def test_a_boundary_line_decides_the_coast_instead(bench):
    # At 35.5 S the line stands at 20.5 E.
    at = [
        SOUTH | {"vessel": v, "latitude": -35.5, "longitude": e} for v, e in ((1, 20.4), (2, 20.6))
    ]
    process(bench, drags(*at), coasts={"boundary": [[-35, 20], [-36, 21]]})
    assert bench.table("days").coast.tolist() == ["west", "south"]


@pytest.mark.parametrize(
    ("method", "year", "limit", "above"),
    [
        ("type_2", 2009, 99.5, 1),
        ("type_7", 2009, 99.01, 1),
        ("published", 2009, 117.74, 0),
        ("published", 2010, 99.5, 1),
    ],
)
def test_the_quantile_of_rates_from_1_to_100(bench, method, year, limit, above):
    days = [
        {"vessel": n, "hake_large_kg": 100 * n, "drag_date": f"{year}-05-05"} for n in range(1, 101)
    ]
    process(bench, drags(*days), filters={"quantile_method": method})
    assert bench.table("quantiles").hake_limit_kg_per_min.tolist() == pytest.approx([limit])
    assert fates(bench) == ["used"] * (100 - above) + ["hake_cpue_quantile"] * above
    assert ("limits_computed" in bench.warnings) == (year == 2010)


def test_the_other_filters_and_their_edges(bench):
    cases = [
        ({"snoek_kg": 3100, "effort_min": 101}, "bycatch_cpue_quantile"),  # 30.69 > 30.43
        ({"other_kg": 9000}, "used"),
        ({"effort_min": 1091, "target": "monk"}, "effort_cap"),
        ({"effort_min": 1090}, "used"),
        (SOUTH | {"effort_min": 866}, "effort_cap"),
        ({"hake_large_kg": 0, "target": "monk"}, "zero_catch"),
        ({"hake_large_kg": 0, "other_kg": 1}, "used"),
    ]
    days = [{"vessel": n, "drag_date": "2009-05-05"} | day for n, (day, _) in enumerate(cases)]
    process(bench, drags(*days), filters={"quantile_method": "published"})
    assert fates(bench) == [fate for _, fate in cases]


def share(kappa, depth_m, even_split_m):
    return 1 / (1 + math.exp(kappa * (depth_m - even_split_m)))


@pytest.mark.parametrize(
    ("drag", "settings", "expected"),
    [
        ({"drag_date": "1980-05-05", "latitude": -28.9}, {}, share(0.03724, 350, 379.66 - 15.91)),
        (
            {"drag_date": "2006-05-05", "latitude": 29.0},
            {},
            share(0.03724, 350, 379.66 - 3.32 - 30.5),
        ),
        ({}, {}, share(0.03724, 350, 379.66 - 40.72)),
        ({}, {"later_years": "recent_mean"}, share(0.03724, 350, 379.66 - 40.72 - 14.42 / 5)),
        (
            SOUTH
            | {
                "drag_date": "1991-05-05",
                "longitude": 22,
                "depth_m": 220,
                "hake_large_kg": 0,
                "hake_small_kg": 100,
            },
            {},
            share(0.15184, 220, 206.64 + 41.78 - 31.23),
        ),
    ],
)
def test_the_share_of_capensis(bench, drag, settings, expected):
    process(bench, drags(drag, drag), stages=TO_SPLIT, species_split=settings)
    (day,) = bench.table("days_split").itertuples()
    assert (day.capensis_kg, day.paradoxus_kg) == pytest.approx(
        (200 * expected, 200 * (1 - expected))
    )


@pytest.mark.parametrize(
    ("tally", "unit", "depths"),
    [(False, "drag", (300, 400)), (True, "drag", (350, 350)), (False, "day", (350, 350))],
)
def test_a_tally_day_is_split_at_the_days_depth(bench, tally, unit, depths):
    rows = drags({"depth_m": 300}, {"depth_m": 400, "daily_tally": tally})
    process(bench, rows, stages=TO_SPLIT, species_split={"unit": unit})
    expected = sum(100 * share(0.03724, depth, 379.66 - 40.72) for depth in depths)
    assert bench.table("days_split").capensis_kg.tolist() == pytest.approx([expected])

"""The `surveys:` and `cpue:` sections, on paper."""

import pytest

from helpers import write_csv
from tacflow.problems import UserError


def survey(bench, hauls):
    strata = [
        {"stratum": "A", "depth_min_m": 0, "depth_max_m": 100, "area_km2": 1000},
        {"stratum": "B", "depth_min_m": 101, "depth_max_m": 200, "area_km2": 500},
    ]
    rows = [{"haul_id": n, "year": 2000} | haul for n, haul in enumerate(hauls)]
    files = {
        "hauls": write_csv(bench.folder / "h.csv", rows),
        "strata": write_csv(bench.folder / "s.csv", strata),
    }
    return bench.run({"surveys": {"x": files}}, "survey", name="x")


def test_hauls_are_placed_by_name_or_depth_and_areas_come_in_any_unit(bench):
    survey(
        bench,
        [
            {"stratum": "a", "catch_kg": 10, "swept_area_km2": 0.01},
            {"depth_m": 100, "catch_kg": 30, "distance_km": 1, "width_m": 10},
            {"depth_m": 100.5, "catch_kg": 1.852**2, "swept_area_nm2": 0.001},
            {"depth_m": 201, "catch_kg": 99, "swept_area_km2": 0.01},
        ],
    )
    assert bench.table("index_table").biomass_t.item() == pytest.approx(2 * 1000 + 1 * 500)
    assert bench.table("ledger").fate.tolist() == ["used"] * 3 + ["no_stratum"]


def test_a_haul_with_no_swept_area(bench):
    hauls = [
        {"stratum": "A", "catch_kg": 1, "distance_km": 1, "width_m": width} for width in (10, "")
    ]
    with pytest.raises(UserError, match=r"h.csv, line 3.*no swept area"):
        survey(bench, hauls)


def cpue(bench, table, **model):
    names = ("Jaar", 'zone"; DROP', "Vangs", "Ure")
    path = write_csv(bench.folder / "r.csv", [dict(zip(names, row, strict=True)) for row in table])
    model |= {
        "records": path,
        "year": "Jaar",
        "factors": [names[1]],
        "catch": "Vangs",
        "effort": "Ure",
    }
    return bench.run({"cpue": {"x": model}}, "cpue", name="x").table("index_table")


# Geometric mean rates: 2 and 8 in 2000, 4 and 32 in 2001. The repeated rows are records too.
SHOTS = [
    (2000, 1, 1, 1),
    (2000, 1, 4, 1),
    (2000, 2, 16, 2),
    (2000, 2, 16, 2),
    (2001, 1, 4, 1),
    (2001, 2.0, 32, 1),
]


def test_a_year_interaction_is_integrated_with_area_weights(bench):
    weights = [{"levels": {'zone"; DROP': zone}, "weight": area} for zone, area in ((1, 3), (2, 1))]
    index = cpue(bench, SHOTS, interactions=[["Jaar", 'zone"; DROP']], area_weights=weights)
    assert index.value.tolist() == pytest.approx([(3 * 2 + 8) / 4, (3 * 4 + 32) / 4])
    assert index.records.tolist() == [4, 2]
    assert index.log_effect.isna().all()


@pytest.mark.parametrize(
    ("table", "model", "said"),
    [
        (SHOTS, {"interactions": [["Jaar", 'zone"; DROP']]}, "needs area_weights"),
        ([*SHOTS, (2001, 1, 0, 1)], {}, r"line 8, column Vangs.*delta_fraction"),
        ([*SHOTS, (2002, 3, 5, 1)], {}, r"cpue\.x cannot be fitted.*2002"),
    ],
)
def test_a_model_that_cannot_be_fitted_says_why(bench, table, model, said):
    with pytest.raises(UserError, match=said):
        cpue(bench, table, **model)

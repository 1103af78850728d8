"""Input that is plausible but wrong."""

import pytest

from helpers import HAKE, ROOT
from trips import drags, process

INTAKE = ("hake_parse", "hake_accept", "hake_drags", "hake_days", "hake_drag_profile")


def years(**in_2011):
    usual = [
        {"drag_date": f"{y}-04-05", "landing_id": y} for y in range(2009, 2014) for _ in range(6)
    ]
    return drags(*(row | in_2011 if row["landing_id"] == 2011 else row for row in usual))


@pytest.mark.parametrize(
    ("rows", "code", "named"),
    [
        (years(effort_min=2.5), "effort_in_hours", "2011"),
        (years(hake_large_kg=1.2), "catch_in_tonnes", "2011"),
        (years()[:14] + years()[18:], "thin_year", "2011"),
        (years()[:12] + years()[18:], "thin_year", "2011"),
        (years(latitude=17.0, longitude=-32.5), "swapped_position", "line 14"),
        (years(latitude=3, longitude=1), "off_the_grounds", "6 drags"),
        (years(landing_date="2011-04-04"), "drag_after_landing", "line 14"),
    ],
)
def test_doubtful_drags(bench, rows, code, named):
    assert named in process(bench, rows, stages=INTAKE).warnings[code]


def test_ordinary_drags_raise_only_the_absent_categories(bench):
    warnings = process(bench, years(), stages=INTAKE).warnings
    assert list(warnings) == ["absent_category"]
    assert "snoek_kg" in warnings["absent_category"]


@pytest.mark.parametrize(
    ("previous_t", "why"),
    [(147.5, "is it in tonnes"), (150000, "fixed it at 147 500 t"), (147500, None)],
)
def test_a_previous_tac_that_cannot_belong_to_the_year(bench, previous_t, why):
    indices = ROOT / "resources/examples/hake-2016/data/hake_indices.csv"
    config = {"hake": HAKE | {"previous_tac_t": previous_t, "indices": indices}}
    stages = "hake_ready_made", "hake_indices", "hake_evidence", "hake_tac"
    warnings = bench.run(config, *stages).warnings
    assert why in warnings["previous_tac"] if why else "previous_tac" not in warnings

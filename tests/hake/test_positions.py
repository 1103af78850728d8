import pytest

from trips import drags, fates, process

NOWHERE = [
    {"latitude": "", "longitude": ""},
    {"latitude": 0, "longitude": 0},
    {"longitude": ""},
    {"latitude": 0},
]


@pytest.mark.parametrize("nowhere", NOWHERE)
def test_a_drag_with_no_position_takes_its_days_or_has_a_fate_and_its_landing_stays(bench, nowhere):
    rows = drags(
        {"latitude": -32, "longitude": 17},
        {"latitude": 33, "longitude": 16},
        nowhere,
        {"latitude": -36, "grid": 999},
        nowhere | {"drag_date": "2010-04-06"},
    )
    process(bench, rows)
    assert fates(bench) == ["used", "used", "used", "bad_grid", "no_position"]
    kept = bench.table("drags")
    assert kept.position_filled.tolist() == [False, False, True]
    for table in (kept.iloc[2], bench.table("days").iloc[0]):
        assert (table.latitude, table.longitude) == (-32.5, 16.5)
    assert "no position for 2 drags" in bench.warnings["no_position"]
    assert "line 4" in bench.warnings["no_position"]
    assert "off_the_grounds" not in bench.warnings


def test_a_position_is_not_taken_from_another_division(bench):
    process(bench, drags({}, {}, NOWHERE[0] | {"division": "2.1"}))
    assert fates(bench) == ["used", "used", "no_position"]


def test_a_filled_position_decides_the_coast_where_a_line_divides_them(bench):
    east = {"latitude": -35.5, "longitude": 21}
    rows = drags(east, NOWHERE[1], NOWHERE[0] | {"drag_date": "2010-04-06"})
    process(bench, rows, coasts={"boundary": [[-34, 20], [-37, 20]]})
    assert bench.table("ledger").coast.tolist() == ["south", "south", "west"]

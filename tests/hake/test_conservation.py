import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import Bench
from tacflow.hake.fields import HAKE, LOGGED_HAKE, SIZED
from trips import TO_LEDGER, drags, landed, process

masses = st.one_of(st.just(0), st.floats(0.1, 5e4).map(lambda kg: round(kg, 1)))
drag = st.fixed_dictionaries(
    {
        "landing_id": st.sampled_from("AB"),
        "drag_date": st.sampled_from(["2010-12-31", "2011-01-01"]),
        "depth_m": st.integers(50, 600),
        "daily_tally": st.booleans(),
        "hake_medium_kg": st.integers(1, 900),
    },
    optional={f"{name}_kg": masses for name in LOGGED_HAKE if name != "hake_medium"},
)
landing = st.fixed_dictionaries(
    {"hake_medium": st.integers(1, 9000)}, optional={n: masses for n in HAKE if n != "hake_medium"}
)


@settings(max_examples=15)
@given(st.lists(drag, max_size=8), landing, landing)
def test_landed_hake_is_conserved_to_the_split(tmp_path_factory, extra, first, second):
    base = [{"landing_id": trip, "hake_medium_kg": 10} for trip in "AABB" + "C" * 5]
    landings = landed("A", **first) + landed("B", **second) + landed("C", hake_medium=50)
    bench = Bench(tmp_path_factory.mktemp("dump"))
    process(
        bench,
        drags(*base, *extra),
        landings,
        (*TO_LEDGER, "hake_split"),
        filters={"effort_cap_min": {"west": 9999}},
    )
    total_kg = pytest.approx(sum(row["mass_kg"] for row in landings), rel=1e-9)
    for table in map(bench.table, ("drags", "days", "days_split")):
        assert table.hake_kg.sum() == total_kg
        assert sum(table[f"{size}_kg"].sum() for size in SIZED) == total_kg
    split = bench.table("days_split")
    assert (split.capensis_kg + split.paradoxus_kg).tolist() == pytest.approx(
        split.hake_kg.tolist(), abs=1e-7
    )

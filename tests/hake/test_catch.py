import math

import numpy as np
import pandas as pd
import pytest

from helpers import HAKE, ROOT, result, write_csv
from tacflow.config.load import defaults
from tacflow.hake.settings import Hake
from tacflow.hake.simulate import ocean
from tacflow.problems import UserError
from trips import TO_LEDGER, drags, landed, landed_as_logged, process

TO_CATCH = (*TO_LEDGER, "hake_split", "hake_catch")
WITH_OTHERS = ("hake_other_catches", *TO_CATCH)
NORTH = {"latitude": -28.9}
PUBLISHED = ROOT / "resources/examples/hake-2016/data/hake_indices.csv"


def share(depth_m):
    """M. capensis in large hake north of 29 S after 2009, by Table A1."""
    return 1 / (1 + math.exp(0.03724 * (depth_m - 379.66)))


def kilograms(bench, *keys, **where):
    catch = bench.table("catch").astype(object).fillna("")
    for name, value in where.items():
        catch = catch[catch[name] == value]
    return (1000 * catch.groupby(list(keys)).catch_t.sum()).to_dict()


def test_a_drag_is_split_at_its_own_depth_whatever_its_fate(bench):
    rows = drags(
        {"depth_m": 350},
        {"depth_m": 300, "grid": 999},
        {"depth_m": 400, "drag_date": "2010-04-06", "target": "monk"},
        {"depth_m": 320, "landing_id": "L2", "vessel": 500},
        {"depth_m": 450, "landing_id": "L3", "vessel": 11, "company": 999},
    )
    process(bench, [row | NORTH for row in rows], stages=TO_CATCH)
    assert kilograms(bench, "sector", species="capensis", basis="model") == pytest.approx(
        {
            "offshore": 100 * (share(350) + share(300) + share(400)),
            "foreign": 100 * share(320),
            "other_companies": 100 * share(450),
        }
    )
    assert kilograms(bench, "year") == pytest.approx({2010: 500})


def test_an_excluded_daily_tally_is_split_at_its_days_depth(bench):
    tally = NORTH | {"vessel": 500, "landing_id": "L2", "daily_tally": True}
    rows = drags({}, {}, tally | {"depth_m": 300, "hake_large_kg": 0}, tally | {"depth_m": 400})
    process(bench, rows, stages=TO_CATCH)
    assert kilograms(bench, "sector", species="capensis")["foreign"] == pytest.approx(
        100 * share(350)
    )


def test_hake_that_the_model_cannot_split_takes_a_share_and_is_marked(bench):
    rows = drags(
        NORTH,
        NORTH,
        {"drag_date": "2010-04-06", "depth_m": 0},
        {"drag_date": "2011-01-01", "latitude": 0, "longitude": 0},
    )
    orphans = [
        *landed("undated", hake_small=70),
        landed("dated", hake_small=30)[0] | {"landing_date": "31/12/2009"},
    ]
    raised = {"raising_factors": {"hake_small": 2}}
    process(bench, rows, landed_as_logged(rows) + orphans, TO_CATCH, reconciliation=raised)
    expected = {
        (2010, "west", "offshore", "model"): 200,
        (2010, "west", "offshore", "share"): 100,
        (2011, "west", "offshore", "wider_share"): 100,
        (2009, "", "", "wider_share"): 60,
        ("", "", "", "wider_share"): 140,
    }
    keys = ("year", "coast", "sector", "basis")
    assert kilograms(bench, *keys) == pytest.approx(expected)
    assert kilograms(bench, *keys, species="capensis") == pytest.approx(
        {cell: kg * share(350) for cell, kg in expected.items()}
    )


def test_hake_that_no_drag_logged_goes_to_its_trips_year_and_sector(bench):
    empty = {"landing_id": "L2", "vessel": 500, "hake_large_kg": 0}
    rows = drags({}, {}, empty, empty | {"drag_date": "2011-01-01"})
    process(bench, rows, landed(hake_large=200) + landed("L2", hake_small=80), TO_CATCH)
    assert kilograms(bench, "year", sector="foreign") == pytest.approx({2010: 40, 2011: 40})


def others(bench, *rows):
    names = ("year", "sector", "coast", "species", "catch_t")
    write_csv(bench.folder / "others.csv", [dict(zip(names, row, strict=True)) for row in rows])
    return {"other_catches": "others.csv"}


def test_other_catches_add_sectors(bench):
    given = others(
        bench, (2010, "Longline", "west", "capensis", 0.5), (2010, "handline", "", "", 0.1)
    )
    process(bench, drags(NORTH, NORTH), stages=WITH_OTHERS, **given)
    found = kilograms(bench, "basis", species="capensis")
    assert found == pytest.approx(
        {"model": 200 * share(350), "given": 500, "wider_share": 100 * share(350)}
    )
    assert "handline" in bench.warnings["assumed_species"]


@pytest.mark.parametrize(
    ("second", "holder"),
    [((2010, "offshore", "", "", 1), "the landings"), ((2010, "line", "", "", 1), "line 2")],
)
def test_a_catch_that_would_count_twice_is_refused(bench, second, holder):
    given = others(bench, (2010, "line", "west", "capensis", 1), second)
    with pytest.raises(UserError, match=f"others.csv, line 3.*also in .*{holder}"):
        process(bench, drags({}, {}), stages=WITH_OTHERS, **given)


def reviewed(bench, rows, **settings):
    hake = HAKE | {"indices": PUBLISHED} | others(bench, *rows) | settings
    stages = ["hake_other_catches", "hake_catch", "hake_ready_made", "hake_indices"]
    stages += ["hake_catch_share"] * (settings == {"procedure": "omp-2010"})
    return bench.run({"hake": hake}, *stages, "hake_evidence", "hake_tac", "hake_review")


def caught(year, paradoxus_t, capensis_t, sector="offshore"):
    return [
        (year, sector, "", "paradoxus", paradoxus_t),
        (year, sector, "", "capensis", capensis_t),
    ]


def test_omp_2010_takes_the_share_of_two_years_before_unless_it_is_given(bench):
    rows = [*caught(2014, 60, 10), *caught(2014, 0, 10, "line"), *caught(2015, 1, 9)]
    tac = reviewed(bench, rows, procedure="omp-2010").json("tac")
    assert tac["paradoxus_catch_share"] == pytest.approx(0.75)
    assert tac["terms"]["capensis"]["previous_catch_t"] == pytest.approx(0.25 * 147500)
    given = reviewed(bench, rows, procedure="omp-2010", paradoxus_catch_share=0.5).json("tac")
    assert given["paradoxus_catch_share"] == 0.5
    with pytest.raises(UserError, match="catch of 2014"):
        reviewed(bench, caught(2013, 1, 1), procedure="omp-2010")


def outcome(bench, check):
    return bench.table("metarules").set_index("check").loc[check]


def test_the_metarules_take_the_catch_of_whole_years_from_the_table(bench):
    rows = [row for year in (2012, 2013, 2014, 2015) for row in caught(year, 70, 20)]
    catches = {year: {"tac_t": 100} for year in range(2011, 2016)}
    catches[2012] = {"tac_t": 100, "catch_t": 99}
    reviewed(bench, rows, metarules={"catches": catches})
    found = bench.table("catches")
    assert dict(zip(found.year, found.catch_t, strict=True)) == {2012: 99, 2013: 90, 2014: 90}
    assert outcome(bench, "catches").detail.endswith("in 2013 and 2014")


@pytest.mark.parametrize(
    ("recent", "tested", "status", "detail"),
    [
        (caught(2014, 75, 25), {}, "clear", "75% of the whole catch in 2014, against 80% in the"),
        (caught(2014, 65, 35), {}, "flagged", "65% of the offshore catch"),
        (caught(2014, 80, 20) + caught(2014, 0, 50, "line"), {}, "clear", "80% of the whole"),
        (caught(2014, 80, 20), {"all": 0.6}, "flagged", "against 60% as tested"),
        (caught(2015, 10, 90), {}, "not_checked", "no recent catch"),
    ],
)
def test_the_species_split_of_recent_catches_is_checked(bench, recent, tested, status, detail):
    check = {"species_split": {"tested_paradoxus_shares": tested}}
    reviewed(bench, caught(2010, 80, 20) + recent, metarules=check)
    assert outcome(bench, "species_split").status == status
    assert detail in outcome(bench, "species_split").detail
    assert ("metarule_species_split" in bench.warnings) == (status == "flagged")


def test_a_simulated_catch_sums_to_the_landings_and_follows_the_true_shares(built):
    catch, landings = result(built, "hake/catch.parquet"), pd.read_csv(built / "data/landings.csv")
    landed_t = landings.mass_kg[landings.category.str.startswith("hake")].sum() / 1000
    assert catch.catch_t.sum() == pytest.approx(landed_t, rel=1e-9)
    logs = pd.read_csv(built / "data/drags.csv").query("0 < depth_m < 999")
    logs["year"] = logs.drag_date.str[:4].astype(int)
    logs["coast"] = np.where(logs.division == 1.6, "west", "south")
    hake = Hake(**defaults("hake"), **HAKE, indices="-")
    errors = []
    for (year, coast), own in logs.groupby(["year", "coast"]):
        along = (-own.latitude if coast == "west" else own.longitude).to_numpy()
        rates = ocean.by_species(hake, coast, year, own.depth_m.to_numpy(), along)
        true_share = rates["paradoxus"].sum() / sum(rates.values()).sum()
        found = (
            catch[(catch.year == year) & (catch.coast == coast)].groupby("species").catch_t.sum()
        )
        errors.append(found["paradoxus"] / found.sum() - true_share)
    # The truth here is the stock's mix where the fleet fished, without each drag's luck.
    assert abs(np.mean(errors)) < 0.015
    assert np.abs(errors).max() < 0.08

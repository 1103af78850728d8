"""Doubts under `surveys:` and `cpue:`, and for lobster."""

import numpy as np
import pandas as pd
import pytest

from helpers import ROOT
from tacflow.config.yaml_text import read_yaml
from tacflow.lobster.simulate import catches, stock

LOBSTER = ROOT / "resources/examples/lobster-simulated/config/config.yaml"
OF_THE_RULE = ("season", "previous", "growth_")


def survey(bench, **in_last):
    """Four hauls a year in one stratum. A change is to the whole last year, or its last haul."""
    hauls = pd.DataFrame({"haul_id": range(8), "year": np.repeat([2020, 2021], 4)}).assign(
        stratum="A", catch_kg=[10.0, 20, 30, 25, 12, 18, 33, 22], distance_km=2.5, width_m=20
    )
    for column, (rows, value) in in_last.items():
        hauls.loc[hauls.index[-rows:], column] = value
    hauls.to_csv(bench.folder / "h.csv", index=False)
    (bench.folder / "s.csv").write_text("stratum,area_km2\nA,1000\n")
    config = {"surveys": {"x": {"hauls": "h.csv", "strata": "s.csv"}}}
    return bench.run(config, "survey", "survey_profile", name="x").doubts


@pytest.mark.parametrize(
    ("change", "code", "line"),
    [
        ({"distance_km": (4, 2500)}, "swept_area", 6),
        ({"distance_km": (1, 0.0025)}, "swept_area", 9),
        ({"catch_kg": (1, 9999)}, "one_record", 9),
        ({"catch_kg": (4, None)}, "empty_records", 6),
    ],
)
def test_a_fault_in_a_survey(bench, change, code, line):
    (doubt,) = survey(bench, **change).values()
    assert (doubt.id, doubt.source_line) == (f"surveys.x-{code}-2021", line)


def test_a_plain_survey_has_no_doubt(bench):
    assert survey(bench) == {}


@pytest.mark.parametrize(("area_km2", "ids"), [(800, []), (80_000, ["surveys.x-stratum_area-b"])])
def test_a_stratums_area_is_held_against_its_hauls(bench, area_km2, ids):
    """A haul stands for 200 km², but for 5 km² in the tiny stratum, which still needs two."""
    strata = 2 * ["tiny"] + 4 * ["b"] + 10 * ["c"]
    hauls = pd.DataFrame({"haul_id": range(16), "stratum": strata, "catch_kg": range(20, 36)})
    hauls.assign(year=2020, swept_area_km2=0.05).to_csv(bench.folder / "h.csv", index=False)
    (bench.folder / "s.csv").write_text(f"stratum,area_km2\ntiny,10\nb,{area_km2}\nc,2000\n")
    config = {"surveys": {"x": {"hauls": "h.csv", "strata": "s.csv"}}}
    doubts = bench.run(config, "survey", "survey_profile", name="x").doubts
    assert list(doubts) == ids
    for doubt in doubts.values():
        assert "(80 000 km²), so its median haul stands for 100 times as much" in doubt.message
        assert doubt.where == "See s.csv, line 3."


def cpue(bench, shots, *names):
    for name in names:
        shots.to_csv(bench.folder / name, index=False)
    model = {"records": "*.csv", "year": "year", "catch": "kg", "effort": "hours"}
    return bench.run({"cpue": {"x": model | {"factors": ["boat"]}}}, "cpue", name="x").doubts


@pytest.fixture
def shots():
    random = np.random.default_rng(1)
    return pd.DataFrame({"year": np.repeat(range(2018, 2022), 18)}).assign(
        boat=np.tile(["a", "b", "c"], 24),
        kg=random.lognormal(4, 0.5, 72).round(),
        hours=random.uniform(2, 5, 72).round(1),
    )


def test_effort_in_minutes_in_one_year(bench, shots):
    assert cpue(bench, shots, "a.csv") == {}
    shots.loc[shots.year == 2021, "hours"] *= 60
    assert list(cpue(bench, shots, "a.csv")) == ["cpue.x-effort-2021"]


def test_a_file_read_twice(bench, shots):
    (doubt,) = cpue(bench, shots, "a.csv", "b.csv").values()
    assert (doubt.code, doubt.records, doubt.source_file) == ("copies", 72, "b.csv")


def test_a_lobster_season_that_lost_its_sub_areas(bench):
    random = np.random.default_rng(1)
    traps = catches.traps(random, stock.abundance(random, 2005), 5000)
    is_last = pd.to_datetime(traps.date).between("2014-10-01", "2015-09-30")
    traps.loc[is_last & (traps.area == 8) & (traps.index % 12 != 0), "subarea"] = None
    traps.to_csv(bench.folder / "traps.csv", index=False)
    lobster = read_yaml(LOBSTER, "config.yaml").content["lobster"]
    lobster |= {"traps": "traps.csv", "hoops": None, "fims": None, "tags": None}
    (doubt,) = bench.run({"lobster": lobster}, "lobster_traps").doubts.values()
    assert doubt.id == "lobster-traps-invalid_subarea-2014"
    assert "A8+: in 2014/15" in doubt.message


def test_an_area_that_the_paper_leaves_out_of_one_season_raises_no_doubt(bench):
    """Area 6 is left out in 1999/00, and here has a fifth of Area 5's catch rate."""
    random = np.random.default_rng(1)
    hoops = catches.hoops(random, stock.abundance(random, 1995), 15000)
    hoops.loc[hoops.area == 6, "catch_kg"] *= 0.2
    hoops.to_csv(bench.folder / "hoops.csv", index=False)
    lobster = read_yaml(LOBSTER, "config.yaml").content["lobster"]
    lobster |= {"hoops": "hoops.csv", "traps": None, "fims": None, "tags": None}
    assert bench.run({"lobster": lobster}, "lobster_hoops").doubts == {}


def test_lobster_growth_in_centimetres(bench):
    example = ROOT / "resources/examples/lobster-2015"
    lobster = read_yaml(example / "config/config.yaml", "config.yaml").content["lobster"]
    series = pd.read_csv(example / lobster["indices"], comment="#")
    series.loc[series.eval("source == 'growth' and season == 2014"), "value"] /= 10
    series.to_csv(bench.folder / "series.csv", index=False)
    lobster = {key: value for key, value in lobster.items() if key.startswith(OF_THE_RULE)}
    config = {"lobster": lobster | {"indices": "series.csv"}}
    doubts = bench.run(config, "lobster_ready_made", "lobster_indices", "lobster_evidence").doubts
    assert list(doubts) == ["lobster-growth_series-growth_jump-2014"]


@pytest.mark.parametrize(
    ("repeated", "ids"), [(1, []), (6, ["surveys.x-hauls-repeated_catch-2021"])]
)
def test_catch_rows_that_were_exported_twice(bench, repeated, ids):
    hauls = pd.DataFrame({"haul_id": range(12), "year": np.repeat([2020, 2021], 6)})
    hauls.assign(stratum="A", swept_area_km2=1).to_csv(bench.folder / "h.csv", index=False)
    rows = pd.DataFrame({"haul_id": range(12), "mass_kg": range(20, 32)})
    pd.concat([rows, rows[-repeated:]]).to_csv(bench.folder / "c.csv", index=False)
    (bench.folder / "s.csv").write_text("stratum,area_km2\nA,1000\n")
    given = {"path": "h.csv", "catch": {"path": "c.csv", "key": "haul_id"}}
    bench.run({"surveys": {"x": {"hauls": given, "strata": "s.csv"}}}, "survey", name="x")
    assert list(bench.doubts) == ids


def test_catches_marked_as_missing_in_one_year(bench, shots):
    shots.loc[shots.index[-12:], "kg"] = -9
    shots.to_csv(bench.folder / "a.csv", index=False)
    model = {"records": {"path": "a.csv", "missing": -9}, "year": "year", "catch": "kg"}
    (doubt,) = bench.run({"cpue": {"x": model}}, "cpue", name="x").doubts.values()
    assert (doubt.id, doubt.records) == ("cpue.x-missing_catch-2021", 12)


def test_a_covariate_in_another_unit(bench, shots):
    depth = (100 + shots.index % 7) * np.where(shots.year == 2021, 3.28, 1)
    shots.assign(depth=depth).to_csv(bench.folder / "a.csv", index=False)
    model = {"records": "a.csv", "year": "year", "catch": "kg", "covariates": {"depth": {}}}
    (doubt,) = bench.run({"cpue": {"x": model}}, "cpue", name="x").doubts.values()
    assert "in 2021, the median depth is 338" in doubt.message

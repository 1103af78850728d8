"""Each kind of fault in a small fleet that is regular enough to count on paper."""

import numpy as np
import pandas as pd
import pytest

from helpers import HAKE, ROOT, Bench, write_csv
from tacflow.config.load import defaults
from tacflow.hake.doubts.series import examine_series
from tacflow.hake.settings import Hake
from tacflow.hake.simulate import cruises
from trips import DRAG

OF_DRAGS = ("hake_parse", "hake_accept", "hake_drags", "hake_days", "hake_drag_profile")
OF_SERIES = ("hake_ready_made", "hake_indices", "hake_evidence", "hake_tac")
SERIES = ROOT / "resources/examples/hake-2016/data/hake_indices.csv"
FIRST_YEAR = 1994


def fleet():
    """Each year 4 vessels make a trip in each of 6 months: a day of 4 drags, one empty."""
    levels = {
        "year": range(FIRST_YEAR, 2015),
        "month": range(1, 13, 2),
        "vessel": range(1, 5),
        "drag": range(4),
    }
    rows = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    noise = np.random.default_rng(1).lognormal(0, 0.05, (2, len(rows)))
    drags = rows.assign(**{k: v for k, v in DRAG.items() if k != "vessel"}).assign(
        drag_id=rows.index,
        landing_id=rows.index // 4,
        drag_date=pd.to_datetime(rows[["year", "month"]].assign(day=5)),
        effort_min=100 * noise[0],
        hake_large_kg=1000 * noise[1] * (rows.drag > 0),
    )
    trips = drags.groupby("landing_id", as_index=False)
    landings = trips.agg(mass_kg=("hake_large_kg", "sum"), year=("year", "min"))
    return drags, landings.assign(category="hake_large")


def run_fleet(bench, drags, landings, *more, **settings):
    drags.to_csv(bench.folder / "drags.csv", index=False)
    landings.to_csv(bench.folder / "landings.csv", index=False)
    hake = HAKE | {"drags": "drags.csv", "landings": "landings.csv"} | settings
    return bench.run({"hake": hake}, *OF_DRAGS, *more)


@pytest.fixture(scope="module")
def damaged(tmp_path_factory):
    """One run, with a fault in every other year or so."""
    drags, landings = fleet()
    drags.loc[drags.eval("year == 1996 and month >= 9"), "effort_min"] /= 60
    drags.loc[drags.eval("year == 1999 and vessel == 2"), "effort_min"] /= 60
    landings.loc[landings.year == 2002, "mass_kg"] *= 2
    drags.loc[drags.eval("year == 2005 and vessel > 1"), "company"] = 9001
    drags.loc[drags.year == 2007, "depth_m"] = 0
    drags = drags.query("not (year == 2010 and drag == 0)")
    copies = drags[drags.year == 2013].assign(drag_id=lambda own: own.drag_id + 10_000)
    return run_fleet(Bench(tmp_path_factory.mktemp("fleet")), pd.concat([drags, copies]), landings)


FAULTS = {
    "hake-drags-effort-1996": ("1996 (September and November)", "32 drags", "hours"),
    "hake-drags-effort-1999": ("1999 (vessel 2)", "24 drags", "drags.csv, line 486"),
    "hake-drags-landed_over_logged-2002": ("is 2 kg, against 1 kg", "96 drags"),
    "hake-drags-not_offshore-2005": ("72 of 96 drags (75%)", "company 9001", "offshore_companies"),
    "hake-drags-no_depth-2007": ("96 of 96 drags", "no_depth"),
    "hake-drags-empty_drags-2010": ("0 of 72 drags (0%) had no catch, against 25%", "line"),
    "hake-drags-copies-2013": ("72 of 192 drags", "twice"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_the_drags_is_described(damaged, name):
    for phrase in FAULTS[name]:
        assert phrase in damaged.doubts[name].told


def test_one_cause_gives_one_doubt_and_sound_years_none(damaged):
    assert set(damaged.doubts) == set(FAULTS)


def test_the_ledger_has_the_company_and_the_public_message_has_not(damaged):
    lost = damaged.table("ledger").query("fate == 'not_offshore'")
    assert lost.company.tolist() == [9001] * 72
    assert "9001" not in damaged.doubts["hake-drags-not_offshore-2005"].public.told


def test_trips_whose_log_lacks_a_grade_and_a_modest_change_of_effort(bench):
    """Recovery mends the first, and no unit explains the second."""
    drags, landings = (table[table.year > 2006].copy() for table in fleet())
    small = landings.assign(category="hake_small")
    is_lacking = drags.eval("year == 2009 and vessel == 2 and month < 9")
    drags["hake_small_kg"] = drags.hake_large_kg.mask(is_lacking, 0)
    drags.loc[drags.year == 2012, "effort_min"] *= 0.8
    found = run_fleet(bench, drags, pd.concat([landings, small])).doubts
    assert not [name for name in found if "landed_over_logged" in name]
    doubt, median = found["hake-drags-effort-2012"], drags.query("year == 2012").effort_min.median()
    assert f"the median effort of a drag is {median:.1f} min" in doubt.message
    assert "hours" not in doubt.told


def test_a_doubt_names_only_the_corrections_of_its_own_drags_and_their_landings(bench):
    """Each year has one fault, and a correction that lies beside it or in it."""
    drags, landings = fleet()
    lost = drags.query("year in (2004, 2006) and vessel < 3").landing_id
    drags.loc[drags.eval("year == 2010 and month >= 9"), "effort_min"] /= 60
    drags.loc[drags.eval("year == 2012 and vessel == 1 and drag == 1"), "latitude"] = -10
    drags.loc[drags.eval("year == 2012 and vessel == 2"), "latitude"] = -10
    copies = drags.query("year == 2014 and vessel == 1").eval("drag_id = drag_id + 10000")
    slight = {"table": "drags", "column": "effort_min", "multiply_by": 1.01, "records": 24}
    fixes = [
        slight | {"where": f"vessel={vessel}; drag_date={year}-01-01..{year}-12-31"}
        for year, vessel in ((2004, 4), (2006, 1), (2012, 4), (2014, 4))
    ]
    fixes.append(slight | {"where": "drag_date=2010-01-05", "records": 16})
    dropped = drags.query("year == 2008 and vessel < 3").landing_id.unique()
    where = "landing_id=" + "|".join(map(str, dropped))
    fixes.append({"table": "landings", "where": where, "records": 12, "column": "*"})
    write_csv(bench.folder / "c.csv", [fix | {"reason": "A slip"} for fix in fixes])
    pd.concat([drags, copies]).to_csv(bench.folder / "d.csv", index=False)
    landings[~landings.landing_id.isin(lost)].to_csv(bench.folder / "l.csv", index=False)
    hake = HAKE | {"drags": "d.csv", "landings": "l.csv"}
    found = bench.run({"hake": hake, "corrections": "c.csv"}, *OF_DRAGS).doubts
    advice = {name.removeprefix("hake-drags-"): doubt.advice for name, doubt in found.items()}
    for name in ("no_landing-2004", "effort-2010", "off_the_grounds-2012", "copies-2014"):
        assert "corrected" not in advice[name]
    assert advice["no_landing-2006"].startswith(
        "24 records there were corrected: effort_min multiplied by 1.01. Landings may be missing"
    )
    assert advice["no_landing-2008"].startswith(
        "48 records there were corrected: dropped in landings. Check the correction"
    )


def test_landing_numbers_that_restart(bench):
    drags, landings = fleet()
    drags, landings = (t[t.year > 2010] for t in (drags, landings))
    restarted = (t.assign(landing_id=t.landing_id % 24) for t in (drags, landings))
    (doubt,) = run_fleet(bench, *restarted).doubts.values()
    assert (doubt.code, doubt.records) == ("mixed_landings", 4 * 96)


def test_a_year_cut_short_matters_only_if_the_rule_reads_it(bench):
    drags, landings = fleet()
    drags = drags.query("year > 2006 and (year < 2014 or month < 3)")
    assert run_fleet(bench, drags, landings).doubts == {}
    split = {"model": 2004, "option": 4, "unsized_years": [2013, 2014]}
    run_fleet(bench, drags, landings, "hake_evidence", species_split=split)
    assert set(bench.doubts) == {"hake-drags-thin_year-2014", "hake-unsized_window-2013-2014"}
    assert "2 of the rule's 3 recent" in bench.doubts["hake-unsized_window-2013-2014"].message


def test_a_fault_in_most_years_is_one_doubt(bench):
    drags, landings = (table[table.year > 2004].copy() for table in fleet())
    drags.loc[drags.year > 2008, "effort_min"] /= 60
    assert list(run_fleet(bench, drags, landings).doubts) == ["hake-drags-effort-2009-2014"]


def test_one_mistyped_date_is_one_doubt(bench):
    drags, landings = (table[table.year > 2004] for table in fleet())
    more = drags.assign(drag_id=drags.drag_id + 9000, landing_id=drags.landing_id + 9000)
    drags = pd.concat([drags, more.assign(vessel=more.vessel + 4)], ignore_index=True)
    landings = pd.concat([landings, landings.assign(landing_id=landings.landing_id + 9000)])
    drags.loc[1, ["drag_date", "effort_min"]] = pd.Timestamp("1974-01-05"), 60
    assert list(run_fleet(bench, drags, landings).doubts) == ["hake-drags-mixed_landings-1974"]


def test_what_keep_leaves_out_is_a_doubt_only_where_it_grows(bench):
    drags, landings = (table[table.year > 2004] for table in fleet())
    drags = drags.assign(GEAR=np.where(drags.eval("year == 2012 and vessel > 1"), "OTT", "OTB"))
    drags.to_csv(bench.folder / "all.csv", index=False)
    landings.to_csv(bench.folder / "landings.csv", index=False)
    kept = {"path": "all.csv", "keep": {"GEAR": "OTB", "drag_date": "2007-01-01.."}}
    bench.run({"hake": HAKE | {"drags": kept, "landings": "landings.csv"}}, *OF_DRAGS)
    assert list(bench.doubts) == ["hake-drags-not_selected-2012"]
    assert "72 of 96 drags" in bench.doubts["hake-drags-not_selected-2012"].message


def surveys(first_year):
    papers, random = Hake(**defaults("hake"), **HAKE, indices="-"), np.random.default_rng(1)
    hauls = pd.concat([cruises.survey_hauls(random, papers, y) for y in range(first_year, 2016)])
    return hauls.reset_index(drop=True).assign(haul_id=lambda own: own.index)


def run_surveys(bench, hauls, *more, **config):
    hauls.to_csv(bench.folder / "hauls.csv", index=False)
    config["hake"] = HAKE | {"survey_hauls": "hauls.csv"}
    return bench.run(config, "hake_surveys", "hake_survey_profile", *more).doubts


def test_a_survey_sent_again_or_in_another_season_and_codes_for_a_catch(bench):
    hauls = surveys(2009)
    hauls.loc[hauls.index[hauls.year == 2011][:3], "capensis_kg"] = 999
    hauls.loc[hauls.eval("year == 2013 and coast == 'west'"), "season"] = "winter"
    hauls = pd.concat([hauls[hauls.year < 2015], hauls[hauls.year == 2014].assign(year=2015)])
    assert set(run_surveys(bench, hauls, "hake_evidence")) == {
        "hake-hauls-marker-2011",
        "hake-hauls-other_season-2013",
        "hake-hauls-other_year-2015",
    }


def test_surveys_that_lose_their_hauls(bench):
    hauls = surveys(2009)
    hauls.loc[hauls.year == 2011, "speed_kn"] *= 1.852
    hauls.loc[hauls.eval("year == 2014 and haul_id % 5 < 2"), "width_m"] = None
    assert set(run_surveys(bench, hauls, on_bad_row="set_aside")) == {
        "hake-hauls-invalid_speed-2011",
        "hake-hauls-set_aside-2014",
    }


def test_a_stratums_area_with_two_more_digits(bench):
    strata = defaults("hake")["surveys"]["strata"]
    west = [strata["west"][0] | {"area_nm2": 407218}, *strata["west"][1:]]
    surveys(2014).to_csv(bench.folder / "hauls.csv", index=False)
    hake = HAKE | {"survey_hauls": "hauls.csv", "surveys": {"strata": {"west": west}}}
    (doubt,) = bench.run({"hake": hake}, "hake_surveys", "hake_survey_profile").doubts.values()
    assert doubt.id == "hake-west-stratum_area-000_100"
    assert "407 218 nm²" in doubt.message


def test_faults_in_the_surveys(bench):
    hauls = surveys(2004)
    hauls.loc[hauls.eval("year == 2006 and haul_id % 5 < 3"), "speed_kn"] = 3.6
    hauls.loc[hauls.eval("year == 2009 and coast == 'west'"), "paradoxus_kg"] = None
    hauls.loc[hauls.year == 2014, "width_m"] *= 3.28
    assert set(run_surveys(bench, hauls)) == {
        "hake-hauls-invalid_speed-2006",
        "hake-hauls-no_paradoxus-2009",
        "hake-hauls-swept_area-2014",
    }


@pytest.mark.parametrize(("gear", "kinds"), [("old", set()), ("new", {"haul_catch"})])
def test_a_change_of_gear_is_no_doubt_if_the_hauls_say_so(bench, gear, kinds):
    levels = {"year": range(2005, 2015), "depth_m": range(60, 500, 10)}
    hauls = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    tow = {"coast": "west", "season": "summer", "duration_min": 30, "speed_kn": 3, "width_m": 26}
    kg, is_old = 100 + hauls.depth_m / 100, hauls.year == 2010
    hauls = hauls.assign(**tow, haul_id=hauls.index, gear=np.where(is_old, gear, "new"))
    hauls = hauls.assign(capensis_kg=kg.mask(is_old, kg * 0.55), paradoxus_kg=1)
    hauls.to_csv(bench.folder / "hauls.csv", index=False)
    config = {"hake": HAKE | {"survey_hauls": "hauls.csv"}}
    found = bench.run(config, "hake_surveys", "hake_survey_profile").doubts
    assert {doubt.code for doubt in found.values()} == kinds


def test_a_jump_in_a_fitted_series_is_one_of_both_species(bench):
    """In 1991 the split moves fish from one species to the other. In 1996 half of all are gone."""
    rates = dict.fromkeys(range(1988, 2000), (10, 3)) | {1991: (12.1, 0.9), 1996: (5, 1.5)}
    series = pd.DataFrame(
        {"species": species, "coast": "south", "source": "cpue", "year": year, "value": rate}
        for year, both in rates.items()
        for species, rate in zip(("capensis", "paradoxus"), both, strict=True)
    )
    thresholds = Hake(**defaults("hake"), **HAKE, indices="-").doubts
    examine_series(bench.run({"hake": HAKE | {"indices": SERIES}}).work, thresholds, series)
    (doubt,) = bench.doubts.values()
    assert "both species, South Coast CPUE: in 1996, the index is 6.5, against 13" in doubt.message


def run_series(bench, series, **settings):
    series.to_csv(bench.folder / "series.csv", index=False)
    return bench.run({"hake": HAKE | {"indices": "series.csv"} | settings}, *OF_SERIES)


def test_the_published_series_raise_no_doubt_and_each_value_has_its_worth(bench):
    series = pd.read_csv(SERIES, skiprows=1)
    assert run_series(bench, series).json("tac")["doubts"] == []
    evidence = bench.table("hake_evidence").set_index(["species", "coast", "source", "year"])
    # CPUE: 4 series in 2010-14. Surveys: 2011-15, but the South Coast had none in 2012 and 2013.
    assert len(evidence) == 4 * 5 + 2 * 5 + 2 * 3
    key = ("capensis", "west", "survey", 2014)
    run_series(bench, series[~(series[evidence.index.names] == list(key)).all(axis=1)])
    assert evidence.without_t[key] == pytest.approx(bench.json("tac")["unconstrained_t"])


def in_tonnes(series):
    return series.assign(value=series.value.mask(series.year == 2015, series.value * 1000))


def one_tenfold(series):
    is_slip = series.eval("source == 'survey' and year == 2014 and coast == 'south'")
    return series.assign(value=series.value.mask(is_slip, series.value * 10))


def carried_forward_and_collapsed(series):
    last = series.query("source == 'survey' and year == 2015")
    later = (last.assign(year=2015 + k, value=last.value / (1 + 9 * (k > 8))) for k in range(1, 11))
    return pd.concat([series, *later])


def zero_for_no_survey(series):
    missed = series.query("source == 'survey' and coast == 'south' and year == 2014")
    return pd.concat([series.dropna(subset="value"), missed.assign(year=2013, value=0)])


def old_gear_spelt_out(series):
    return series.assign(gear=np.where(series.year == 2014, "Old gear", ""))


def last_cpue_forgotten(series):
    return series.query("not (source == 'cpue' and year == 2014)")


@pytest.mark.parametrize(
    ("fault", "name", "phrase"),
    [
        (in_tonnes, "hake-survey_series-index_jump-2015", "the 4 index values of 2015"),
        (one_tenfold, "hake-survey_series-index_jump-2014", "776 thousand tonnes"),
        (carried_forward_and_collapsed, "hake-survey_series-index_jump-2024-2025", "8 values"),
        (zero_for_no_survey, "hake-survey_series-zero_index-2013", "leave the value blank"),
        (old_gear_spelt_out, "hake-gear-old_gear-2014", "old_gear"),
        (last_cpue_forgotten, "hake-cpue-missing_year-2014", "has not arrived for 2014"),
    ],
)
def test_a_fault_in_ready_made_series(bench, fault, name, phrase):
    (doubt,) = run_series(bench, fault(pd.read_csv(SERIES, skiprows=1))).json("tac")["doubts"]
    assert (doubt["id"], doubt["section"], doubt["accepted"]) == (name, "hake", None)
    assert phrase in doubt["message"]


@pytest.mark.parametrize(("previous_t", "count"), [(155280, 1), (147500, 0)])
def test_a_previous_tac_that_the_config_contradicts(bench, previous_t, count):
    rule = {"procedure": "omp-2010", "paradoxus_catch_share": 0.75, "previous_tac_t": previous_t}
    catches = {2015: {"tac_t": 147500, "catch_t": 140000}}
    run_series(bench, pd.read_csv(SERIES, skiprows=1), metarules={"catches": catches}, **rule)
    assert ["has 147 500 t" in d.message for d in bench.doubts.values()] == [True] * count


def test_a_doubt_about_drags_is_not_weighed_by_ready_made_values(bench):
    drags, landings = fleet()
    landings.loc[landings.year == 2014, "mass_kg"] *= 2
    doubts = run_fleet(bench, drags, landings, *OF_SERIES, indices=SERIES).doubts
    assert doubts["hake-drags-landed_over_logged-2014"].worth_t is None


def test_a_value_of_a_year_after_the_tacs(bench):
    series = pd.read_csv(SERIES, skiprows=1)
    series.loc[series.year.idxmax(), "year"] = 2019
    series.to_csv(bench.folder / "series.csv", index=False)
    doubts = bench.run({"hake": HAKE | {"indices": "series.csv"}}, *OF_SERIES).doubts
    assert "the TAC is for 2016" in doubts["hake-indices-dated_too_late-2019"].message

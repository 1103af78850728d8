"""Whole runs on a revised dump. Each amount is held against an ordinary run on those records."""

import json
import tarfile

import numpy as np
import pandas as pd
import pytest

import tacflow as api
from helpers import (
    ROOT,
    change_config,
    copy_project,
    result,
    tacflow,
    write_config,
    write_csv,
)
from questions.asking import answer
from report import published
from stocks.projects import sole
from tacflow.questions.revisions import exclusions
from tacflow.tables.database import connect

pytestmark = pytest.mark.xdist_group("revisions")

NAMES = ("drags", "landings", "survey_hauls")


def read(folder, name):
    return pd.read_csv(folder / f"data/{name}.csv", dtype=str, keep_default_na=False)


def write(folder, tables):
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"data/{name}.csv", index=False)


def times(cells, factor):
    return (cells.astype(float) * factor).round(3).astype(str)


def formula_t(folder, tables, **hake):
    """That of an ordinary run on these records."""
    write(folder, tables)
    inputs = {name: f"data/{name}.csv" for name in tables}
    write_config(folder, {"hake": inputs | {"tac_year": 2016, "previous_tac_t": 107000} | hake})
    return answer(folder, "hake/tac.json")["unconstrained_t"]


def with_a_new_year(drags, landings, hauls):
    """The last year again, with other efforts and catches, and then all under other ids."""
    later = drags[drags.drag_date.str.startswith("2014")]
    later = later.assign(
        **{name: later[name].str.replace("2014", "2015") for name in ("drag_date", "landing_date")},
        effort_min=times(later.effort_min, 0.8),
        landing_id="new" + later.landing_id,
    )
    landed = landings.assign(landing_id="new" + landings.landing_id)
    surveyed = hauls[hauls.year == "2015"].assign(year="2016", capensis_kg="300")
    drags, hauls = pd.concat([later, drags]), pd.concat([surveyed, hauls])
    landings = pd.concat([landed[landed.landing_id.isin(later.landing_id)], landings])
    number = {
        name: str(at) for at, name in enumerate(sorted({*drags.landing_id, *landings.landing_id}))
    }
    return {
        "drags": drags.assign(
            drag_id=np.arange(len(drags)), landing_id=drags.landing_id.map(number)
        ),
        "landings": landings.assign(landing_id=landings.landing_id.map(number)),
        "survey_hauls": hauls.assign(haul_id=np.arange(len(hauls))),
    }


def test_a_revised_hake_dump_with_a_new_year_a_correction_and_another_setting(project, tmp_path):
    config = {"tac_year": 2016, "previous_tac_t": 107000, "uncertainty": {"draws": 100}}
    write_config(project, {"hake": config | {name: f"data/{name}.csv" for name in NAMES}})
    tacflow("run", project)
    tacflow("freeze", project, "last")
    tacflow("next-year", project, "last")
    drags, landings, hauls = (read(project, name) for name in NAMES)
    in_2014 = drags.drag_date.str.startswith("2014") & (drags.effort_min.astype(float) > 0)
    vessel = drags.vessel[in_2014].mode()[0]
    timed = in_2014 & (drags.vessel == vessel)
    drags.loc[timed, "effort_min"] = times(drags.effort_min[timed], 0.85)
    gone = drags[drags.drag_date < "2014"].drop_duplicates("landing_id").drag_id[:75]
    drags = drags[~drags.drag_id.isin(gone)]
    write(project, (today := with_a_new_year(drags, landings, hauls)))
    is_fixed = (hauls.year == "2015") & (hauls.coast == "west")
    fix = {"table": "survey_hauls", "where": "year=2015; coast=west", "records": is_fixed.sum()}
    fix |= {"column": "width_m", "multiply_by": 0.5, "reason": "The sensor"}
    write_csv(project / "fixes.csv", [fix])
    tuned = {"omp_2014": {"j0": {"capensis": 0.14}}}
    change_config(project, {"corrections": "fixes.csv", "hake": tuned})
    said = " ".join(tacflow("run", project, "--strict", ok=False).split())

    rows = result(project, "revisions.parquet").query("change != 'renumbered'")
    assert rows.fillna("").value_counts(["input", "change", "column", "cause"]).to_dict() == {
        ("hake.drags", "changed", "effort_min", "dump"): timed.sum(),
        ("hake.drags", "removed", "", "dump"): 75,
        ("hake.survey_hauls", "changed", "width_m", "correction"): is_fixed.sum(),
    }
    assert set(rows.old_id[rows.change == "removed"]) == set(gone)

    dumped = {"drags": drags, "landings": landings, "survey_hauls": hauls}
    fixed = hauls.assign(width_m=hauls.width_m.mask(is_fixed, times(hauls.width_m, 0.5)))
    release_t = result(project / "releases/last", "hake/tac.json")["unconstrained_t"]
    dumped_t = formula_t(tmp_path / "dumped", dumped)
    revised_t = formula_t(tmp_path / "dumped", dumped | {"survey_hauls": fixed})
    tac = result(project, "hake/tac.json")
    assert tac["revised_t"] == pytest.approx(revised_t, rel=1e-9)
    found = json.loads(tacflow("diff", "last", project, "--json"))
    settings_t = 33330 * (0.24 - 0.14)  # b of M. capensis, times the fall in its J0
    assert found["division"]["hake"] == pytest.approx(
        {
            "revised_history": dumped_t - release_t,
            "corrections": revised_t - dumped_t,
            "new_data": tac["unconstrained_t"] - settings_t - revised_t,
            "settings": settings_t,
        }
    )
    counts = {how: found["records"]["hake.drags"][how]["count"] for how in ("removed", "changed")}
    assert counts == {"removed": 75, "changed": timed.sum()}
    assert found["records"]["hake.drags"]["in_new_years"] == len(today["drags"]) - len(drags)
    assert found["fates"]["hake/ledger.parquet"]["records"]["count"] < 400

    group = f"vessel {vessel}, 2014: effort is 15% lower in {timed.sum()} drags"
    (doubt,) = (own for own in tac["doubts"] if own["code"] == "revised_history")
    assert doubt["id"] == "hake-revised_history-last"
    assert doubt["worth_t"] == pytest.approx(abs(dumped_t - release_t))
    assert group in doubt["message"]
    assert group in said
    assert group in tacflow("diff", "last", project)
    page = published.text(project)
    assert "Values of effort_min differ, in 2014" in page
    assert "Revised history" in page
    assert "15% lower" not in page
    assert f"vessel {vessel}" not in page


@pytest.mark.parametrize(
    ("where", "is_astray"),
    [
        ("drag_id=1..2", False),
        ("drag_id=2..3", True),
        ("landing_id=7; depth_m=1..149", True),
        ("landing_id=7|8", False),
        ("vessel=2", False),
    ],
)
def test_an_exclusion_by_ids_is_led_astray_if_they_cross_its_bounds(tmp_path, where, is_astray):
    rows = [("hake.drags", "1", "2"), ("hake.drags", "2", "1"), ("hake.landings", "7/pq", "8/pq")]
    path = tmp_path / "revisions.parquet"
    pd.DataFrame(rows, columns=["input", "old_id", "id"]).to_parquet(path)
    with connect() as db:
        assert list(exclusions.led_astray(db, path, {"own": where})) == ["own"] * is_astray


def test_an_exclusion_by_ids_is_doubted_in_a_renumbered_dump(project):
    drags = read(project, "drags")
    own = {"where": f"drag_id={drags.drag_id[0]}", "reason": "Gear trial"}
    change_config(project, {"hake": {"exclusions": {"also": {"trial": own}}}})
    tacflow("run", project)
    tacflow("freeze", project, "last")
    change_config(project, {"report": {"compare_with": "last"}})
    write(project, {"drags": drags.assign(drag_id=drags.drag_id.to_numpy()[::-1])})
    tac = answer(project, "hake/tac.json")
    assert tac["revised_t"] is None
    assert "hake-exclusion_meets_others-last" in [own["id"] for own in tac["doubts"]]


def test_every_section_is_compared_with_a_release_of_0_2(tmp_path):
    with tarfile.open(ROOT / "tests/fixtures/project-0.2.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    tables = {name: read(tmp_path, name) for name in ("hauls", "logbook", "lobster_indices")}
    tables["hauls"].loc[2, "catch_kg"] = "77.5"
    tables["logbook"].loc[5, "catch_kg"] = "88.5"
    values = tables["lobster_indices"]
    is_revised = (values.source == "trap") & (values.area == "A8+") & (values.season == "2014")
    values.loc[is_revised, "value"] = times(values.value[is_revised], 0.8)
    write(tmp_path, {name: table[::-1] for name, table in tables.items()})
    change_config(tmp_path, {"report": {"compare_with": "r2"}})
    tacflow("run", tmp_path, "revisions", "hake_tac", "lobster_tac")

    rows = result(tmp_path, "revisions.parquet")
    assert rows[["input", "change", "column"]].to_numpy().tolist() == [
        ["cpue.fleet.records", "changed", "catch"],
        ["lobster.indices", "changed", "value"],
        ["surveys.trawl.hauls", "changed", "catch_kg"],
    ]
    assert rows.id[1] == "trap/A8+/2014"
    api.schema("revisions").validate(api.open(tmp_path).table("revisions"))
    # The settings and the years are still the release's.
    for fishery, codes in (("hake", []), ("lobster", ["revised_history"])):
        tac = result(tmp_path, f"{fishery}/tac.json")
        assert tac["revised_t"] == pytest.approx(tac["unconstrained_t"], rel=1e-9)
        assert [own["code"] for own in tac["doubts"] if own["code"] == "revised_history"] == codes


def test_the_rest_of_a_lobster_season_is_new_data(example, tmp_path):
    folder = copy_project(example("lobster-simulated"), tmp_path / "copy")
    tacflow("freeze", folder, "2015")
    tags = read(folder, "tags")
    later = tags[tags.recapture_date > "2015-03"].head(30)
    later = later.assign(tag_id="new" + later.tag_id, recapture_date="2015-07-15")
    write(folder, {"tags": pd.concat([tags, later])})
    change_config(folder, {"report": {"compare_with": "2015"}})
    tacflow("run", folder, "revisions", "lobster_tac")
    tac = result(folder, "lobster/tac.json")
    assert result(folder, "revisions.parquet").empty
    assert tac["revised_t"] == pytest.approx(tac["revisions"]["release_t"], rel=1e-9)
    assert tac["unconstrained_t"] != pytest.approx(tac["revised_t"], rel=1e-6)


@pytest.fixture(scope="module")
def frozen_stock(tmp_path_factory):
    """Its formula is a tenth of the mean index of the last two years: 110 t."""
    folder = tmp_path_factory.mktemp("revised stock")
    write_config(folder, sole(folder))
    tacflow("run", folder)
    tacflow("freeze", folder, "2020")
    tacflow("next-year", folder, "2020")
    return folder


def revised_stock(frozen_stock, tmp_path, index, *corrections):
    folder = copy_project(frozen_stock, tmp_path / "copy")
    rows = [{"year": year, "biomass": value, "se": value / 10} for year, value in index.items()]
    write_csv(folder / "index.csv", rows)
    if corrections:
        write_csv(folder / "fixes.csv", corrections)
        change_config(folder, {"corrections": "fixes.csv"})
    said = tacflow("run", folder, "results/stocks/sole/tac.json")
    return result(folder, "stocks/sole/tac.json"), said


@pytest.mark.parametrize(("in_2019", "doubts"), [(1210, 0), (1212, 1)])
def test_a_stock_is_doubted_beyond_half_a_percent(frozen_stock, tmp_path, in_2019, doubts):
    index = {2016: 900, 2017: 950, 2018: 1000, 2019: in_2019, 2020: 1300}
    tac, _ = revised_stock(frozen_stock, tmp_path, index)
    assert tac["revised_t"] == pytest.approx((1000 + in_2019) / 20)
    assert [own["id"] for own in tac["doubts"]] == ["stocks.sole-revised_history-2020"] * doubts


def test_a_revision_that_a_correction_mends_is_no_doubt(frozen_stock, tmp_path):
    index = {2016: 900, 2017: 950, 2018: 1002, 2019: 600, 2020: 1300}
    fix = {
        "table": "index",
        "id": 2019,
        "column": "value",
        "old": 600,
        "new": 1240,
        "reason": "Half",
    }
    tac, _ = revised_stock(frozen_stock, tmp_path, index, fix)
    assert tac["doubts"] == []
    parts_t = [tac["revisions"][part] for part in ("unexplained_t", "corrected_t")]
    assert parts_t == pytest.approx([2 / 20, 40 / 20])


@pytest.mark.parametrize(
    ("in_2019", "new_2020", "expected_t"),
    [(1200, False, [0, 40 / 20]), (1208, True, [8 / 20, 0])],
    ids=["only a correction", "only the dump"],
)
def test_one_cause_of_revisions_needs_no_further_run(
    frozen_stock, tmp_path, in_2019, new_2020, expected_t
):
    index = {2016: 900, 2017: 950, 2018: 1000, 2019: in_2019, 2020: 1300}
    fix = {"id": 2020, "old": 1300} if new_2020 else {"id": 2019, "old": 1200}
    fix |= {"table": "index", "column": "value", "new": 1240, "reason": "Mistyped"}
    tac, said = revised_stock(frozen_stock, tmp_path, index, fix)
    parts_t = [tac["revisions"][part] for part in ("unexplained_t", "corrected_t")]
    assert parts_t == pytest.approx(expected_t)
    assert "cannot be set" not in " ".join(said.split())
    (spared,) = tmp_path.glob("copy/results/**/sole-undone")
    assert json.loads((spared / "stocks/sole/tac.json").read_bytes()) == {}
    assert {len(pd.read_parquet(path)) for path in spared.rglob("*.parquet")} == {0}


def test_a_correction_to_a_values_year_is_no_revised_history(frozen_stock, tmp_path):
    index = {2016: 900, 2017: 950, 2018: 1002, 2019: 1200, 2020: 1300}
    fix = {"table": "index", "id": 2019, "column": "year", "old": 2019, "new": 2015}
    tac, _ = revised_stock(frozen_stock, tmp_path, index, fix | {"reason": "Misfiled"})
    parts_t = [tac["revisions"][part] for part in ("unexplained_t", "corrected_t")]
    assert parts_t == pytest.approx([2 / 20, 1002 / 10 - (1002 + 1200) / 20])


def test_a_correction_that_moves_to_another_record_is_no_revised_history(tmp_path):
    double = {"table": "index", "column": "value", "multiply_by": 2, "reason": "Half"}
    write_csv(tmp_path / "fixes.csv", [double | {"id": 2016}])
    write_config(tmp_path, sole(tmp_path) | {"corrections": "fixes.csv"})
    tacflow("run", tmp_path)
    tacflow("freeze", tmp_path, "2020")
    change_config(tmp_path, {"report": {"compare_with": "2020"}})
    write_csv(tmp_path / "fixes.csv", [double | {"id": 2019}])
    index = tmp_path / "index.csv"
    index.write_text(index.read_text("utf-8").replace("1000", "1002"), "utf-8")
    tacflow("run", tmp_path, "results/stocks/sole/tac.json")
    tac = result(tmp_path, "stocks/sole/tac.json")
    parts_t = [tac["revisions"][part] for part in ("unexplained_t", "corrected_t")]
    assert parts_t == pytest.approx([2 / 20, 1200 / 20])


def test_a_blank_that_awaited_its_year_is_filled_by_new_data(tmp_path):
    """Two series share the file, and the catch comes a year after the index."""
    config = sole(tmp_path, "steps:\n  tac_t: highest(catch) + 0.01 * index[tac_year - 1]\n")
    config["stocks"]["sole"]["series"]["catch"] = {"path": "index.csv", "value": "catch"}
    write_config(tmp_path, config)
    table = tmp_path / "index.csv"
    table.write_text("year,biomass,catch\n2017,900,\n2018,1000,50\n2019,1200,\n", "utf-8")
    tacflow("run", tmp_path)
    tacflow("freeze", tmp_path, "2020")
    tacflow("next-year", tmp_path, "2020")
    later = "year,biomass,catch\n2017,900,40\n2018,1000,50\n2019,1200,80\n2020,1300,\n"
    table.write_text(later, "utf-8")
    tacflow("run", tmp_path)
    tac, rows = result(tmp_path, "stocks/sole/tac.json"), result(tmp_path, "revisions.parquet")
    assert (tac["revised_t"], tac["tac_t"], tac["doubts"]) == (62, 93, [])
    assert rows[["change", "year", "new"]].to_numpy().tolist() == [["changed", 2017, "40"]]
    assert "Files: index.csv (changed)\n" in tacflow("diff", "2020", tmp_path)


def test_a_release_that_cannot_be_set_again_costs_no_tac(frozen_stock, tmp_path):
    tac, said = revised_stock(frozen_stock, tmp_path, {2016: 900, 2017: 950, 2020: 1100})
    assert (tac["unconstrained_t"], tac["revised_t"]) == (pytest.approx(110), None)
    assert "The sole TAC of the release 2020 cannot be set again" in " ".join(said.split())

"""Stocks as a user runs them: the example, the manual's page, a second year, and hake as a file."""

import json
import re

import pandas as pd
import pytest
import yaml

import tacflow as api
from helpers import (
    ROOT,
    change_config,
    result,
    rules_run,
    tacflow,
    walk_through,
    write_config,
    write_csv,
)
from projection.operating import config_of
from stocks.projects import RULE, make, sole
from tacflow.problems import UserError

PROJECTION = "stocks/kingklip/projection"


def page_of(folder):
    page = (folder / "results/report.html").read_text("utf-8")
    assert "Missing here" not in page
    return re.sub(r"<[^>]+>", "", page).replace("\u00a0", " ")


def test_the_manuals_page_runs_as_it_stands(tmp_path, monkeypatch):
    walk_through(ROOT / "docs/stocks.md", tmp_path, monkeypatch)
    page = page_of(tmp_path / "kingklip")
    assert "The biomass safeguard" in page
    assert "b &gt;= 1 does not hold, so it takes formula_t." in page
    assert "= mean(index, 2022, 2023) / mean(index, 2019, 2021) = " in page


@pytest.mark.xdist_group("stock example")
def test_the_example_reaches_a_tac_and_tests_its_rule(example):
    folder = example("stock")
    assert api.open(folder).tac()["doubts"] == []
    page = page_of(folder)
    for shown in ("Kingklip TAC for 2025", "The lower limit applies", "Catch against risk"):
        assert shown in page
    found = result(folder, f"{PROJECTION}/performance.parquet").query("model == 'all'")
    found = found.set_index(["rule", "trial", "statistic"]).value
    assert found["flat", "base", "mean_tac_t"] == 2600
    assert found["bolder", "base", "over_unfished"] < found["current", "base", "over_unfished"]
    for name in api.open(folder).tables():
        if name.startswith("stocks/") and "/inputs/" not in name:
            api.schema(name).validate(api.open(folder).table(name))


@pytest.mark.xdist_group("stock example")
def test_an_ordinary_run_on_a_simulations_series_gives_its_tac(example):
    folder = example("stock")
    one = "rule == 'current' and trial == 'base' and model == 'fragile' and simulation == 2"
    path = result(folder, f"{PROJECTION}/trajectories.parquet").query(one).set_index("year")
    simulated = result(folder, f"{PROJECTION}/simulated_indices.parquet").query(one)
    caught = simulated.query("series == 'catch'").set_index("year").value
    assert caught.to_dict() == path.catch_t.to_dict()
    series = pd.concat([result(folder, "stocks/kingklip/indices.parquet"), simulated])
    rule = folder / "procedures/target-level.yaml"
    for year in (2025, 2040):
        found = api.stock_tac(
            series, tac_year=year, previous_tac_t=path.tac_t[year - 1], procedure=rule
        )
        assert found["tac_t"] == pytest.approx(path.tac_t[year], rel=1e-12)


def projected(folder, steps, series, **settings):
    data = ROOT / "resources/examples/stock/data"
    rows = [{"year": year, "value": 100 + year % 2} for year in range(2015, 2025)]
    write_csv(folder / "index.csv", rows)
    models = {name: data / f"{name}.csv" for name in ("stocks", "ages")}
    projection = models | {"years": 4, "simulations": 3, "index_sigma": 0} | settings
    stock = {"tac_year": 2025, "previous_tac_t": 2000, "procedure": {"steps": steps}}
    stock |= {"series": {"index": {"path": "index.csv"} | series}, "projection": projection}
    told = make(folder, {"stocks": {"kingklip": stock}}, f"{PROJECTION}/trajectories.parquet")
    found = result(folder, f"{PROJECTION}/trajectories.parquet")
    return found.query("model == 'fragile' and simulation == 1").set_index(["trial", "year"]), told


def test_in_closed_loop_a_series_is_known_only_up_to_its_lag(tmp_path):
    counted = {"tac_t": "100 * total(index > 0)"}
    found, _ = projected(tmp_path, counted, {"lag_years": 3})
    assert found.tac_t.tolist() == [2000, 800, 900, 1000, 1100]
    with pytest.raises(UserError, match=r"no value for 2024.*known only up to"):
        projected(tmp_path, {"tac_t": "index[tac_year - 1]"}, {"lag_years": 2})


@pytest.mark.parametrize(("lag_years", "tac_t", "count"), [(1, 300, 0), (2, 200, 1)])
def test_a_window_that_the_lag_cuts_short_is_warned_of(tmp_path, lag_years, tac_t, count):
    counted = {"tac_t": "100 * total(index > 0, tac_year - 3, tac_year - 1)"}
    found, told = projected(tmp_path, counted, {"lag_years": lag_years})
    assert found.tac_t.iloc[-1] == tac_t
    cut = [own.message for own in told.notices if own.code == "projection_cut_window"]
    assert len(cut) == count
    assert all(re.search("index up to 2024.*only up to 2023", message) for message in cut)


@pytest.mark.parametrize(
    ("kind", "touched"), [("survey", "missed"), ("cpue", "creep"), ("catch", None)]
)
def test_a_series_kind_says_which_trials_touch_it(tmp_path, kind, touched):
    trials = {"creep": {"cpue_creep": 0.1}, "missed": {"missed_surveys": 1}}
    found, _ = projected(tmp_path, {"tac_t": "mean(index)"}, {"kind": kind}, trials=trials)
    last_t = found.tac_t.xs(2028, level="year")
    assert set(last_t.index[last_t != last_t["base"]]) == {touched} - {None}


def test_in_closed_loop_a_year_with_no_answer_keeps_the_tac_and_is_told(tmp_path):
    found, told = projected(tmp_path, {"tac_t": "500 * (2026.5 - tac_year)"}, {})
    assert found.tac_t.tolist() == [2000, 750, 250, 250, 250]
    assert found.tac_held.tolist() == [False] * 3 + [True] * 2
    (held,) = (notice.message for notice in told.notices if notice.code == "projection_held")
    assert "For 2027 in one of them" in held
    assert "negative TAC" in held


def test_a_stock_from_one_year_to_the_next(tmp_path):
    write_config(tmp_path, sole(tmp_path, decided={"tac_t": 105, "reason": "The Minister's"}))
    assert "Decided: 105" in tacflow("run", tmp_path)
    tacflow("freeze", tmp_path, "2020")
    assert "the series index for 2020" in tacflow("next-year", tmp_path, "2020")
    stock = yaml.safe_load((tmp_path / "config/config.yaml").read_text())["stocks"]["sole"]
    assert (stock["tac_year"], stock["previous_tac_t"], "decided" in stock) == (2021, 105, False)

    with (tmp_path / "index.csv").open("a") as file:
        file.write("2020,1200,120\n")
    (tmp_path / "rule.yaml").write_text(RULE.replace("share * recent", "share * recent - 7"))
    change_config(tmp_path, {"stocks": {"sole": {"previous_tac_t": 110}}})
    said = tacflow("run", tmp_path, "--strict", ok=False)
    assert "previous_tac_t is 110 t, but the release 2020 has 105 t" in " ".join(said.split())
    assert "The change in the sole TAC" in page_of(tmp_path)
    found = json.loads(tacflow("diff", "2020", tmp_path, "--json"))
    expected = {"index": 0, "parameters": -7, "tac_year": 10, "previous_tac_t": 0}
    assert found["tac"]["sole"]["before_limits"]["parts_t"] == pytest.approx(expected)
    assert "stocks.sole.procedure.steps.formula_t.expression" in {c["key"] for c in found["config"]}
    assert api.open(tmp_path).query("SELECT fishery, tac_t FROM tac").values.tolist() == [
        ["sole", 113]
    ]

    index = tmp_path / "index.csv"
    index.write_text(index.read_text().replace("2019,", "2019,1"))
    tacflow("run", tmp_path)
    assert "index" in [
        line.split()[0] for line in tacflow("diff", "2020", tmp_path).split("\n")[:5]
    ]

    (tmp_path / "rule.yaml").write_text(RULE.replace("share * recent", "share * recnet"))
    tacflow("run", tmp_path, ok=False)
    assert not (tmp_path / "results/stocks/sole/tac.json").exists()


def test_hake_takes_a_file_with_a_further_series_through_everything(tmp_path):
    rule = yaml.safe_load(tacflow("procedures", "omp-2014-written"))
    rule["steps"]["formula_t"] = (
        "(paradoxus_t + capensis_t) * longline[tac_year - 1] / longline[2012]"
    )
    (tmp_path / "omp-2018.yaml").write_text(yaml.safe_dump(rule, sort_keys=False))
    rows = [
        {"year": 2012 + at, "value": value, "se": 1} for at, value in enumerate([10, 11, 13, 14])
    ]
    write_csv(tmp_path / "longline.csv", rows)
    # The second reads a catch share, which only the operating models give.
    rules = {"old": {"procedure": "omp-2014"}, "older": {"procedure": "omp-2010-written"}}
    config = config_of(tmp_path, years=3, simulations=5, rules=rules)
    write_config(tmp_path, {"hake": {k: v for k, v in config["hake"].items() if k != "projection"}})
    tacflow("run", tmp_path)
    tacflow("freeze", tmp_path, "before")
    series = {"longline": {"path": "longline.csv", "kind": "cpue", "species": "capensis"}}
    config["hake"] |= {"procedure": "omp-2018.yaml", "parameters": {"fixed_tac_t": 145_000}}
    write_config(tmp_path, config | {"report": {"compare_with": "before"}})
    change_config(tmp_path, {"hake": {"series": series}})
    said = tacflow("run", tmp_path)
    assert "hake_indices" not in rules_run(said)
    tac = result(tmp_path, "hake/tac.json")
    # Rademeyer (2015) has 104 307 t by formula.
    assert tac["unconstrained_t"] == pytest.approx(1.4 * 104_307, abs=3)
    assert (tac["limited_t"], tac["tac_t"]) == (tac["unconstrained_t"], 145_000)
    assert "2015 <= tac_year <= 2016 holds, so it takes fixed_tac_t." in said
    assert "The change in the hake TAC" in page_of(tmp_path)
    evidence = result(tmp_path, "hake/evidence.parquet")
    assert evidence.series.dropna().tolist() == ["longline"] * 2
    errors = result(tmp_path, "hake/projection/index_errors.parquet").query("series == 'longline'")
    assert set(errors.species) == {"capensis"}
    change = json.loads(tacflow("diff", "before", tmp_path, "--json"))["tac"]["hake"]
    assert change["before_limits"]["parts_t"]["parameters"] == pytest.approx(0.4 * 104_307, abs=3)
    tacflow("freeze", tmp_path, "after")
    assert "the series longline for 2016" in tacflow("next-year", tmp_path, "after")

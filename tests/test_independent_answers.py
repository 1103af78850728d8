"""Whole runs, through the command line, against answers that were computed elsewhere."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from helpers import HAKE, result, shared, tacflow, write_config


def assert_matches(found, expected):
    for key, value in expected.items():
        assert found[key] == pytest.approx(value, rel=1e-6), key


def test_hake_fleet(tmp_path):
    case = shared("cases/hake-fleet")
    inputs = {name: next(case.glob(f"{name}.*")) for name in ("drags", "landings", "survey_hauls")}
    write_config(tmp_path, {"hake": HAKE | inputs})
    tacflow("run", tmp_path, "results/hake/tac.json")

    expected = pd.read_csv(case / "expected/ledger.csv.gz", dtype={"drag_id": str})
    ledger = result(tmp_path, "hake/ledger.parquet")
    assert len(ledger) == 55599
    assert ledger[list(expected)].to_numpy().tolist() == expected.to_numpy().tolist()

    expected = pd.read_csv(case / "expected/days_split.csv.gz").sort_values(["vessel", "date"])
    days = result(tmp_path, "hake/days_split.parquet").astype({"date": str})
    names, numbers = list(expected)[:3], list(expected)[3:]
    assert days[names].to_numpy().tolist() == expected[names].to_numpy().tolist()
    assert_allclose(days[numbers], expected[numbers], rtol=1e-6)

    key = ["species", "coast", "source", "year"]
    expected = pd.read_csv(case / "expected/indices.csv").sort_values(key, ignore_index=True)
    indices = result(tmp_path, "hake/indices.parquet")
    assert indices[key].to_numpy().tolist() == expected[key].to_numpy().tolist()
    assert_allclose(indices.value, expected.value, rtol=1e-6)
    assert_allclose(indices.se[expected.se.notna()], expected.se.dropna(), rtol=1e-6)
    assert indices.se.notna().all()

    expected = json.loads((case / "expected/tac.json").read_text())
    assert_matches(result(tmp_path, "hake/tac.json"), expected)


@pytest.mark.parametrize("position", [0, 1])
def test_published_hake_cases(tmp_path, position):
    folder = shared("cases/published")
    case = json.loads((folder / "cases.json").read_text())[position]
    case["config"]["hake"]["indices"] = folder / "hake_indices.csv"
    write_config(tmp_path, case["config"])
    tacflow("run", tmp_path, "results/hake/tac.json")
    assert_matches(result(tmp_path, "hake/tac.json"), case["expected"])


def test_the_2016_example_gives_the_papers_figures(tmp_path):
    tacflow("init", tmp_path, "--example", "hake-2016")
    assert "Hake TAC for 2016: 147 500 t" in tacflow("run", tmp_path)
    tac = result(tmp_path, "hake/tac.json")
    assert tac["j"] == pytest.approx({"paradoxus": 1.131, "capensis": 0.856}, abs=5e-4)
    assert tac["unconstrained_t"] == pytest.approx(104307, abs=2)
    assert (tac["limited_t"], tac["tac_t"]) == (140125, 147500)
    in_table_2 = [0.928, 0.951, 0.713, 3.322, 0.855, 0.684, 1.550, 0.641]
    assert [level["j"] for level in tac["levels"]] == pytest.approx(in_table_2, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "answers", "years", "tolerance"),
    [
        ("bering-pollock", "published.csv", 33, 2e-4),
        ("africana-jacopever", "expected.csv", None, 1e-6),
    ],
)
def test_real_surveys(tmp_path, name, answers, years, tolerance):
    data = shared(f"data/{name}")
    survey = {"hauls": data / "hauls.csv", "strata": data / "strata.csv"}
    write_config(tmp_path, {"surveys": {name: survey}})
    tacflow("run", tmp_path, "survey")
    expected, index = pd.read_csv(data / answers), result(tmp_path, f"surveys/{name}/index.parquet")
    assert len(index) == (years or len(expected))
    assert_allclose(index[list(expected)], expected, rtol=tolerance)


SPS = {
    "catch": "catch_kg",
    "effort": "Effort",
    "year": "Year",
    "factors": ["Zone", "Vessel", "Month", "DayNight", "DepCat"],
}


def test_haddons_lognormal_index(tmp_path):
    data = shared("data/haddon-sps")
    write_config(tmp_path, {"cpue": {"sps": SPS | {"records": data / "shots.csv"}}})
    tacflow("run", tmp_path, "results/cpue/sps/index.parquet")
    index = result(tmp_path, "cpue/sps/index.parquet")
    expected = pd.read_csv(data / "published_lognormal.csv")
    unbiased = np.exp(index.log_effect + index.log_effect_se**2 / 2)
    assert_allclose(unbiased / unbiased.mean(), expected.index_full, rtol=1e-6)
    assert_allclose(index.log_effect_se, expected.se_full, rtol=1e-6)


def test_haddons_gamma_model(bench):
    data = shared("data/haddon-sps")
    model = SPS | {
        "records": data / "shots.csv",
        "family": "gamma",
        "interactions": [["Month", "Zone"]],
    }
    index = bench.run({"cpue": {"sps": model}}, "cpue", name="sps").table("index_table")
    expected = pd.read_csv(data / "published_gamma.csv")
    assert_allclose(index.log_effect, expected.coef, atol=1e-4)
    assert_allclose(index.log_effect_se, expected.se, atol=1e-4)

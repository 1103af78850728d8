"""One run of every model on real data, against R. The tolerances are those of each SOURCE.md."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from helpers import made_once, result, shared, tacflow, write_config

pytestmark = pytest.mark.xdist_group("real models")

SPLINE = {"log": True, "knots": [50, 100, 150, 220, 350]}
SMOOTH = {"log": True, "smooth": True, "knots": [40, 70, 100, 130, 160, 200, 250, 320, 420, 600]}
ESTIMATED = {"family": "tweedie", "tweedie_power": "estimate"}
# By the name of the index in R's answers: the family, the shape of depth, and the tolerance.
PCOD = {
    "delta_lognormal_ns": ({"family": "delta_lognormal"}, SPLINE, 1e-5),
    "delta_gamma_ns": ({"family": "delta_gamma"}, SPLINE, 1e-5),
    "tweedie_ns": (ESTIMATED, SPLINE, 1e-3),
    "tweedie15_ns": ({"family": "tweedie"}, SPLINE, 1e-5),
    "delta_lognormal_smooth": ({"family": "delta_lognormal"}, SMOOTH, 1e-3),
    "delta_gamma_smooth": (
        {"family": "delta_gamma"},
        SMOOTH | {"lambda": [0.02280806528, 0.1750734753]},
        1e-5,
    ),
    "tweedie_smooth": (
        {"family": "tweedie", "tweedie_power": 1.615830585},
        SMOOTH | {"lambda": 0.3125090459},
        1e-5,
    ),
}
VESSEL = {"random": ["vessel"]}
MEXICO = {
    "lognormal_vessel": VESSEL,
    "lognormal_vessel_and_vessel_year": {"random": ["vessel", ["vessel", "year"]]},
    "lognormal_vessel_free_effort": VESSEL
    | {"effort": None, "covariates": {"days_at_sea": {"log": True}}},
    "gamma_vessel": VESSEL | {"family": "gamma", "offset": True},
    "lognormal_fixed_vessel": {"factors": ["month", "vessel"]},
}
LINGCOD = {
    "quasipoisson": {"family": "poisson", "offset": True},
    "nb": {},
    "nb_vessel": VESSEL,
    "nb_vessel_year": {"random": [["vessel", "year"]]},
}


def entries(folder):
    pcod, landings = shared("data/pcod"), shared("data/mexico-pelagic") / "landings.csv"
    hauls = pd.read_csv(shared("data/lingcod") / "hauls.csv")
    hauls.dropna(subset=["stratum", "catch_n"]).to_csv(folder / "hauls.csv", index=False)
    cod = {"records": pcod / "tows.csv", "catch": "density_kg_km2"}
    grid = {"grid": {"cells": pcod / "grid.csv", "area": "area_km2"}}
    tuna = {"records": landings, "catch": "catch_kg", "effort": "days_at_sea", "zeros": "drop"}
    ling = {"records": "hauls.csv", "catch": "catch_n", "effort": "swept_area_km2"}
    ling |= {"family": "negative_binomial", "factors": ["stratum"]}
    ling |= {"covariates": {"depth_m": {"classes": [100, 150, 200, 250]}}}
    found = {n: cod | grid | f | {"covariates": {"depth_m": s}} for n, (f, s, _) in PCOD.items()}
    found["at_mean"] = found["delta_gamma_ns"] | {"grid": None}
    # Each tow as a cell, in every year, gives the mean over the tows.
    depths = pd.read_csv(pcod / "tows.csv")[["depth_m"]]
    depths.assign(share=1 / len(depths)).to_csv(folder / "tows.csv", index=False)
    found["over_tows"] = found["delta_gamma_ns"] | {"grid": {"cells": "tows.csv", "area": "share"}}
    found["year_only"] = cod | grid | {"family": "delta_gamma"}
    found |= {name: tuna | {"factors": ["month"]} | own for name, own in MEXICO.items()}
    found |= {name: ling | own for name, own in LINGCOD.items()}
    return {name: own | {"year": "year"} for name, own in found.items()}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    def make(folder):
        folder.mkdir()
        write_config(folder, {"cpue": entries(folder)})
        tacflow("run", folder, "cpue_comparison", "cpue_diagnostics-delta_gamma_ns")

    folder = made_once(tmp_path_factory, "real models", make)
    return lambda entry, name: result(folder, f"cpue/{entry}/{name}.parquet")


def answer(data, file, name):
    rows = pd.read_csv(shared(f"data/{data}") / f"expected_{file}.csv")
    rows = rows[rows.iloc[:, 0] == name]
    assert len(rows)
    return rows.iloc[0] if file == "fits" else rows


@pytest.mark.parametrize("name", PCOD)
def test_pcod_over_its_grid(table, name):
    index, within, part = table(name, "index"), PCOD[name][2], name.removeprefix("delta_")
    effects = answer("pcod", "year_effects", part)[["effect", "effect_se"]]
    assert_allclose(index[["log_effect", "log_effect_se"]], effects, atol=within)
    assert_allclose(table(name, "fit").scale, answer("pcod", "fits", part).scale, rtol=within)
    if name != "tweedie15_ns":  # which has no listed index
        expected = answer("pcod", "index", name)
        assert_allclose(index.value / 1000, expected.grid_biomass_t, rtol=within)
        assert_allclose(index.se / index.value, expected.grid_log_se, atol=within)


def test_pcod_averaged_over_its_tows_and_by_year_alone(table):
    expected = answer("pcod", "index", "delta_gamma_ns")
    for name in ("at_mean", "over_tows"):
        index = table(name, "index")
        assert_allclose(index.value, expected[f"{name}_kg_km2"], rtol=1e-5)
        assert_allclose(index.se / index.value, expected[f"{name}_log_se"], atol=1e-5)
    published = answer("pcod", "published_index", "delta_gamma_year_only")
    assert_allclose(table("year_only", "index").value[-4:] / 4, published.sum_kg_km2, rtol=1e-5)


def test_pcod_chances_lambdas_power_and_likelihoods(table):
    chances = table("delta_gamma_ns", "coefficients").query("part == 'chance' and term == 'year'")
    expected = answer("pcod", "year_effects", "binomial_ns")[1:]
    assert_allclose(chances[["estimate", "se"]][:-1], expected[["effect", "effect_se"]], atol=1e-5)
    smooths = table("delta_lognormal_smooth", "penalised_terms").set_index("part")
    for part, name in (("chance", "binomial_smooth"), ("rate", "lognormal_smooth")):
        fit = answer("pcod", "fits", name)
        assert smooths.smoothing_lambda[part] == pytest.approx(fit["lambda"], rel=1e-3)
        assert smooths.effective_df[part] + 9 == pytest.approx(fit.edf, rel=1e-3)
    assert table("tweedie_ns", "fit").tweedie_power.item() == pytest.approx(1.614967, abs=1e-3)
    compared = table(".", "comparison").set_index("entry")
    for name in ("delta_lognormal_ns", "delta_gamma_ns", "tweedie_ns"):
        parts = [name.removeprefix("delta_"), *["binomial_ns"] * name.startswith("delta_")]
        expected = sum(answer("pcod", "fits", part).loglik for part in parts)
        assert compared.log_likelihood[name] == pytest.approx(expected, abs=0.01)
    assert compared.status["quasipoisson"] == "this model gives the catches no likelihood"


def test_pcod_depth_curve_and_where_the_grid_leaves_it(table):
    curve = table("delta_gamma_ns", "diagnostics/curves")
    for column, name in (("rate_effect", "gamma_ns"), ("chance_effect", "binomial_ns")):
        expected = answer("pcod", "depth_curve", name).query("100 <= depth_m <= 550")
        between = np.interp(expected.depth_m, curve.value, curve[column])
        assert np.ptp(between - expected.eta_2003) < 0.03
    ends = table("delta_gamma_ns", "grid_outside").set_index("side")
    assert ends.records_end.round().to_dict() == {"below": 44, "above": 574}
    assert ends.grid_end.round().to_dict() == {"below": 12, "above": 806}


@pytest.mark.parametrize(
    ("data", "name"), [("mexico-pelagic", n) for n in MEXICO] + [("lingcod", n) for n in LINGCOD]
)
def test_fleets(table, data, name):
    index, fit, expected = table(name, "index"), table(name, "fit"), answer(data, "fits", name)
    effects, is_laplace = answer(data, "year_effects", name), name.startswith(("gamma", "nb_"))
    assert fit.records.item() == expected.n
    assert_allclose(index.log_effect, effects.log_effect, atol=1e-3 if is_laplace else 1e-5)
    assert_allclose(index.log_effect_se, effects.log_effect_se, 1e-5 if name == "nb" else 0.01)
    sds = expected.filter(like="sd_vessel").dropna()
    assert_allclose(table(name, "penalised_terms").sd, sds.astype(float), rtol=1e-3)
    for own in expected.filter(["theta", "gamma_shape"]).dropna().index:
        assert fit[own].item() == pytest.approx(expected[own], rel=1e-3)
    if name.startswith(("gamma", "nb")):
        assert fit.log_likelihood.item() == pytest.approx(expected.loglik, abs=0.01)
    elif len(sds):
        assert fit.reml_log_likelihood.item() == pytest.approx(expected.loglik, abs=0.01)


def test_vessel_effects_and_the_landing_with_no_catch(table):
    for name in ("lognormal_vessel", "gamma_vessel"):
        found = table(name, "random_effects").astype({"level": int}).sort_values("level")
        expected = answer("mexico-pelagic", "vessel_effects", name).sort_values("vessel")
        assert_allclose(found.effect, expected.effect, atol=2e-3)
    fates = table("gamma_vessel", "ledger").fate.value_counts()
    assert fates.to_dict() == {"used": 23230, "zero_catch": 1}

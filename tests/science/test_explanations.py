"""The explanations and trends, against sums made from the records."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

from science.dumps import BYCATCH, FACTORS, INTERACTIONS, classed, vessel_effects
from tacflow.hake.explain.explanations import fleet_power

pytestmark = pytest.mark.filterwarnings("ignore:.*rank-deficient")
WEST = "coast == 'west'"


def test_equation_4_by_hand():
    days = pd.DataFrame(
        {
            "coast": "west",
            "year": [2000, 2000, 2001, 2001, 2001],
            "vessel": [1, 2, 1, 2, 3],
            "effort_min": [300, 100, 100, 300, 100],
            "power_factor": [1, 1.5, 1, None, 2],
        }
    )
    power = fleet_power(days, {1: 0, 2: np.log(2)})
    assert_allclose(power.new_power, [1.25, 1.75])
    assert_allclose(power.new_relative, [1, 1.4])
    assert_allclose(power.new_effort_share, [1, 0.8])
    assert_allclose(power.old_power, [1.125, 1.5])
    assert_allclose(power.old_effort_share, [1, 0.4])


def test_power_and_bins_follow_a_separate_fit(analysed):
    days = classed(analysed.table("days_split"))
    delta = 0.1 * days.hake.mean()
    fit = smf.ols(f"np.log(hake + {delta}) ~ {FACTORS} + {BYCATCH} + {INTERACTIONS}", days).fit()
    is_factor = ~fit.params.index.str.contains("snoek|horse")
    west = days.assign(
        power=np.exp(days.vessel.map(vessel_effects(fit, days))),
        conditions=fit.model.exog[:, is_factor] @ fit.params[is_factor],
    ).query(WEST)
    expected = west.groupby("year").apply(lambda y: np.average(y.power, weights=y.effort_min))
    found = analysed.table("fleet_power").query(f"{WEST} and species == 'both'")
    assert_allclose(found.new_power, expected, rtol=1e-7)
    assert 1 < found.old_relative.iloc[-1] < found.new_relative.iloc[-1]

    bins = analysed.table("bycatch_bins").query(f"{WEST} and bin == 20").set_index("basis")
    adjusted = (west.hake + delta) * np.exp(west.conditions.mean() - west.conditions) - delta
    for basis, bycatch, hake in [
        ("nominal", west.bycatch, west.hake),
        ("standardised", west.bycatch / west.power, adjusted),
    ]:
        top = bycatch.nlargest(len(west) // 20).index
        assert bins.hake_cpue_kg_per_min[basis] == pytest.approx(hake[top].mean())
        assert bins.bycatch_cpue_kg_per_min[basis] == pytest.approx(bycatch[top].mean())


def test_depth_tables(analysed):
    drags = analysed.table("drags").query(f"{WEST} and target == 'hake'")
    depth_m = analysed.table("depth_fished").query(WEST).mean_depth_m
    assert_allclose(depth_m, drags.groupby(drags.date.dt.year).depth_m.mean())
    own = f"{WEST} and species == 'paradoxus'"
    grid = analysed.table("glm_grid").query(own).eval("mass = cpue_kg_per_min * area_nm2")
    shallow = grid[grid.depth_class == "west 201-300"].groupby("year").mass.sum()
    share = analysed.table("shallow_share").query(own).share
    assert_allclose(share, shallow / grid.groupby("year").mass.sum())
    density = analysed.table("density_by_depth").query(f"{own} and depth_class == 'west 201-300'")
    assert list(density.first_year) == [2005, 2009, 2013]
    assert density.cpue_kg_per_min.iloc[1] == pytest.approx(shallow.loc[2009:2012].mean() / 8073.97)


def test_the_bias_term(analysed):
    own = f"{WEST} and species == 'capensis'"
    series, fit = analysed.table("cpue").query(own), analysed.table("glm_fit").iloc[0]
    raised = (series.value + fit.delta) * np.exp(fit.scale / 2) - fit.delta
    slopes = [100 * np.polyfit(series.year, np.log(v), 1)[0] for v in (series.value, raised)]
    change = analysed.table("bias_term").query(own).slope_change_percent.item()
    assert change == pytest.approx(slopes[1] - slopes[0])


def test_trends(analysed):
    strata = analysed.table("survey_strata")
    deep = strata.query(f"{WEST} and depth_min_m >= 200").groupby("year").biomass_t.sum()
    # The South Coast survey of 2012 missed a stratum.
    whole = strata.query("coast == 'south' and species == 'capensis' and year != 2012")
    cpue = analysed.table("cpue").query(WEST)
    trends = analysed.table("trends").set_index(["species", "coast", "series"])
    for key, values in {
        ("both", "west", "survey_deep"): deep,
        ("capensis", "south", "survey_all"): whole.groupby("year").biomass_t.sum(),
        ("both", "west", "nominal_cpue"): cpue.groupby("year").nominal.sum(),
        ("capensis", "west", "cpue"): cpue.query("species == 'capensis'").set_index("year").value,
    }.items():
        expected, found = stats.linregress(values.index, np.log(values)), trends.loc[key]
        assert found.years == len(values)
        assert found.slope_percent == pytest.approx(100 * expected.slope)
        assert found.slope_se_percent == pytest.approx(100 * expected.stderr)

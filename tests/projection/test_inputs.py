"""What is wrong in an operating model or its config is told with its place."""

import pytest

from helpers import write_config
from projection.operating import STAGES, config_of, example_text
from tacflow.engine.project import Project
from tacflow.problems import UserError

FIRST = {"model": "steepness-0.7", "species": "paradoxus"}


def changed(name, where=FIRST, **cells):
    """With no cells, those rows go."""
    rows = [(row, where.items() <= row.items()) for row in example_text(name)]
    return {name: [row | cells if is_it else row for row, is_it in rows if cells or not is_it]}


@pytest.mark.parametrize(
    ("tables", "told"),
    [
        (changed("ages", FIRST | {"age": "4"}), "ages.csv, line 2: .* lacks age 4"),
        (changed("ages", {"age": "0"}), "lacks age 0"),
        (changed("ages"), "stocks.csv, line 2: M. paradoxus of model 'steepness-0.7' has no ages"),
        (changed("ages", model="steepness-07"), "not among .* Did you mean 'steepness-0.7'"),
        (changed("ages", maturity=0), "never spawns"),
        (changed("ages", selectivity=0), "has no fish to catch"),
        (changed("ages", selectivity=50), "line 2, column selectivity, value '50'"),
        (changed("ages", numbers=900), "too small for its first year's catch of 132.750.t"),
        (changed("stocks"), "has no row for M. paradoxus"),
        (changed("stocks", catch_share=0.8), "stocks.csv, line 2: .* sum to 0.9, not to 1"),
        (changed("stocks", steepness=0.2), "no catch is sustainable"),
        (changed("stocks", year=2014), "starts in 2014, but the projection in 2015"),
        (changed("stocks", {"model": "steepness-0.5"}, model="all"), "stands for all models"),
    ],
)
def test_a_bad_model_is_refused(bench, tables, told):
    with pytest.raises(UserError, match=told):
        bench.run(config_of(bench.folder, tables), "hake_operating_models")


def test_a_size_past_the_limit_is_refused_with_one_that_fits(bench):
    with pytest.raises(UserError, match=r"4.000.000 simulated years .* to 75.000 or fewer"):
        bench.run(config_of(bench.folder, simulations=100_000), "hake_operating_models")


def test_likely_mistakes_are_warned_of(bench):
    bench.run(config_of(bench.folder), *STAGES, "hake_index_errors")
    assert not [code for code in bench.warnings if code.startswith("projection")]
    points = bench.table("reference_points").query("model == 'steepness-0.7'")
    assert points.limit_is_assumed.tolist() == [True, False]
    assert points.limit_ssb_t.tolist() == [points.ssb_msy_t.iloc[0] / 2, 323_900]
    tables = changed("stocks", r0=1500) | changed("ages", FIRST | {"age": "0"}, maturity=0.01)
    tables["biomass"] = [FIRST | {"year": year, "biomass_t": 900} for year in (2013, 2014)]
    bench.run(config_of(bench.folder, tables), "hake_past_biomass", *STAGES, "hake_index_errors")
    assert "r0 and numbers are both in fish" in bench.warnings["projection_r0"]
    assert "maturity at age 0" in bench.warnings["projection_maturity"]
    assert "has 900\xa0t in 2014" in bench.warnings["projection_biomass"]
    assert bench.table("index_errors").basis.tolist().count("biomass") == 3


def test_a_limit_in_thousand_tonnes_and_lost_oldest_ages_are_warned_of(bench):
    ages = [r for r in example_text("ages") if not FIRST.items() <= r.items() or int(r["age"]) < 9]
    tables = changed("stocks", limit_ssb_t=100) | {"ages": ages}
    bench.run(config_of(bench.folder, tables), "hake_operating_models")
    assert "has a limit of 100\xa0t" in bench.warnings["projection_limit"]
    assert "ends at age 8, and another model at 15" in bench.warnings["projection_ages"]


def opened(folder, hake=None, **settings):
    config = config_of(folder, **settings)
    write_config(folder, {"hake": config["hake"] | (hake or {})})
    return Project.open(folder).config.hake


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"rules": {"a": {"omp_2014": {"bkt": 1}}}}, r"line \d+: .*a.omp_2014.bkt .* mean 'b_kt'"),
        ({"rules": {"a": {"glm": {}}}}, "rules.a.glm is not a known key"),
        ({"rules": {"a": {"procedure": "omp-2018"}}}, "rules.a.procedure is 'omp-2018'"),
        ({"rules": {"a": {"constant_tac_t": 1, "procedure": "omp-2014"}}}, "constant TAC does not"),
        ({"rules": {"a": {"omp_2010": {"q_min": 1}}}}, "omp_2010, which omp-2014 does not read"),
        ({"rules": {"a": {"constant_tac_t": 1e300}}}, "rules.a.constant_tac_t"),
        ({"rules": {"a": None}}, "rules.a should be a mapping"),
        ({"rules": {"Current": {}}}, "always there"),
        ({"rules": {"a": {}, "A": {}}}, "differ only in letter case"),
        ({"trials": {"a/b": {}}}, "cannot be the name"),
        ({"trials": {"a": {"cpue_creep": 2}}}, "cpue_creep"),
        ({"trials": {"a": {"poor_recruitment_years": 2}}}, "but no poor_recruitment"),
        ({"trials": {f"t{at}": {} for at in range(100)}}, "101 pairs .* the limit is 100"),
    ],
)
def test_a_bad_config_is_refused(tmp_path, settings, told):
    with pytest.raises(UserError, match=told):
        opened(tmp_path, **settings)


def test_a_rule_is_laid_over_the_projects_own_settings(tmp_path):
    rules = {"a": {"omp_2014": {"b_kt": {"paradoxus": 75}, "fixed_tac_t": {2016: None}}}}
    runs = opened(tmp_path, {"omp_2014": {"cap_t": 140_000}}, rules=rules).projection_runs
    own, current = (runs[name].rule.omp_2014 for name in ("a@base", "current@base"))
    assert (own.b_kt.paradoxus, own.b_kt.capensis, own.cap_t) == (75, 33.33, 140_000)
    assert own.fixed_tac_t == {2015: 147_500}
    assert (current.b_kt.paradoxus, current.cap_t) == (83.83, 140_000)

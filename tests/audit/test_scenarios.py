import json
import shutil

import pytest

import tacflow as api
from helpers import change_config, copy_project, correct, fingerprint, result, tacflow
from tacflow.engine.project import Project
from tacflow.problems import UserError

TUNING = {"hake": {"omp_2014": {"b_kt": {"paradoxus": 100}}}}
SPLIT = {
    "hake": {
        "species_split": {"unit": "day"},
        "procedure": "omp-2010",
        "paradoxus_catch_share": 0.7,
    }
}


def test_scenarios_share_what_they_do_not_change_and_equal_projects_of_their_own(project, tmp_path):
    separate = shutil.copytree(project, tmp_path / "separate")
    change_config(project, {"scenarios": {"more tonnes": TUNING, "by-day": SPLIT, "same": {}}})
    tacflow("run", project, "scenarios")

    def jobs(name):
        return {
            path.stem for path in (project / f"results/scenarios/{name}/work/receipts").glob("*")
        }

    assert jobs("more tonnes") == {"hake_evidence", "hake_tac"}
    assert jobs("by-day") == {
        f"hake_{job}"
        for job in ("split", "glm", "surveys", "survey_profile", "indices", "evidence", "tac")
    }
    assert jobs("same") == set()
    change_config(separate, SPLIT)
    tacflow("run", separate, "hake_tac")
    for name in ("hake/indices.parquet", "hake/tac.json"):
        assert (
            fingerprint(project)[f"results/scenarios/by-day/{name}"]
            == fingerprint(separate)[f"results/{name}"]
        )
    table = result(project, "scenarios.parquet").set_index("scenario")
    j = result(project, "hake/tac.json")["j"]["paradoxus"]
    assert table.unconstrained_change_t["more tonnes"] == pytest.approx(16170 * (j - 0.132))
    assert (table.substantial["more tonnes"], table.substantial["same"]) == (True, False)

    def diff(before, after):
        return json.loads(tacflow("diff", before, after, "--json"))

    by_name, apart = diff(project, "by-day"), diff(project, separate)
    assert (by_name["tac"], by_name["indices"]) == (apart["tac"], apart["indices"])
    assert {"key": "hake.species_split.unit", "before": "drag", "after": "day"} in by_name["config"]
    between = diff("same", project / "results/scenarios/more tonnes")["tac"]["hake"]
    assert between["before_limits"]["parts_t"] == {"parameters": pytest.approx(16170 * (j - 0.132))}
    assert "Did you mean 'by-day'?" in tacflow(
        "diff", project, project / "results/scenarios/byday", ok=False
    )


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        ({"tac_yaer": 2015}, "scenarios.odd.hake.tac_yaer is not a known key"),
        ({"tac_year": 2030}, "scenario odd: the M. paradoxus"),
    ],
)
def test_a_bad_scenario_is_named_and_leaves_the_base_run_whole(example, tmp_path, scenario, said):
    project = copy_project(example("hake-2016"), tmp_path / "copy")
    change_config(project, {"scenarios": {"odd": {"hake": scenario}}})
    assert said in tacflow("run", project, ok=False)
    assert fingerprint(project).items() >= fingerprint(example("hake-2016")).items()
    assert (project / "results/report.html").exists()


def test_a_problem_that_scenarios_share_with_the_base_run_is_told_once(example, tmp_path):
    project = copy_project(example("hake-2016"), tmp_path / "copy")
    scenarios = {name: {"hake": {"previous_tac_t": t}} for name, t in (("a", 1e5), ("b", 1.1e5))}
    change_config(project, {"hake": {"tac_year": 2030}, "scenarios": scenarios})
    with pytest.raises(UserError) as refused:
        api.open(project).run()
    causes = [problem.cause for problem in refused.value.problems]
    assert any("the M. paradoxus" in cause for cause in causes)
    assert not any("scenario" in cause for cause in causes)


def test_one_line_flips_every_switch_that_is_not_in_force(project):
    change_config(
        project, {"flip_switches": True, "hake": {"filters": {"quantile_method": "type_7"}}}
    )
    opened = Project.open(project)
    assert not opened.scenario_problems
    assert {
        "hake.filters.quantile_method=type_2",
        "hake.exclusions.recover_landings=false",
    } < opened.scenario_changes.keys()
    assert "hake.filters.quantile_method=type_7" not in opened.scenario_changes
    flipped = opened.scenario("hake.exclusions.recover_landings=false").config.hake
    assert (flipped.exclusions.recover_landings, flipped.filters.quantile_method) == (
        False,
        "type_7",
    )


def test_a_null_in_a_scenario_takes_a_key_or_a_year_out(project):
    correct(project, ("survey_hauls", "2", "*", "", ""))
    with (project / "config/config.yaml").open("a") as config:
        config.write("""scenarios:
          raw: {corrections: ~}
          less: {hake: {survey_hauls: ~, omp_2014: {fixed_tac_t: {2015: ~}}}}""")
    opened = Project.open(project)
    assert opened.scenario("raw").config.corrections is None
    less = opened.scenario("less").config.hake
    assert (less.survey_hauls, less.omp_2014.fixed_tac_t) == (None, {2016: 147500})

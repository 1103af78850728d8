"""A key that is set and changes nothing is warned of, and no other is."""

import pytest

from helpers import HAKE, Bench
from tacflow.engine.examples import EXAMPLES
from tacflow.engine.project import Project

LOWER = {"omp_2010": {"max_decrease": 0.2}}
EARLIER = {"procedure": "omp-2010", "paradoxus_catch_share": 0.7}
DUMP = {"drags": "d.csv", "landings": "l.csv"}
TESTED = {"stocks": "s.csv", "ages": "a.csv", "rules": {"old": {"procedure": "omp-2010"}}}


def told(folder, hake, **config):
    (folder / "i.csv").touch()
    bench = Bench(folder).run(
        {"hake": HAKE | {"indices": "i.csv"} | hake} | config, "hake_idle_keys"
    )
    return [notice.message for notice in bench.work.notices]


@pytest.mark.parametrize(
    ("hake", "key", "reason"),
    [
        (LOWER, "omp_2010.max_decrease", "the procedure is OMP-2014"),
        ({"paradoxus_catch_share": 0.7}, "paradoxus_catch_share", "the procedure is OMP-2014"),
        (EARLIER | {"omp_2014": {"cap_t": 1e5}}, "omp_2014.cap_t", "the procedure is OMP-2010"),
        ({"glm": {"family": "gamma"}}, "glm.family", "hake.drags is not set"),
        (
            {"surveys": {"omp_seasons": {"west": "winter"}}},
            "surveys.omp_seasons.west",
            "hake.survey_hauls is not set",
        ),
        (
            {"metarules": {"envelopes_rule": "a"}},
            "metarules.envelopes_rule",
            "hake.metarules.envelopes is not set",
        ),
    ],
)
def test_it_names_the_key_and_the_reason(tmp_path, hake, key, reason):
    assert told(tmp_path, hake) == [f"hake.{key} has no effect, since {reason}."]


@pytest.mark.parametrize(
    "hake",
    [
        EARLIER | LOWER,
        DUMP | {"survey_hauls": "h.csv", "indices": None},
        LOWER | {"projection": TESTED},
        DUMP | {"glm": {"family": "gamma"}},
        {"omp_2010": {"max_decrease": "0.050", "review_at_missed_years": 3}},
    ],
)
def test_a_key_that_is_read_or_at_its_default_is_passed_over(tmp_path, hake):
    assert told(tmp_path, hake) == []


def test_a_scenario_may_be_what_reads_it(tmp_path):
    assert told(tmp_path, LOWER, scenarios={"old": {"hake": EARLIER}}) == []


@pytest.mark.parametrize("example", sorted(EXAMPLES.iterdir()), ids=lambda path: path.name)
def test_no_example_has_one(example):
    assert not [task.id for task in Project.open(example).tasks if "idle_keys" in task.id]

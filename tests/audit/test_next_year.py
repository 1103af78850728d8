import json

import pandas as pd
import pytest
import yaml

import tacflow as api
from helpers import change_config, copy_project, result, tacflow
from tacflow.config.editing import edited
from tacflow.engine.project import Project
from tacflow.lobster.advice.decision import Decision, decided_json

pytestmark = pytest.mark.xdist_group("next_year")
DECISION = """  decided:   # by letter
    tac_t: 140000
    reason: "Minister's decision #7"
"""


def config_of(project):
    return project / "config/config.yaml"


def decide(project, section, text):
    config = config_of(project).read_text()
    config_of(project).write_text(config.replace(f"\n{section}:\n", f"\n{section}:\n{text}"))
    output = tacflow("run", project)
    tacflow("freeze", project, "set")
    return output


@pytest.fixture(scope="module")
def decided(example, tmp_path_factory):
    project = copy_project(example("hake-2016"), tmp_path_factory.mktemp("year") / "hake é")
    tacflow("freeze", project, "advice")
    return project, decide(project, "hake", DECISION)


@pytest.fixture
def hake(decided, tmp_path):
    return copy_project(decided[0], tmp_path / "copy")


def test_a_decision_stands_beside_the_rules_tac_everywhere(decided):
    project, output = decided
    tac = result(project, "hake/tac.json")
    assert (tac["tac_t"], tac["decided_t"]) == (147500, 140000)
    assert result(project / "releases/advice", "hake/tac.json")["decided_t"] is None
    assert "Decided: 140 000 t (-5.1%). Minister's decision #7" in output
    assert "decided is 140\u00a0000\u00a0t" in (project / "results/report.html").read_text("utf-8")
    first, cause, *_ = tacflow("diff", "advice", project).splitlines()
    assert first == "Hake TAC as decided: 147 500 t to 140 000 t (-7 500 t, -5.1%)"
    assert cause.split() == ["Decisions", "-7", "500", "t"]


def test_next_year_moves_the_config_on_and_keeps_the_rest_as_it_was(hake):
    before = config_of(hake).read_text()
    output = tacflow("next-year", hake, "set")
    expected = (
        before.replace(DECISION, "  # by letter\n")
        .replace("tac_year: 2016", "tac_year: 2017")
        .replace("previous_tac_t: 147500", "previous_tac_t: 140000")
    )
    assert config_of(hake).read_text() == expected + "\nreport: {compare_with: set}\n"
    for told in ("147500 -> 140000", "West Coast CPUE of 2015", "South Coast survey of 2016"):
        assert told in output
    tacflow("run", hake, "audit")
    tac = result(hake, "hake/tac.json")
    assert (tac["tac_t"], tac["decided_t"]) == (pytest.approx(0.95 * 140000), None)
    assert [doubt["code"] for doubt in tac["doubts"]] == ["missing_year"]
    assert "has not arrived" in tac["doubts"][0]["message"]
    flags = {flag["code"]: flag["message"] for flag in tac["flags"]}
    assert "West Coast survey of 2016" in flags["new_year_missing"]
    assert "no value for 2012" in flags["missing_years"]
    assert "2016" not in flags["missing_years"]
    change = json.loads(tacflow("diff", "set", hake, "--json"))["tac"]["hake"]["as_decided"]
    assert sum(change["parts_t"].values()) == pytest.approx(133000 - 140000)


def test_moving_on_twice_is_moving_on_once(hake):
    project = api.open(hake)
    project.next_year(hake / "releases/set")
    change_config(hake, {"hake": {"decided": {"tac_t": 1e5, "reason": "The new year's"}}})
    before = config_of(hake).read_bytes()
    assert project.next_year("set")["changes"] == []
    assert config_of(hake).read_bytes() == before


@pytest.mark.parametrize(
    ("release", "old", "new", "told"),
    [
        ("advice", "", "", "would be lost"),
        ("sett", "", "", "Did you mean 'set'"),
        ("set", "tac_year: 2016", "tac_year: 2018", "would take it back"),
        ("set", "tac_year: 2016", "tac_year: &y 2016\n  uncertainty: {seed: *y}", "by hand"),
    ],
)
def test_what_would_do_harm_is_refused_and_changes_nothing(hake, release, old, new, told):
    config_of(hake).write_text(text := config_of(hake).read_text().replace(old, new))
    assert told in tacflow("next-year", hake, release, ok=False)
    assert [path.read_text() for path in config_of(hake).parent.iterdir()] == [text]


@pytest.mark.parametrize(
    ("old", "new", "ending"),
    [
        ("147500", "147 500 t", ""),
        ("tac_year: 2016", "tac_year: 2016\t# this year", ""),
        ("", "", "...\n"),
        ("", "", "accepted_doubts:\n  some: |\n    As the last line, with no line break"),
    ],
)
def test_any_config_that_runs_can_move_on(hake, old, new, ending):
    config_of(hake).write_text(config_of(hake).read_text().replace(old, new) + ending)
    api.open(hake).next_year("set")
    moved = Project.open(hake).config
    assert (moved.hake.tac_year, moved.hake.previous_tac_t) == (2017, 140000)
    assert moved.report.compare_with == "set"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_from_windows_stays_one(hake, encoding):
    text = f"# Kaapse vissery é\n{config_of(hake).read_text()}".replace("\n", "\r\n")
    config_of(hake).write_bytes(text.encode(encoding))
    tacflow("next-year", hake, "set")
    after = config_of(hake).read_bytes()
    assert after.startswith("# Kaapse vissery é\r\n".encode(encoding))
    assert "tac_year: 2017" in after.decode(encoding)
    assert "\n" not in after.decode(encoding).replace("\r\n", "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a: {x: 1, y: 2}  # c\n", "a: {x: 5, z: {n: tac-1}}  # c\n"),
        ('{"a": {"y": [1], "x": 1}}', '{"a": {"x": 5, z: {n: tac-1}}}'),
        ("a:\n  x:\n  z:  # c\nb: 1", "a:\n  x: 5\n  z: {n: tac-1}  # c\nb: 1"),
        ("a:\n  x: '1' # c\n\n# d\nb: 1", "a:\n  x: 5 # c\n  z: {n: tac-1}\n\n# d\nb: 1"),
        ("a:\n  x: 1\n  y: >\n    # text\n\n  z: {}\n", "a:\n  x: 5\n\n  z: {n: tac-1}\n"),
        ("a:\n  y:\n  - 1  # c\n  - 2\n  x: 1", "a:\n  # c\n  x: 5\n  z: {n: tac-1}"),
        ("a:\n  x:\t1\t# c\n  y: 2\t# d\n...", "a:\n  x:\t5\t# c\n  z: {n: tac-1}\n  # d\n..."),
        ("---\nb: 1\n...\n# c\n", "---\nb: 1\n\na: {x: 5, z: {n: tac-1}}\n...\n# c\n"),
        ("a:\n\xa0\xa0x\u200b: 1\n", "a:\n\xa0\xa0x: 5\n  z: {n: tac-1}\n"),
    ],
)
def test_any_layout_of_yaml_is_edited_in_place(text, expected):
    assert edited(text, {("a", "x"): 5, ("a", "y"): None, ("a", "z", "n"): "tac-1"}) == expected


def test_lobster_carries_on_what_was_decided_and_clears_its_transfers(example, tmp_path):
    project = copy_project(example("lobster-2015"), tmp_path / "lobster")
    areas_t = {"A3+4": 100, "A5+6": 200, "A7": 80, "A8+": 820}
    output = decide(
        project,
        "lobster",
        "  decided:\n    previous_t: {nearshore: 400}\n    reason: Court\n"
        f"    previous_offshore_t: {areas_t}\n"
        "  transfers: [{sector: offshore, donor: A8+, receiver: A5+6, amount_t: 20}]\n",
    )
    assert "Decided: 1 904.50 t" in output
    assert "trap CPUE of 2015/16" in tacflow("next-year", project, "set")
    lobster = yaml.safe_load(config_of(project).read_text())["lobster"]
    sectors_t = {"recreational": 69.2, "subsistence": 235.3, "nearshore": 400, "offshore": 1200}
    assert (lobster["season"], lobster["previous_t"]) == (2016, sectors_t)
    assert lobster["previous_offshore_t"] == areas_t
    assert not {"decided", "transfers"} & lobster.keys()
    output = tacflow("run", project, "results/lobster/tac.json")
    assert "new_year_missing" in output
    assert {doubt["code"] for doubt in result(project, "lobster/tac.json")["doubts"]} == {
        "missing_year"
    }
    change_config(project, {"lobster": {"previous_t": {"nearshore": 376.1}}})
    told = "against the release set, previous_t.nearshore is 376.10 t, not 400.00 t."
    assert told in " ".join(tacflow("run", project, "results/lobster/tac.json").split())


def test_a_key_in_another_spelling_is_changed_where_it_stands(example, tmp_path):
    project = copy_project(example("lobster-2015"), tmp_path / "lobster")
    tacflow("freeze", project, "set")
    config_of(project).write_text(
        config_of(project).read_text().replace(" offshore:", " Offshore:")
    )
    api.open(project).next_year("set")
    previous_t = yaml.safe_load(config_of(project).read_text())["lobster"]["previous_t"]
    assert list(previous_t) == ["recreational", "subsistence", "nearshore", "Offshore"]
    assert previous_t["Offshore"] == pytest.approx(1243.48, abs=0.01)


def test_super_areas_that_a_decision_leaves_out_share_the_rest_of_its_offshore_total():
    tac = {"sectors_t": {"nearshore": 5, "offshore": 100}}
    tac["offshore_t"] = {"A3+4": 20, "A7": 20, "A8+": 60}
    found = decided_json(Decision(**{"offshore": 50, "A7": 10, "reason": "Court"}), tac)
    assert found["decided_t"] == 55
    assert found["decided"]["previous_offshore_t"] == {"A3+4": 10, "A7": 10, "A8+": 30}


@pytest.mark.parametrize("others", [{}, {"hake-jump-2009": "A real change"}])
def test_an_accepted_doubt_about_the_last_release_is_not_carried_on(hake, others):
    indices = next((hake / "data").glob("*indices*.csv"))
    table = pd.read_csv(indices, skiprows=1)
    table.loc[table.year == 2014, "value"] *= 1.1
    table.to_csv(indices, index=False)
    accepted = {"hake-revised_history-advice": "The surveys were worked up again"}
    change_config(
        hake, {"report": {"compare_with": "advice"}, "accepted_doubts": accepted | others}
    )
    assert "Accepted doubt (hake-revised_history-advice)" in tacflow("run", hake)
    tacflow("freeze", hake, "revised")
    assert "taken out" in tacflow("next-year", hake, "revised").partition("accepted_doubts")[2]
    assert yaml.safe_load(config_of(hake).read_text()).get("accepted_doubts", {}) == others

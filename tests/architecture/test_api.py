import asyncio
import re

import pytest

import tacflow
from helpers import ROOT, change_config, result
from helpers import tacflow as terminal


def test_the_page_runs_as_it_stands_in_a_notebook(tmp_path, monkeypatch):
    async def cells():  # a notebook's code runs inside an event loop
        exec("".join(re.findall("```python\n(.*?)```", page, re.DOTALL)), names)

    page, names = (ROOT / "docs/python.md").read_text("utf-8"), {}
    monkeypatch.chdir(tmp_path)
    asyncio.run(cells())
    assert names["project"].tac()["unconstrained_t"] == pytest.approx(104_306, abs=1)


def test_tables_have_real_dates_and_units(built):
    days = tacflow.open(built).table("hake/days")
    assert days.date.dt.year.equals(days.year.astype("int32"))
    assert (days.attrs["units"]["effort_min"], days.attrs["simulated"]) == ("min", True)
    assert (days.latitude < 0).all()
    assert len(tacflow.open(built).query("FROM days WHERE date IS NOT NULL")) == len(days)
    with pytest.raises(tacflow.UserError, match="Did you mean 'hake/days'"):
        tacflow.open(built).table("hake/dayz")


@pytest.mark.parametrize(("name", "fishery"), [("hake-2016", "hake"), ("lobster-2015", "lobster")])
def test_a_rule_on_a_frame_gives_what_a_project_does(example, name, fishery):
    folder = example(name)
    given = result(folder, "manifest.json")["config"][fishery]
    settings = {key: value for key, value in given.items() if value and key != "indices"}
    series = tacflow.open(folder).table(f"{fishery}/indices")
    advice = getattr(tacflow, f"{fishery}_tac")(series, **settings)
    assert advice | {"assumed": []} == result(folder, f"{fishery}/tac.json") | {"assumed": []}


def test_a_mistake_raises_the_terminals_message_and_stale_results_warn(project):
    change_config(project, {"hake": {"tac_year": 2030}})
    with pytest.warns(tacflow.StaleWarning, match="hake.tac_year"):
        tacflow.open(project).tac("hake")
    with pytest.raises(tacflow.UserError, match="has no value in") as raised:
        tacflow.open(project).run("hake_tac")
    assert str(raised.value) in terminal("run", project, "hake_tac", ok=False)

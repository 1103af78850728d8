"""The report survives its parts."""

from helpers import change_config, copy_project, result, tacflow
from report import published
from tacflow.report import gaps
from tacflow.report.charts.marks import YEARS, Panel
from tacflow.report.document import Figure, Paragraph
from tacflow.report.results import Results
from tacflow.tables.workspace import Workspace


def test_a_scenario_that_fails_leaves_a_gap_until_it_is_mended(example, tmp_path):
    folder = copy_project(example("hake-2016"), tmp_path / "copy")
    rich = {"hake": {"omp_2014": {"b_kt": {"paradoxus": 200}}}}
    change_config(folder, {"scenarios": {"odd": {"hake": {"tac_year": 2030}}, "rich": rich}})
    said = tacflow("run", folder, ok=False)
    assert "scenario odd: " in said
    assert "147 500 t" in said
    text = published.text(folder)
    assert text.index("Incomplete. “Apply the hake OMP, in scenario odd” failed") < text.index(
        "147 500 t"
    )
    assert set(result(folder, "scenarios.parquet").scenario) == {"base", "rich"}
    warnings = result(folder, "warnings.parquet").set_index("code").message
    assert "rich" in warnings["substantial"]
    tacflow("verify", folder)
    assert "out of date" in tacflow("freeze", folder, "final", ok=False)

    change_config(folder, {"scenarios": {"odd": {"hake": {"tac_year": 2015}}}})
    tacflow("run", folder)
    assert "Incomplete" not in published.text(folder)


def test_there_is_no_report_without_the_tac(example, tmp_path):
    folder = copy_project(example("hake-2016"), tmp_path / "copy")
    change_config(folder, {"hake": {"tac_year": 2030}})
    tacflow("run", folder, ok=False)
    assert not [
        path for path in (folder / "results").rglob("*") if path.suffix in (".html", ".svg")
    ]


def empty_run(tmp_path, **fields):
    return Results(Workspace(None, tmp_path, **fields), None, None)


def test_a_figure_that_cannot_be_drawn_is_marked_and_warned_of(tmp_path):
    def part(run):
        yield Paragraph("kept")
        yield Figure("", "", [Panel("", YEARS, YEARS).add("line", [(2015, "many")])], [])

    run = empty_run(tmp_path)
    kept, gap = gaps.guarded(part, run)
    assert (kept.text, gap.title) == ("kept", "Missing here")
    assert "TypeError" in run.work.notices[0].message
    assert gaps.banner(run)["Incomplete"].startswith("1 part could not be drawn")


def test_the_gap_stands_where_the_failed_jobs_tables_would(tmp_path):
    def part(run):
        yield Paragraph(run.table("hake/residuals", "").rows[0]["model"])

    run = empty_run(tmp_path, gaps={"results/hake/residuals.parquet": ("Examine", "logs/e.log")})
    (gap,) = gaps.guarded(part, run)
    assert gap.messages == ["“Examine” failed."]
    assert run.work.notices == []
    assert list(gaps.guarded(lambda run: iter(()), run)) == []

"""An entry with a field: what it refuses, what it says, and what the report may show."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from helpers import (
    change_config,
    copy_project,
    correct,
    made_once,
    result,
    tacflow,
    write_config,
    write_csv,
)
from indices.invented_fields import entry, lattice_mesh, survey
from report import published
from tacflow.problems import UserError
from tacflow.stats.design import FitError
from tacflow.stats.spatial.laplace import Criterion

HAULS, CELLS, _ = survey(np.random.default_rng(2), "gamma", hauls=40, sds=(1, 0.8))
VERTICES, TRIANGLES = lattice_mesh(5)


def config(folder, hauls=HAULS, cells=CELLS, mesh=None, family="gamma", field=(), **keys):
    """Writes the files of one entry, which is called x."""
    hauls.to_csv(folder / "hauls.csv", index=False)
    cells.to_csv(folder / "grid.csv", index=False)
    keys = entry(family, **dict(field)) | keys
    if mesh:
        keys["field"]["mesh"] = {"vertices": "v.csv", "triangles": "t.csv"}
        for table, file in zip(mesh, keys["field"]["mesh"].values(), strict=True):
            table.to_csv(folder / file, index=False)
    files = {"records": "hauls.csv", "grid": {"cells": "grid.csv", "area": "area_km2"}}
    return {"cpue": {"x": files | keys}}


def index_of(bench, *later_stages, **case):
    first = ["cpue_grid", "cpue_mesh"] if "mesh" in case else ["cpue_grid"]
    stages = *first, "cpue", *later_stages
    return bench.run(config(bench.folder, **case), *stages, name="x").table("index_table")


def with_triangle(*corners):
    return VERTICES, pd.concat([TRIANGLES, pd.DataFrame([corners], columns=[*"abc"])])


def moved(rows, at, **position):
    rows = rows.copy()
    rows.loc[at, list(position)] = list(position.values())
    return rows


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ({"grid": None}, "needs a `grid`"),
        ({"family": "poisson"}, "needs a likelihood"),
        ({"family": "lognormal", "delta_fraction": 0.1}, "Use delta_lognormal"),
        ({"factors": ["v"], "cluster": "v"}, "Make v `random`"),
        ({"covariates": {"d": {"smooth": True, "lambda": 1}}}, "lambda is always estimated"),
        ({"field": {"latitude": "lat"}}, "either x and y, or latitude and longitude"),
        ({"factors": ["x_km"]}, "twice.*or as a position: x_km"),
        ({"cells": CELLS.drop(columns="y_km")}, "grid.csv.*y_km"),
        ({"hauls": moved(HAULS, 3, x_km=np.nan)}, "line 5, column x_km"),
        ({"hauls": HAULS.assign(x_km=HAULS.x_km // 60, y_km=1)}, "lie at 2 positions"),
        ({"cells": CELLS.assign(x_km=1000 * CELLS.x_km)}, "far from all its records"),
        (
            {
                "cells": survey(np.random.default_rng(1), "gamma", side=36)[1],
                "field": {"cutoff_km": 1},
            },
            "limit is 1000.*Make it larger",
        ),
        ({"mesh": lattice_mesh(32)}, "has 1024 vertices. With 4 years the limit is 1000"),
        ({"mesh": (VERTICES, TRIANGLES + 1)}, "t.csv, line 33.*not there.*R counts from 1"),
        ({"mesh": with_triangle(0, 1, 2)}, "line 34: this triangle has no area"),
        ({"mesh": with_triangle(0, 4, 24)}, "overlaps another"),
        ({"mesh": with_triangle(0, 1, 5)}, "line 34: this triangle overlaps"),
        ({"mesh": (VERTICES * 1000, TRIANGLES)}, "times as wide as its records"),
        (
            {"mesh": (VERTICES, TRIANGLES), "cells": moved(CELLS, 7, x_km=140)},
            r"grid.csv, line 9: this cell lies outside the mesh.*1 of 225",
        ),
        (
            {"mesh": (VERTICES, TRIANGLES), "hauls": moved(HAULS, 0, y_km=-20)},
            "hauls.csv, line 2: this record lies outside the mesh",
        ),
        *(
            (
                {
                    "family": family,
                    "hauls": HAULS.assign(catch_kg=HAULS.catch_kg.round() * (HAULS.year != 2019)),
                },
                "year 2019 has no catch at all.*leave it out with `keep`",
            )
            for family in ("tweedie", "delta_gamma", "negative_binomial")
        ),
    ],
)
def test_what_has_no_answer_is_refused(bench, case, said):
    with pytest.raises(UserError, match=re.compile(said, re.S)):
        index_of(bench, **case)


def test_a_search_that_does_not_converge_is_refused(bench, monkeypatch):
    monkeypatch.setattr("tacflow.stats.penalised.search.MOST_ITERATIONS", 1)
    with pytest.raises(
        UserError, match=r"cpue.x cannot be fitted: its variances have not converged"
    ):
        index_of(bench)


def test_a_search_that_stops_short_is_refused(bench, monkeypatch):
    monkeypatch.setattr(Criterion, "minimum", lambda self, point: point)
    with pytest.raises(UserError, match="not converged to a maximum of the likelihood"):
        index_of(bench)


def test_an_index_that_no_second_mesh_confirms_is_doubted(bench, monkeypatch):
    minimum = Criterion.minimum

    def only_on_the_given_mesh(self, point):
        if self.rows.layout.vertices != len(VERTICES):
            raise FitError("its variances have not converged")
        return minimum(self, point)

    monkeypatch.setattr(Criterion, "minimum", only_on_the_given_mesh)
    assert index_of(bench, mesh=(VERTICES, TRIANGLES)).other_mesh_value.isna().all()
    assert "cannot be fitted on a second mesh" in bench.doubts["cpue.x-mesh"].message


def test_fields_that_collapse_leave_the_model_without_them(bench):
    """Every place has the same two catch rates, so a year's total is the area times their mean."""
    twice = pd.concat([HAULS.assign(catch_kg=kg, swept_area_km2=1.0) for kg in (1, 3)])
    twice["catch_kg"] *= twice.year - 2017
    index = index_of(bench, hauls=twice, field={"by_year": "ar1"})
    assert_allclose(index.value, 120**2 * 2 * np.arange(1, 5), 1e-6)
    assert_allclose(index.log_se, np.sqrt(bench.table("fit").scale[0] / 80), 1e-3)
    assert (
        "the spatial field and of the yearly fields collapsed" in bench.warnings["field_collapsed"]
    )
    found = bench.table("field_parameters").iloc[0]
    assert (found.spatial_sd, found.yearly_sd) == (0, 0)
    assert found[["range_km", "rho"]].isna().all()


def test_a_mesh_that_moves_the_index_is_doubted(bench):
    """Half of the hauls are in one rich corner, which two triangles spread over the whole area."""
    rng = np.random.default_rng(1)
    x_km, y_km = np.hstack([rng.uniform(0, 120, (2, 160)), rng.uniform(0, 25, (2, 160))])
    mean = 1 + 30 * np.exp(-((x_km - 10) ** 2 + (y_km - 10) ** 2) / 400)
    hauls = pd.DataFrame({"year": 2020 + np.arange(320) % 2, "x_km": x_km, "y_km": y_km})
    hauls = hauls.assign(swept_area_km2=1, catch_kg=rng.gamma(20, mean / 20))
    index = index_of(bench, hauls=hauls, mesh=lattice_mesh(2), field={"by_year": "none"})
    truth = CELLS.eval("64 * (1 + 30 * exp(-((x_km - 10) ** 2 + (y_km - 10) ** 2) / 400))").sum()
    assert_allclose(index.other_mesh_value, truth, 0.1)
    assert "depends on the mesh in 2020 and 2021" in bench.doubts["cpue.x-mesh-2020-2021"].message
    index_of(bench, hauls=hauls, field={"by_year": "none"})
    assert not [name for name in bench.doubts if "mesh" in name]


def test_cells_far_from_the_records_and_stray_records_are_told(bench):
    index_of(bench, cells=pd.concat([CELLS, CELLS.tail(1).assign(x_km=190)]))
    assert "has 1 cell over" in bench.warnings["far_from_records"]
    assert not bench.doubts
    index_of(bench, cells=pd.concat([CELLS, CELLS.assign(x_km=CELLS.x_km + 120)]))
    assert bench.doubts["cpue.x-far_from_records"].source_file == "grid.csv"
    index_of(bench, hauls=moved(HAULS, 2, x_km=-900))
    assert bench.doubts["cpue.x-stray_record-2018"].source_line == 4


def checked(folder, **case):
    write_config(folder, config(folder, **case))
    return tacflow("check", folder)


def test_cells_with_more_area_than_room_are_doubted(tmp_path):
    cells = CELLS.assign(area_km2=np.where(CELLS.index % 10 == 3, 6400, 64))
    said = checked(tmp_path, cells=cells)
    assert "Doubt (cpue.x-cell_area): CPUE x: the grid has 23 cells" in said
    assert (
        "The median is 6 400, against 64 for the other cells. The first is grid.csv, line 5" in said
    )
    # One such cell is doubted by its size alone, and only once.
    said = checked(tmp_path, cells=moved(CELLS, 3, area_km2=6400))
    assert re.findall(r"Doubt \((.*?)\)", said) == ["cpue.x-grid-area-unusual_size"]


def test_cells_that_differ_a_hundredfold_for_good_reason_are_not(tmp_path):
    """One cell is divided into a hundred, and a coast cuts off most of fifteen more."""
    steps = np.arange(0.4, 8, 0.8)
    fine = pd.DataFrame(
        {"x_km": np.repeat(steps, 10), "y_km": np.tile(steps, 10), "area_km2": 0.64}
    )
    cells = pd.concat([fine, moved(CELLS, CELLS.index[-15:], area_km2=0.5)[1:]])
    by_year = pd.concat([cells.assign(year=year) for year in range(2018, 2022)])
    assert "No problems found" in checked(tmp_path, cells=by_year)


@pytest.mark.parametrize(
    ("year", "position", "name"),
    [
        (2019, {"x_km": 0, "y_km": 0}, "shared_x_km-2019"),
        (2018, {"y_km": 0}, "shared_y_km-2018"),
        (2021, {"x_km": 999, "y_km": 999}, "stray_record-2021"),
    ],
)
def test_a_year_with_one_position_is_one_doubt(tmp_path, year, position, name):
    said = checked(tmp_path, hauls=moved(HAULS, HAULS.year == year, **position))
    assert re.findall(r"Doubt \((.*?)\)", said) == [f"cpue.x-{name}"]
    assert f"hauls.csv, line {2 + 40 * (year - 2018)}" in said


def test_stations_on_a_few_lines_are_no_doubt(tmp_path):
    assert "No problems found" in checked(tmp_path, hauls=HAULS.assign(y_km=HAULS.y_km // 40 * 50))


def test_a_model_far_below_its_records_mean_is_warned_of(bench):
    """Two schools make most of a year's catch, and a mean of logarithms hardly heeds them."""
    case = {"family": "lognormal", "mesh": (VERTICES, TRIANGLES)}
    index_of(bench, **case)
    assert "far_from_mean" not in bench.warnings
    hauls = moved(HAULS, [45, 65], catch_kg=4 * HAULS.catch_kg[HAULS.year == 2019].sum())
    index = index_of(bench, hauls=hauls, **case).set_index("year")
    said = bench.warnings["far_from_mean"]
    assert "cpue.x: in 2019, the model's mean" in said
    by_hauls = 120**2 * hauls.eval("catch_kg / swept_area_km2")[hauls.year == 2019].mean()
    assert_allclose(
        float(re.search(r"is (\S+) times", said)[1]), index.value[2019] / by_hauls, 0.25
    )


def test_a_dropped_vertex_renumbers_no_other(bench):
    def without_line_9(vertices, triangles):
        drop = {"table": "vertices", "id": "v.csv:9", "column": "*", "reason": "On land"}
        write_csv(bench.folder / "c.csv", [drop])
        whole = config(bench.folder, mesh=(vertices, triangles)) | {"corrections": "c.csv"}
        bench.run(whole, "cpue_grid", "cpue_mesh", "cpue", name="x")

    spare = pd.concat([VERTICES[:7], VERTICES[:1] + 500, VERTICES[7:]])
    without_line_9(spare, TRIANGLES + (TRIANGLES >= 7))
    assert_allclose(bench.table("mesh_vertices")[["x_km", "y_km"]], VERTICES)
    assert_allclose(bench.table("mesh_triangles")[[*"abc"]], TRIANGLES)
    said = r"v.csv, line 9: this is vertex 7.*dropped by a correction.*6 triangles.*t.csv, line 4"
    for vertices in (VERTICES, spare):
        with pytest.raises(UserError, match=said):
            without_line_9(vertices, TRIANGLES)


def test_the_order_of_rows_and_the_kind_of_position_hardly_matter(bench):
    plain = index_of(bench, mesh=(VERTICES, TRIANGLES))

    def in_degrees(rows):
        """On the equator, and across 180°."""
        longitude = (179.5 + rows.x_km / 111.195 + 180) % 360 - 180
        return rows.assign(longitude=longitude, latitude=rows.y_km / 111.195).drop(
            columns=["x_km", "y_km"]
        )

    field = {"x": None, "y": None, "latitude": "latitude", "longitude": "longitude"}
    mesh = in_degrees(VERTICES), TRIANGLES
    found = index_of(
        bench, hauls=in_degrees(HAULS), cells=in_degrees(CELLS), mesh=mesh, field=field
    )
    assert_allclose(found[["value", "se"]], plain[["value", "se"]], 1e-3)
    assert_allclose(bench.table("mesh_vertices").latitude, mesh[0].latitude)
    own = index_of(bench)
    shuffled = index_of(bench, hauls=HAULS.sample(frac=1, random_state=1), cells=CELLS[::-1])
    assert_allclose(
        shuffled[["value", "other_mesh_value"]], own[["value", "other_mesh_value"]], 1e-5
    )


def test_a_handful_of_zeros_get_no_field_of_their_own(bench):
    hauls = moved(HAULS, [0, 1, 40, 80, 120], catch_kg=0)
    index = index_of(bench, hauls=hauls, family="delta_gamma", mesh=(VERTICES, TRIANGLES))
    assert "that part has no fields" in bench.warnings["chance_without_fields"]
    sizes = index_of(bench, hauls=hauls, zeros="drop", mesh=(VERTICES, TRIANGLES))
    assert_allclose(index.plain_value, sizes.plain_value * np.array([38, 39, 39, 39]) / 40, 1e-5)


def test_few_years_get_fewer_fields(bench):
    index_of(bench, hauls=HAULS[HAULS.year < 2020], field={"by_year": "ar1"})
    assert "has independent yearly fields" in bench.warnings["too_few_years"]
    assert len(index_of(bench, hauls=HAULS[HAULS.year == 2020])) == 1
    assert "has the spatial field alone" in bench.warnings["too_few_years"]


def test_a_field_goes_with_every_other_term_and_is_examined(bench):
    rng = np.random.default_rng(1)
    hauls = HAULS.assign(vessel=rng.integers(0, 8, 160), gear=rng.choice([*"ab"], 160))
    hauls["catch_kg"] *= np.exp(hauls.vessel / 4) * np.where(hauls.gear == "b", 3, 1)
    hauls.loc[(hauls.year > 2018) & (rng.random(160) < 0.3), "catch_kg"] = 0
    cells = pd.concat([CELLS.assign(year=year, gear="a") for year in range(2018, 2022)])
    terms = {"factors": ["gear"], "random": ["vessel"], "covariates": {"y_km": {"smooth": True}}}
    case = {
        "hauls": hauls,
        "cells": cells,
        "family": "delta_lognormal",
        "diagnostics": {"peels": 1},
    }
    index = index_of(bench, "cpue_diagnostics", **case, **terms)
    assert "separation" in bench.warnings
    gear = bench.table("coefficients").query("part == 'rate' and level == 'b'").iloc[0]
    assert abs(gear.estimate - np.log(3)) < 2 * gear.se < 0.6
    vessel = bench.table("penalised_terms").query("part == 'rate' and term == 'vessel'").iloc[0]
    assert 0.3 < vessel.sd < 0.9
    assert 5 < vessel.effective_df < 8
    density = bench.table("density")
    assert_allclose((density.area * density.density).groupby(density.year).sum(), index.plain_value)
    assert_allclose(bench.table("step_indices").query("term == 'spatial field'").value, index.value)
    assert list(bench.table("mohns_rho").status) == ["ok"]


def test_the_examples_field_finds_its_truth_and_is_shown_beside_the_survey(example):
    folder = example("indices")
    truth_kg = 1000 * pd.read_csv(folder / "data/sole_truth.csv").biomass_t
    index = result(folder, "cpue/sole-field/index.parquet")
    assert ((index.lower < truth_kg) & (truth_kg < index.upper)).sum() >= 5
    for words in ("Density by year", "Centre of gravity", "The survey sole has the same hauls"):
        assert words in published.text(folder)


def test_an_entry_without_a_field_does_not_load_the_estimator():
    modules = (
        "tacflow.indices.cpue.stage, tacflow.indices.cpue.diagnostics, tacflow.indices.cpue.report"
    )
    code = f"import sys, {modules}; print([m for m in sys.modules if 'stats.spatial' in m])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.fixture(scope="module")
def logbook(tmp_path_factory):
    """Four vessels fish the west, and one has the east to itself. A position is corrected."""

    def make(folder):
        folder.mkdir()
        rng = np.random.default_rng(1)
        hauls, cells, _ = survey(rng, "gamma", years=2, hauls=400, side=8)
        hauls[["x_km", "y_km"]] += rng.uniform(-7, 7, (800, 2)).round(3)
        hauls["boat_used"] = np.where(hauls.x_km > 60, 9, rng.integers(1, 5, 800))
        field = {"vessel": "boat_used", "cutoff_km": 25}
        whole = config(folder, moved(hauls, 0, x_km=101.987), cells, field=field)
        named = whole["cpue"]["x"] | {"diagnostics": {"peels": 0}}
        unnamed = named | {"field": named["field"] | {"vessel": None}}
        rule = {"steps": {"tac_t": "1000 * index[2019] / index[2018]"}}
        stock = {"tac_year": 2020, "series": {"index": "cpue.named"}, "procedure": rule}
        entries = {"named": named, "unnamed": unnamed}
        write_config(folder, {"cpue": entries, "stocks": {"sole": stock}})
        correct(folder, ("cpue.named.records", "hauls.csv:2", "x_km", 101.987, 102.654))
        tacflow("run", folder)

    return made_once(tmp_path_factory, "logbook with a field", make)


@pytest.mark.xdist_group("logbook with a field")
def test_a_stocks_rule_reads_the_corrected_index_and_its_covariance(logbook):
    value = result(logbook, "cpue/named/index.parquet").value
    assert_allclose(result(logbook, "stocks/sole/tac.json")["tac_t"], 1000 * value[1] / value[0])
    pairs = result(logbook, "cpue/named/covariance.parquet").covariance.to_numpy().reshape(2, 2)
    logs = pairs / np.outer(value, value)
    assert logs[0, 1] > 0
    intervals = result(logbook, "stocks/sole/uncertainty/tac_intervals.parquet")
    tac = intervals.set_index("quantity").loc["tac_t"]
    assert_allclose(tac.sd / tac.estimate, np.sqrt(np.trace(logs) - 2 * logs[0, 1]), 0.05)


def numbers_in(folder):
    book = published.workbook(folder)
    cells = [str(value) for sheet in book for row in sheet.values for value in row]
    return set(re.findall(r"\d+\.\d{3}\b", " ".join([published.page(folder), *cells])))


@pytest.mark.xdist_group("logbook with a field")
def test_the_public_report_gives_no_vessels_place_away(logbook):
    hauls = pd.read_csv(logbook / "hauls.csv")
    places = {f"{km:.3f}" for km in (*hauls.x_km, *hauls.y_km, 102.654)}
    assert not places & numbers_in(logbook)
    book, text = published.workbook(logbook), published.text(logbook)
    assert not [name for name in book.sheetnames if re.search("vertices|unnamed density", name)]
    assert "Mesh:" not in text
    assert "no `field.vessel` tells them apart" in text
    _, *rows = book["CPUE named density"].values
    squares = pd.DataFrame(rows, columns=["year", "x", "y", "density"])
    assert len(squares) > 6
    assert squares.x.max() < 60
    assert book["CPUE named centres"].max_column == len(["year", "east", "se", "north", "se"])


@pytest.mark.xdist_group("logbook with a field")
def test_the_internal_report_has_the_mesh_and_every_square(logbook, tmp_path):
    folder = copy_project(logbook, tmp_path / "copy")
    change_config(folder, {"report": {"show_vessels": True}})
    tacflow("run", folder)
    assert "Mesh: named" in published.text(folder)
    assert {"101.987", "102.654"} <= numbers_in(folder)
    assert published.workbook(folder)["CPUE unnamed density"].max_row == 1 + 2 * 64

"""A correction that no longer does what it did in a release is a doubt, and no other is."""

import random
import tarfile

import pandas as pd
import pytest
import yaml

from helpers import ROOT, change_config, write_csv
from reading import TOWS, Export
from tacflow.audit.trail import CORRECTIONS, rows_with_outcomes
from tacflow.engine.project import Corrections
from tacflow.tables.fields import YEAR, Field, amount
from tacflow.tables.inputs import InputTable
from tacflow.tables.settings import ReleasedInput

_RNG = random.Random(1)
DUMP = pd.DataFrame(
    {
        "tow_id": at + 1,
        "vessel": 405 + at // 10,
        "date": f"2013-03-{1 + at % 10:02}",
        "division": "1.6",
        "effort_min": _RNG.randint(60, 300),
        "catch_kg": _RNG.randint(100, 9000),
    }
    for at in range(30)
)
DROP = {"id": 15, "column": "*"}
LONGER = {"where": "vessel=406", "records": 10, "column": "effort_min", "multiply_by": 1.2}
ONE_LONGER = {"id": 15, "column": "effort_min", "multiply_by": 1.2}
OTHERS, TWICE = "correction_meets_others", "correction_applied_twice"


def taken_in(folder, dump, fixes, table=TOWS, release=None):
    folder.mkdir()
    rows = [{"table": "tows", "new": "", "reason": "why"} | fix for fix in fixes]
    text = write_csv(folder / "given.csv", rows).read_text() if fixes else ""
    return Export(
        folder, table, "t.csv", {"t.csv": dump.to_csv(index=False)}, text, release=release
    )


def next_year(folder, fixes, later, later_fixes=None, dump=DUMP, table=TOWS, without=()):
    """What is said of a later dump, against a release of the first."""
    first = taken_in(folder / "first", dump, fixes, table)
    listed = Corrections({"tows": list(first.source.corrections)}, [])
    rows = list(rows_with_outcomes(listed, [{"corrections": first.work.corrections}], False))
    kept = pd.DataFrame(rows, columns=CORRECTIONS.columns).drop(columns=list(without))
    kept.to_parquet(folder / "corrections.parquet")
    paths = (first.work.path(own.name) for own in table.outputs)
    release = ReleasedInput("r1", (), *paths, folder / "corrections.parquet")
    found = taken_in(folder / "later", later, later_fixes or fixes, table, release)
    assert not found.problems
    # A guard to paste is made from the later dump, so it must not be pasted over a doubt.
    to_paste = (n for n in found.work.notices if n.code in ("correction_unguarded", "drop_by_line"))
    assert all(notice.advice.endswith("settle that first.") for notice in to_paste)
    return [n for n in (*found.work.doubts, *found.work.notices) if "r1" in n.message]


def renumbered(dump, lost=2):
    return dump[lost:].assign(tow_id=range(1, len(dump) - lost + 1))


def changed(dump, rows, column, change):
    return dump.assign(**{column: dump[column].where(~dump.index.isin(rows), change(dump[column]))})


def mended(dump, rows=range(10, 20)):
    return changed(dump, rows, "effort_min", lambda minutes: (minutes * 1.2).round().astype(int))


def test_a_drop_in_a_dump_that_is_numbered_afresh_is_named_with_its_record(tmp_path):
    (doubt,) = next_year(tmp_path, [LONGER, DROP], renumbered(DUMP))
    assert (doubt.severity, doubt.code) == ("doubt", OTHERS)
    assert (doubt.source_file, doubt.source_line) == ("fixes.csv", 3)
    assert doubt.message == (
        "fixes.csv, line 3: the drop (tows, 15) meets another record than in release r1, with "
        "another date, effort_min and catch_kg. The record that it met then is now in t.csv, "
        "line 14."
    )


@pytest.mark.parametrize(
    ("fix", "later", "code", "said"),
    [
        (DROP, renumbered(DUMP.drop(14)), OTHERS, "another record"),
        ({"id": "t.csv:16", "column": "*"}, DUMP[1:], OTHERS, "now in t.csv, line 15"),
        ({"where": "tow_id=5..8", "records": 4, "column": "*"}, renumbered(DUMP), OTHERS, "2 of"),
        (
            {"id": 15, "column": "division", "old": 1.6, "new": 2.1},
            renumbered(DUMP),
            OTHERS,
            "now in t.csv, line 14",
        ),
        (LONGER, mended(DUMP), TWICE, "10 of its 10 values"),
        (LONGER, mended(DUMP, [11, 12, 13]), TWICE, "3 of its 10 values"),
        (LONGER, renumbered(mended(DUMP)[::-1]), TWICE, "10 of its 10 values"),
        (LONGER, mended(DUMP).assign(catch_kg=DUMP.catch_kg + 1), TWICE, "10 of its 10 values"),
        (ONE_LONGER, mended(DUMP), TWICE, "its value"),
        (ONE_LONGER, changed(DUMP, [14], "effort_min", lambda _: 7), OTHERS, "effort_min at 8.4"),
        (DROP, changed(DUMP, [14], "effort_min", lambda _: 7), "dropped_record_revised", "effort"),
    ],
)
def test_other_records_and_values_that_already_hold_it(tmp_path, fix, later, code, said):
    (notice,) = next_year(tmp_path, [fix], later)
    assert (notice.code, notice.source_line) == (code, 2)
    assert said in notice.message
    assert "vessel=406" not in notice.public.told


@pytest.mark.parametrize("first", [[], [LONGER | {"where": "vessel=406; division=1.6"}]])
def test_a_multiplier_that_is_new_or_reworded_is_held_against_the_release_too(tmp_path, first):
    (doubt,) = next_year(tmp_path, first, mended(DUMP), [LONGER])
    assert doubt.code == TWICE


ALSO_CATCH = LONGER | {"column": "catch_kg"}


@pytest.mark.parametrize(
    ("first", "fixes", "said"),
    [
        ([], [LONGER], "10 of its 10 values"),
        ([], [LONGER, ALSO_CATCH], "10 of its 10 values"),
        ([], [ONE_LONGER | {"id": 13}], "its value"),
        ([ONE_LONGER], [ONE_LONGER | {"id": 13}], "its value"),
    ],
)
def test_a_new_multiplier_finds_its_records_in_a_renumbered_dump(tmp_path, first, fixes, said):
    (doubt,) = next_year(tmp_path, first, renumbered(mended(DUMP)), fixes)
    assert (doubt.code, doubt.source_line) == (TWICE, 2)
    assert said in doubt.message


LANDED = InputTable(
    "tows",
    "test",
    "row",
    (Field("trip_id", "id", "Trip"), Field("kind", "text", "Kind"), amount("kg", "Mass", "kg")),
    key=("trip_id", "kind"),
    adds_up="kg",
    group="trip_id",
)
TRIPS = [(1, "hake", 100), (1, "monk", 11), (2, "hake", 200), (2, "monk", 22)]


@pytest.mark.parametrize("trip", [1, 2])
@pytest.mark.parametrize(
    ("hake_kg", "is_twice"), [([100], False), ([201], True), ([120, 80], True), ([60, 40], False)]
)
def test_a_new_multiplier_knows_a_landing_by_its_other_rows(tmp_path, trip, hake_kg, is_twice):
    """The first trip may have swapped ids with one that landed half or twice as much."""
    dump = pd.DataFrame(TRIPS, columns=LANDED.columns)
    for name, other_kg in (("half", 50), ("twice", 200)):
        first = changed(dump, [2], "kg", lambda _, kg=other_kg: kg)
        other = [(3 - trip, "hake", other_kg), (3 - trip, "monk", 22)]
        rows = [*((trip, "hake", kg) for kg in hake_kg), (trip, "monk", 11), *other]
        fix = {"id": f"{trip}/hake", "column": "kg", "multiply_by": 2}
        (tmp_path / name).mkdir()
        later = pd.DataFrame(rows, columns=LANDED.columns)
        found = next_year(tmp_path / name, [], later, [fix], first, LANDED)
        assert [own.code for own in found] == [TWICE] * is_twice


@pytest.mark.parametrize("change", [{"column": "*"}, {"column": "kg", "multiply_by": 2}])
@pytest.mark.parametrize("named", [{"id": "1/hake"}, {"where": "trip_id=1; kind=hake"}])
def test_a_landing_in_other_parts_is_still_the_one_that_was_corrected(tmp_path, named, change):
    whole = pd.DataFrame(TRIPS, columns=LANDED.columns)
    parts = pd.DataFrame([(1, "hake", 50), (1, "hake", 50), *TRIPS[1:]], columns=LANDED.columns)
    first, later = (named | change | {"records": rows if "where" in named else ""} for rows in "21")
    assert next_year(tmp_path, [first], whole, [later], parts, LANDED) == []


def test_a_new_landing_is_not_held_against_one_that_has_gone(tmp_path):
    dump = pd.DataFrame(TRIPS, columns=LANDED.columns)
    rows = [(2, "hake", 100), (2, "monk", 11), (1, "hake", 400), (1, "monk", 33)]
    fix = {"id": "1/hake", "column": "kg", "multiply_by": 2}
    later = pd.DataFrame(rows, columns=LANDED.columns)
    assert next_year(tmp_path, [], later, [fix], dump, LANDED) == []


SET = {"id": 3, "column": "catch_kg", "old": DUMP.catch_kg[2], "new": 5}
SECOND_DROP = {"id": 17, "column": "*"}
GROWN = pd.concat([DUMP, DUMP.assign(tow_id=DUMP.tow_id + 30, vessel=500)])


@pytest.mark.parametrize(
    ("first", "later", "later_fixes"),
    [
        pytest.param([LONGER, DROP, SET], GROWN[::-1], None, id="more records, in another order"),
        pytest.param([LONGER, DROP], DUMP.assign(note="x"), None, id="a new column"),
        pytest.param([LONGER, SET], changed(DUMP, [2], "catch_kg", lambda _: 5), None, id="taken"),
        pytest.param([LONGER], DUMP.assign(catch_kg=DUMP.catch_kg + 1), None, id="all revised"),
        pytest.param([LONGER], changed(DUMP, [12], "effort_min", lambda _: 7), None, id="revised"),
        pytest.param([ONE_LONGER], DUMP, [LONGER | {"multiply_by": 1.44}], id="a new multiplier"),
        pytest.param([LONGER], DUMP, [LONGER | {"multiply_by": 1.44}], id="another factor"),
        pytest.param(
            [DROP, SECOND_DROP], renumbered(DUMP), [DROP | {"id": 13}, DROP], id="given the new ids"
        ),
    ],
)
def test_a_correction_that_does_what_it_did_raises_nothing(tmp_path, first, later, later_fixes):
    assert next_year(tmp_path, first, later, later_fixes) == []


def test_a_table_of_few_columns_and_no_key(tmp_path):
    table = InputTable("tows", "test", "tow", (YEAR, amount("kg", ""), amount("hours", "")))
    log = pd.DataFrame({"year": 2020, "kg": [5, 6, 6, 7, 8], "hours": 1})
    drop = [{"id": "t.csv:4", "column": "*"}]
    for name in ("moved", "twin"):
        (tmp_path / name).mkdir()
    (doubt,) = next_year(tmp_path / "moved", drop, log[1:], None, log, table)
    assert doubt.code == OTHERS
    # The export no longer has the row twice, so the one that is left must not be pointed to.
    (notice,) = next_year(tmp_path / "twin", drop, log.drop(2), None, log, table)
    assert "now in" not in notice.message


def test_many_with_one_fault_are_one_doubt_that_names_their_lines(tmp_path):
    drops = [{"id": tow, "column": "*"} for tow in range(1, 25, 3)]
    (doubt,) = next_year(tmp_path, drops, renumbered(DUMP))
    assert "7 more corrections to tows in fixes.csv, on lines 3-9" in doubt.message


def test_a_release_of_0_1_has_each_corrections_first_record_only(tmp_path):
    lacking = ("where", "multiply_by", "field", "record_ranges", "correction_id", "old_sum")
    (doubt,) = next_year(tmp_path, [DROP], renumbered(DUMP), without=lacking)
    assert "now in t.csv, line 14" in doubt.message


def test_a_release_that_0_2_froze_serves_and_one_that_is_damaged_is_told(bench):
    with tarfile.open(ROOT / "tests/fixtures/project-0.2.tar.xz") as archive:
        archive.extractall(bench.folder, filter="data")
    change_config(bench.folder, {"report": {"compare_with": "r2"}})
    config = yaml.safe_load((bench.folder / "config/config.yaml").read_text())

    def of_corrections():
        doubts = bench.run(config, "hake_parse", "hake_accept").work.doubts
        return {(d.code, d.source_line) for d in doubts if d.source_file == "data/corrections.csv"}

    assert of_corrections() == set()
    drags = pd.read_csv(bench.folder / "data/drags.csv")
    drags.loc[(drags.vessel == 16) & (drags.drag_date >= "2014"), "effort_min"] *= 1.2
    drags.loc[:2, "drag_id"] = [5513, 5511, 5512]
    drags.round({"effort_min": 0}).to_csv(bench.folder / "data/drags.csv", index=False)
    assert of_corrections() == {(OTHERS, 3), (TWICE, 4)}
    table = bench.folder / "releases/r2/results/hake/inputs/drags_rejects.parquet"
    table.chmod(0o644)
    table.write_text("cut off")
    assert of_corrections() == set()
    assert "cannot be read" in bench.warnings["corrections_not_compared"]


@pytest.mark.parametrize(("factor", "told"), [(1, []), (1.2, ["4 of its 4 values"])])
def test_rows_of_renumbered_hauls_are_not_paired_by_the_hauls_ids(tmp_path, factor, told):
    fields = (Field("haul_id", "id", "Haul"), YEAR, amount("catch_kg", "Catch", "kg"))
    table = InputTable("tows", "tows", "catch", fields)
    dump = pd.DataFrame({"haul_id": [1, 2, 3, 4], "year": 2020, "catch_kg": [100, 125, 300, 700]})
    later = dump[::-1].assign(haul_id=[3, 4, 1, 2], catch_kg=lambda own: own.catch_kg * factor)
    fix = {"where": "year=2020", "records": 4, "column": "catch_kg", "multiply_by": 1.2}
    found = next_year(tmp_path, [fix], later, dump=dump, table=table)
    assert [own.code for own in found] == [TWICE] * len(told)
    assert all(words in own.message for words, own in zip(told, found, strict=True))

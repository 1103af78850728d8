"""A file that cannot be read one way is refused, with its line, column and cause."""

import datetime
import gzip

import pytest

from reading import CLEAN, HEADER, LINES, VALUES, Reading, with_column
from tacflow.tables.fields import Field, Table, amount
from tacflow.tables.writer import BrokenTableError

MANY = [f"{n},1,2014-03-09,1.6,60,5," for n in range(1000, 1400)]


@pytest.mark.parametrize(
    ("column", "text", "kind"),
    [
        ("catch_kg", "12O", "not_a_number"),
        ("catch_kg", "NaN", "not_a_number"),
        ("catch_kg", "1e999", "not_a_number"),
        ("catch_kg", "0x10", "not_a_number"),
        ("catch_kg", "1_000", "not_a_number"),
        ("catch_kg", "12 34", "not_a_number"),
        ("catch_kg", "10²", "not_a_number"),
        ("catch_kg", "-9", "negative"),
        ("catch_kg", "1e12", "out_of_range"),
        ("catch_kg", "1,234", "ambiguous_number"),
        ("effort_min", "", "blank"),
        ("vessel", "1.9", "not_whole"),
        ("date", "2014-02-30", "impossible_date"),
        ("date", "19791", "impossible_date"),  # a SAS day number
        ("date", "March", "not_a_date"),
        ("date", "09/03/2014", "ambiguous_date"),
        ("date", "13/03/14", "ambiguous_date"),
        ("division", "3.1", "unknown_code"),
        ("tow_id", "1.23457E+19", "rounded_id"),
    ],
)
def test_a_bad_cell(tmp_path, column, text, kind):
    (problem,) = Reading(tmp_path, with_column(column, [text])).problems
    assert (problem.kind, problem.file, problem.line) == (kind, "a.csv", 2)
    assert (problem.column, problem.value) == (column, text)
    assert problem.remedy


def test_the_config_settles_what_the_file_cannot(tmp_path):
    dates, numbers = (
        with_column("date", ["09/03/2014"]),
        with_column("catch_kg", ["1.234", "5"], ";"),
    )
    assert "date_order" in Reading(tmp_path, dates).problems[0].remedy
    assert Reading(tmp_path, dates, date_order="mdy").column("date") == [datetime.date(2014, 9, 3)]
    assert "decimal" in Reading(tmp_path, numbers).problems[0].remedy
    assert Reading(tmp_path, numbers, decimal="comma").column("catch_kg") == [1234, 5]
    assert Reading(tmp_path, numbers, decimal="point").column("catch_kg") == [1.234, 5]


def test_one_grouped_number_among_ungrouped_ones_is_not_guessed(tmp_path):
    found = Reading(tmp_path, with_column("catch_kg", ["12.5", "2500", "1,234", "2,345"]))
    assert [(p.kind, p.line) for p in found.problems] == [("ambiguous_number", n) for n in (4, 5)]


def test_the_last_row_can_settle_the_order_of_dates(tmp_path):
    found = Reading(tmp_path, with_column("date", ["01/02/2014"] * 500 + ["01/13/2014"]))
    assert found.column("date")[0] == datetime.date(2014, 1, 2)


def test_lines_are_physical_whatever_comes_before(tmp_path):
    start = ["Title", "", HEADER, '1,1,2014-03-09,1.6,60,5,"two\nlines"', ""]
    content = "\r\n".join([*start, *MANY, "2,1,2014-03-09,1.6,6O,-1,", ""])
    found = [(p.line, p.column) for p in Reading(tmp_path, content).problems]
    assert found == [(407, "catch_kg"), (407, "effort_min")]


@pytest.mark.parametrize(
    ("content", "kind", "line", "said"),
    [
        (
            CLEAN.replace("effort_min", "efort_mins"),
            "missing_column",
            1,
            "Did you mean 'efort_mins'",
        ),
        (CLEAN.replace("note", "Catch_KG"), "repeated_column", 1, "twice"),
        ("\n".join(LINES), "no_header", 1, "tow_id"),
        ("", "empty", None, "is empty"),
        (HEADER, "empty", None, "no record"),
        (CLEAN[:-20], "cut_off", 4, "cut off"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged", None, "cut off"),
        (b"PK\x03\x04 and no more", "damaged", None, "cut off"),
        (b"PAR1 and no more", "damaged", None, "cut off"),
        (CLEAN.encode("utf-16")[:-1], "encoding", 1 + 3, "cut off"),
        (b"\xd0\xcf\x11\xe0 old Excel", "format", None, ".xlsx"),
        (CLEAN.replace("Saldanha", "a\0"), "not_text", 2, "zero byte"),
        (CLEAN.replace("90.5", "90,5"), "ragged_row", 2, "8 values"),
        (CLEAN.replace("Saldanha", '"Saldanha'), "open_quote", 2, "not closed"),
        (CLEAN.replace("Saldanha", '"5').replace("Môreson", '6"'), "open_quote", 2, "whole rows"),
        (
            CLEAN.replace("2014-03-09", "13/01/2014").replace("2013-12-31", "01/13/2014"),
            "mixed_dates",
            None,
            "two orders",
        ),
        (CLEAN + LINES[0].replace("1250", "1251"), "repeated_id", 5, "a.csv, line 2"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_bad_file(tmp_path, content, kind, line, said):
    (problem,) = Reading(tmp_path, content).problems
    assert (problem.kind, problem.file, problem.line) == (kind, "a.csv", line)
    assert said in str(problem)


def test_an_unknown_code_is_listed_with_its_rows_and_kilograms(tmp_path):
    problems = Reading(tmp_path, CLEAN.replace(",1.6,", ",W,")).problems
    assert "(2 rows, 24 650 kg)" in problems[0].cause


def test_a_column_map_the_wrong_way_round(tmp_path):
    (problem,) = Reading(tmp_path, CLEAN, columns={"MINS": "effort_min"}).problems
    assert "`effort_min: MINS`" in problem.remedy


def test_identical_records_count_once(tmp_path):
    found = Reading(tmp_path, CLEAN + LINES[0], CLEAN.replace(",", ";").replace("1250", "1250.0"))
    assert found.values == VALUES
    assert [row["fate"] for row in found.rejects] == ["duplicate"] * 4
    assert "4 records" in found.warnings["duplicate"]


def test_bad_rows_are_set_aside_with_their_reason_but_a_cut_off_file_is_not(tmp_path):
    clash = LINES[1].replace("120", "121")
    found = Reading(tmp_path, CLEAN.replace("1250", "12S0") + clash, on_bad_row="set_aside")
    assert found.values == VALUES[2:]
    assert [row["source_line"] for row in found.rejects] == [2, 3, 5]
    assert "'12S0'" in found.rejects[0]["reason"]
    assert Reading(tmp_path, CLEAN[:-20], on_bad_row="set_aside").problems[0].kind == "cut_off"


def test_a_file_as_long_as_an_old_spreadsheet(tmp_path):
    assert (
        "65536"
        in Reading(tmp_path, with_column("note", [""] * 65535)).warnings["spreadsheet_row_limit"]
    )


@pytest.mark.parametrize(
    "rows",
    [[(1, -1.0)], [(1, float("nan"))], [(1, float("inf"))], [(1, None)], [(1, 1.0), (1, 2.0)]],
)
def test_the_writer_refuses_a_table_that_breaks_its_schema(tmp_path, rows):
    table = Table("t", "t.parquet", "row", (Field("n", "integer", ""), amount("kg", "")), ("n",))
    with pytest.raises(BrokenTableError):
        Reading(tmp_path, CLEAN).work.write(table, [{"n": n, "kg": kg} for n, kg in rows])


def test_a_second_header_in_another_order_refuses_the_file(tmp_path):
    swapped = HEADER.replace("effort_min,catch_kg", "catch_kg,effort_min")
    content = "\n".join([HEADER, *MANY, swapped, *LINES])
    (problem,) = Reading(tmp_path, content, on_bad_row="set_aside").problems
    assert (problem.kind, problem.line) == ("second_header", 402)


def test_one_typo_settles_neither_the_order_of_dates_nor_the_decimal_mark(tmp_path):
    days = [f"{day}/03/13" for day in range(13, 29)]
    assert "ambiguous_date" in {
        p.kind for p in Reading(tmp_path, with_column("date", [*days, "31/11/13"])).problems
    }
    catches = with_column("catch_kg", ["748", "1,73", *(f"1,{n}" for n in range(700, 740))])
    for content in (
        catches,
        catches.replace(",60,", ",60.5,").replace(
            "\n0,1,2014-03-09,1.6,60.5", "\n0,1,2014-03-09,1.6,7.5"
        ),
    ):
        assert {p.kind for p in Reading(tmp_path, content).problems} == {"ambiguous_number"}


def test_a_near_miss_heading_and_a_marker_in_a_catch_are_warned_of(tmp_path):
    found = Reading(tmp_path, CLEAN.replace("note", "notes"), missing=["1250"])
    assert "'notes'" in found.warnings["absent_column"]
    assert "'1250' in catch_kg" in found.warnings["marker_in_catch"]


def test_a_blank_listed_as_missing_is_still_no_catch_and_says_so(tmp_path):
    assert not Reading(tmp_path, CLEAN, missing=[""]).warnings
    found = Reading(tmp_path, CLEAN.replace(",120,0,", ",120,,"), missing=[""])
    assert "a blank catch is always 0" in found.warnings["blank_as_marker"]

"""Every ordinary way to save a table gives the clean file's values."""

import csv
import datetime
import gzip
import io
import sqlite3
import zipfile
from contextlib import closing

import duckdb
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reading import CLEAN, HEADER, LINES, VALUES, Reading, with_column
from tacflow.tables.reading.files import text

NAMES = HEADER.split(",")
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.csv", content)
    return buffer.getvalue()


FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "spaces for thousands": SEMICOLONS.replace("1250", "1 250").replace("23400", "23\u00a0400"),
    "points for thousands": SEMICOLONS.replace("1250", "1.250").replace("23400", "23.400"),
    "commas for thousands": CLEAN.replace("1250", '"1,250"').replace("23400.5", '"23,400.5"'),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in [HEADER, *LINES]),
    "spaces everywhere": CLEAN.replace(",", " , "),
    "headings as words": CLEAN.replace(
        HEADER, "TowID,VESSEL,Date,Division,Effort (min),CATCH_KG,Note"
    ),
    "titles": 'Demersal "extract\nMade by; the database, 2015\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n7,", "\n\n  \n,,,,,,\n7,") + "\n\n",
    "empty columns": "".join(f",{line},,\n" for line in [HEADER, *LINES]),
    "other columns": "".join(f"x,{line}\n" for line in [HEADER, *LINES]),
    "joined exports": CLEAN.replace("\n7,", f"\n\ufeff{HEADER.upper()}\n7,"),
    "row count": CLEAN + "\n(3 rows affected)\n",
    "codes as floats": CLEAN.replace(",12,", ",12.0,").replace(",1.6,", ",1.60,"),
    "blank catch": CLEAN.replace(",0,", ",,"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "zip": zipped(tows=SEMICOLONS, readme="About these files"),
    "zip of two": zipped(a="\n".join([HEADER, LINES[0]]), b="\n".join([HEADER, *LINES[1:]])),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(tmp_path, form):
    assert Reading(tmp_path, FORMS[form]).values == VALUES


def test_a_stray_windows_byte_in_utf_8(tmp_path):
    content = with_column("note", ["Môreson Hermanús"]).encode().replace("ú".encode(), b"\xfa")
    assert Reading(tmp_path, content).column("note") == ["Môreson Hermanús"]


def test_three_decimals_throughout_a_column_among_semicolons(tmp_path):
    found = Reading(tmp_path, with_column("catch_kg", ["4,721", "288,529"], ";"))
    assert found.column("catch_kg") == [4.721, 288.529]


def test_what_was_detected_is_recorded(tmp_path):
    content = (
        "Title\n" + SEMICOLONS.replace("effort_min", "MINS").replace("2013-12-31", "31/12/2013")
    ).encode("cp1252")
    detected = Reading(tmp_path, content, columns={"effort_min": "mins"}).detected
    expected = {"encoding": "cp1252", "separator": ";", "decimal_mark": ",", "date_order": "dmy"}
    expected |= {"header_line": 2, "skipped_lines": [{"line": 1, "why": "above the header"}]}
    assert {key: detected[key] for key in expected} == expected
    assert detected["columns"]["effort_min"] == "MINS"


def test_each_file_has_its_own_dialect_and_column_order(tmp_path):
    backwards = "\n".join(";".join(line.split(";")[::-1]) for line in SEMICOLONS.splitlines()[::3])
    found = Reading(tmp_path, "\n".join([HEADER, *LINES[:2]]), backwards.encode("utf-16"))
    assert found.values == VALUES
    assert found.column("source_file") == ["a.csv", "a.csv", "b.csv"]


def test_a_sites_own_names_codes_and_markers(tmp_path):
    theirs = CLEAN.replace("catch_kg", "Vangs").replace(",1.6,", ", wes ,")
    theirs = theirs.replace(",0,", ",nil,").replace("23400.5,", "23400.5,-9.0")
    settings = {
        "columns": {"catch_kg": "VANGS"},
        "codes": {"division": {"WES": "1.6"}, "catch_kg": {"NIL": "0"}},
        "missing": ["-9"],
    }
    assert Reading(tmp_path, theirs, **settings).values == VALUES


def test_parquet_duckdb_and_sqlite(tmp_path):
    frame = pd.DataFrame(VALUES, columns=NAMES).astype({"division": float, "vessel": float})
    frame.to_parquet(tmp_path / "tows.parquet")
    with duckdb.connect(tmp_path / "tows.duckdb") as db:
        db.execute(
            'CREATE TABLE "all tows" AS FROM frame; CREATE TABLE other AS SELECT 1 AS vessel'
        )
    with closing(sqlite3.connect(tmp_path / "tows #1.db")) as db:
        frame.astype({"date": str}).to_sql("tows", db, index=False)
    for name in ("tows.parquet", "tows.duckdb", "tows #1.db"):
        before = (tmp_path / name).read_bytes()
        found = Reading(tmp_path, tmp_path / name)
        assert (found.values, found.column("source_line")) == (VALUES, [1, 2, 3])
        assert (tmp_path / name).read_bytes() == before


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_by_its_only_fitting_sheet_or_by_name(tmp_path):
    table = [["Title"], [], NAMES, *VALUES]
    found = Reading(tmp_path, workbook(tmp_path / "one.xlsx", notes=[["text"]], tows=table))
    assert (found.values, found.column("source_line")) == (VALUES, [4, 5, 6])
    two = workbook(tmp_path / "two.xlsx", old=table[:4], new=table)
    assert Reading(tmp_path, two, sheet="New").values == VALUES
    assert "'old', 'new'" in str(Reading(tmp_path, two).problems[0])
    assert "Did you mean 'new'" in str(Reading(tmp_path, two, sheet="neww").problems[0])


@pytest.mark.parametrize(("cell", "kind"), [("#REF!", "not_a_number"), ("=1+1", "formula")])
def test_a_broken_cell_in_a_workbook_is_not_a_blank_catch(tmp_path, cell, kind):
    path = workbook(tmp_path / "a.xlsx", tows=[NAMES, [*VALUES[0][:5], cell]])
    assert [(p.kind, p.line) for p in Reading(tmp_path, path).problems] == [(kind, 2)]


def test_a_stored_number_is_never_taken_for_thousands(tmp_path):
    table = [[str(at), *VALUES[0][1:5], kg, None] for at, kg in enumerate([1.234, 2.345])]
    pd.DataFrame(table, columns=NAMES).to_parquet(tmp_path / "a.parquet")
    for path in (tmp_path / "a.parquet", workbook(tmp_path / "a.xlsx", tows=[NAMES, *table])):
        assert Reading(tmp_path, path, decimal="comma").column("catch_kg") == [1.234, 2.345]


@pytest.mark.parametrize(
    "written",
    [
        ("2014-03-09", "2013-12-31T23:30:00Z"),
        ("2014/03/09 06:15", "2013/12/31 11:59:59 PM"),
        ("09/03/2014", "31/12/2013 06:15"),
        ("3/9/2014", "12/31/2013"),
        ("09.03.2014", "31-12-2013"),
        ("09MAR2014", "31DEC2013:23:59:00"),
        ("9-Mar-14", "31 Des 2013"),
        ("March 9, 2014", "Dec 31 2013"),
        ("20140309", "20131231 06:15"),
        ("09-MAR-14 12.00.00.000000 AM", "31-DEC-13 11.30.00.000000 PM"),
        ("41707", "41639,75"),
    ],
)
def test_dates(tmp_path, written):
    expected = [datetime.date(2014, 3, 9), datetime.date(2013, 12, 31)]
    assert Reading(tmp_path, with_column("date", written)).column("date") == expected


def test_two_digit_years_reach_back_to_the_sixties(tmp_path):
    assert Reading(tmp_path, with_column("date", ["9-Mar-66"])).column("date")[0].year == 1966


def test_a_stored_instant_takes_its_south_african_date(tmp_path):
    frame = pd.DataFrame(VALUES[:1], columns=NAMES).assign(date=pd.Timestamp("2014-03-08 22:00Z"))
    frame.to_parquet(tmp_path / "a.parquet")
    assert Reading(tmp_path, tmp_path / "a.parquet").values == VALUES[:1]


def test_ids_lose_a_fraction_only_if_all_of_them_have_it(tmp_path):
    assert Reading(tmp_path, with_column("tow_id", ["1.0", "2.0"])).column("tow_id") == ["1", "2"]
    assert Reading(tmp_path, with_column("tow_id", ["1.0", "1"])).column("tow_id") == ["1.0", "1"]


notes = (
    st.text('ab é,;|\t"\n', max_size=6)
    .map(str.strip)
    .filter(lambda note: "\n" not in note or len(note) < 5)
)
amounts = st.one_of(st.integers(0, 10**6), st.integers(0, 10**8).map(lambda n: n / 100))
records = st.tuples(
    st.integers(0, 999),
    st.dates(datetime.date(1978, 1, 1), datetime.date(2030, 1, 1)),
    st.sampled_from(["1.6", "2.1"]),
    amounts,
    amounts,
    notes,
)


@settings(max_examples=30)
@given(
    table=st.lists(records, min_size=1, max_size=12),
    order=st.permutations(range(7)),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    thousands=st.sampled_from(["", " ", "\u00a0"]),
    date_form=st.sampled_from(["%Y-%m-%d", "%Y/%m/%d 12:30", "%d%b%Y", "%d-%b-%y", "%Y%m%d"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    block_bytes=st.sampled_from([40, 200, 1 << 20]),
)
def test_random_tables_in_random_dialects_read_back_equal(
    tmp_path_factory,
    table,
    order,
    separator,
    mark,
    thousands,
    date_form,
    encoding,
    line_end,
    quoting,
    block_bytes,
):
    def number(value):
        return f"{value:_}".replace("_", thousands).replace(".", mark)

    # Plain rows first, so that the rest lie beyond the head, in blocks of their own.
    table = [(1, datetime.date(2000, 1, 1), "1.6", 1, 1, "")] * 205 + table
    stream, lines = io.StringIO(), []
    writer = csv.writer(stream, delimiter=separator, lineterminator=line_end, quoting=quoting)
    writer.writerow([NAMES[at] for at in order])
    for n, (vessel, date, division, effort, kg, note) in enumerate(table):
        lines.append(stream.getvalue().count("\n") + 1)
        cells = [
            f"0{n}",
            vessel,
            date.strftime(date_form),
            division.replace(".", mark),
            number(effort),
            number(kg),
            note,
        ]
        writer.writerow([cells[at] for at in order])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "BLOCK_BYTES", block_bytes)
        found = Reading(tmp_path_factory.mktemp("dialect"), stream.getvalue().encode(encoding))
    assert found.values == [(f"0{n}", *row[:5], row[5] or None) for n, row in enumerate(table)]
    assert found.column("source_line") == lines

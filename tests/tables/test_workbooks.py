"""Workbooks of every kind, and SAS files."""

import datetime
import re
import zipfile
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

from reading import HEADER, VALUES, Reading

NAMES = HEADER.split(",")


def xlsx(path, *catches, prefixed=False):
    """From column B, with ids as numbers shown as 007. A pair is a formula and its result."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(1, 1, NAMES)
        for row, kg in enumerate(catches, start=2):
            sheet.write(row, 1, row + 5, book.add_format({"num_format": "000"}))
            sheet.write_row(row, 2, [12, "2014-03-09", 1.6, 60])
            sheet.write(row, 6, *((kg[0], None, kg[1]) if isinstance(kg, tuple) else [kg]))
    if prefixed:
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        for name in ("xl/workbook.xml", "xl/worksheets/sheet1.xml"):
            tags = re.sub(rb"<(/?)(\w+)(?=[ />])", rb"<\1x:\2", members[name])
            members[name] = tags.replace(b"xmlns=", b"xmlns:x=")
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, content)
    return path


@pytest.mark.parametrize("prefixed", [False, True])
def test_formulas_count_only_with_their_results(tmp_path, prefixed):
    def read(*catches):
        return Reading(tmp_path, xlsx(tmp_path / "a.xlsx", *catches, prefixed=prefixed))

    found = read(("=2+3", 5), ("=1-1", 0), 4)
    assert (found.column("tow_id"), found.column("catch_kg")) == (["007", "008", "009"], [5, 0, 4])
    assert [(p.kind, p.line) for p in read(4, "=2+3", "=2+4").problems] == [("formula", 4)]
    assert [(p.value, p.line) for p in read(4, ("=1/0", "#DIV/0!")).problems] == [("#DIV/0!", 4)]


def ods(path, last_cell):
    def cell(value):
        if isinstance(value, datetime.date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        if isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rows = ["".join(map(cell, row)) for row in (NAMES, *VALUES[:2], VALUES[2][:5])]
    rows[-1] += last_cell
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            '<table:table table:name="tows">'
            '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
            + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
            + "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return path


def test_an_open_document_sheet(tmp_path):
    def read(attributes, text=""):
        cell = f'<table:table-cell table:formula="of:=X" {attributes}>{text}</table:table-cell>'
        return Reading(tmp_path, ods(tmp_path / "a.ods", cell))

    found = read('office:value-type="float" office:value="23400.5"')
    assert (found.values, found.column("source_line")) == (VALUES, [4, 5, 6])
    error = read('office:value-type="string" office:string-value=""', "<text:p>#REF!</text:p>")
    assert [(p.value, p.line) for p in error.problems] == [("#REF!", 6)]
    assert [(p.kind, p.line) for p in read("").problems] == [("formula", 6)]


def test_an_old_excel_workbook(tmp_path):
    """Its sheet `tows` holds VALUES, with 007 as a formatted number; `broken` has an error."""
    path = Path(__file__).parents[1] / "fixtures/tows.xls"
    assert Reading(tmp_path, path, sheet="tows").values == VALUES
    (problem,) = Reading(tmp_path, path, sheet="broken").problems
    assert (problem.line, problem.value) == (2, "#N/A")


def test_a_sas_transport_file(tmp_path):
    frame = pd.DataFrame(VALUES, columns=NAMES).fillna({"note": ""})
    pyreadstat.write_xport(frame, path := tmp_path / "a.xpt")
    assert Reading(tmp_path, path).values == VALUES
    path.write_bytes(path.read_bytes()[:500])
    assert Reading(tmp_path, path).problems[0].kind == "damaged"

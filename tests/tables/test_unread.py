"""What is not read is named, with the steps that export it, and is never called damaged."""

import errno
import gzip
import io
import tarfile
import zipfile
from pathlib import Path

import pytest

from helpers import ROOT, tacflow, write_config
from reading import CLEAN, VALUES, Reading
from tacflow.engine.project import Project
from tacflow.problems import UserError

DUMPS = ROOT / "tests/fixtures/dumps"
CUSTOM = (DUMPS / "custom.dump").read_bytes()
SQL_SERVER_SCRIPT = "USE [fish]\r\nGO\r\nINSERT [dbo].[tows] ([tow_id]) VALUES (7)\r\n"


def zipped(*names, content="", **about):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, content)
            for key, value in about.items():
                setattr(archive.getinfo(name), key, value)
    return buffer.getvalue()


def tarred(name):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w", format=tarfile.GNU_FORMAT) as tar:
        tar.addfile(tarfile.TarInfo(name))
    return buffer.getvalue()


FILES = {
    "custom dump": (CUSTOM, "pg_restore --file"),
    "custom dump, gzipped": (gzip.compress(CUSTOM), "pg_restore --file"),
    "tar dump": (tarred("toc.dat"), "pg_restore --file"),
    "dump with --inserts": ((DUMPS / "inserts.sql").read_bytes(), "without --inserts"),
    "sqlite's .dump": ("PRAGMA foreign_keys=OFF;\nINSERT INTO t VALUES(1);\n", "INSERT"),
    "sql server's script": (SQL_SERVER_SCRIPT.encode("utf-16"), "INSERT"),
    "mysqldump": ("-- MySQL dump 10.13  Distrib 8.0\n", "MySQL"),
    "mdb": (b"\0\1\0\0Standard Jet DB\0", "Access"),
    "accdb": (b"\0\1\0\0Standard ACE DB\0", "mdb-export"),
    "bak": (b"TAPE\0\0\3\0\x8c\0\x0e\1", "SQL Server backup"),
    "compressed bak": (b"MSSQLBAK\2\0\0\0", "Restore it"),
    "bacpac": (zipped("[Content_Types].xml", "Origin.xml", "model.xml"), ".bacpac"),
    "xlsb": (zipped("[Content_Types].xml", "xl/workbook.bin"), "save it as .xlsx"),
    "docx": (zipped("[Content_Types].xml", "word/document.xml"), "no workbook"),
    "odt": (zipped("mimetype", "content.xml", content="opendocument.text"), "no workbook"),
    "web page as xls": ("<html><table><tr><td>tow_id", "web page"),
    "cport": (b"**COMPRESSED** **COMPRESSED**", "CIMPORT"),
    "rds": (gzip.compress(b"X\n\0\0\0\3\0\4"), "write.csv"),
    "gzipped sqlite": (gzip.compress(b"SQLite format 3\0"), "Unpack it"),
    "zipped workbook": (zipped("a.xlsx", content=zipped("[Content_Types].xml")), "Unpack it"),
    "tar.gz": (gzip.compress(tarred("tows.csv")), ".tar archive"),
    "zip with a password": (zipped("a.csv", flag_bits=1), "password"),
    "zip from Windows, over 2 GB": (zipped("a.csv", compress_type=9), "Deflate64"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_format_is_named_with_the_way_to_one_that_is_read(tmp_path, name):
    content, said = FILES[name]
    (problem,) = Reading(tmp_path, content).problems
    assert problem.kind == "format"
    assert said in str(problem)


@pytest.mark.parametrize("title", ["TAPE 12", "-- export --", "Set 1 of 2", "CREATE TABLE of tows"])
def test_a_title_is_not_taken_for_a_format(tmp_path, title):
    assert Reading(tmp_path, f"{title}\n{CLEAN}").values == VALUES


@pytest.mark.parametrize(
    ("number", "said"), [(errno.EACCES, "Close any program"), (errno.EIO, "cannot be read: lost")]
)
def test_a_failure_of_the_system_is_no_damage(tmp_path, monkeypatch, number, said):
    def failing(path, *given, opened=Path.open, **options):
        if path.name == "held.csv":
            raise OSError(number, "lost")
        return opened(path, *given, **options)

    monkeypatch.setattr(Path, "open", failing)
    (problem,) = Reading(tmp_path, tmp_path / "held.csv").problems
    assert (problem.kind, said in str(problem)) == ("unreadable", True)


def test_an_archive_whose_list_of_names_is_damaged(tmp_path):
    content = zipped("é.csv").replace("é".encode(), b"\xff\xff")
    assert Reading(tmp_path, content).problems[0].kind == "damaged"


def cpue(records):
    return {"cpue": {"c": {"records": records, "catch": "kg", "year": "year"}}}


@pytest.mark.parametrize(
    ("address", "said"),
    [
        ("postgresql://jo:s3cret@sea.invalid:5432/fish", "pg_dump --host"),
        ("postgres://sea.invalid/fish?password=s3cret", "pg_dump --host"),
        ("postgresql+psycopg://jo:s3/cret@sea.invalid/fish", "pg_dump --host"),
        ("jdbc:postgresql://sea.invalid/fish?password=s3cret", "pg_dump --host"),
        ("host=sea.invalid user=jo password=s3cret", "pg_dump --host"),
        ("mssql+pyodbc://jo:s3cret@sea.invalid/fish", "as CSV"),
        ("Driver={SQL Server};Server=sea.invalid;Pwd=s3cret", "as CSV"),
        ("sftp://jo:s3cret@sea.invalid/fish.csv", "Download"),
        ("https://sea.invalid/fish.csv?token=s3cret", "reads only files"),
    ],
)
def test_a_servers_address_is_recognised_and_not_repeated(tmp_path, address, said):
    write_config(tmp_path, cpue({"path": address, "table": "tows"}))
    with pytest.raises(UserError) as refused:
        Project.ready(tmp_path)
    assert said in str(refused.value)
    assert "cret" not in repr(refused.value.problems)


def test_a_reason_may_cite_a_document_by_its_address(tmp_path):
    letter = "https://sea.invalid/letters?key=7"
    write_config(tmp_path, cpue("log.csv") | {"accepted_doubts": {"cpue.c-jump-2001": letter}})
    assert Project.open(tmp_path).config.accepted_doubts == {"cpue.c-jump-2001": letter}


@pytest.mark.parametrize(
    "address", ["postgresql://jo:s3cret@sea.invalid/fish", "https://sea.invalid/f?a=1&sig=s3cret"]
)
def test_a_password_in_a_scenario_reaches_no_file(tmp_path, address):
    (tmp_path / "log.csv").write_text("year,kg\n2000,1\n2000,2\n2001,3\n2001,4\n")
    live = cpue(address)
    write_config(tmp_path, cpue("log.csv") | {"scenarios": {"live": live}})
    output = tacflow("run", tmp_path, ok=False)
    assert "scenarios.live.cpue.c.records" in output
    assert "s3cret" not in output
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path.name for path in files if b"s3cret" in path.read_bytes()] == ["config.yaml"]


def test_a_folder_is_no_file(tmp_path):
    (tmp_path / "export").mkdir()
    write_config(tmp_path, cpue("export"))
    assert "export/*.csv" in str(Project.open(tmp_path).problems()[0])
    (tmp_path / "export/toc.dat").write_bytes(CUSTOM)
    assert "pg_restore --file" in str(Project.open(tmp_path).problems()[0])

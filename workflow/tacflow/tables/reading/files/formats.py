"""Tells a file's format by its first bytes, not its name, and opens archives."""

import gzip
import sqlite3
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO
from xml.etree.ElementTree import ParseError

import duckdb
import pyarrow as pa

from tacflow import limits
from tacflow.problems import Notice, UserError, listed, quoted, refusal
from tacflow.tables.reading.files import stored
from tacflow.tables.reading.files.delimited import DelimitedText
from tacflow.tables.reading.files.workbook import is_workbook, read_workbook, read_xls
from tacflow.tables.reading.header import Header, HeaderMatcher
from tacflow.tables.reading.part import Part
from tacflow.tables.settings import InputSettings

_DAMAGE = (
    EOFError,
    OSError,
    ParseError,
    duckdb.Error,
    pa.ArrowException,
    sqlite3.Error,
    zipfile.BadZipFile,
    zlib.error,
)
_UNSUPPORTED = {
    b"7z\xbc\xaf": "a .7z archive",
    b"Rar!": "a .rar archive",
    b"BZh91AY": "a .bz2 archive",
    b"\xfd7zXZ": "an .xz archive",
    b"%PDF-": "a PDF",
}
_SAS_DATA_SET = bytes(12) + b"\xc2\xea\x81\x60"
# The readers of workbooks report damage through ordinary exceptions.
_WORKBOOK_DAMAGE = (AssertionError, LookupError, TypeError, ValueError, SyntaxError, struct.error)
_EXPORT_AGAIN = "Export or copy the file again."


@contextmanager
def _blaming(label: str, also: tuple[type[Exception], ...] = ()) -> Iterator[None]:
    """Gives every problem its file, and makes a problem of a library's complaint."""
    try:
        try:
            yield
        except PermissionError:
            raise refusal("unreadable", "may not be read", "Check its permissions.") from None
        except (*_DAMAGE, *also) as error:
            detail = str(error).partition("\n")[0]
            raise refusal("damaged", f"is cut off or damaged ({detail})", _EXPORT_AGAIN) from None
    except UserError as error:
        raise UserError(*(replace(p, file=p.file or label) for p in error.problems)) from None


class FileOpener:
    def __init__(self, matcher: HeaderMatcher, settings: InputSettings) -> None:
        self._matcher = matcher
        self._settings = settings

    def parts(self, label: str, path: Path) -> list[Part]:
        """The tables in a file: one, unless it is a zip archive."""
        with _blaming(label):
            parts = self._open(label, path)
        for part in parts:
            if problems := self._matcher.problems(part.header):
                raise UserError(*(replace(problem, file=part.label) for problem in problems))
        return parts

    def header(self, path: Path) -> Header:
        with _blaming(path.name):
            return self._open(path.name, path)[0].header

    def _open(self, label: str, path: Path) -> list[Part]:
        with path.open("rb") as stream:
            start = stream.read(16)
            stream.seek(0)
            if start.startswith(b"\x1f\x8b"):
                with gzip.open(stream) as unpacked:
                    return [self._text(label, unpacked, stream)]  # type: ignore[arg-type]
            if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                return self._zip(label, path)
            if start.startswith(b"PAR1"):
                return [stored.read_parquet(label, path, self._matcher)]
            if start[8:12] == b"DUCK":
                _refuse_open_database(path, ".wal")
                return [stored.read_duckdb(label, path, self._matcher, self._settings)]
            if start == b"SQLite format 3\0":
                _refuse_open_database(path, "-wal", "-journal")
                return [stored.read_sqlite(label, path, self._matcher, self._settings)]
            if start in (_SAS_DATA_SET, b"HEADER RECORD***"):
                is_transport = start != _SAS_DATA_SET
                return [stored.read_sas(label, path, is_transport, self._matcher, self._settings)]
            if start.startswith(b"\xd0\xcf\x11\xe0"):
                with _blaming(label, also=_WORKBOOK_DAMAGE):
                    return [read_xls(label, path, self._matcher, self._settings)]
            for mark, what in _UNSUPPORTED.items():
                if start.startswith(mark):
                    remedy = "Save it as CSV (plain, .gz or .zip), Parquet or .xlsx."
                    raise refusal("format", f"is {what}, which tacflow does not read", remedy)
            return [self._text(label, stream, None)]

    def _text(self, label: str, stream: IO[bytes], packed: IO[bytes] | None) -> Part:
        text = DelimitedText(label, stream, packed, self._matcher, self._settings)
        if text.is_empty:
            raise refusal("empty", "is empty", _EXPORT_AGAIN)
        return text.part if self._matcher.problems(text.part.header) else text.read()

    def _zip(self, label: str, path: Path) -> list[Part]:
        with zipfile.ZipFile(path) as archive:
            limits.ARCHIVE_MEMBERS.check(len(archive.infolist()))
            limits.check_unpacked(
                sum(member.file_size for member in archive.infolist()),
                path.stat().st_size,
                limits.WORKBOOK_SIZE if is_workbook(archive) else limits.ARCHIVE_SIZE,
            )
            if not is_workbook(archive):
                return self._members(label, archive)
            with _blaming(label, also=_WORKBOOK_DAMAGE):
                return [read_workbook(label, path, archive, self._matcher, self._settings)]

    def _members(self, label: str, archive: zipfile.ZipFile) -> list[Part]:
        """Every file in the archive that has most of the columns; the others are named."""
        names = sorted(
            member.filename
            for member in archive.infolist()
            if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
        )
        if wanted := self._settings.table:
            chosen = [name for name in names if PurePosixPath(name).match(wanted)]
            if not chosen:
                raise refusal("no_table", f"holds no file {wanted}", f"It has: {listed(names)}.")
            names = chosen
        parts, others = [], []
        for name in names:
            # zipfile raises RuntimeError for a password and for an unknown compression.
            with _blaming(f"{label}/{name}", also=(RuntimeError,)):
                if len(names) > 1 and not self._has_the_columns(archive, name):
                    others.append(quoted(name))
                    continue
                with archive.open(name) as stream:
                    parts.append(self._text(f"{label}/{name}", stream, None))
        if not parts:
            cause = f"holds no text file with the columns, among: {listed(others) or 'nothing'}"
            raise refusal("no_header", cause, "Unpack it, or map your names under `columns`.")
        if others:
            message = f"Not read, as they are not text with the columns: {listed(others)}."
            parts[0].notices.append(Notice("member_not_read", message))
        return parts

    def _has_the_columns(self, archive: zipfile.ZipFile, name: str) -> bool:
        with archive.open(name) as stream:
            if b"\0\0\0" in stream.read(4096):  # a document or picture that came along
                return False
        with archive.open(name) as stream:
            text = DelimitedText(name, stream, None, self._matcher, self._settings)
        return self._matcher.share_found(text.part.header) > 0.5


def _refuse_open_database(path: Path, *suffixes: str) -> None:
    for suffix in suffixes:
        log = path.with_name(path.name + suffix)
        if log.exists() and log.stat().st_size:
            cause = f"has changes that are still in {log.name}"
            raise refusal("database_open", cause, "Close the program that has the database open.")

"""A sheet of an .xlsx, .xls or .ods workbook."""

import functools
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tacflow import limits
from tacflow.problems import refusal
from tacflow.tables.reading.files.choosing import choose
from tacflow.tables.reading.files.xlsx import Oddities, Package
from tacflow.tables.reading.header import HeaderMatcher, Row, fold
from tacflow.tables.reading.part import Part, stored_as_text
from tacflow.tables.settings import InputSettings

_RECALCULATE = (
    "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Alt+F9 in Excel, "
    "Ctrl+Shift+F9 in LibreOffice) and save it."
)


@dataclass
class _Sheet:
    rows: Callable[[], Iterator[Row]]
    uncalculated: dict[int, int] = field(default_factory=dict)


def _part(
    label: str,
    kind: str,
    sheets: list[str],
    open_sheet: Callable[[str], _Sheet],
    matcher: HeaderMatcher,
    settings: InputSettings,
) -> Part:
    named = [name for name in sheets if fold(name) == fold(settings.sheet or "")]
    opened = {name: open_sheet(name) for name in named or sheets}
    headers = {
        name: matcher.best(itertools.islice(sheet.rows(), limits.TITLE_LINES.most + 1))
        for name, sheet in opened.items()
    }
    name, notices = choose(headers, settings.sheet, "sheet", matcher)
    part = Part(label, headers[name], {"format": kind, "sheet": name}, notices=notices)
    if matcher.problems(part.header):
        return part
    for column, position in part.header.positions.items():
        if line := opened[name].uncalculated.get(position):
            cause = (
                f"column {part.header.heading(column)} holds a formula that was never calculated"
            )
            raise refusal("formula", cause, _RECALCULATE, line)
    rows = opened[name].rows()
    *titles, _ = itertools.islice(rows, part.header.line)
    part.skip_titles(titles)
    part.add_rows(rows, pad=True)
    return part


def _calamine_sheet(book: Any, name: str, odd: Oddities) -> _Sheet:
    sheet = book.get_sheet_by_name(name)

    def rows() -> Iterator[Row]:
        if sheet.start is None:
            return
        as_text = functools.lru_cache(1 << 16, typed=True)(stored_as_text)
        margin = [""] * sheet.start[1]  # rows count from the top, but columns from the first used
        for line, values in enumerate(sheet.iter_rows(), start=1):
            cells = [*margin, *map(as_text, values)]
            for position, text in odd.shown.get(line, {}).items():
                cells += [""] * (position + 1 - len(cells))
                cells[position] = text
            yield line, cells

    return _Sheet(rows, odd.uncalculated)


def _ods_oddities(archive: zipfile.ZipFile, name: str) -> Oddities:
    """As for .xlsx, from the OpenDocument 1.3 table. Only a formula can be an error."""
    found, content = Oddities(), archive.read("content.xml")
    if b":formula=" not in content:
        return found

    def attributes(element: ElementTree.Element) -> dict[str, str]:
        return {key.rpartition("}")[2]: value for key, value in element.items()}

    tables = ElementTree.fromstring(content).iterfind(".//{*}table")
    line = 1
    for row in next(t for t in tables if attributes(t)["name"] == name).iterfind(".//{*}table-row"):
        position = 0
        for cell in row:
            given, text = attributes(cell), "".join(cell.itertext()).strip()
            if "formula" in given and (given.get("value-type") == "error" or text.startswith("#")):
                found.shown[line][position] = text or "#N/A"
            elif "formula" in given and "value-type" not in given and not len(cell):
                found.uncalculated.setdefault(position, line)
            position += int(given.get("number-columns-repeated", 1))
        line += int(attributes(row).get("number-rows-repeated", 1))
    return found


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    return "[Content_Types].xml" in names or names >= {"mimetype", "content.xml"}


def read_workbook(
    label: str,
    path: Path,
    archive: zipfile.ZipFile,
    matcher: HeaderMatcher,
    settings: InputSettings,
) -> Part:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    is_ods = "content.xml" in archive.namelist()
    oddities = functools.partial(_ods_oddities, archive) if is_ods else Package(archive).oddities
    try:
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:

            def opened(name: str) -> _Sheet:
                return _calamine_sheet(book, name, oddities(name))

            sheets = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            return _part(label, "ods" if is_ods else "xlsx", sheets, opened, matcher, settings)
    except CalamineError as error:
        raise ValueError(error) from None


def read_xls(label: str, path: Path, matcher: HeaderMatcher, settings: InputSettings) -> Part:
    """With xlrd, which unlike calamine tells an error from an empty cell."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(), formatting_info=True, logfile=io.StringIO()
        )
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError):
        cause = "is a workbook with a password, a damaged one, or another kind of document"
        remedy = "Save it without a password as .xlsx, or export it as CSV."
        raise refusal("format", cause, remedy) from None

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return stored_as_text(moment.time() if cell.value < 1 else moment)
        plain = stored_as_text(cell.value)
        if cell.ctype == xlrd.XL_CELL_NUMBER and plain.isdigit():
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            if style and re.fullmatch("00+", style.format_str or ""):
                return plain.zfill(len(style.format_str))
        return plain

    def rows(name: str) -> Iterator[Row]:
        for line, cells in enumerate(book.sheet_by_name(name).get_rows(), start=1):
            yield line, list(map(text, cells))

    def opened(name: str) -> _Sheet:
        return _Sheet(functools.partial(rows, name))

    return _part(label, "xls", book.sheet_names(), opened, matcher, settings)

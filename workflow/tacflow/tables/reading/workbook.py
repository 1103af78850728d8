"""A sheet of an .xlsx workbook."""

import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tacflow import limits
from tacflow.problems import refusal
from tacflow.tables.reading.choosing import choose
from tacflow.tables.reading.header import HeaderMatcher, Row
from tacflow.tables.reading.part import Part, stored_as_text
from tacflow.tables.settings import InputSettings

_UNCALCULATED = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*)><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_SCAN_BYTES = 8 << 20


def _cell_text(cell: Any) -> str:
    text = stored_as_text(cell.value)
    # An id stored as the number 7 and formatted as 000 shows, and is meant, as 007.
    if cell.data_type == "n" and text.isdigit() and set(cell.number_format) == {"0"}:
        return text.zfill(len(cell.number_format))
    return text


def _rows(sheet: Any) -> Iterator[Row]:
    # Some programs state a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        limits.SHEET_ROWS.check(line, line)
        yield line, [_cell_text(cell) for cell in cells]


def _refuse_uncalculated_formulas(archive: zipfile.ZipFile, sheet: Any, part: Part) -> None:
    """A formula that was saved without its result would pass for a blank, and so for no catch."""
    from openpyxl.utils import get_column_letter

    read = {get_column_letter(at + 1): name for name, at in part.header.positions.items()}
    with archive.open(sheet._worksheet_path) as xml:
        tail = b""
        while chunk := xml.read(_SCAN_BYTES):
            for letters, line, attributes in _UNCALCULATED.findall(tail + chunk):
                if letters.decode() in read and b't="str"' not in attributes:
                    heading = part.header.heading(read[letters.decode()])
                    cause = f"column {heading} holds a formula that was never calculated"
                    remedy = "Open the workbook in a spreadsheet program and save it."
                    raise refusal("formula", cause, remedy, int(line))
            tail = chunk[-10_000:]


def read_workbook(
    label: str,
    path: Path,
    archive: zipfile.ZipFile,
    matcher: HeaderMatcher,
    settings: InputSettings,
) -> Part:
    import openpyxl

    with warnings.catch_warnings(), path.open("rb") as stream:
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        headers = {
            sheet.title: matcher.best(itertools.islice(_rows(sheet), limits.TITLE_LINES.most + 1))
            for sheet in book.worksheets
        }
        name, notices = choose(headers, settings.sheet, "sheet", matcher)
        part = Part(label, headers[name], {"format": "xlsx", "sheet": name}, notices=notices)
        if not matcher.problems(part.header):
            _refuse_uncalculated_formulas(archive, book[name], part)
            rows = _rows(book[name])
            *titles, _ = itertools.islice(rows, part.header.line)
            part.skip_titles(titles)
            part.add_rows(rows, pad=True)
    return part

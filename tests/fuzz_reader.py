"""Fuzzes the dialect, date and number parsers. Any exception or hang is a finding.

pip install atheris
python tests/fuzz_reader.py -max_total_time=600 -timeout=10
"""

import contextlib
import re
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["tacflow.tables.reading"]):
    from tacflow.tables.reading import dates, numbers
    from tacflow.tables.reading.faults import CellFault
    from tacflow.tables.reading.files import text
    from tacflow.tables.reading.reader import Reader

from reading import CLEAN, HEADER, TOWS
from tacflow import limits
from tacflow.tables.settings import InputSettings, Source


def read_everything(data):
    for cell in re.split("[;\n]|,(?=.*,)", data.decode(errors="replace")):
        with contextlib.suppress(CellFault):
            numbers.parse_number(cell, {".": True})
        with contextlib.suppress(CellFault):
            dates.parse_date(cell, None)
    path = Path(folder) / "a.csv"
    path.write_bytes(data if len(data) % 2 else HEADER.encode() + b"\n" + data)
    list(Reader(TOWS, Source("tows", {"a.csv": path}, InputSettings(path="-"))).batches())


if __name__ == "__main__":
    # A short head and small blocks, so that short inputs reach both of the row parsers.
    limits.TITLE_LINES = limits.Limit("lines above the header", 2, "lines")
    text.BLOCK_BYTES = 64
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as seeds:
        forms = [
            CLEAN,
            CLEAN.replace(",", ";").replace("2014-03-09", "9/3/14 1:30").replace("250", '"1,2"'),
        ]
        for at, seed in enumerate([*(form.encode() for form in forms), CLEAN.encode("utf-16")]):
            Path(seeds, str(at)).write_bytes(seed * 2)
        atheris.Setup([*sys.argv, seeds], read_everything)
        atheris.Fuzz()

"""Times of day and moments, as minutes: a bare time from midnight, a date from the year 1."""

import datetime
import functools
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tacflow.tables.fields import Field
from tacflow.tables.reading import dates
from tacflow.tables.reading.cells import CellParser, matching
from tacflow.tables.reading.faults import MEND, CellFault
from tacflow.tables.settings import DateOrder, InputSettings

DAY_MIN = 1440
_CLOCK = re.compile(
    r"(?P<h>[0-9]{1,2})[:h](?P<m>[0-9]{2})(:(?P<s>[0-9]{2}([.,][0-9]+)?))? ?(?P<half>[ap]m)? ?"
    r"(z|utc|sast|(?P<zone_h>[+-][0-9]{2}):?(?P<zone_m>[0-9]{2})?)?"
)
_ORACLE = re.compile(r"([0-9]{2})[.]([0-9]{2})[.]([0-9]{2}[.][0-9]+)")
_DIGITS = re.compile(r"([0-9]{1,4})([.,]0+)?")
_DAY_SHARE = re.compile(r"(0|[0-9]{5})([.,][0-9]+)")
_COMPACT = re.compile(r"[0-9]{8}([0-9]{2})([0-9]{2})([0-9]{2})?")
# The days on which Access and Excel put a time that has no date.
_NO_DAY = re.compile(r"1899-12-3[01]|1900-01-01|3[01]/12/1899|12/3[01]/1899")
_TIME_OF_DAY = re.compile(dates.TIME_OF_DAY)
_EPOCH_MIN = datetime.date(1970, 1, 1).toordinal() * DAY_MIN
_NO_TIME = "is not a time in a known form, such as 06:15 or 2014-03-09 06:15"


@dataclass(frozen=True)
class Moment(Field):
    """A column of dates, of times of day, or of both."""

    needs_time: bool = False


@functools.lru_cache(1 << 17)
def _clock(text: str) -> tuple[float, int]:
    """Minutes from midnight, and those by which its zone is ahead."""
    if not (parts := _CLOCK.fullmatch(_ORACLE.sub(r"\1:\2:\3", text.lower()))):
        raise CellFault("not_a_time", _NO_TIME, MEND)
    hours, seconds = int(parts["h"]), float((parts["s"] or "0").replace(",", "."))
    if parts["half"] and hours <= 12:
        hours = hours % 12 + 12 * (parts["half"] == "pm")
    minutes = 60 * hours + int(parts["m"]) + seconds / 60
    if int(parts["m"]) >= 60 or seconds >= 60 or minutes > DAY_MIN:
        raise CellFault("not_a_time", "is an impossible time", MEND)
    zone_h = parts["zone_h"] or "+0"
    return minutes, 60 * int(zone_h) + int(zone_h[0] + (parts["zone_m"] or "0"))


@functools.lru_cache(1 << 16)
def _midnight(text: str, order: DateOrder | None) -> float:
    return 0.0 if _NO_DAY.fullmatch(text) else dates.parse_date(text, order).toordinal() * DAY_MIN


class MomentParser(CellParser):
    def __init__(
        self, field: Moment, settings: InputSettings, order: DateOrder | None, texts: pa.Array
    ) -> None:
        super().__init__(field, settings, {}, order)
        self._needs_time = field.needs_time
        # 15 is 00:15 among times such as 615. Alone, it might be an hour.
        self._is_hhmm = bool(matching(texts, "[0-9]{3,4}([.,]0+)?").any())

    def _value(self, text: str) -> float:
        text = " ".join(text.split())
        if (digits := _DIGITS.fullmatch(text)) and self._is_hhmm:
            return _clock(f"{digits[1].zfill(4)[:2]}:{digits[1].zfill(4)[2:]}")[0]
        if _CLOCK.fullmatch(text.lower()):
            return _clock(text)[0]
        if text == "0":
            return 0.0
        if share := _DAY_SHARE.fullmatch(text):  # as a spreadsheet stores it
            minutes = round(float(share[2].replace(",", ".")) * DAY_MIN * 60) / 60
            if share[1] != "0":
                return minutes + _midnight(share[1], None)
            if len(share[2]) != 3 or text[-2:] in ("25", "75"):  # 0.30 may be half past midnight
                return minutes
        if parts := _COMPACT.fullmatch(text):
            clock = f"{parts[1]}:{parts[2]}:{parts[3] or '00'}"
            return _midnight(text[:8], None) + _clock(clock)[0]
        if time := _TIME_OF_DAY.search(text):
            minutes, zone_min = _clock(time[0][1:].strip())
            midnight = _midnight(text[: time.start()], self._date_order)
            return midnight + minutes - (zone_min if midnight and not self._needs_time else 0)
        if self._needs_time or not dates.readings(text)[0]:
            raise CellFault("not_a_time", _NO_TIME, MEND)
        return _midnight(text, self._date_order)

    def _short_cut(self, texts: pa.Array) -> tuple[pa.Array, np.ndarray]:
        plain = matching(texts, f"{dates.PLAIN_ISO}[ T][0-9]{{2}}:[0-9]{{2}}(:[0-9]{{2}})?")
        try:
            stamps = pc.if_else(plain, texts, "2000-01-01").cast(pa.timestamp("s"))
        except pa.ArrowInvalid:  # one is impossible: `parse` will say which
            return pa.nulls(len(texts), pa.float64()), plain & False
        return pa.array(stamps.cast(pa.int64()).to_numpy() / 60 + _EPOCH_MIN), plain

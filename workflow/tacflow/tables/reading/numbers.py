"""Numbers as people write them. Only the form 1,234 or 1.234 needs the rest of its file."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from tacflow.tables.reading.faults import MEND_OR_MARK, CellFault

_LOOKALIKES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-"})
_SIGN = "[+\u2212-]?"
_LEADING = f"{_SIGN}[1-9][0-9]{{0,2}}"
_TWO_WAYS = re.compile(rf"{_LEADING}([.,])[0-9]{{3}}")
_PLAIN = re.compile(rf"{_SIGN}([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(rf"{_LEADING}([ .,])[0-9]{{3}}(\1[0-9]{{3}})*((?!\1)[.,][0-9]+)?")
# Among true three-decimal numbers, one in ten ends in a zero and so is written shorter.
_MOST_UNSURE_PER_DECIMAL = 30
OTHER_MARK = {".": ",", ",": "."}
MARKS = {"point": ".", "comma": ","}

# Whether a mark before exactly three digits is a decimal mark. A mark left out cannot be told.
IsDecimal = Mapping[str, bool]


def stated_marks(decimal_mark: str) -> IsDecimal:
    return {decimal_mark: True, OTHER_MARK[decimal_mark]: False}


def parse_number(text: str, is_decimal: IsDecimal) -> float:
    plain = text.translate(_LOOKALIKES).strip()
    if two_ways := _TWO_WAYS.fullmatch(plain):
        mark = two_ways[1]
        if mark not in is_decimal:
            cause = f"could be {plain.replace(mark, '.')} or {plain.replace(mark, '')}"
            remedy = "Set `decimal: point` or `decimal: comma` for this input, or mend the value."
            raise CellFault("ambiguous_number", cause, remedy)
        plain = plain.replace(mark, "." if is_decimal[mark] else "")
    elif not _PLAIN.fullmatch(plain):
        if not (grouped := _GROUPED.fullmatch(plain)):
            raise CellFault("not_a_number", "is not a number", MEND_OR_MARK)
        plain = plain.replace(grouped[1], "")
    value = float(plain.replace(",", "."))
    if not math.isfinite(value):
        raise CellFault("not_a_number", "is too large to be a number", MEND_OR_MARK)
    return value + 0.0  # -0 becomes 0


@dataclass
class MarkEvidence:
    """How many distinct values of a column show each use of the point and the comma."""

    decimal: Counter[str]
    grouping: Counter[str]
    two_ways: Counter[str]
    has_whole_numbers: bool
    has_ungrouped_thousands: bool

    @classmethod
    def of(cls, texts: pa.Array, below_a_thousand: bool) -> "MarkEvidence":
        texts = pc.utf8_trim_whitespace(texts)
        marked = texts.filter(pc.match_substring_regex(texts, "[.,]"))

        def matches(values: pa.Array, pattern: str) -> int:
            return int(pc.sum(pc.match_substring_regex(values, f"^{pattern}$")).as_py() or 0)

        decimal, grouping, two_ways = Counter[str](), Counter[str](), Counter[str]()
        for mark, other in OTHER_MARK.items():
            either = matches(marked, f"{_LEADING}[{mark}][0-9]{{3}}")
            two_ways[mark] = 0 if below_a_thousand else either
            fractions = matches(marked, f"{_SIGN}[0-9{other} \u00a0\u202f]*[{mark}][0-9]+")
            decimal[mark] = fractions - two_ways[mark]
            grouped = f"{_LEADING}([{mark}][0-9]{{3}})+([{mark}][0-9]{{3}}|[{other}][0-9]+)"
            grouping[mark] = matches(marked, grouped)
        unsure = bool(two_ways.total())
        return cls(
            decimal,
            grouping,
            two_ways,
            has_whole_numbers=unsure and matches(texts, f"{_SIGN}[0-9]+") > 0,
            has_ungrouped_thousands=unsure and matches(texts, f"{_SIGN}[0-9]{{4,}}([.,].*)?") > 0,
        )


def commoner_mark(uses: Counter[str]) -> str | None:
    return None if uses["."] == uses[","] else max(OTHER_MARK, key=lambda mark: uses[mark])


def settle_marks(
    column: MarkEvidence, decimal: Counter[str], two_ways: Counter[str], separator: str | None
) -> IsDecimal:
    """Reads 1,234 one way only if nothing speaks for the other. The counters are the file's."""
    file_mark = commoner_mark(decimal)
    decimal_mark = commoner_mark(column.decimal) or file_mark
    is_decimal = {}
    for mark in OTHER_MARK:
        if column.grouping[mark]:
            if not column.decimal[mark]:
                is_decimal[mark] = False
        elif mark == decimal_mark:
            # A typo such as 1,73 must not turn a column of thousands into fractions.
            shown, unsure = (
                (decimal, two_ways) if mark == file_mark else (column.decimal, column.two_ways)
            )
            needed = unsure[mark] / (_MOST_UNSURE_PER_DECIMAL if mark == file_mark else 1)
            if shown[mark] >= needed or not column.has_whole_numbers:
                is_decimal[mark] = True
        elif decimal_mark is not None:
            if two_ways[mark] > 1 and not (column.decimal[mark] or column.has_ungrouped_thousands):
                is_decimal[mark] = False
        elif separator == ";":
            # Semicolons come with either mark. One that every value has is the decimal one.
            if column.two_ways[mark] == column.two_ways.total() and not column.has_whole_numbers:
                is_decimal[mark] = True
        elif mark == ".":
            is_decimal[mark] = True
    return is_decimal

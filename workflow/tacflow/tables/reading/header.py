"""Finds the header among a table's first rows, and matches its headings to fields."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tacflow import limits
from tacflow.problems import Problem, did_you_mean, listed, quoted
from tacflow.tables.inputs import InputTable
from tacflow.tables.settings import InputSettings

Row = tuple[int, list[str]]  # the line on which it starts, and its cells


def fold(name: str) -> str:
    """A heading or code without its letter case, spacing and brackets."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "_".join(re.findall(r"[^\s_()\[\]\u200b]+", plain))


def _bare(heading: str) -> str:
    """`DailyTally` is `daily_tally`."""
    return fold(heading).replace("_", "")


@dataclass(frozen=True)
class Header:
    line: int | None
    headings: list[str]
    positions: dict[str, int]  # by field name

    def heading(self, field: str) -> str:
        return self.headings[self.positions[field]].strip()

    @property
    def ignored(self) -> list[str]:
        used = set(self.positions.values())
        return [
            heading.strip()
            for position, heading in enumerate(self.headings)
            if position not in used and heading.strip()
        ]


class HeaderMatcher:
    def __init__(self, table: InputTable, settings: InputSettings) -> None:
        self.table = table
        self._mapped = settings.columns
        # Files of one input may differ, so a mapped column is also found under tacflow's name.
        self._own = {_bare(name): name for name in table.columns}
        self._theirs = {name: _bare(heading) for name, heading in settings.columns.items()}
        self._required = {field.name for field in table.fields if not field.optional}

    def match(self, line: int | None, headings: Sequence[str]) -> Header:
        limits.COLUMNS.check(len(headings), line)
        first = {_bare(heading): at for at, heading in reversed(list(enumerate(headings)))}
        taken = set(self._theirs.values())
        positions = {name: first[own] for own, name in self._own.items() if own in first}
        positions = {name: at for name, at in positions.items() if _bare(name) not in taken}
        positions |= {name: first[key] for name, key in self._theirs.items() if key in first}
        return Header(line, list(headings), positions)

    def share_found(self, header: Header) -> float:
        return len(self._required & header.positions.keys()) / len(self._required)

    def best(self, rows: Iterable[Row]) -> Header:
        """The first row that has every required column, or else the one nearest to that."""
        best = Header(None, [], {})
        for line, cells in rows:
            header = self.match(line, cells)
            if self.share_found(header) == 1:
                return header
            if self.rank(header) > self.rank(best):
                best = header
        return best

    def rank(self, header: Header) -> tuple[float, int, bool]:
        return self.share_found(header), len(header.positions), len(header.ignored) > 1

    def problems(self, header: Header) -> list[Problem]:
        if not header.positions:
            wanted = [self._mapped.get(n, n) for n in self.table.columns if n in self._required]
            cause = (
                f"no header with the columns {listed(wanted, 20)} is within the limit on "
                f"{limits.TITLE_LINES.name} ({limits.TITLE_LINES.most})"
            )
            if header.ignored:
                cause += f"; the nearest has {listed(map(quoted, header.ignored))}"
            remedy = "Check that this is the right file, or map your names under `columns`."
            return [Problem("no_header", cause, remedy, line=header.line)]
        return [*self._missing(header), *self._repeated(header)]

    def _missing(self, header: Header) -> Iterable[Problem]:
        for name in self.table.columns:
            if name not in header.positions and (name in self._required or name in self._mapped):
                wanted = self._mapped.get(name, name)
                remedy = did_you_mean(wanted, header.ignored, cutoff=0.5) + (
                    f"Add the column, or give your name for it as `columns: {{{name}: ...}}`."
                )
                yield Problem("missing_column", "is missing", remedy, None, header.line, wanted)
        for options in self.table.alternatives:
            if not any(header.positions.keys() >= set(option) for option in options):
                wanted = " or ".join(" with ".join(option) for option in options)
                remedy = did_you_mean(options[0][0], header.ignored) + "Add or map one of them."
                yield Problem("missing_column", "is missing", remedy, None, header.line, wanted)

    def _repeated(self, header: Header) -> Iterable[Problem]:
        folded = [_bare(heading) for heading in header.headings]
        for name, position in header.positions.items():
            if folded.count(folded[position]) > 1:
                cause, remedy = "stands twice in the header", "Remove or rename one of the two."
                yield Problem(
                    "repeated_column", cause, remedy, None, header.line, header.heading(name)
                )

"""Sets each correction beside the records of a release that it is to be held against."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tacflow.problems import UserError
from tacflow.tables.arrays import Amounts, Mask, Positions, from_ranges, union
from tacflow.tables.corrections.likeness import RecordSet
from tacflow.tables.corrections.outcomes import Outcome
from tacflow.tables.corrections.texts import ColumnNames, read_factor
from tacflow.tables.fields import Field, Row
from tacflow.tables.reading.header import bare
from tacflow.tables.settings import Correction

# A value that is rounded to these decimals is the same, whichever way it was multiplied.
_DECIMALS = 6


def lasting_name(identity: str, where: str, column: str) -> tuple[str, str]:
    """A correction stays the same one if its guards, its values or its spacing change."""
    return identity or bare(where), bare(column)


def name_of(correction: Correction) -> tuple[str, str]:
    return lasting_name(correction.id, correction.where, correction.column)


def factor_of(outcome: Outcome, fields: Sequence[Field]) -> float | None:
    """Gives the factor of a multiplier that could be told to have been applied twice."""
    is_amount = any(own.name == outcome.field and own.kind == "number" for own in fields)
    if not (outcome.correction.multiply_by and is_amount):
        return None
    factor = read_factor(outcome.correction)
    return None if factor in (0, 1) else factor


@dataclass(frozen=True)
class Released:
    """A correction as a release lists it."""

    name: tuple[str, str]
    field: str
    records: Positions
    factor: float | None
    change: tuple[str, str]

    @classmethod
    def of(cls, row: Row, names: ColumnNames, todays: Correction) -> "Released":
        """Its factor is read as the numbers of today's corrections are."""
        factor, column = None, names.get(row["field"])
        if row["multiply_by"]:
            with contextlib.suppress(UserError):
                factor = read_factor(replace(todays, multiply_by=row["multiply_by"]))
        return cls(
            lasting_name(row["id"], row["where"], row["column"]),
            column.field.name if column else row["field"],
            from_ranges(row["record_ranges"]),
            factor,
            (row["new"], row["multiply_by"]),
        )


@dataclass(frozen=True)
class Products:
    """What a multiplier gives its records, and would give the release's in an unchanged dump."""

    factor: float
    now: Amounts
    expected: Amounts

    def is_twice(self, now: ArrayLike, expected: ArrayLike) -> Mask:
        """Says which values are nearer to `expected` times the factor than to `expected` itself.

        A mended dump has rounded its values, so they are not asked to be that product exactly.
        """
        with np.errstate(all="ignore"):
            distance = np.abs(np.log(np.divide(now, expected) / self.factor))
        return np.asarray(distance < max(abs(np.log(abs(self.factor))) / 2, 10**-_DECIMALS))


@dataclass(frozen=True)
class Case:
    """A correction, and the records that it met in the release."""

    outcome: Outcome
    released: Released
    then: Positions
    products: Products | None = None

    @property
    def now(self) -> Positions:
        return self.outcome.records


class Lookup:
    """Fetches something for the records of many corrections at once, and hands it out by record."""

    def __init__(
        self, selections: Iterable[Positions], fetch: Callable[[Positions], Positions]
    ) -> None:
        self.records = union(selections)
        self.values = fetch(self.records) if len(self.records) else np.zeros(0, np.int64)

    def __getitem__(self, records: Positions) -> Positions:
        return np.asarray(self.values[np.searchsorted(self.records, records)])


def as_fingerprints(amounts: Amounts) -> Positions:
    return np.nan_to_num(np.round(amounts, _DECIMALS)).view(np.int64) >> 8


class Cases:
    """Finds the few corrections that need a closer look, with little work for all the others."""

    def __init__(
        self, now: RecordSet, then: RecordSet, fields: list[Field], released: list[Released]
    ) -> None:
        self._now, self._then, self._fields, self._released = now, then, fields, released

    def to_examine(self, outcomes: Sequence[Outcome]) -> list[Case]:
        by_name: dict[tuple[str, str], list[Released]] = defaultdict(list)
        for each in self._released:
            by_name[each.name].append(each)
        known = []
        for outcome in outcomes:
            if same := by_name.get(name_of(outcome.correction)):
                known.append(Case(outcome, same[0], union(each.records for each in same)))
        return self._with_products(self._changed(known, outcomes))

    def _changed(self, cases: list[Case], outcomes: Sequence[Outcome]) -> list[Case]:
        """Leaves out the corrections whose records, once corrected, are as in the release.

        Corrections to one column count together: once a team has given them the new ids, one may
        have the id that another had.
        """
        by_field: dict[str, list[Case]] = defaultdict(list)
        for case in cases:
            by_field[case.outcome.field].append(case)
        met_now, met_then = {}, {}
        for name, own in by_field.items():
            met_now[name] = union(each.records for each in outcomes if each.field == name)
            others = (each.records for each in self._released if each.field == name)
            met_then[name] = union([*(case.then for case in own), *others])
        now = Lookup(met_now.values(), partial(self._now.fingerprints, self._fields))
        then = Lookup(met_then.values(), partial(self._then.fingerprints, self._fields))
        changed = []
        for name, own in by_field.items():
            todays, released = now[met_now[name]], then[met_then[name]]
            if np.array_equal(todays, released):
                continue
            strangers = met_now[name][~np.isin(todays, released)]
            lost = met_then[name][~np.isin(released, todays)]
            changed += [c for c in own if any_in(c.now, strangers) or any_in(c.then, lost)]
        return changed

    def _with_products(self, cases: list[Case]) -> list[Case]:
        found = list(cases)
        multipliers: dict[str, list[int]] = defaultdict(list)
        for at, case in enumerate(cases):
            if factor_of(case.outcome, self._fields):
                multipliers[case.outcome.field].append(at)
        for name, own in multipliers.items():
            now = Lookup((cases[at].now for at in own), partial(self._now.amounts, name))
            then = Lookup((cases[at].then for at in own), partial(self._then.amounts, name))
            for at in own:
                case, factor = cases[at], read_factor(cases[at].outcome.correction)
                was = case.released.factor or factor
                products = Products(factor, now[case.now], then[case.then] * (factor / was))
                found[at] = replace(case, products=products)
        return found


def positions_in(ascending: Positions, records: Positions) -> Positions:
    """Gives the positions of those of `records` that stand among the ascending ones."""
    if not len(ascending):
        return ascending
    at = np.minimum(np.searchsorted(ascending, records), len(ascending) - 1)
    return np.asarray(at[ascending[at] == records])


def any_in(records: Positions, ascending: Positions) -> bool:
    return len(positions_in(ascending, records)) > 0

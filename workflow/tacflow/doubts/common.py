"""What any kind of records is examined for: copies, losses, one record's weight, and the index."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from tacflow import wording
from tacflow.config.thresholds import Limit
from tacflow.doubts.causes import either_way
from tacflow.doubts.findings import Examiner
from tacflow.doubts.measures import Cut, Measure, Place, Records
from tacflow.tables.database import Database, identifier, rows
from tacflow.tables.inputs import MISSING_CATCH

MONTH = Cut("month", wording.months)
VESSEL = Cut("vessel", wording.named("vessel", "vessels"), is_private=True)
# What a fault in the records does to their index.
IN_THE_INDEX = ("index_jump", "zero_index", "one_record", "missing_year")

COPIES = Measure(
    "copies",
    "repeated an earlier one in all but the id",
    "They were probably sent or loaded twice, and count twice. Export them once, or drop the "
    "copies with corrections.",
    "share",
    only="rise",
)
OTHER_YEAR = Measure(
    "other_year",
    "repeated one of an earlier year in all but the id and the year",
    "That year's file may have been sent again in the place of this one. Export this year again.",
    "share",
    only="rise",
)
THIN_YEAR = Measure(
    "thin_year",
    "",
    "A file or a part of an export may be missing, or dates may be wrong. Check that the config "
    "names every file.",
    "count",
    only="fall",
    explains=IN_THE_INDEX,
)
INDEX_JUMP = Measure(
    "index_jump",
    "the index",
    "That is far beyond this series' usual change. Check it, or the records behind it.",
    causes=(either_way("Its unit or its decimal mark may be wrong.", 10, 100, 1e3, 1e4, 1e6),),
    explains=("species_jump", "species_absent"),
    columns=("value", "se"),
)
ZERO_INDEX = Measure(
    "zero_index",
    "came to zero or less",
    "A zero counts as a real estimate. If there was no estimate, as when a survey did not sail, "
    "leave the value blank.",
    "share",
    explains=("growth_jump", "species_absent"),
    symptom="an index of zero",
)
_MARKERS = (999, 9999, 99999, 999999)
_FEWEST_MARKERS, _FEWEST_REPEATS = 3, 25
_REJECTS = {"set_aside": "It has a bad value", MISSING_CATCH: "Its catch is marked as missing"}


def locator(db: Database, table: str) -> Callable[[int], Place | None]:
    """Looks a record up only when a doubt needs it."""

    def locate(record: int) -> Place | None:
        query = (
            f"SELECT source_file, source_line FROM {identifier(table)} WHERE record = {record:d}"
        )
        return next(((row["source_file"], row["source_line"]) for row in rows(db, query)), None)

    return locate


def singly(frame: pd.DataFrame, subject: str, title: str, noun: str, **more: Any) -> Records:
    """Records that are each a unit, from a frame with their provenance and `year`."""

    def locate(record: int) -> Place | None:
        own = frame[(frame.record == record) & frame.source_file.notna()]
        return next(((row.source_file, int(row.source_line)) for row in own.itertuples()), None)

    return Records(subject, title, noun, frame.assign(records=1), locate, **more)


def examine_losses(
    examiner: Examiner,
    records: Records,
    reasons: Mapping[str, str],
    measure: Callable[[Measure], Measure] = lambda usual: usual,
    limits: Mapping[str, Limit] = {},
) -> None:
    """The share lost to each fate, and to all together. The units have a column for each."""
    explains = (*IN_THE_INDEX, "thin_year", "one_vessel", "limit_99", "all_fates")
    advice = (
        "The index rests on what is left. Check that these records are written as in other "
        f"{records.period}s, and that the rule's settings still fit them."
    )
    for fate, reason in {**reasons, "all_fates": ""}.items():
        name = f"fell to the rule {fate}"
        if reason:
            name += f" ({reason[:1].lower()}{reason[1:]})"
        lost = Measure("records_lost", name, advice, "share", only="rise", detail=fate)
        lost = lost.but(explains=explains, symptom=f"the losses to {fate}")
        if fate == "all_fates":
            name, symptom = "fell to one rule or another", "the losses in all"
            lost = lost.but(name=name, explains=explains[:-1], symptom=symptom)
        if fate in records.units and records.units[fate].any():
            examiner.examine(records, measure(lost), limit=limits.get(fate))


def with_fates(frame: pd.DataFrame, fates: Iterable[str]) -> pd.DataFrame:
    """Single records, with the columns that `examine_losses` reads."""
    flags = {fate: frame.fate == fate for fate in fates}
    return frame.assign(**flags, all_fates=frame.fate.isin(list(flags)))


def examine_rejects(
    examiner: Examiner, records: Records, rejects: pd.DataFrame, limit: Limit, *symptoms: str
) -> None:
    """Losses on reading, which no ledger of single records shows. The rejects need a `year`."""
    rejects = rejects[rejects.fate.isin(list(_REJECTS)) & rejects.year.notna()]
    if rejects.empty:
        return
    columns = ["year", "record", "source_file", "source_line"]
    every = pd.concat([records.units[columns], rejects[[*columns, "fate"]]], ignore_index=True)
    every = with_fates(every.astype({"year": int}), _REJECTS).drop(columns="all_fates")
    about = {"about": records.about, "period": records.period, "input_name": records.input_name}

    def of_loss(usual: Measure) -> Measure:
        advice = "The index rests on what is left. The input's rejects table has each reason."
        return usual.but(advice=advice, explains=(*usual.explains, *symptoms))

    whole = singly(every, records.subject, records.title, records.noun, **about)
    examine_losses(examiner, whole, _REJECTS, of_loss, dict.fromkeys(_REJECTS, limit))


def in_earlier_year(frame: pd.DataFrame, alike: list[str]) -> pd.Series:
    """Which records have the values of one in an earlier year. A handful may, at fixed stations."""
    is_repeat = frame.year > frame.groupby(alike, dropna=False).year.transform("min")
    return is_repeat & (is_repeat.groupby(frame.year).transform("sum") >= _FEWEST_REPEATS)


def examine_markers(examiner: Examiner, records: Records, *catches: str) -> None:
    """Catches such as 999, where they outnumber those of the nine whole numbers below."""
    kg = records.units[list(catches)]
    found = [
        marker
        for marker in _MARKERS
        if (count := (kg == marker).sum().sum()) >= _FEWEST_MARKERS
        and count > ((kg >= marker - 9) & (kg < marker)).sum().sum()
    ]
    if not found:
        return
    measure = Measure(
        "marker",
        f"had a catch of exactly {' or '.join(map(str, found))}",
        "That may be a code for a catch that was not recorded, and it counts as a real one. If so, "
        "list it under the input's `missing`.",
        "share",
        explains=(*IN_THE_INDEX, "catch_rate", "haul_catch", "trap_count", "species_share"),
        columns=catches,
        is_extreme=True,
        is_scattered=True,
    )
    units = records.units.assign(marker=kg.isin(found).any(axis=1))
    examiner.examine(records.but(units=units), measure, limit=Limit(highest=0))


def examine_largest_share(examiner: Examiner, records: Records, cut: Cut, weight: str) -> None:
    """How much of each year's records one vessel, or the like, supplies."""
    units, keys = records.units, [*records.scope, "year"]
    units = units.assign(records=units[weight])[units[weight] > 0]
    totals = {"records": ("records", "sum"), "record": ("record", "min")}
    parts = units.groupby([*keys, cut.column], as_index=False, observed=True).agg(**totals)
    whole = parts.groupby(keys, observed=True)["records"].transform("sum")
    parts = parts.assign(one_vessel=parts["records"] / whole, records=whole)
    largest = parts.sort_values("one_vessel", kind="stable").drop_duplicates(keys, keep="last")
    measure = Measure(
        "one_vessel",
        f"came from a single {cut.words([0]).removesuffix(' 0')}",
        "The value then says little of the fleet. Check whether others' records are missing, or "
        "share one code.",
        "share",
        only="rise",
        explains=IN_THE_INDEX,
        culprit=cut,
    )
    examiner.examine(records.but(units=largest), measure)


def examine_index(
    examiner: Examiner, values: Records, jump: Measure = INDEX_JUMP, limit: Limit | None = None
) -> None:
    """The units are the index's values, in the column `value`."""
    value = values.units.value
    values = values.but(units=values.units.assign(zero_index=value <= 0, **{jump.column: value}))
    examiner.examine(values, jump, limit=limit)
    examiner.examine(values, ZERO_INDEX, limit=Limit(highest=0))

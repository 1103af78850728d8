"""What any table of catch and effort is examined for."""

import math

import numpy as np
import pandas as pd

from tacflow import wording
from tacflow.config.thresholds import Limit
from tacflow.doubts import causes, common, dominance
from tacflow.doubts.common import IN_THE_INDEX
from tacflow.doubts.findings import Examiner
from tacflow.doubts.measures import Cut, Measure, Records
from tacflow.indices.cpue import inputs
from tacflow.indices.cpue.index import CpueIndex, standardise
from tacflow.indices.cpue.settings import CpueModel, names_vessel
from tacflow.stats.glm import FitError
from tacflow.tables.fields import PROVENANCE
from tacflow.tables.inputs import SOURCE_ROWS
from tacflow.tables.plausibility.accepted import AcceptedInput
from tacflow.tables.plausibility.copies import with_unread_columns
from tacflow.tables.plausibility.unread import unread_columns

# A factor with this many levels is like a fleet, which no one level should dominate.
_FLEET_LEVELS = 8
# Where fewer of a year's records are alike, it is not worth reading their files' other columns.
_FEW_REPEATS = 0.02
# A part of a year must be off by this many standard deviations of single records' log rates.
_SPREADS = 2
# The share by which the index must fall without one record.
_LEAST_CHANGE = 0.25
_IN_RATES = (*IN_THE_INDEX, "catch_rate")
_COPIES = common.COPIES.but(
    name="stood in two files, or exactly twice",
    advice="Records have no id here, so each copy counts and the standard errors come out too "
    "small. Check that the config names each file once, and that exports do not overlap.",
    explains=(*IN_THE_INDEX, "repeats", "thin_year"),
)
_REPEATS = common.COPIES.but(
    code="repeats", name="repeated an earlier one", explains=("thin_year",)
)
_EFFORT = Measure(
    "effort",
    "the {average} effort",
    "The catch is divided by it. Check these records.",
    causes=(causes.ANY_UNIT,),
    explains=_IN_RATES,
    columns=("effort",),
)
_EMPTY = Measure(
    "empty_records",
    "had no catch",
    "A blank catch counts as no catch. If there are too few, the export may leave them out.",
    "share",
    explains=(*_IN_RATES, "thin_year", "all_fates", "records_lost"),
)
_CATCH_RATE = Measure(
    "catch_rate",
    "the {average} catch rate of the records with a catch",
    "That is far beyond its usual change. Check their catch and effort.",
    causes=(causes.either_way("The catch may be in another unit there.", 1000),),
    symptom="the catch rate",
    explains=IN_THE_INDEX,
    columns=("catch",),
)
_COVARIATE = Measure(
    "covariate",
    "",
    "The model corrects the index for it. Check these records.",
    causes=(causes.ANY_UNIT,),
    explains=IN_THE_INDEX,
)
_SHARED_POSITION = Measure(
    "shared_position",
    "",
    "That may be a code for a position that is not known, such as 0, and the field takes it as it "
    "stands. Correct those records, or leave them out.",
    "share",
    only="rise",
    explains=(*IN_THE_INDEX, "shared_position", "mesh"),
)
# Stations on a line share a coordinate too, but only some of them do, and in every year.
_SHARED_LIMIT = Limit(year=0.3, always=0.5, highest=0.95)
# Fewer records than this may be one trip to one place.
_FEWEST_POSITIONS = 10


def _vessels(accepted: AcceptedInput, data: pd.DataFrame, model: CpueModel) -> pd.Series | None:
    """Each record's vessel. It may stand in a column that the model does not read."""
    if field := inputs.vessel_field(model):
        return data[field]
    assert accepted.source, "its own stage has the files"
    files = accepted.work.reading[accepted.source.key]
    if not any(names_vessel(name) for file in files for name in file["ignored_columns"]):
        return None
    unread = unread_columns(accepted)
    return next((unread[name] for name in unread if names_vessel(name)), None)


def _repeats(accepted: AcceptedInput, data: pd.DataFrame) -> dict[str, pd.Series]:
    """Coarse records can be alike by chance, but then not in pairs throughout, nor across files."""
    values = data.drop(columns=[field.name for field in (*PROVENANCE, SOURCE_ROWS)])
    kinds, has_catch = pd.util.hash_pandas_object(values, index=False), data["catch"] > 0
    if kinds.duplicated()[has_catch].groupby(data.year).mean().max() > _FEW_REPEATS:
        kinds = with_unread_columns(accepted, kinds)
    alike = data.groupby(kinds)
    is_repeat = alike.cumcount() > 0
    is_elsewhere = data.source_file != alike.source_file.transform("first")
    copies = is_elsewhere | is_repeat & (alike.record.transform("size") == 2)
    return {
        name: flags.astype(float).where(has_catch)
        for name, flags in (("copies", copies), ("repeats", is_repeat))
    }


def _catch_rate_limit(examiner: Examiner, units: pd.DataFrame) -> Limit:
    """Where boats of every size are mixed, a month's rate moves far with who was fishing."""
    limit = examiner.thresholds.limits["catch_rate"]
    logs = np.log(units.catch_rate[units.catch_rate > 0])
    spread = logs.groupby(units.year).std().median()
    if limit.part and spread > 0:
        return limit.model_copy(update={"part": max(limit.part, math.exp(_SPREADS * spread))})
    return limit


def examine_records(
    examiner: Examiner, accepted: AcceptedInput, data: pd.DataFrame, model: CpueModel
) -> Records:
    """Any of the user's factors may name a vessel."""
    effort = data.get("effort", pd.Series(1.0, data.index))
    rate = data["catch"] / effort
    units = data.assign(
        **_repeats(accepted, data),
        effort=effort,
        empty_records=(rate == 0).astype(float).where(rate.notna()),
        catch_rate=rate,
    )
    if (vessels := _vessels(accepted, data, model)) is not None:
        units["vessel"] = vessels
    records = common.singly(
        units, "", f"CPUE {examiner.work.entry}", "record", input_name=inputs.RECORDS.name
    )
    cuts = tuple(
        Cut(column, wording.named(name, name), is_private=True)
        for name, column in inputs.factor_fields(model).items()
        if column != "year"
    )
    rejects = examiner.work.db.sql(f"FROM {inputs.RECORDS.rejects}").df()
    lost = examiner.thresholds.limits["records_lost"]
    common.examine_rejects(examiner, records, rejects, lost, "empty_records")
    common.examine_markers(examiner, records, "catch")
    examiner.examine(records, _COPIES, _REPEATS, _EFFORT.but(cuts=cuts), _EMPTY)
    examiner.examine(records, _CATCH_RATE.but(cuts=cuts), limit=_catch_rate_limit(examiner, units))
    examiner.examine(records, common.THIN_YEAR)
    for name, column in inputs.model_fields(model).items():
        # A factor between years means nothing for a value that can be negative.
        if name in model.covariates and column != "effort" and (data[column] > 0).all():
            own = {"name": f"the {{average}} {name}", "detail": column, "columns": (column,)}
            examiner.examine(records, _COVARIATE.but(**own))
    for cut in cuts:
        if data[cut.column].nunique() >= _FLEET_LEVELS:
            common.examine_largest_share(examiner, records, cut, "records")
    return records


def examine_shared_positions(examiner: Examiner, records: Records, model: CpueModel) -> None:
    """Doubts a year in which far more records than usual have one and the same coordinate."""
    units = inputs.fitted_records(records.units, model)
    units = units[units.groupby("year").record.transform("size") >= _FEWEST_POSITIONS]
    for name, column in model.position_fields.items() if len(units) else ():
        commonest = units.groupby("year")[column].transform(lambda own: own.mode().iloc[0])
        measure = _SHARED_POSITION.but(
            name=f"had one and the same {name}",
            detail=f"shared_{column}",
            columns=(column,),
            symptom=name,
        )
        shared = units.assign(**{measure.column: units[column] == commonest})
        examiner.examine(records.but(units=shared), measure, limit=_SHARED_LIMIT)


def examine_single_records(
    examiner: Examiner,
    records: Records,
    model: CpueModel,
    grid: pd.DataFrame | None,
    found: CpueIndex | None,
) -> None:
    """A record with a vast catch rate is a doubt if the index, fitted again without it, moves far.

    With no fit, as in `tacflow check`, it is one unless the model averages logarithms.
    """
    rule = examiner.thresholds.dominance
    dominant = dominance.dominant_records(records, rule, "catch_rate", "catch_rate")
    for cases in dominance.by_year(dominant).values():
        first = cases[0]
        change = _change_without(first.row, records.units, model, grid, found) if found else None
        if change is None and "lognormal" not in model.family:
            effect = f"makes {wording.percent(first.share)} of the sum of the catch rates"
        elif change is not None and -change >= _LEAST_CHANGE:
            index = "the index, if fitted with no field," if model.field else "the index"
            effect = f"weighs so much that {index} is {wording.percent(-change)} lower without it"
        else:
            continue
        examiner.work.doubt(dominance.one_record(records, rule, cases, effect))


def _change_without(
    row: pd.Series,
    data: pd.DataFrame,
    model: CpueModel,
    grid: pd.DataFrame | None,
    found: CpueIndex,
) -> float | None:
    """In its year's index, as a share. None if the model cannot be fitted without that record."""
    rest = inputs.fitted_records(data[data.record != row.record], model)
    try:
        again = standardise(rest, model.for_refits, grid=grid)
    except FitError:
        return None
    before, after = (
        dict(zip(each.cells, each.integral.values, strict=True)).get(row.year)
        for each in (found, again)
    )
    return after / before - 1 if before and after else None


def examine_index(examiner: Examiner, index: pd.DataFrame, records: Records) -> None:
    """Doubts a value that is far from its neighbours. `records` say how many vessels it has."""
    vessels = records.units.groupby("year")["vessel" if "vessel" in records.units else "record"]
    values = index[["year", "value"]].assign(record=None, records=1)
    values["vessels"] = values.year.map(vessels.nunique()).fillna(0)
    common.examine_index(
        examiner, Records("", f"CPUE {examiner.work.entry}", "value", values, lambda _: None)
    )

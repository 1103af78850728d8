"""The `cpue:` stage: takes the records in, fits, and writes the index."""

import re

import numpy as np
import pandas as pd

from tacflow.config.model import CONFIG
from tacflow.config.thresholds import CpueCode, Thresholds
from tacflow.doubts.findings import Examiner
from tacflow.indices import fits
from tacflow.indices.cpue import doubts
from tacflow.indices.cpue.index import standardise
from tacflow.indices.cpue.inputs import RECORDS, factor_fields, headings, records_table
from tacflow.indices.cpue.settings import CPUE, CpueModel
from tacflow.problems import Problem, UserError, listed
from tacflow.stage import source, stage
from tacflow.stats.glm import FitError
from tacflow.stats.integration import standard_errors
from tacflow.tables.fields import YEAR, Field, Table, amount, count, number
from tacflow.tables.intake import take_in
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace

INDEX = Table(
    "index_table",
    "cpue/NAME/index.parquet",
    "year",
    (
        YEAR,
        number("value", "Standardised catch per unit of effort"),
        amount("se", "Its standard error"),
        *fits.INTERVAL_FIELDS,
        number("log_effect", "Year effect against the first year, if it has one", nullable=True),
        amount("log_effect_se", "Its standard error", nullable=True),
        amount("nominal", "Total catch over total effort"),
        count("records", "Records in the year"),
        Field("filled", "flag", "Whether a stratum had no estimate and was filled"),
    ),
    ("year",),
)
COEFFICIENTS = Table(
    "coefficients",
    "cpue/NAME/coefficients.parquet",
    "column of the design",
    fits.COEFFICIENT_FIELDS,
    ("position",),
)
FIT = Table("fit", "cpue/NAME/fit.parquet", "model", fits.FIT_FIELDS, ("family",))


def cannot_fit(key: str, error: FitError) -> UserError:
    cause = f"the model of {key.removesuffix('.records')} cannot be fitted: {error}"
    return UserError(Problem("model", cause, "Simplify the model, or check the records."))


def _take_in(work: Workspace, records: Source, model: CpueModel) -> None:
    # A field such as factor_2 is one of those under `factors`.
    keys = {name: f"`{re.sub('_[0-9]+$', 's', name)}`" for name in headings(model)}
    take_in(work, (records_table(model), records.with_headings(headings(model), keys)))


@stage(
    "Standardise CPUE {name}",
    needs=CPUE,
    writes=(RECORDS.accepted, RECORDS.rejects, COEFFICIENTS, FIT, INDEX),
    checked=True,
)
def cpue(
    work: Workspace,
    records: Source = source(CPUE.records),
    model: CpueModel = CPUE.model,
    thresholds: Thresholds[CpueCode] = CONFIG.doubts.cpue,
) -> None:
    _take_in(work, records, model)
    data, examiner = work.db.sql(f"FROM {RECORDS.accepted}").df(), Examiner(work, thresholds)
    doubts.examine_records(examiner, data, factor_fields(model))
    if work.is_check:
        return
    try:
        found = standardise(data, model)
        covariance, df = fits.covariance_and_df(
            found.fit, model.cluster, model, found.integral.gradient
        )
    except FitError as error:
        raise cannot_fit(records.key, error) from None
    by_year = data.groupby("year")
    values, se = found.integral.values, found.integral.standard_errors(covariance)
    index = pd.DataFrame(
        {
            "year": found.integral.years,
            "value": values,
            "se": se,
            **fits.interval(values, se, found.delta, df),
            "log_effect": np.nan,
            "log_effect_se": np.nan,
            "nominal": (by_year["catch"].sum() / by_year.effort.sum()).to_numpy(),
            "records": by_year.size().to_numpy(),
            "filled": [any(cell.filled_from for cell in year) for year in found.cells.values()],
        }
    )
    if not any(model.year in term for term in model.interactions):
        rows = np.array([year[0].row for year in found.cells.values()])
        index["log_effect"] = (rows - rows[0]) @ found.fit.coefficients
        index["log_effect_se"] = standard_errors(rows - rows[0], covariance)
    doubts.examine_index(examiner, index)
    work.write(INDEX, index)
    work.write(COEFFICIENTS, fits.coefficient_rows(found.fit, covariance))
    work.write(FIT, [fits.fit_row(found.fit, found.delta, model)])
    if index.filled.any():
        years = listed(index.year[index.filled])
        work.warn("filled_stratum", f"{records.key}: an empty stratum was filled in {years}.")

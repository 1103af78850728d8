"""The steps and influences of the trap and hoop models, on the records of their final fits."""

import calendar
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

import numpy as np
import pandas as pd

from tacflow.indices.diagnostics.influence import influences
from tacflow.indices.diagnostics.subject import Indexed, Subject
from tacflow.indices.diagnostics.tables import diagnostic_tables
from tacflow.indices.family import ErrorFamily
from tacflow.indices.tabulate import Rows, write_rows
from tacflow.lobster import fields as f
from tacflow.lobster.cpue.exclusions import model_frame
from tacflow.lobster.cpue.index import index_of
from tacflow.lobster.cpue.models import Standardisation, fit_terms
from tacflow.lobster.cpue.settings import Cpue, CpueModel
from tacflow.lobster.cpue.tables import HOOP, TRAP
from tacflow.lobster.settings import LOBSTER
from tacflow.stage import stage
from tacflow.stats.design import Model, Term, term_name
from tacflow.tables.fields import Table
from tacflow.tables.workspace import Workspace


def _tables(gear: str) -> tuple[Table, ...]:
    every = diagnostic_tables(f"lobster/{gear}", (f.AREA,))
    of_terms = every.influence, every.influence_summary, every.term_effects, every.term_distribution
    return every.steps, every.step_indices, *of_terms


TRAP_TABLES, HOOP_TABLES = _tables("trap"), _tables("hoop")


def _of_model(area: str, frame: pd.DataFrame, model: CpueModel, first_month: int) -> list[Rows]:
    """In the order of the tables. The season comes first, and the interactions last."""
    terms = sorted((*model.fixed, *model.random), key=lambda t: (len(t) > 1, t != ("season",)))
    main_effects = [term for term in terms if len(term) == 1]

    def model_of(chosen: Sequence[Term]) -> Model:
        fixed = tuple(term for term in model.fixed if term in chosen)
        return Model(fixed, random=tuple(term for term in model.random if term in chosen))

    def indexed(records: pd.DataFrame, chosen: Model) -> dict[str, Indexed]:
        fitted = Standardisation.of_all(fit_terms(records, chosen))
        values = index_of(fitted, records, model, first_month).values
        return {area: Indexed(fitted.fit, 0, {"": values})}

    subject = Subject(
        area,
        frame,
        "season",
        {term_name(term): model_of([term]) for term in main_effects},
        indexed,
        parts={"": np.ones(len(frame), bool)},
        level_order={
            "month": [(first_month + at - 1) % 12 + 1 for at in range(12)],
            "area": sorted(model.areas),
            "subarea": sorted(frame.subarea.unique(), key=lambda name: ("." not in name, name)),
        },
        errors=ErrorFamily(),
        cluster=None,
        label_columns=("area",),
    )
    steps: Rows = []
    indices: Rows = []
    for step, term in enumerate(terms, start=1):
        about = {"area": area, "step": step, "term": term_name(term)}
        found = indexed(frame, model_of(terms[:step]))
        fit, values = found[area].fit, found[area].series[""]
        size = {"parameters": fit.solver.aliasing.rank, "r_squared": fit.r_squared}
        steps.append(about | size | {"status": "ok"})
        indices += [
            about | {"year": season, "value": value, "relative": value / fmean(values.values())}
            for season, value in values.items()
        ]
        if step == len(main_effects):
            each = influences(subject, found, covariate_bins=1)
    for row in (*each.effects, *each.distribution):
        if row["term"] == "month":
            row["level"] = calendar.month_abbr[int(row["level"])]
    return [steps, indices, each.by_year, each.summary, each.effects, each.distribution]


def _examine(
    work: Workspace, accepted: Table, ledger: Table, cpue: Cpue, tables: tuple[Table, ...]
) -> None:
    used = work.db.sql(
        f"""SELECT given.*, super_area, season, month, cpue
            FROM {accepted} AS given JOIN {ledger} USING (record)
            WHERE fate = 'used' ORDER BY given.record_id"""
    ).df()
    rows: dict[Table, Rows] = defaultdict(list)
    for area, model in cpue.active_models.items():
        if len(own := used[used.super_area == area].reset_index(drop=True)):
            found = _of_model(area, model_frame(own, model), model, cpue.first_month)
            for table, more in zip(tables, found, strict=True):
                rows[table] += more
    for table in tables:
        write_rows(work, table, rows[table])


@stage("Examine the lobster trap models", needs=LOBSTER.traps, writes=TRAP_TABLES)
def lobster_trap_diagnostics(
    work: Workspace,
    traps: Table = TRAP.source.accepted,
    ledger: Table = TRAP.ledger.records,
    trap_cpue: Cpue = LOBSTER.trap_cpue,
) -> None:
    _examine(work, traps, ledger, trap_cpue, TRAP_TABLES)


@stage("Examine the lobster hoop models", needs=LOBSTER.hoops, writes=HOOP_TABLES)
def lobster_hoop_diagnostics(
    work: Workspace,
    hoops: Table = HOOP.source.accepted,
    ledger: Table = HOOP.ledger.records,
    hoop_cpue: Cpue = LOBSTER.hoop_cpue,
) -> None:
    _examine(work, hoops, ledger, hoop_cpue, HOOP_TABLES)

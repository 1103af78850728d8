"""Examines the hake series and config, and weighs each value that the rule reads."""

from collections.abc import Mapping
from operator import attrgetter, itemgetter

from tacflow.doubts import evidence as ev
from tacflow.files import Json
from tacflow.hake import fields as f
from tacflow.hake import inputs
from tacflow.hake.advice.indices import INDICES
from tacflow.hake.catch.tables import SHARE, paradoxus_share
from tacflow.hake.doubts import config, drags, series, surveys
from tacflow.hake.doubts.settings import HakeThresholds
from tacflow.hake.omp.levels import Series, weighted_series
from tacflow.hake.omp.rule import Rule
from tacflow.hake.omp.settings import Omp2010, Omp2014
from tacflow.hake.records.ledger import SUMMARY
from tacflow.hake.review.settings import Catch
from tacflow.hake.settings import HAKE
from tacflow.hake.surveys import biomass
from tacflow.stage import derived, stage
from tacflow.tables.database import rows
from tacflow.tables.fields import YEAR, File, Table
from tacflow.tables.workspace import Workspace

EVIDENCE = ev.evidence_table("hake", f.SPECIES, f.COAST, f.SOURCE, YEAR)


def _records(work: Workspace, summary: Table | None, ledger: Table | None) -> list[Json]:
    """The records behind each computed value."""
    of_drags = f"""
        SELECT 'drags' AS origin, coast, year, max(rows_in) AS records_in,
               min(rows_out) AS records_used
        FROM {summary} GROUP BY ALL"""
    of_hauls = f"""
        SELECT 'hauls' AS origin, coast, year, count(*) AS records_in,
               count(*) FILTER (fate = 'used') AS records_used
        FROM {ledger} SEMI JOIN (FROM {biomass.ESTIMATES} WHERE in_omp) USING (coast, season, year)
        GROUP BY ALL"""
    queries = [query for query, table in ((of_drags, summary), (of_hauls, ledger)) if table]
    return [row for query in queries for row in rows(work.db, query)]


def _wanted(rule: Rule) -> list[Json]:
    return [
        own._asdict() | {"year": year}
        for own, _ in weighted_series(rule.parameters)
        for year in sorted(set().union(*rule.windows(own.source)))
    ]


@stage("Weigh the evidence for the hake TAC", needs=HAKE, writes=(EVIDENCE,), checked=True)
def hake_evidence(
    work: Workspace,
    indices: Table | None = INDICES,
    ready_made: Table | None = inputs.INDICES.accepted,
    summary: Table | None = SUMMARY,
    survey_ledger: Table | None = biomass.LEDGER,
    estimates: Table | None = biomass.ESTIMATES,
    # The doubts of the jobs that wrote these come with them.
    drag_profile: Table | None = drags.PROFILE,
    survey_profile: Table | None = surveys.PROFILE,
    thresholds: HakeThresholds = HAKE.doubts,
    procedure: str = HAKE.procedure,
    omp_2010: Omp2010 = HAKE.omp_2010,
    omp_2014: Omp2014 = HAKE.omp_2014,
    tac_year: int = HAKE.tac_year,
    previous_tac_t: float = HAKE.previous_tac_t,
    paradoxus_catch_share: float | None = HAKE.paradoxus_catch_share,
    catch_share: File | None = SHARE,
    plausible_tac_t: tuple[float, float] = HAKE.plausibility.tac_t,
    catches: Mapping[int, Catch] = HAKE.metarules.catches,
    unsized_years: tuple[int, ...] = HAKE.unsized_years,
    release: Json = derived(lambda project: ev.compared_tac(project, "hake", "tac_year")),
) -> None:
    parameters = omp_2010 if procedure == "omp-2010" else omp_2014
    share = paradoxus_share(work, paradoxus_catch_share, catch_share)
    rule = Rule(parameters, tac_year, previous_tac_t, share)
    for doubt in config.previous_tac(rule, plausible_tac_t, catches, release):
        work.doubt(doubt)
    for doubt in config.unsized_windows(rule, unsized_years if summary else ()):
        work.doubt(doubt)
    if indices or ready_made:
        placed = ev.placed_series(work, indices, ready_made, "species, coast, source, year, origin")
        series.examine_series(work, thresholds, placed)
    evidence = []
    if indices:
        values = {(Series.of(row), row["year"]): row for row in rows(work.db, f"FROM {indices}")}
        counts = _records(work, summary, survey_ledger)
        place = itemgetter("origin", "coast", "year")
        evidence = ev.evidence_rows(values, rule.advise, attrgetter("points_read"), counts, place)
    wanted = _wanted(rule)
    ev.doubt_gaps(work, EVIDENCE, evidence, wanted, {"cpue": "Hake CPUE"})
    ev.weigh(work, EVIDENCE, evidence, wanted, lambda row: Series.of(row).title)

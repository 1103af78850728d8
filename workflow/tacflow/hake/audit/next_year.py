"""What the hake config takes over from last year's release."""

from collections.abc import Iterator

from tacflow.audit.auditor import Turn
from tacflow.audit.query import open_views
from tacflow.audit.runs import Run
from tacflow.audit.tonnes import set_t
from tacflow.config.editing import Value
from tacflow.config.yaml_text import KeyPath
from tacflow.files import Json
from tacflow.hake.omp.levels import series_words, weighted_series
from tacflow.hake.omp.rule import as_indices
from tacflow.hake.settings import Hake
from tacflow.tables.database import rows, scalar

_LAST_MONTH = 12


def _awaited(release: Run, hake: Hake, tac_year: int) -> Iterator[str]:
    rule = hake.omp_2010 if hake.procedure == "omp-2010" else hake.omp_2014
    db = open_views(release, "hake_indices", "hake_ledger")
    held = as_indices(rows(db, "FROM hake_indices"))
    for series, _ in weighted_series(rule):
        year, coast = tac_year - rule.lag_years[series.source], series.coast.title()
        if series.source == "cpue" and hake.drags:
            last = None
            if "hake/ledger.parquet" in release.outputs:
                last = scalar(db, "SELECT max(date) FROM hake_ledger WHERE year <= ?", year)
            if not last or last.year < year:
                yield f"the drags and landings of {year}"
            elif last.month < _LAST_MONTH:
                yield f"the rest of the drags and landings of {year}, which end on {last}"
        elif year in held.get(series, {}):
            continue
        elif series.source == "survey" and hake.survey_hauls:
            season = hake.surveys.omp_seasons[series.coast]
            yield f"the hauls of the {coast} Coast {season} survey of {year}"
        else:
            yield f"the {series_words(series.coast, series.source)} of {year}, in hake.indices"
    if hake.other_catches:
        yield f"the other sectors' catches of {tac_year - 2}, if hake.other_catches lacks them"


def next_year(tac: Json, release: Run, hake: Hake) -> Turn:
    year, notes = tac["tac_year"] + 1, []
    settings: dict[KeyPath, Value] = {("previous_tac_t",): set_t(tac)}
    if hake.other_catches and year - 1 not in hake.metarules.catches:
        settings["metarules", "catches", str(year - 1), "tac_t"] = set_t(tac)
    if hake.procedure == "omp-2010" and hake.paradoxus_catch_share is not None:
        other = ", or take it out to have it from the catch table" * bool(hake.drags)
        notes.append(f"hake.paradoxus_catch_share is not changed: give that of {year - 2}{other}.")
    awaited = list(dict.fromkeys(_awaited(release, hake, year)))
    return Turn("tac_year", year, settings, ("decided",), awaited, notes)

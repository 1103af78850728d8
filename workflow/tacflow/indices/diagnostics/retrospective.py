"""Refits without the last years, and the mean revision of the last value (Mohn 1999)."""

import math
import statistics
from collections import defaultdict

from tacflow.indices.diagnostics.subject import Indexed, Subject, joined
from tacflow.indices.tabulate import ratio
from tacflow.stats.glm import FitError
from tacflow.tables.fields import Row, Rows
from tacflow.wording import counted

_FEWEST_YEARS = 2  # one year, rescaled, cannot differ


def retrospective(
    subject: Subject, whole: dict[str, Indexed], peels: int
) -> tuple[Rows, Rows, list[str]]:
    """The series of each refit, Mohn's rho, and what could not be done."""
    years, model = sorted(subject.records[subject.year].unique()), joined(subject.steps.values())
    rows: Rows = []
    last_rows: dict[tuple[str, str], Rows] = defaultdict(list)
    possible = max(len(years) - _FEWEST_YEARS, 0)
    failures = []
    for peel in range(min(peels, possible) + 1):
        last_year = int(years[-1 - peel])
        kept = subject.records[subject.records[subject.year] <= last_year]
        try:
            refits = _without_fits(subject.standardise(kept, model) if peel else whole)
        except FitError as error:
            failures.append(f"the model up to {last_year} cannot be fitted: {error.without_levels}")
            continue
        for response, (delta, by_part) in refits.items():
            for part, series in by_part.items():
                about: Row = {"peel": peel, "last_year": last_year, "delta": delta}
                about |= subject.labels(response, part)
                own = [
                    about | row for row in _compared(series, whole[response].series.get(part, {}))
                ]
                rows += own
                last_rows[response, part] += [
                    row
                    for row in own
                    if peel and row["year"] == last_year and len(own) >= _FEWEST_YEARS
                    if not math.isnan(row["relative_difference"])
                ]
    too_short = [f"the years allow only {counted(possible, 'peel')}"] if peels > possible else []
    rhos = []
    for (response, part), lasts in last_rows.items():
        gaps = [] if len(lasts) == peels else ["a refit has no value above zero in its last year"]
        row = {"peels": len(lasts), "status": "; ".join(too_short + failures or gaps) or "ok"}
        if lasts:
            row["rho"] = statistics.fmean(last["relative_difference"] for last in lasts)
            row["rho_unscaled"] = statistics.fmean(last["unscaled_difference"] for last in lasts)
        rhos.append(subject.labels(response, part) | row)
    return rows, rhos, failures


def _without_fits(
    found: dict[str, Indexed],
) -> dict[str, tuple[float, dict[str, dict[int, float]]]]:
    """A fit holds its design, which must go before the next one is built."""
    return {response: (indexed.delta, indexed.series) for response, indexed in found.items()}


def _compared(refit: dict[int, float], index: dict[int, float]) -> Rows:
    """A refit has its own standard conditions, so only its shape can be compared."""
    common = [year for year in refit if year in index]
    scale = ratio(*(math.fsum(series[year] for year in common) for series in (index, refit)))
    return [
        {
            "year": year,
            "value": value,
            "rescaled": value * scale,
            "relative_difference": ratio(value * scale, index.get(year, 0)) - 1,
            "unscaled_difference": ratio(value, index.get(year, 0)) - 1,
        }
        for year, value in refit.items()
    ]

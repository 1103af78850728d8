"""How each index follows its species' selected biomass, judged from its observed values."""

import math
import statistics
from collections.abc import Mapping
from typing import NamedTuple

from tacflow.hake.omp.levels import ALL_SERIES, Indices, Series
from tacflow.hake.projection.models import Model, by_stock
from tacflow.problems import Notice, listed
from tacflow.tables.fields import Rows

_LAST_VALUES = 3


class IndexErrors(NamedTuple):
    q: float
    sigma: float
    rho: float
    basis: str
    values: int


def _against_biomass(
    logs: Mapping[int, float], past_t: Mapping[int, float], sigma: float | None
) -> IndexErrors | None:
    ratios = {year: log - math.log(past_t[year]) for year, log in logs.items() if year in past_t}
    if len(ratios) < (2 if sigma is None else 1):
        return None
    log_q = statistics.fmean(ratios.values())
    residuals = {year: ratio - log_q for year, ratio in ratios.items()}
    squares = math.fsum(residual**2 for residual in residuals.values())
    products = math.fsum(r * residuals.get(year + 1, 0) for year, r in residuals.items())
    if sigma is None:
        sigma = math.sqrt(squares / (len(ratios) - 1))
    rho = products / squares if squares > 1e-20 else 0.0  # a perfect fit leaves only rounding
    return IndexErrors(math.exp(log_q), sigma, rho, "biomass", len(ratios))


def _from_series(
    logs: Mapping[int, float], first_t: float, sigma: float | None
) -> IndexErrors | None:
    steps = [logs[year + 1] - log for year, log in logs.items() if year + 1 in logs]
    if not logs or (sigma is None and len(steps) < 2):
        return None
    if sigma is None:
        sigma = statistics.stdev(steps) / math.sqrt(2)
    last = [logs[year] for year in sorted(logs)[-_LAST_VALUES:]]
    return IndexErrors(math.exp(statistics.fmean(last)) / first_t, sigma, 0.0, "series", len(last))


def index_errors(
    models: Mapping[str, Model], observed: Indices, biomass: Rows, sigma: float | None
) -> Rows:
    """An index that some model cannot judge is simulated in none."""
    past, rows = by_stock(biomass), []
    for series in ALL_SERIES:
        logs = {year: math.log(v) for year, v in observed.get(series, {}).items() if v > 0}
        own = []
        for name, model in models.items():
            stock = model[series.species]
            past_t = {row["year"]: row["biomass_t"] for row in past.get((name, series.species), ())}
            first_t = float(stock.selected_t(stock.numbers)[0])
            if found := _against_biomass(logs, past_t, sigma) or _from_series(logs, first_t, sigma):
                own.append({"model": name, **series._asdict(), **found._asdict()})
        if len(own) == len(models):
            rows += own
    return rows


def remarks(errors: Rows, observed: Indices, has_biomass: bool, first_year: int) -> list[Notice]:
    values = [
        (f"{s.in_words} in {year}", year, v)
        for s, own in observed.items()
        for year, v in own.items()
    ]
    simulated = set(map(Series.of, errors))
    found = {
        ("zeros", "a value of 0 has no logarithm, and is left out of its index's q and error"): [
            name for name, _, value in values if value <= 0
        ],
        ("late", f"values after {first_year} stand as observed, whatever the rule has caught"): [
            name for name, year, _ in values if year > first_year
        ],
        ("short", "an index with too few values to judge its error is not simulated"): [
            series.in_words for series in observed if series not in simulated
        ],
        ("unfitted", "an index that shares too few years with the biomass is judged without it"): [
            f"{Series.of(row).in_words} in model {row['model']}"
            for row in errors
            if has_biomass and row["basis"] == "series"
        ],
    }
    return [
        Notice(f"projection_{code}", f"Hake projection: {what}: {listed(which, 4)}.")
        for (code, what), which in found.items()
        if which
    ]

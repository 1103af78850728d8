"""From the fish in each haul to the fish in the sea, as for biomass."""

import math
from typing import Any

import numpy as np
import pandas as pd

from tacflow.indices.surveys.lengths.sexes import FEMALE, MALE, sex_of
from tacflow.indices.surveys.settings import LengthBins
from tacflow.stats.stratified import Array, SingleSampleVariance, stratified_totals


def _steps(length_cm: Any, bins: LengthBins) -> Any:
    """From the first bin. Rounding keeps 0.3 out of the bin below it."""
    return np.floor(np.round((length_cm - (bins.first or 0)) / bins.width, 6))


def _edge_cm(steps: Any, bins: LengthBins) -> Any:
    return np.round((bins.first or 0) + steps * bins.width, 6)


def binned(length_cm: pd.Series, bins: LengthBins) -> tuple[pd.Series, pd.Series]:
    """Each length's bin, and how many bins below (negative) or above all bins it lies."""
    steps = _steps(length_cm, bins)
    within = steps.clip(0, None if bins.last is None else _steps(bins.last, bins))
    return _edge_cm(within, bins), steps - within


def cells_of(fish: pd.DataFrame, bins: LengthBins) -> pd.MultiIndex:
    """Each sex with every bin; or, where an end is open, with every bin that ever held a fish."""
    edges_cm = np.unique(fish.bin_cm)
    if bins.first is not None and bins.last is not None:
        edges_cm = _edge_cm(np.arange(_steps(bins.last, bins) + 1), bins)
    return pd.MultiIndex.from_product([sorted(set(fish.sex)), edges_cm], names=["sex", "length_cm"])


def _ratio(part: float, whole: float) -> float:
    return min(part / whole, 1) if whole else math.nan


def estimate(
    hauls: pd.DataFrame, fish: pd.DataFrame, cells: pd.MultiIndex, single: SingleSampleVariance
) -> tuple[dict[str, float], pd.DataFrame]:
    """One survey of one species: its summary, and its numbers in each cell.

    `hauls` are all that are used, whether or not they caught or measured any.
    """
    strata = list(hauls.groupby("stratum").indices.values())
    areas_nm2 = [hauls.area_nm2.iloc[rows[0]] for rows in strata]

    def in_the_sea(by_haul: Array, single: SingleSampleVariance = single) -> tuple[Array, Array]:
        density = by_haul / hauls.swept_area_nm2.to_numpy()[:, None]
        return stratified_totals([density[rows] for rows in strata], areas_nm2, single)

    (unmeasured, biomass), _ = in_the_sea(hauls[["unmeasured_kg", "catch_kg"]].to_numpy(float))
    summary = {
        "hauls": len(hauls),
        "measured_hauls": (hauls.raised_n > 0).sum(),
        "unmeasured_hauls": ((hauls.raised_n == 0) & hauls.has_catch).sum(),
        "measured_n": hauls.measured_n.sum(),
        "unmeasured_share": _ratio(hauls.unmeasured_kg.sum(), hauls.catch_kg.sum()),
        "unmeasured_biomass_share": _ratio(unmeasured, biomass),
    }
    if not summary["measured_hauls"]:  # zeros would say that there were no fish
        return summary, pd.DataFrame()
    haul = pd.Index(hauls.record).get_indexer(fish.haul_record)
    by_cell = np.zeros((len(hauls), len(cells)))
    cell = cells.get_indexer(pd.MultiIndex.from_frame(fish[["sex", "bin_cm"]]))
    np.add.at(by_cell, (haul, cell), fish.raised_n.to_numpy())
    numbers, errors = in_the_sea(by_cell)

    sexes = cells.get_level_values("sex").map(sex_of)
    females, males = (by_cell[:, sexes == sex].sum(axis=1) for sex in (FEMALE, MALE))
    summed_cm = np.bincount(haul, fish.raised_n * fish.length_cm, len(hauls))
    sums = np.column_stack([by_cell.sum(axis=1), females, females + males, summed_cm])
    (total, female, sexed, total_cm), (se, *_) = in_the_sea(sums)
    share = _ratio(female, sexed)
    # A ratio's error is that of the total of its residuals, which has no CV to borrow.
    _, (residual_se,) = in_the_sea((females - share * (females + males))[:, None], "omit")
    summary |= {
        "numbers": total,
        "se": se,
        "mean_length_cm": total_cm / total,
        "sexed_share": _ratio(sexed, total),
        "female_share": share,
        "female_share_se": residual_se / sexed if sexed else math.nan,
    }
    return summary, cells.to_frame(index=False).assign(numbers=numbers, se=errors)

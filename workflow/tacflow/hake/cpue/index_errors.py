"""Standard errors of the hake indices, through the area integration and the median vessel."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tacflow.hake.cpue.settings import Glm
from tacflow.hake.cpue.standardisation import Standardised
from tacflow.indices import fits
from tacflow.stats.design import Vector
from tacflow.stats.median import linearised_median, median_weights


@dataclass(frozen=True)
class IndexErrors:
    # Coast, year, value, se, lower and upper; and the covariance of those values.
    values: pd.DataFrame
    between_values: Vector
    between_coefficients: Vector


def index_errors(found: Standardised, glm: Glm) -> IndexErrors:
    fit, design = found.fit, found.fit.design
    values = pd.DataFrame(
        {"coast": coast, "year": year, "value": value}
        for coast, series in found.series.items()
        for year, value in series.by_year.items()
    )
    gradient = np.vstack([series.gradient for series in found.series.values()])
    missed = np.zeros((len(values), len(values)))
    for part, slopes in zip(fit.parts, np.hsplit(gradient, len(fit.parts)), strict=True):
        if "vessel" not in design.model.factors:
            break
        # The median vessel's effect moves every value as the intercept does.
        levels = slopes[:, 0]
        columns = [design.column(("vessel",), vessel) for vessel in found.vessel_effects]
        effects = part.coefficients[columns]
        chances, rest = linearised_median(effects, part.covariance()[np.ix_(columns, columns)])
        slopes[:, columns] += np.outer(levels, chances - median_weights(effects))
        missed += rest * np.outer(levels, levels)
    covariance, df = fits.covariance_and_df(fit, glm.cluster, glm, gradient)
    between = gradient @ covariance @ gradient.T + missed
    se = np.sqrt(np.maximum(np.diag(between), 0))
    bounds = fits.interval(values.value.to_numpy(), se, found.delta, df)
    return IndexErrors(values.assign(se=se, **bounds), between, covariance)

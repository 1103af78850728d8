"""Invented fleets that suit a `cpue:` model, and how often its intervals hold the truth."""

import numpy as np
import pandas as pd
from scipy import special

from tacflow.indices import fits
from tacflow.indices.cpue.index import standardise
from tacflow.indices.cpue.settings import CpueModel

YEARS, VESSELS, SIGMA = 6, 30, 0.7
FAMILIES = ("delta_lognormal", "delta_gamma", "negative_binomial", "tweedie")
GRID = pd.DataFrame({"covariate_1": np.linspace(60, 380, 40), "area": 5.0})


def dome(depth_m):
    return -1.5 * np.log(depth_m / 160) ** 2


def caught(rng, family, rate, chance, hours):
    """`rate` is the mean, given a catch in a delta family. A lognormal's is its median."""
    mean = rate * hours
    if family == "negative_binomial":
        return rng.poisson(rng.gamma(1.5, mean / 1.5)).astype(float)
    if family == "poisson":
        return 2.0 * rng.poisson(mean / 2)
    if family == "tweedie":  # power 1.4 and scale 2
        return rng.gamma(1.5 * rng.poisson(mean**0.6 / 1.2), 0.8 * mean**0.4)
    size = rng.gamma(2, mean / 2) if "gamma" in family else rng.lognormal(np.log(mean), SIGMA)
    return size * (rng.random(len(size)) < chance if "delta" in family else 1)


def fleet(rng, family, mixed, size):
    """The records, the model, and the true total on the grid for a vessel of usual power."""
    year, vessel = rng.integers(0, [YEARS, VESSELS], (size, 2)).T
    depth_m, hours = rng.uniform(50, 400, size), rng.uniform(1, 3, size)
    log_rate, logit = rng.normal([[1], [1]], 0.3, (2, YEARS))
    power = rng.normal(0, 0.3 * mixed, (2, VESSELS))
    rate = np.exp(log_rate[year] + dome(depth_m) + power[0, vessel])
    chance = special.expit(logit[year] + dome(depth_m) + power[1, vessel])
    columns = {"year": year, "factor_1": vessel, "covariate_1": depth_m, "effort": hours}
    records = pd.DataFrame(columns | {"catch": caught(rng, family, rate, chance, hours)})
    shape = {"smooth": True} if mixed else {"knots": [50, 90, 150, 240, 400]}
    model = CpueModel(
        catch="kg",
        effort="hours",
        year="year",
        family=family,
        offset=True,
        covariates={"depth_m": {"log": True, **shape}},
        random=["vessel"] * mixed,
        **({"tweedie_power": "estimate"} if family == "tweedie" else {}),
    )
    cells = dome(GRID.covariate_1.to_numpy())
    density = np.exp(log_rate[:, None] + cells + ("lognormal" in family) * SIGMA**2 / 2)
    if "delta" in family:
        density *= special.expit(logit[:, None] + cells)
    return records, model, density @ GRID.area.to_numpy()


def coverage(family, mixed, fleets, size, seed=1):
    """`mixed` has a smooth and a random vessel, in place of a spline and vessels all alike."""
    rng, held = np.random.default_rng(seed), []
    for _ in range(fleets):
        records, model, truth = fleet(rng, family, mixed, size)
        found = standardise(records, model, grid=GRID)
        series = found.integral
        covariance, df = fits.covariance_and_df(found.fit, None, model, series.gradient)
        ends = fits.interval(series.values, series.standard_errors(covariance), 0, df)
        held.append((ends["lower"] < truth) & (truth < ends["upper"]))
    return np.mean(held)

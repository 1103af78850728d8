"""The random numbers that all rules and trials share.

Each model, source of chance and year has a stream of its own. So more models, years or
simulations leave the earlier ones as they were.
"""

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.hake.fields import COASTS
from tacflow.hake.omp.levels import Series
from tacflow.hake.projection.models import Model
from tacflow.hake.projection.observation import IndexErrors
from tacflow.hake.projection.stock import Array


@dataclass(frozen=True)
class Draws:
    """Each has a row per year and a column per simulation."""

    # By species: multipliers with a mean of 1.
    recruitment: Mapping[str, Array]
    # Each index for a tonne of selected biomass, whose median is q.
    catchability: Mapping[Series, Array]
    # By coast, uniform: a survey is missed where this is below the trial's chance.
    survey_luck: Mapping[str, Array]

    def of(self, simulations: slice) -> "Draws":
        return Draws(
            {key: values[:, simulations] for key, values in self.recruitment.items()},
            {key: values[:, simulations] for key, values in self.catchability.items()},
            {key: values[:, simulations] for key, values in self.survey_luck.items()},
        )


def draw(
    name: str,
    model: Model,
    errors: Mapping[Series, IndexErrors],
    years: range,
    simulations: int,
    seed: int,
) -> Draws:
    def streams(source: str) -> Iterator[np.random.Generator]:
        label = int.from_bytes(hashlib.sha256(f"{source}: {name}".encode()).digest(), "big")
        return (np.random.default_rng([label, year, seed]) for year in years)

    def logs(source: str, sigma: float, rho: float) -> Array:
        """A first-order autoregression, whose SD is sigma in every year."""
        normal = np.array([stream.standard_normal(simulations) for stream in streams(source)])
        for at in range(1, len(years)):
            normal[at] = rho * normal[at - 1] + math.sqrt(1 - rho**2) * normal[at]
        return sigma * normal

    return Draws(
        {s: np.exp(logs(s, own.sigma_r, own.rho) - own.sigma_r**2 / 2) for s, own in model.items()},
        {s: own.q * np.exp(logs(str(s), own.sigma, own.rho)) for s, own in errors.items()},
        {
            coast: np.array([each.random(simulations) for each in streams(coast)])
            for coast in COASTS
        },
    )

"""Invented length samples of the research hauls, from a known population."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tacflow.hake.fields import COASTS, SPECIES_NAMES
from tacflow.hake.settings import Hake
from tacflow.hake.simulate import cruises, ocean
from tacflow.hake.simulate.ocean import Array

# Only the latest surveys have their lengths on file.
FIRST_YEAR = ocean.LAST_YEAR - 2
_LENGTHS_CM = np.arange(12, 92, 2)
_WEIGHTS_KG = 6e-6 * (_LENGTHS_CM + 1) ** 3.05
_AGES = np.arange(1, 9)
# Females grow larger and live longer: the greatest length, and the mortality a year.
_SEXES = {"F": (95, 0.6), "M": (75, 0.8)}
_GROWTH_A_YEAR = {"paradoxus": 0.19, "capensis": 0.22}
_SMALLEST_SEXED_CM, _SMALLEST_LARGE_CM = 20, 40
_GRADED_FROM_KG = 100
_SAMPLE_N = 20


def _population(species: str, year: int) -> dict[str, Array]:
    """By sex, the share of all fish at each length. Strong cohorts grow through it."""
    recruits, fish = np.exp(0.8 * np.sin(1.7 * (year - _AGES))), {}
    for sex, (greatest_cm, mortality) in _SEXES.items():
        mean_cm = greatest_cm * (1 - np.exp(-_GROWTH_A_YEAR[species] * (_AGES + 0.3)))
        spread = np.exp(-0.5 * ((_LENGTHS_CM[:, None] / mean_cm - 1) / 0.12) ** 2)
        fish[sex] = spread / spread.sum(axis=0) @ (recruits * np.exp(-mortality * _AGES))
    total, is_sexed = sum(fish.values()), _LENGTHS_CM >= _SMALLEST_SEXED_CM
    fish = {sex: own * is_sexed for sex, own in fish.items()} | {"U": total * ~is_sexed}
    return {sex: own / np.sum(total) for sex, own in fish.items()}


def _mean_kg(population: dict[str, Array]) -> float:
    return float(sum(shares @ _WEIGHTS_KG for shares in population.values()))


def true_lengths(hake: Hake, year: int) -> pd.DataFrame:
    """The fish that the survey's gear would catch if it swept all the strata."""
    rows = []
    for coast in COASTS:
        for species, biomass_kg in cruises.true_biomass_kg(hake, coast, year).items():
            population = _population(species, year)
            rows += [
                (species, coast, year, sex, length_cm, numbers)
                for sex, shares in population.items()
                for length_cm, share in zip(_LENGTHS_CM, shares, strict=True)
                if (numbers := round(share * biomass_kg / _mean_kg(population)))
            ]
    columns = ["species", "coast", "year", "sex", "length_cm", "simulated_numbers"]
    return pd.DataFrame(rows, columns=columns)


def _samples(
    rng: np.random.Generator, population: dict[str, Array], catch_kg: float
) -> Iterator[tuple[object, ...]]:
    """A catch is sorted by size and sex, and each category is weighed and sampled."""
    shares = np.array(list(population.values()))
    count = max(round(catch_kg / _mean_kg(population)), 1)
    caught = rng.multinomial(count, shares.ravel()).reshape(shares.shape)
    weights_kg = _WEIGHTS_KG * catch_kg / (caught @ _WEIGHTS_KG).sum()
    is_large = _LENGTHS_CM >= _SMALLEST_LARGE_CM
    grades = {"small": ~is_large, "large": is_large} if catch_kg >= _GRADED_FROM_KG else {"all": 1}
    for grade, is_in in grades.items():
        for sex, fish in zip(population, caught * is_in, strict=True):
            measured = rng.multivariate_hypergeometric(fish, min(fish.sum(), _SAMPLE_N))
            weighed_kg = [round(each @ weights_kg, 3) for each in (measured, fish)]
            for at in np.flatnonzero(measured):
                yield grade, sex, _LENGTHS_CM[at], measured[at], *weighed_kg


def survey_lengths(rng: np.random.Generator, hauls: pd.DataFrame, year: int) -> pd.DataFrame:
    rows = []
    for species in SPECIES_NAMES:
        population = _population(species, year)
        for haul_id, catch_kg in zip(hauls.haul_id, hauls[f"{species}_kg"], strict=True):
            if catch_kg:
                rows += [(haul_id, species, *row) for row in _samples(rng, population, catch_kg)]
    sample = ["grade", "sex", "length_cm", "measured_n", "sample_kg", "category_kg"]
    return pd.DataFrame(rows, columns=["haul_id", "species", *sample])

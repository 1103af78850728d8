"""The closed loop: stocks give indices, indices give a TAC, and the TAC is fished."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from tacflow.hake.omp.levels import Cases, Indices, Series, weighted_series
from tacflow.hake.omp.rule import Rule, as_indices, outcomes
from tacflow.hake.projection.draws import Draws, draw
from tacflow.hake.projection.models import Model, first_f, models_of
from tacflow.hake.projection.observation import IndexErrors
from tacflow.hake.projection.settings import Candidate, Trial
from tacflow.hake.projection.stock import Array, Fished, f_to_take
from tacflow.indices.steps import Numbers
from tacflow.problems import listed, refusal
from tacflow.tables.fields import Rows

# Simulations that go through the loop together: few enough to stay in the processor's cache.
_BLOCK = 1000


@dataclass(frozen=True)
class Start:
    """Where every rule and trial starts from."""

    tac_year: int
    previous_tac_t: float
    observed: Indices
    models: Mapping[str, Model]
    # By model, for each index that is simulated.
    errors: Mapping[str, Mapping[Series, IndexErrors]]
    # In the catch of tac_year - 2, if the project's own TAC used one.
    paradoxus_catch_share: float | None = None

    @classmethod
    def of(cls, own: Rule, indices: Rows, stocks: Rows, ages: Rows, errors: Rows) -> Self:
        models = models_of(stocks, ages)
        by_model: dict[str, dict[Series, IndexErrors]] = {name: {} for name in models}
        for row in errors:
            found = IndexErrors(*(row[k] for k in IndexErrors._fields))
            by_model[row["model"]][Series.of(row)] = found
        observed, share = as_indices(indices), own.paradoxus_catch_share
        return cls(own.tac_year, own.previous_tac_t, observed, models, by_model, share)

    def years(self, tacs: int) -> range:
        return range(self.tac_year - 1, self.tac_year + tacs)


@dataclass(frozen=True)
class Paths:
    """One model's simulations. Each array has a row per year and a column per simulation."""

    tac_t: Array
    # 1 where the rule lacked data, so that the year before's TAC stayed.
    tac_held: Array
    # By species.
    catch_t: dict[str, Array]
    ssb_t: dict[str, Array]
    # NaN where the value is an observed one, or a survey was missed.
    indices: dict[Series, Array]

    @classmethod
    def blank(cls, draws: Draws) -> Self:
        shape = draws.recruitment["paradoxus"].shape
        return cls(
            np.zeros(shape),
            np.zeros(shape),
            {species: np.zeros(shape) for species in draws.recruitment},
            {species: np.zeros(shape) for species in draws.recruitment},
            {series: np.full(shape, np.nan) for series in draws.catchability},
        )

    def of(self, simulations: slice) -> "Paths":
        """A view, through which they can be filled in."""
        return Paths(
            self.tac_t[:, simulations],
            self.tac_held[:, simulations],
            {key: values[:, simulations] for key, values in self.catch_t.items()},
            {key: values[:, simulations] for key, values in self.ssb_t.items()},
            {key: values[:, simulations] for key, values in self.indices.items()},
        )

    @property
    def in_tonnes(self) -> dict[str, Array]:
        """By their names in the trajectories."""
        return {
            "tac_t": self.tac_t,
            "catch_t": self.catch_t["paradoxus"] + self.catch_t["capensis"],
            "paradoxus_catch_t": self.catch_t["paradoxus"],
            **{f"{species}_ssb_t": ssb_t for species, ssb_t in self.ssb_t.items()},
        }


def project(
    start: Start, rule: Candidate, trial: Trial, tacs: int, simulations: int, seed: int
) -> dict[str, Paths]:
    """By model."""
    found = {}
    for name, model in start.models.items():
        draws = draw(name, model, start.errors[name], start.years(tacs), simulations, seed)
        found[name] = close_loop(start, model, rule, trial, draws)
    return found


def close_loop(start: Start, model: Model, rule: Candidate, trial: Trial, draws: Draws) -> Paths:
    weighted = weighted_series(rule.parameters) if rule.parameters else ()
    if lacking := [series.in_words for series, _ in weighted if series not in draws.catchability]:
        cause = f"the rule reads indices that have too few values to simulate: {listed(lacking)}"
        remedy = "Give each three years running at least, or set hake.projection.index_sigma."
        raise refusal("projection", cause, remedy)
    paths = Paths.blank(draws)
    for first in range(0, paths.tac_t.shape[1], _BLOCK):
        block = slice(first, first + _BLOCK)
        _fill(paths.of(block), start, model, rule, trial, draws.of(block))
    return paths


def _fill(
    paths: Paths, start: Start, model: Model, rule: Candidate, trial: Trial, draws: Draws
) -> None:
    rows, simulations = paths.tac_t.shape
    numbers = {s: np.repeat(stock.numbers, simulations, axis=1) for s, stock in model.items()}
    cases: dict[Series, dict[int, Numbers]] = {s: dict(own) for s, own in start.observed.items()}
    starting_f = {s: first_f(stock, start.previous_tac_t) for s, stock in model.items()}
    shifted_f = starting_f | {"paradoxus": starting_f["paradoxus"] * trial.species_ratio}
    relative_f = {species: f / max(shifted_f.values()) for species, f in shifted_f.items()}
    for at, year in enumerate(start.years(rows - 1)):
        for species, stock in model.items():
            paths.ssb_t[species][at] = stock.spawning_t(numbers[species])
            if at:
                luck = draws.recruitment[species][at]
                poor = trial.poor_recruitment if at <= trial.poor_recruitment_years else 1
                numbers[species][0] = stock.recruits(paths.ssb_t[species][at]) * luck * poor
        selected_t = {s: stock.selected_t(numbers[s]) for s, stock in model.items()}
        for series, simulated in paths.indices.items():
            if year > max(start.observed[series]):
                simulated[at] = _index(series, selected_t[series.species], at, trial, draws)
                cases[series][year] = simulated[at]
        if at:
            share = _paradoxus_share(paths, at, start, model, rule)
            tac_t = _advised_t(rule, cases, year, paths.tac_t[at - 1], share, at == 1)
            paths.tac_held[at] = np.isnan(tac_t)
            paths.tac_t[at] = np.where(np.isnan(tac_t), paths.tac_t[at - 1], tac_t)
            fished = [Fished(stock, numbers[s], relative_f[s]) for s, stock in model.items()]
            hardest_f = f_to_take(paths.tac_t[at] * (1 + trial.overcatch), fished)
            f = {species: hardest_f * relative_f[species] for species in model}
        else:
            paths.tac_t[at] = start.previous_tac_t
            f = {species: np.full(simulations, starting_f[species]) for species in model}
        for species, stock in model.items():
            paths.catch_t[species][at], _ = stock.catch_t(numbers[species], f[species])
            numbers[species] = stock.aged(numbers[species], f[species])


def _index(series: Series, selected_t: Array, at: int, trial: Trial, draws: Draws) -> Array:
    value = selected_t * draws.catchability[series][at]
    if series.source == "cpue":
        return np.asarray(value * (1 + trial.cpue_creep) ** at)
    is_missed = draws.survey_luck[series.coast][at] < (trial.missed_surveys if at else 0)
    return np.where(is_missed, np.nan, value)


def _paradoxus_share(paths: Paths, at: int, start: Start, model: Model, rule: Candidate) -> Numbers:
    """In the catch of two years before. For the first TAC, that year is not a projected one."""
    assumed = model["paradoxus"].catch_share
    if at == 1:
        known = (rule.paradoxus_catch_share, start.paradoxus_catch_share, assumed)
        return next(share for share in known if share is not None)
    own_t, other_t = (paths.catch_t[species][at - 2] for species in ("paradoxus", "capensis"))
    whole_t = own_t + other_t
    share: Array = np.divide(own_t, whole_t, out=np.full_like(own_t, assumed), where=whole_t > 0)
    return share


def _advised_t(
    rule: Candidate, cases: Cases, year: int, previous_t: Array, share: Numbers, is_first: bool
) -> Numbers:
    """NaN where an ordinary run would stop for want of data."""
    if rule.parameters is None:
        assert rule.constant_tac_t is not None, "a rule has one or the other"
        return rule.constant_tac_t
    found = outcomes(cases, rule.parameters, year, previous_t, share)
    if is_first and np.isnan(found.steps[0].tac_t).any():
        # The observed data are at fault, and the rule says how.
        one = {s: {y: float(np.ravel(v)[0]) for y, v in own.items()} for s, own in cases.items()}
        Rule(rule.parameters, year, float(previous_t[0]), float(share)).advise(one)
    return found.steps[-1].tac_t

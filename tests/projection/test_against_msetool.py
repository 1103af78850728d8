"""The loop, with tacflow's own OMP-2014 as the feedback rule, on MSEtool's inputs and draws."""

import numpy as np
import pandas as pd
import pytest

from helpers import shared
from projection.operating import CURRENT
from tacflow.config.load import merge
from tacflow.hake.omp.levels import Series
from tacflow.hake.omp.rule import Rule
from tacflow.hake.projection.draws import Draws
from tacflow.hake.projection.loop import Start, close_loop
from tacflow.hake.projection.models import models_of
from tacflow.hake.projection.settings import Candidate, Trial

SPECIES = ("paradoxus", "capensis")
ONE_INDEX = {"west_cpue": 1, "south_cpue": 0, "west_survey": 0, "south_survey": 0}
FEEDBACK = {
    "weights": dict.fromkeys(SPECIES, ONE_INDEX),
    "reference_years": {"cpue": [2011, 2013]},
    "b_kt": dict.fromkeys(SPECIES, 30),
    "j0": dict.fromkeys(SPECIES, 0),
    "max_decrease_when_low": 0.05,
    "fixed_tac_t": {},
}
RULES = {
    "constant": Candidate(constant_tac_t=60_000),
    "overfish": Candidate(constant_tac_t=110_000),
    "feedback": Candidate(omp_2014=merge(CURRENT.omp_2014.model_dump(), FEEDBACK)),
}


def theirs(name, sim=None):
    table = pd.read_csv(shared(f"data/msetool-loop/{name}.csv"))
    return table[table.sim == sim] if sim else table


def model_of(sim, share):
    """Its one stock, in two parts that differ only in size."""
    (own,) = theirs("sims", sim).itertuples()
    at_age = theirs("at_age").merge(theirs("start_numbers", sim))
    at_age = at_age.rename(columns={"M": "natural_mortality", "weight": "weight_kg"})
    stocks, ages = [], []
    for species, part in zip(SPECIES, (share, 1 - share), strict=True):
        key = {"model": "m", "species": species}
        recruitment = {"r0": own.R0 * 1e6 * part, "steepness": own.steepness}
        stocks.append(key | recruitment | {"sigma_r": 0, "rho": 0, "catch_share": part})
        ages += at_age.assign(**key, numbers=at_age.numbers_2015 * 1e6 * part).to_dict("records")
    return models_of(stocks, ages)["m"], own.index_q


@pytest.mark.parametrize("name", RULES)
def test_it_gives_every_year_of_every_simulation(name):
    rule = RULES[name]
    for sim in range(1, 7):
        model, q = model_of(sim, share=0.7)
        history, drawn = theirs("history", sim), theirs("draws", sim)
        series = {Series(s, "west", "cpue"): model[s].catch_share for s in SPECIES}
        observed = dict.fromkeys(series, history.set_index("year")["index"].to_dict())
        draws = Draws(
            dict.fromkeys(SPECIES, drawn[["recruitment_multiplier"]].to_numpy()),
            {s: q / 1000 / part * drawn[["index_error"]].to_numpy() for s, part in series.items()},
            {},
        )
        first_t = (
            rule.constant_tac_t or Rule(rule.omp_2014, 2015, 70e3, None).advise(observed).tac_t
        )
        paths = close_loop(Start(2016, first_t, observed, {}, {}), model, rule, Trial(), draws)
        expected = theirs("expected_projection", sim).query("rule == @name")
        found = {
            "tac": paths.tac_t / 1000,
            "catch": sum(paths.catch_t.values()) / 1000,
            "ssb": sum(paths.ssb_t.values()) / 1000,
        }
        for column, values in found.items():
            np.testing.assert_allclose(values[:, 0], expected[column], rtol=1e-9)
        for values in paths.indices.values():
            np.testing.assert_allclose(values[:-1, 0], expected["index"][:-1], rtol=1e-9)


def test_it_gives_the_reference_points():
    for row in theirs("expected_reference_points").itertuples():
        points = model_of(row.sim, share=0.5)[0]["capensis"].reference_points
        assert (points.ssb0_t, points.msy_t) == pytest.approx((500 * row.SSB0, 500 * row.MSY), 1e-9)
        assert (points.f_msy, points.ssb_msy_t) == pytest.approx((row.FMSY, 500 * row.SSBMSY), 1e-4)

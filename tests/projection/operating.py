"""Small operating models for the tests, as tables and as a start for the loop."""

import csv

import pandas as pd

from helpers import HAKE, ROOT, write_csv
from tacflow.config.load import defaults
from tacflow.hake.omp.rule import Rule, as_indices
from tacflow.hake.projection.loop import Start
from tacflow.hake.projection.models import models_of
from tacflow.hake.projection.observation import index_errors
from tacflow.hake.projection.settings import Candidate

DATA = ROOT / "resources/examples/hake-projection/data"
STAGES = ("hake_ready_made", "hake_indices", "hake_tac", "hake_operating_models")
CURRENT = Candidate(procedure="omp-2014", omp_2014=defaults("hake")["omp_2014"])
EARLIER = Candidate(procedure="omp-2010", omp_2010=defaults("hake")["omp_2010"])


def example_rows(name):
    return pd.read_csv(DATA / f"{name}.csv", skiprows=1).to_dict("records")


def example_text(name):
    return list(csv.DictReader((DATA / f"{name}.csv").read_text().splitlines()[1:]))


def start_of(stocks=None, ages=None, indices=None, biomass=(), sigma=None):
    stocks, ages = stocks or example_rows("stocks"), ages or example_rows("ages")
    indices = indices or example_rows("hake_indices")
    errors = index_errors(models_of(stocks, ages), as_indices(indices), biomass, sigma)
    return Start.of(Rule(CURRENT.omp_2014, 2016, 147500, None), indices, stocks, ages, errors)


def config_of(folder, tables=None, **settings):
    """The example's tables, but for those given."""
    own = {name: example_text(name) for name in ("stocks", "ages")} | (tables or {})
    paths = {name: write_csv(folder / f"{name}.csv", rows).name for name, rows in own.items()}
    indices = str(DATA / "hake_indices.csv")
    return {"hake": HAKE | {"indices": indices, "projection": paths | settings}}

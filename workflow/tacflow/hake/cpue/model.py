"""The hake GLM (Rademeyer et al. 2010, equations A3 and A4), and the days that it is fitted to.

Equation A3 is for M. capensis and A4 for M. paradoxus. They have the same terms:

    ln(CPUE + delta) = alpha + year + depth + area + season + vessel
                       + snoek CPUE + snoek CPUE^2 + horse mackerel CPUE + horse mackerel CPUE^2
                       + year x depth + year x area + depth x area + error

Delta is 10% of the species' mean CPUE (`glm.delta_fraction`), and the error is normal. The fit is
by least squares over both coasts, with one unweighted row for each used vessel-day. The levels of
depth, area and season are in `hake/classes.py`.
"""

from collections.abc import Iterable

import pandas as pd

from tacflow.hake import classes as sql
from tacflow.hake.cpue.settings import Classes, Glm
from tacflow.hake.fields import BYCATCH, each
from tacflow.stats.design import Model, term_name
from tacflow.tables.database import Database
from tacflow.tables.fields import Table

# The right-hand side of equations A3 and A4. Every model has the intercept, alpha.
MAIN_EFFECTS = (("year",), ("depth_class",), ("area",), ("season",), ("vessel",))
TARGETED_BYCATCH = ("snoek", "horse_mackerel")
INTERACTIONS = (("year", "depth_class"), ("year", "area"), ("depth_class", "area"))

_SQUARED = "_squared"


def bycatch_covariates(species: Iterable[str], quadratic: bool = True) -> tuple[str, ...]:
    """The names of these species' terms: each one's CPUE, and its square."""
    names = []
    for name in species:
        names.append(f"{name}_cpue")
        if quadratic:
            names.append(f"{name}_cpue{_SQUARED}")
    return tuple(names)


def model_steps(glm: Glm) -> dict[str, Model]:
    """The terms of equations A3 and A4 by name, in the paper's order. Together they are the GLM.

    A random vessel, which the paper does not have, takes the place of the fixed one.
    """
    steps = {term_name(term): Model((term,)) for term in MAIN_EFFECTS}
    for species in TARGETED_BYCATCH:
        steps[f"{species}_cpue"] = Model((), bycatch_covariates([species]))
    for interaction in INTERACTIONS:
        steps[term_name(interaction)] = Model((interaction,))
    for term in glm.random:
        steps[term_name(term)] = Model((), random=(term,))
    return steps


def glm_days(
    db: Database,
    days_split: Table,
    classes: Classes,
    last_year: int | None = None,
    others: Iterable[str] = ("hake", "bycatch", *BYCATCH),
) -> pd.DataFrame:
    """The used days with their factors' levels, and with catches as CPUE in kg per minute.

    Those are the two species' and these `others`. A plain scan keeps the order of the file,
    which is by vessel and date.
    """
    caught = ("paradoxus", "capensis", *others)
    is_fitted = f"year <= {last_year:d}" if last_year else "true"
    table = db.sql(f"""
        SELECT vessel, year, coast, effort_min, depth_m, power_factor,
               {each(caught, "{0}_kg / effort_min AS {0}_cpue")},
               {sql.depth_class(classes)} AS depth_class, {sql.area(classes)} AS area,
               {sql.season(classes)} AS season
        FROM {days_split} WHERE {is_fitted}""").to_arrow_table()
    return table.to_pandas(split_blocks=True, self_destruct=True)


def with_squares(days: pd.DataFrame, model: Model) -> pd.DataFrame:
    """The days with a column for each squared bycatch term of a model."""
    squares = {
        name: days[name.removesuffix(_SQUARED)] ** 2
        for name in model.covariates
        if name.endswith(_SQUARED)
    }
    return days.assign(**squares)


def standard_bycatch(days: pd.DataFrame, model: Model) -> dict[str, float]:
    """Each bycatch term of equation A5: the mean CPUE, or the square of that mean.

    The mean of the squares is another reading. Ours is that of one day with the mean bycatch.
    """
    standard = {}
    for name in model.covariates:
        mean_cpue = days[name.removesuffix(_SQUARED)].mean()
        standard[name] = mean_cpue**2 if name.endswith(_SQUARED) else mean_cpue
    return standard

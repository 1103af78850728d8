"""The operating models: from their tables to stocks, with all that can be wrong with them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from tacflow.hake.fields import SPECIES_NAMES
from tacflow.hake.projection.stock import MOST_F, Fished, Stock, f_to_take
from tacflow.hake.projection.tables import ALL_MODELS
from tacflow.problems import Notice, Problem, UserError, did_you_mean, listed, quoted
from tacflow.report.words import brief, tonnes
from tacflow.tables.fields import Row, Rows
from tacflow.tables.units import KG_PER_T

# By species.
Model: TypeAlias = Mapping[str, Stock]
Key: TypeAlias = tuple[str, str]

# Shares that were rounded to three places still pass, and are then scaled to sum to 1.
_SHARES_TOLERANCE = 1.001e-3
# Beyond these, a mistake in units is likelier than such a stock.
_USUAL_OVER_UNFISHED = (0.005, 3)
_USUAL_BIOMASS_JUMP = 2


def by_stock(rows: Rows) -> dict[Key, Rows]:
    found: dict[Key, Rows] = defaultdict(list)
    for row in rows:
        found[row["model"], row["species"]].append(row)
    return dict(found)


def models_of(stocks: Rows, ages: Rows) -> dict[str, Model]:
    """In the order of their names. The tables must have passed `check_tables`."""
    heads, at_age = by_stock(stocks), by_stock(sorted(ages, key=lambda row: row["age"]))

    def stock(name: str, species: str) -> Stock:
        (head,) = heads[name, species]
        whole = sum(heads[name, each][0]["catch_share"] for each in SPECIES_NAMES)
        numbers, mortality, weight_kg, maturity, selectivity = (
            np.array([[row[column]] for row in at_age[name, species]], float)
            for column in ("numbers", "natural_mortality", "weight_kg", "maturity", "selectivity")
        )
        return Stock(
            r0=head["r0"],
            steepness=head["steepness"],
            sigma_r=head["sigma_r"],
            rho=head["rho"],
            catch_share=head["catch_share"] / whole,
            numbers=numbers,
            natural_mortality=mortality,
            weight_t=weight_kg / KG_PER_T,
            maturity=maturity,
            selectivity=selectivity,
        )

    names = sorted({name for name, _ in heads})
    return {name: {species: stock(name, species) for species in SPECIES_NAMES} for name in names}


def first_f(stock: Stock, previous_tac_t: float) -> float:
    catch_t = np.array([previous_tac_t * stock.catch_share])
    return float(f_to_take(catch_t, [Fished(stock, stock.numbers, 1)])[0])


def _title(row: Row) -> str:
    return f"M. {row['species']} of model {quoted(row['model'])}"


def _problem(row: Row, cause: str, remedy: str) -> Problem:
    return Problem("operating_model", cause, remedy, row["source_file"], row["source_line"])


def _of_stocks(stocks: Rows, first_year: int) -> Iterator[Problem]:
    for name in dict.fromkeys(row["model"] for row in stocks):
        own = [row for row in stocks if row["model"] == name]
        model, whole = f"model {quoted(name)}", math.fsum(row["catch_share"] for row in own)
        if name == ALL_MODELS:
            yield _problem(own[0], f"the name {name} stands for all models together", "Rename it.")
        if lacking := set(SPECIES_NAMES) - {row["species"] for row in own}:
            yield _problem(own[0], f"{model} has no row for M. {min(lacking)}", "Add one.")
        elif abs(whole - 1) > _SHARES_TOLERANCE:
            cause = f"the catch shares of {model} sum to {whole:g}, not to 1"
            yield _problem(own[0], cause, f"Give each species' share of the catch of {first_year}.")
    for row in stocks:
        if row["steepness"] <= 0.2:
            cause = f"{_title(row)} has a steepness of 0.2, at which no catch is sustainable"
            yield _problem(row, cause, "It must be above that.")
        if row["year"] not in (None, first_year):
            cause = f"{_title(row)} starts in {row['year']}, but the projection in {first_year}"
            remedy = (
                f"Give the numbers at age of 1 January {first_year}. If the rule is already "
                "tested, take hake.projection out, and name the release that tested it under "
                "hake.metarules.envelopes."
            )
            yield _problem(row, cause, remedy)


def _of_ages(rows: Rows) -> Iterator[Problem]:
    ages, first = {row["age"] for row in rows}, rows[0]
    if missing := sorted(set(range(max(*ages, 1) + 1)) - ages):
        cause = f"{_title(first)} lacks age{'s' * (len(missing) > 1)} {listed(missing)}"
        yield _problem(first, cause, "Give every age from 0 to the plus group.")
    elif not any(row["weight_kg"] * row["maturity"] for row in rows if row["age"]):
        cause = f"{_title(first)} never spawns: no age above 0 has both weight and maturity"
        yield _problem(first, cause, "Check those columns.")
    elif not any(row["numbers"] * row["weight_kg"] * row["selectivity"] for row in rows):
        cause = f"{_title(first)} has no fish to catch: no age has numbers, weight and selectivity"
        yield _problem(first, cause, "Check those columns.")


def check_tables(stocks: Rows, ages: Rows, biomass: Rows, first_year: int) -> None:
    problems, at_age = list(_of_stocks(stocks, first_year)), by_stock(ages)
    names = {row["model"] for row in stocks}
    for row in stocks:
        if own := at_age.get((row["model"], row["species"])):
            problems += _of_ages(own)
        else:
            remedy = "Give them under hake.projection.ages."
            problems.append(_problem(row, f"{_title(row)} has no ages", remedy))
    for table in (ages, biomass):
        strays = {row["model"]: row for row in reversed(table) if row["model"] not in names}
        for name, row in sorted(strays.items()):
            cause = f"model {quoted(name)} is not among those of hake.projection.stocks"
            problems.append(_problem(row, cause, did_you_mean(name, names) or "Add it there."))
    if problems:
        raise UserError(*problems)


def check_first_catch(models: Mapping[str, Model], stocks: Rows, previous_tac_t: float) -> None:
    problems = []
    for row in stocks:
        stock = models[row["model"]][row["species"]]
        most_t = float(stock.catch_t(stock.numbers, np.array([MOST_F]))[0][0])
        if (catch_t := previous_tac_t * stock.catch_share) > most_t:
            cause = (
                f"{_title(row)} is too small for its first year's catch of {tonnes(catch_t)}: "
                f"an F of {MOST_F:g} takes {brief(most_t)} t"
            )
            remedy = "Check that numbers are fish, not thousands or millions, and weights are kg."
            problems.append(_problem(row, cause, remedy))
    if problems:
        raise UserError(*problems)


def oddities(
    models: Mapping[str, Model], stocks: Rows, biomass: Rows, first_year: int
) -> Iterator[Notice]:
    """What can be run, but is probably not what was meant."""
    heads, past, found = by_stock(stocks), by_stock(biomass), defaultdict(list)
    for name, model in models.items():
        for species, stock in model.items():
            title = _title({"model": name, "species": species})
            depletion = stock.spawning_t(stock.numbers)[0] / stock.ssb0_t
            if not _USUAL_OVER_UNFISHED[0] <= depletion <= _USUAL_OVER_UNFISHED[1]:
                advice = "Check that r0 and numbers are both in fish"
                found["r0", advice].append(
                    f"{title} starts at {brief(depletion, 2)} times its unfished spawning biomass"
                )
            limit_t = heads[name, species][0]["limit_ssb_t"]
            if limit_t and not _USUAL_OVER_UNFISHED[0] <= limit_t / stock.ssb0_t <= 1:
                found["limit", "Check that limit_ssb_t is in tonnes"].append(
                    f"{title} has a limit of {tonnes(limit_t)}, against an unfished spawning "
                    f"biomass of {tonnes(stock.ssb0_t)}"
                )
            last_age = len(stock.numbers) - 1
            if last_age < (oldest := max(len(m[species].numbers) - 1 for m in models.values())):
                advice = "Its last age is taken as the plus group; check that no rows are missing"
                found["ages", advice].append(
                    f"{title} ends at age {last_age}, and another model at {oldest}"
                )
            if stock.maturity[0, 0]:
                advice = "It is taken as 0, since a year's recruits come of that year's spawning"
                found["maturity", advice].append(f"{title} has some maturity at age 0")
            if stock.reference_points.f_msy >= MOST_F:
                advice = "The MSY level is taken there; check selectivity and steepness"
                found["msy", advice].append(f"the yield of {title} still rises at F = {MOST_F:g}")
            if own := past.get((name, species)):
                last = min(own, key=lambda row: abs(row["year"] - first_year))
                start_t = float(stock.selected_t(stock.numbers)[0])
                if abs(math.log(last["biomass_t"] / start_t)) > math.log(_USUAL_BIOMASS_JUMP):
                    advice = "Check that biomass_t is the selected biomass, in tonnes"
                    found["biomass", advice].append(
                        f"{title} has {tonnes(last['biomass_t'])} in {last['year']}, but its "
                        f"numbers at age give {tonnes(start_t)} in {first_year}"
                    )
    for (code, advice), cases in found.items():
        yield Notice(f"projection_{code}", f"Hake projection: {listed(cases, 2)}. {advice}.")

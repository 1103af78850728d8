"""OMP-2014 (Rademeyer 2015)."""

import numpy as np

from tacflow.hake.omp.advice import Advice, Outcomes
from tacflow.hake.omp.levels import Cases, Indices, combined_levels, levels, missing_year_flags
from tacflow.hake.omp.settings import Omp2014
from tacflow.indices.steps import Numbers, Steps, ramps, within_change_limits
from tacflow.tables.units import T_PER_KT


def omp_2014(indices: Indices, rule: Omp2014, tac_year: int, previous_tac_t: float) -> Advice:
    found = levels(indices, rule, tac_year)
    outcomes = outcomes_2014(indices, rule, tac_year, previous_tac_t)
    return outcomes.advice(found, missing_year_flags(found, rule, tac_year))


def outcomes_2014(cases: Cases, rule: Omp2014, tac_year: int, previous_tac_t: Numbers) -> Outcomes:
    j = combined_levels(cases, rule, tac_year)
    # Equations 2 and 1
    catch_t = {s: T_PER_KT * rule.b_kt[s] * (j[s] - rule.j0[s]) for s in j}
    formula = Steps("formula", sum(catch_t.values()))
    # Equation 7
    max_decrease = ramps(
        j["paradoxus"],
        (rule.j_threshold_2, rule.max_decrease_when_low),
        (rule.j_threshold_1, rule.max_decrease),
    )
    limited = within_change_limits(formula.tac_t, previous_tac_t, max_decrease, rule.max_increase)
    # Section 1.2
    tac_t = np.minimum(limited.tac_t, rule.cap_t)
    capped = Steps("cap", tac_t, {"cap": limited.tac_t > rule.cap_t}, upper_t=rule.cap_t)
    steps = [formula, limited, capped]
    if floor_t := rule.floor_t.get(tac_year):
        steps.append(
            Steps("floor", np.maximum(tac_t, floor_t), {"floor": tac_t < floor_t}, floor_t)
        )
    fixed_t = rule.fixed_tac_t.get(tac_year)
    steps.append(Steps("fixed_year", fixed_t or steps[-1].tac_t, {"fixed_year": bool(fixed_t)}))
    return Outcomes(j, catch_t, max_decrease, steps)

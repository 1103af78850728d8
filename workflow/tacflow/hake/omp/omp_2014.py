"""OMP-2014 (Rademeyer 2015)."""

from tacflow.hake.omp.advice import T_PER_KT, Advice
from tacflow.hake.omp.levels import Indices, combined, levels, missing_year_flags
from tacflow.hake.omp.settings import Omp2014
from tacflow.indices.steps import Step, change_limits, ramp


def omp_2014(indices: Indices, rule: Omp2014, tac_year: int, previous_tac_t: float) -> Advice:
    found = levels(indices, rule, tac_year)
    j = combined(found, [level.j for level in found])
    # Equations 2 and 1
    catch_t = {s: T_PER_KT * rule.b_kt[s] * (j[s] - rule.j0[s]) for s in j}
    formula = Step("formula", sum(catch_t.values()))
    # Equation 7
    max_decrease = ramp(
        j["paradoxus"],
        (rule.j_threshold_2, rule.max_decrease_when_low),
        (rule.j_threshold_1, rule.max_decrease),
    )
    limited = change_limits(formula.tac_t, previous_tac_t, max_decrease, rule.max_increase)
    # Section 1.2
    is_capped = limited.tac_t > rule.cap_t
    capped = Step(
        "cap", min(limited.tac_t, rule.cap_t), "cap" if is_capped else None, None, rule.cap_t
    )
    fixed_t = rule.fixed_tac_t.get(tac_year)
    final = Step("fixed_year", fixed_t or capped.tac_t, "fixed_year" if fixed_t else None)
    steps = [formula, limited, capped, final]
    return Advice(found, j, catch_t, max_decrease, steps, missing_year_flags(found))

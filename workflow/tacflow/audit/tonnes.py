"""Divides a change in a TAC among its causes, in parts that do not depend on their order."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from tacflow.problems import UserError

Formula = Callable[[frozenset[str]], float]
_ROUNDING_T = 1e-6


def shapley(causes: Sequence[str], value: Formula) -> dict[str, float]:
    """Each cause's effect, averaged over every order in which the causes could have come."""
    count = len(causes)
    subsets = (c for size in range(count + 1) for c in itertools.combinations(causes, size))
    values = {subset: value(subset) for subset in map(frozenset, subsets)}
    return {
        cause: math.fsum(
            (values[others | {cause}] - before) / (count * math.comb(count - 1, len(others)))
            for others, before in values.items()
            if cause not in others
        )
        for cause in causes
    }


def attribution(
    before: dict[str, Any], after: dict[str, Any], causes: Sequence[str], formula_t: Formula
) -> dict[str, Any]:
    """`formula_t` gives the unconstrained TAC with some causes as after, and the rest as before."""
    change_t = {key: after[key] - before[key] for key in ("unconstrained_t", "tac_t")}
    try:
        parts = shapley(causes, formula_t)
    except UserError:  # one run's rule cannot be applied to the other's indices
        parts = {"indices and parameters together": change_t["unconstrained_t"]}
    if abs(rest_t := change_t["unconstrained_t"] - math.fsum(parts.values())) > _ROUNDING_T:
        parts["tacflow's version"] = rest_t
    limits_t = change_t["tac_t"] - change_t["unconstrained_t"]
    return {
        name: {
            "before_t": before[key],
            "after_t": after[key],
            "change_t": change_t[key],
            "parts_t": own_parts,
        }
        for name, key, own_parts in (
            ("before_limits", "unconstrained_t", parts),
            ("after_limits", "tac_t", parts | {"limits": limits_t}),
        )
    }

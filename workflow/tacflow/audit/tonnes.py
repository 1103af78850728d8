"""Divides a change in a TAC among its causes, in parts that do not depend on their order."""

import itertools
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from tacflow.files import Json, read_json
from tacflow.problems import UserError
from tacflow.tables.database import connect, parquet, rows

Series = TypeVar("Series", bound=Hashable)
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


def attribution(before: Json, after: Json, causes: Sequence[str], formula_t: Formula) -> Json:
    """`formula_t` gives the unconstrained TAC with some causes as after, and the rest as before."""
    change_t = {key: after[key] - before[key] for key in ("unconstrained_t", "tac_t")}
    try:
        parts = shapley(causes, formula_t)
    except UserError:  # one run's rule cannot be applied to the other's indices
        parts = {"indices and parameters together": change_t["unconstrained_t"]}
    if abs(rest_t := change_t["unconstrained_t"] - math.fsum(parts.values())) > _ROUNDING_T:
        parts["tacflow's version"] = rest_t
    limited = parts | {"limits": change_t["tac_t"] - change_t["unconstrained_t"]}
    found = {
        "before_limits": _change(before["unconstrained_t"], after["unconstrained_t"], parts),
        "after_limits": _change(before["tac_t"], after["tac_t"], limited),
    }
    if any(tac.get("decided_t") is not None for tac in (before, after)):
        decision_t = set_t(after) - set_t(before) - change_t["tac_t"]
        found["as_decided"] = _change(
            set_t(before), set_t(after), limited | {"decision": decision_t}
        )
    return found


def _change(before_t: float, after_t: float, parts_t: dict[str, float]) -> Json:
    change_t = after_t - before_t
    return {"before_t": before_t, "after_t": after_t, "change_t": change_t, "parts_t": parts_t}


def set_t(tac: Json) -> float:
    """The TAC that was really set."""
    return float(tac["tac_t"] if tac.get("decided_t") is None else tac["decided_t"])


@dataclass(frozen=True)
class Attributor(Generic[Series]):
    """Why a TAC differs between two results folders, where a rule reads series by year."""

    fishery: str
    # From tac.json: a dataclass, whose `advise` takes the series.
    rule: Callable[[Json], Any]
    # From the rows of indices.parquet.
    indices: Callable[[list[Json]], Mapping[Series, Mapping[int, float]]]
    # By cause: its series, or its fields of the rule.
    series: Mapping[str, Sequence[Series]]
    settings: Mapping[str, Sequence[str]]

    def __call__(self, before: Path, after: Path) -> Json:
        folders = [results / self.fishery for results in (before, after)]
        tacs = [read_json(folder / "tac.json") for folder in folders]
        old_rule, new_rule = map(self.rule, tacs)
        old, new = (
            self.indices(rows(connect(), f"FROM {parquet(folder / 'indices.parquet')}"))
            for folder in folders
        )
        causes = [c for c, own in self.series.items() if any(old.get(s) != new.get(s) for s in own)]
        causes += [
            cause
            for cause, names in self.settings.items()
            if any(getattr(old_rule, name) != getattr(new_rule, name) for name in names)
        ]

        def formula_t(as_after: frozenset[str]) -> float:
            names = [name for cause in as_after for name in self.settings.get(cause, ())]
            rule = replace(old_rule, **{name: getattr(new_rule, name) for name in names})
            mixed = {
                series: (new if cause in as_after else old).get(series, {})
                for cause, own in self.series.items()
                for series in own
            }
            try:
                return float(rule.advise(mixed).unconstrained_t)
            except UserError:  # a series lacks years that the other run's rule needs: borrow them
                whole = {s: {**old.get(s, {}), **new.get(s, {}), **own} for s, own in mixed.items()}
                return float(rule.advise(whole).unconstrained_t)

        return attribution(tacs[0], tacs[1], causes, formula_t)

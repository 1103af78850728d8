"""Why the lobster TAC differs between two runs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from tacflow.audit.comparison import Comparison
from tacflow.audit.tonnes import attribution
from tacflow.files import read_json
from tacflow.lobster.fields import SOURCES
from tacflow.lobster.omp.rule import Rule
from tacflow.lobster.omp.series import Indices, as_indices
from tacflow.problems import UserError
from tacflow.tables.database import connect, parquet, rows

# The previous allocations act through the limits alone, so they show there.
_RULE_PARTS = {
    "parameters": ("parameters",),
    "season": ("season",),
    "growth thresholds": ("growth_low_mm", "growth_medium_mm"),
}


def causes(tables: Comparison) -> dict[str, Any]:
    """The amounts that moved, by sector and super-area."""
    name = "lobster/allocations.parquet"
    if not tables.differs(name):
        return {}
    return {"lobster_allocations": tables.values(name, "allocation_t", "after_transfers_t")}


def _of(indices: Indices, source: str) -> Indices:
    return {series: values for series, values in indices.items() if series.source == source}


def attribute(before: Path, after: Path) -> dict[str, Any]:
    """From two results folders. A cause is a kind of index, over all of its super-areas."""
    tacs = [read_json(results / "lobster/tac.json") for results in (before, after)]
    old_rule, new_rule = map(Rule.from_json, tacs)
    old, new = (
        as_indices(rows(connect(), f"FROM {parquet(results / 'lobster/indices.parquet')}"))
        for results in (before, after)
    )
    moved = [source for source in SOURCES if _of(old, source) != _of(new, source)]
    settings = [
        part
        for part, names in _RULE_PARTS.items()
        if any(getattr(old_rule, name) != getattr(new_rule, name) for name in names)
    ]

    def formula_t(as_after: frozenset[str]) -> float:
        names = [name for part in settings if part in as_after for name in _RULE_PARTS[part]]
        rule = replace(old_rule, **{name: getattr(new_rule, name) for name in names})
        mixed = {s: (new if s.source in as_after else old).get(s, {}) for s in rule.series}
        try:
            return rule.advise(mixed).unconstrained_t
        except UserError:  # a series lacks seasons that the other run's rule needs: borrow them
            whole = {s: old.get(s, {}) | new.get(s, {}) | own for s, own in mixed.items()}
            return rule.advise(whole).unconstrained_t

    return attribution(tacs[0], tacs[1], [*moved, *settings], formula_t)

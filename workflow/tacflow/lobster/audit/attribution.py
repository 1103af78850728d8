"""Why the lobster TAC differs between two runs."""

from tacflow.audit.comparison import Comparison
from tacflow.audit.tonnes import Attributor
from tacflow.files import Json
from tacflow.lobster.fields import AREAS, SOURCES
from tacflow.lobster.omp.rule import Rule
from tacflow.lobster.omp.series import Series, as_indices

attribute = Attributor(
    "lobster",
    Rule.from_json,
    as_indices,
    {source: [Series(source, area) for area in AREAS] for source in SOURCES},
    # The previous allocations act through the limits alone, so they show there.
    {
        "parameters": ("parameters",),
        "season": ("season",),
        "growth thresholds": ("growth_low_mm", "growth_medium_mm"),
    },
)


def causes(tables: Comparison) -> Json:
    """The amounts that moved, by sector and super-area."""
    name = "lobster/allocations.parquet"
    if not tables.differs(name):
        return {}
    return {"lobster_allocations": tables.values(name, "allocation_t", "after_transfers_t")}

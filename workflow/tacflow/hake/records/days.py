"""The stage that takes drags to used vessel-days. Nothing goes on unless the ledger balances."""

from tacflow.hake.inputs import DRAGS as INPUT_DRAGS
from tacflow.hake.records.accumulation import DAYS, accumulate
from tacflow.hake.records.drags import DRAG_FATES, DRAGS
from tacflow.hake.records.filters import DAY_FATES, DAYS_FILTERED, QUANTILES, filter_days
from tacflow.hake.records.landing_rules import LANDINGS
from tacflow.hake.records.ledger import LEDGER, SUMMARY, check_balance, write_ledger
from tacflow.hake.records.settings import Accumulation, Coasts, Filters
from tacflow.hake.settings import HAKE
from tacflow.stage import stage
from tacflow.tables.fields import Table
from tacflow.tables.workspace import Workspace


@stage(
    "Accumulate and filter vessel-days, and balance the ledger",
    needs=HAKE.drags,
    writes=(DAYS, QUANTILES, DAY_FATES, DAYS_FILTERED, LEDGER, SUMMARY),
    checked=True,
)
def hake_days(
    work: Workspace,
    accepted: Table = INPUT_DRAGS.accepted,
    rejects: Table = INPUT_DRAGS.rejects,
    landings: Table = LANDINGS,
    drags: Table = DRAGS,
    drag_fates: Table = DRAG_FATES,
    accumulation: Accumulation = HAKE.accumulation,
    coasts: Coasts = HAKE.coasts,
    filters: Filters = HAKE.filters,
) -> None:
    days = accumulate(work, drags, accumulation, coasts)
    day_fates = filter_days(work, days, filters)
    write_ledger(work, accepted, rejects, drag_fates, day_fates)
    work.finish_writing()
    check_balance(work.db, accepted, rejects, landings, DAYS_FILTERED)

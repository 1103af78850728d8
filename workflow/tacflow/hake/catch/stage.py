"""The catch by species (Rademeyer et al. 2010, Appendix A). Every landed kilogram counts once."""

import math
from collections import defaultdict
from collections.abc import Iterator

from tacflow.files import Json
from tacflow.hake import inputs
from tacflow.hake.catch.landed import landed
from tacflow.hake.catch.tables import CATCH, OTHER_CATCHES, SHARE
from tacflow.hake.records.drags import DRAGS, EXCLUDED
from tacflow.hake.records.filters import DAY_FATES
from tacflow.hake.records.landing_rules import LANDINGS
from tacflow.hake.records.ledger import LEDGER, require_equal
from tacflow.hake.records.settings import Exclusions
from tacflow.hake.settings import HAKE
from tacflow.hake.split.calibration import CALIBRATION
from tacflow.hake.split.settings import SpeciesSplit
from tacflow.hake.split.species_split import DRAGS_SPLIT
from tacflow.problems import Problem, UserError, listed, refusal
from tacflow.stage import source, stage
from tacflow.tables.database import rows, scalar
from tacflow.tables.fields import Table
from tacflow.tables.intake import take_in
from tacflow.tables.settings import Source
from tacflow.tables.units import KG_PER_T
from tacflow.tables.workspace import Workspace

_CELL = ("year", "coast", "sector")
# From the finest to the coarsest. Hake takes the share of the first in which the model split some.
_GROUPS = (_CELL, ("year", "coast"), ("year",), ("coast",), ())


@stage(
    "Read the other sectors' hake catches",
    needs=HAKE.other_catches,
    writes=OTHER_CATCHES.outputs,
    checked=True,
)
def hake_other_catches(work: Workspace, catches: Source = source(HAKE.other_catches)) -> None:
    take_in(work, (OTHER_CATCHES, catches))


def _counted_twice(given: list[Json], cells: list[Json]) -> Iterator[Problem]:
    """A row with no coast or species stands for both, and so overlaps one that names either."""
    landed_in = {(cell["year"], cell["sector"]) for cell in cells}
    earlier: dict[tuple[int, str], list[Json]] = defaultdict(list)
    for row in given:
        key = row["year"], row["sector"]
        holders = ["the landings"] * (key in landed_in) + [
            f"{other['source_file']}, line {other['source_line']}"
            for other in earlier[key]
            if all(None in (row[n], other[n]) or row[n] == other[n] for n in ("coast", "species"))
        ]
        earlier[key].append(row)
        if holders:
            cause = f"this sector's catch of {row['year']} is also in {holders[0]}"
            remedy = "It would count twice. Give each catch once, or name another sector."
            place = row["source_file"], row["source_line"], "sector", row["sector"]
            yield Problem("counted_twice", cause, remedy, *place)


def _by_species(cell: Json, split: list[Json]) -> Iterator[Json]:
    capensis_t, basis = cell.get("capensis_t"), "model"
    if capensis_t is None:
        groups = ([c for c in split if all(c[key] == cell[key] for key in by)] for by in _GROUPS)
        rank, alike = next((at, own) for at, own in enumerate(groups) if own)
        share = math.fsum(c["capensis_t"] for c in alike) / math.fsum(c["hake_t"] for c in alike)
        capensis_t, basis = share * cell["hake_t"], "wider_share" if rank else "share"
    amounts_t = {"capensis": capensis_t, "paradoxus": max(cell["hake_t"] - capensis_t, 0)}
    for species, catch_t in amounts_t.items():
        yield cell | {"species": species, "basis": basis, "catch_t": catch_t}


@stage("Split the hake catch by species", needs=HAKE.has_catch, writes=(CATCH,))
def hake_catch(
    work: Workspace,
    drags_split: Table | None = DRAGS_SPLIT,
    drags: Table | None = DRAGS,
    excluded: Table | None = EXCLUDED,
    day_fates: Table | None = DAY_FATES,
    ledger: Table | None = LEDGER,
    landings: Table | None = LANDINGS,
    landing_rows: Table | None = inputs.LANDINGS.accepted,
    calibration: Table | None = CALIBRATION,
    others: Table | None = OTHER_CATCHES.accepted,
    species_split: SpeciesSplit = HAKE.species_split,
    exclusions: Exclusions = HAKE.exclusions,
) -> None:
    cells = landed(work.db, species_split, exclusions) if drags else []
    if drags:
        landed_t = scalar(work.db, f"SELECT exact_sum(landed_hake_kg) FROM {landings}") / KG_PER_T
        in_table_t = math.fsum(cell["hake_t"] for cell in cells)
        require_equal("tonnes landed and tonnes in the catch table", landed_t, in_table_t)
    given = rows(work.db, f"FROM {others} ORDER BY record") if others else []
    if problems := list(_counted_twice(given, cells)):
        raise UserError(*problems)
    split = [cell for cell in cells if cell["capensis_t"] is not None]
    mixed = [row | {"hake_t": row["catch_t"]} for row in given if not row["species"]]
    if mixed and not split:
        cause, remedy = "is blank, and there are no drags to take a share from", "Give the species."
        place = mixed[0]["source_file"], mixed[0]["source_line"], "species"
        raise UserError(Problem("no_species", cause, remedy, *place))
    found = [row for cell in (*cells, *mixed) if split for row in _by_species(cell, split)]
    work.write(CATCH, found + [row | {"basis": "given"} for row in given if row["species"]])
    if sectors := sorted({row["sector"] for row in mixed}):
        message = (
            f"Hake: the catches of {listed(sectors)} name no species, and so take the trawlers' "
            "shares. That is wrong for a fleet that fishes at other depths: give the species in "
            "hake.other_catches if you can."
        )
        work.warn("assumed_species", message)


@stage("Take the species ratio from the catch", needs=HAKE.takes_share_from_catch, writes=(SHARE,))
def hake_catch_share(
    work: Workspace,
    catch: Table = CATCH,
    others: Table | None = OTHER_CATCHES.accepted,
    tac_year: int = HAKE.tac_year,
) -> None:
    """The footnote to equation 2 of Rademeyer et al. (2010)."""
    year = tac_year - 2
    query = f"""SELECT exact_sum(if(species = 'paradoxus', catch_t, 0))
                       / nullif(exact_sum(catch_t), 0) FROM {catch} WHERE year = ?"""
    if (share := scalar(work.db, query, year)) is None:
        cause = f"OMP-2010 needs the species ratio of the catch of {year}, which has no catch"
        remedy = "Check tac_year, supply that year's data, or give hake.paradoxus_catch_share."
        raise refusal("missing_years", cause, remedy)
    work.write_json(SHARE, {"paradoxus": share})
    if not (others and scalar(work.db, f"SELECT count(*) FROM {others} WHERE year = ?", year)):
        message = (
            f"Hake: the share of M. paradoxus in the catch of {year}, {share:.1%}, is that of the "
            "landings given. Add any other sectors under hake.other_catches."
        )
        work.warn("share_of_landings", message)

"""Writes the invented dump, a year at a time."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from tacflow.config.load import defaults
from tacflow.config.model import Simulation
from tacflow.hake import inputs
from tacflow.hake.fields import COASTS, LOGGED
from tacflow.hake.settings import Hake
from tacflow.hake.simulate import cruises, fleet, logbooks, ocean
from tacflow.stage import keys, stage
from tacflow.tables.fields import File
from tacflow.tables.workspace import Workspace

FILES = ("drags", "landings", "survey_hauls", "truth")
_FIRST_SURVEY_YEAR = 1985


def _tables(size: str, seed: int, scale: int) -> Iterator[tuple[str, pd.DataFrame]]:
    rng, plan = np.random.default_rng(seed), fleet.FLEET_SIZES[size]
    papers = Hake(**defaults("hake"), tac_year=ocean.LAST_YEAR + 2, previous_tac_t=1, indices="-")
    vessels, trips = fleet.vessels(rng, plan, scale, papers), 0
    for year in range(plan.first_year, ocean.LAST_YEAR + 1):
        true_drags = fleet.true_drags(rng, vessels, plan, year)
        drags, landings = logbooks.write_down(rng, true_drags, trips)
        trips = true_drags.trip.max()
        yield "drags", drags.rename(columns={name: f"{name}_kg" for name in LOGGED})
        yield "landings", landings
        truth = [
            {
                "species": species,
                "coast": coast,
                "year": year,
                "simulated_kg_per_min": round(rate, 6),
            }
            for coast in COASTS
            for species, rate in ocean.true_density(papers, coast, year).items()
        ]
        yield "truth", pd.DataFrame(truth)
    for year in range(max(plan.first_year, _FIRST_SURVEY_YEAR), ocean.LAST_YEAR + 2):
        yield "survey_hauls", cruises.survey_hauls(rng, papers, year)


def write_dump(paths: Mapping[str, Path], size: str, seed: int, scale: int = 1) -> dict[str, int]:
    """Returns the rows in each input. `scale` multiplies the fleet, and its vessel codes too."""
    layouts = {table.name: table for table in (inputs.DRAGS, inputs.LANDINGS, inputs.SURVEY_HAULS)}
    rows = Counter[str]()
    with ExitStack() as stack:
        for path in paths.values():
            path.parent.mkdir(parents=True, exist_ok=True)
        sinks = {name: stack.enter_context(path.open("wb")) for name, path in paths.items()}
        for name, frame in _tables(size, seed, scale):
            if layout := layouts.get(name):
                if (own_id := layout.columns[0]) not in frame:
                    frame[own_id] = rows[name] + 1 + np.arange(len(frame))
                frame = frame[[column for column in layout.columns if column in frame]]
            table = pa.Table.from_pandas(frame, preserve_index=False)
            kinds = [
                (f.name, pa.date32()) if pa.types.is_timestamp(f.type) else f for f in table.schema
            ]
            options = arrow_csv.WriteOptions(
                include_header=not rows[name], quoting_style="none", quoting_header="none"
            )
            arrow_csv.write_csv(table.cast(pa.schema(kinds)), sinks[name], options)
            rows[name] += len(frame)
    return {name: rows[name] for name in layouts}


def config_for(scale: int) -> str:
    """What the example's `hake:` section needs besides, for a fleet of this scale."""
    return f"  exclusions: {{first_foreign_vessel: {500 * scale}}}\n" if scale > 1 else ""


def run(work: Workspace, size: str, seed: int) -> None:
    write_dump(work.outputs, size, seed)


_WANTED = keys(Simulation, "simulate")


@stage(
    "Simulate a hake dump",
    needs=_WANTED,
    writes=tuple(File(name, f"simulated/{name}.csv") for name in FILES),
)
def simulate(work: Workspace, size: str = _WANTED.size, seed: int = _WANTED.seed) -> None:
    run(work, size, seed)

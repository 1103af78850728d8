"""What a run holds of one input: its records, and what its corrections did to them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tacflow.audit import corrections
from tacflow.audit.runs import Run
from tacflow.files import Json
from tacflow.problems import Problem, UserError
from tacflow.tables.database import Database, parquet
from tacflow.tables.inputs import NOT_SELECTED


@dataclass(frozen=True)
class Action:
    """What a correction does, whatever the id or line by which it names its records."""

    # The value that it sets, or its factor.
    effect: str
    names_many: bool

    @classmethod
    def of(cls, record_id: str | None, new: str | None, multiply_by: str | None) -> "Action":
        """From those cells of the corrections file."""
        return cls(f"times {multiply_by}" if multiply_by else f"to {new or ''}", not record_id)


@dataclass(frozen=True)
class HeldInput:
    """`about` is its entry among a manifest's `input_tables`."""

    accepted: Path
    about: Json
    # SQL for the values that corrections met, if any did, and each of those by its id.
    changes: str | None
    actions: Mapping[str, Action]
    # The hashes of its files.
    files: frozenset[str]
    # The other inputs of its section, such as the hauls of these lengths.
    beside: tuple["HeldInput", ...] = ()

    @cached_property
    def schema(self) -> pa.Schema:
        try:
            with self.accepted.open("rb") as stream:
                return pq.read_schema(stream)
        except pa.ArrowInvalid:
            remedy = "`tacflow verify` names the files that differ from the manifest."
            raise UserError(Problem("damaged", "is damaged", remedy, str(self.accepted))) from None

    @property
    def records(self) -> str:
        """SQL for its records. Only those not accepted have a fate.

        Those that were dropped or set aside are there, since a correction may be the reason.
        """
        rejects = parquet(self.accepted.with_name(f"{self.accepted.stem}_rejects.parquet"))
        own = f"""(FROM {parquet(self.accepted)} UNION ALL BY NAME
                   FROM {rejects} WHERE fate NOT IN ('duplicate', '{NOT_SELECTED}'))"""
        hauls = next((other for other in self.beside if other.about["key"] == ["haul_id"]), None)
        if not hauls or self.about["key"] or not {"haul_id", "year"} <= set(self.schema.names):
            return own
        # Lengths and catches need no year if their haul's id is enough. In the other run the ids
        # may start again each year, and then both runs' hauls go by their years.
        years = f"(SELECT haul_id, min(year) AS of_haul FROM {hauls.records} GROUP BY haul_id)"
        return f"""(SELECT * EXCLUDE (of_haul) REPLACE (coalesce(of_haul, year) AS year)
                    FROM {own} LEFT JOIN {years} USING (haul_id))"""


def side_by_side(inputs: Mapping[str, HeldInput]) -> dict[str, HeldInput]:
    """Gives each of one run's inputs, which go by their config keys, those `beside` it."""

    def beside(key: str) -> tuple[HeldInput, ...]:
        section = key.rpartition(".")[0]
        return tuple(inputs[k] for k in inputs if k != key and k.rpartition(".")[0] == section)

    return {key: replace(own, beside=beside(key)) for key, own in inputs.items()}


def held_by(db: Database, run: Run, key: str) -> HeldInput:
    """What a finished run of any version holds of the input with this config key."""
    about = run.manifest["input_tables"][key]
    run.path(about["table"].replace(".parquet", "_rejects.parquet"))  # refuses one that is lost
    actions = {
        row["correction_id"]: Action.of(row["id"], row["new"], row["multiply_by"])
        for row in corrections.read(db, run)
        if row["input"] == key
    }
    changes = corrections.changes(db, run, key) if actions else None
    files = frozenset(run.manifest["inputs"].get(key, {}).values())
    return HeldInput(run.path(about["table"]), about, changes, actions, files)

"""How a TAC's interval is simulated."""

from pydantic import Field

from tacflow.tables.settings import Settings


class Uncertainty(Settings):
    draws: int = Field(2000, ge=100, le=1_000_000, description="Random sets of indices")
    seed: int = Field(1, ge=0, description="Seed of the random numbers")

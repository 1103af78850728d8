"""What a hake TAC rule returns."""

from dataclasses import asdict, dataclass, field
from typing import Any

from tacflow.hake.omp.levels import Level
from tacflow.indices.steps import Step, last_bound
from tacflow.problems import Notice

T_PER_KT = 1000


@dataclass(frozen=True)
class Advice:
    """The first step is the formula, and the second the change limits."""

    levels: list[Level]
    j: dict[str, float]
    formula_t: dict[str, float]
    max_decrease: float
    steps: list[Step]
    flags: list[Notice]
    # OMP-2010 only
    trend: dict[str, float] | None = None
    slopes: list[dict[str, Any]] = field(default_factory=list)
    terms: dict[str, dict[str, float]] = field(default_factory=dict)

    @property
    def unconstrained_t(self) -> float:
        return self.steps[0].tac_t

    @property
    def limited_t(self) -> float:
        return self.steps[1].tac_t

    @property
    def tac_t(self) -> float:
        return self.steps[-1].tac_t

    @property
    def species_t(self) -> dict[str, float] | None:
        """The TAC in the formula's proportions, which a negative amount leaves undefined."""
        if min(self.formula_t.values()) < 0 or not self.unconstrained_t:
            return None
        return {s: t * self.tac_t / self.unconstrained_t for s, t in self.formula_t.items()}

    def as_json(self) -> dict[str, Any]:
        return {
            "tac_t": self.tac_t,
            "limited_t": self.limited_t,
            "unconstrained_t": self.unconstrained_t,
            "bound": last_bound(self.steps),
            "species_t": self.species_t,
            **asdict(self),
        }

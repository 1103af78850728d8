"""Everything that a hake TAC depends on besides the indices."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from tacflow.files import Json
from tacflow.hake.omp.advice import Advice, Outcomes
from tacflow.hake.omp.levels import Cases, Indices, Series, windows
from tacflow.hake.omp.omp_2010 import omp_2010, outcomes_2010
from tacflow.hake.omp.omp_2014 import omp_2014, outcomes_2014
from tacflow.hake.omp.settings import Omp2010, Omp2014
from tacflow.indices.steps import Numbers


@dataclass(frozen=True)
class Rule:
    parameters: Omp2010 | Omp2014
    tac_year: int
    previous_tac_t: float
    paradoxus_catch_share: float | None

    def windows(self, source: str) -> list[range]:
        """The recent years, and the reference years."""
        return list(windows(self.parameters, source, self.tac_year).values())

    def advise(self, indices: Indices) -> Advice:
        if isinstance(self.parameters, Omp2014):
            return omp_2014(indices, self.parameters, self.tac_year, self.previous_tac_t)
        assert self.paradoxus_catch_share is not None, "the config requires it"
        share = self.paradoxus_catch_share
        return omp_2010(indices, self.parameters, self.tac_year, self.previous_tac_t, share)

    def as_json(self) -> Json:
        is_2010 = isinstance(self.parameters, Omp2010)
        return {
            "procedure": "omp-2010" if is_2010 else "omp-2014",
            "tac_year": self.tac_year,
            "previous_tac_t": self.previous_tac_t,
            "paradoxus_catch_share": self.paradoxus_catch_share if is_2010 else None,
            "parameters": self.parameters.model_dump(mode="json"),
        }

    @classmethod
    def from_json(cls, tac: Json) -> "Rule":
        model = Omp2010 if tac["procedure"] == "omp-2010" else Omp2014
        parameters = model.model_validate(tac["parameters"])
        return cls(parameters, tac["tac_year"], tac["previous_tac_t"], tac["paradoxus_catch_share"])


def outcomes(
    cases: Cases,
    parameters: Omp2010 | Omp2014,
    tac_year: int,
    previous_tac_t: Numbers,
    paradoxus_catch_share: Numbers | None,
) -> Outcomes:
    """`Rule.advise` for many cases at once."""
    if isinstance(parameters, Omp2014):
        return outcomes_2014(cases, parameters, tac_year, previous_tac_t)
    assert paradoxus_catch_share is not None, "the config requires it"
    return outcomes_2010(cases, parameters, tac_year, previous_tac_t, paradoxus_catch_share)


def as_indices(rows: Iterable[Json]) -> dict[Series, dict[int, float]]:
    indices: dict[Series, dict[int, float]] = defaultdict(dict)
    for row in rows:
        indices[Series.of(row)][row["year"]] = row["value"]
    return dict(indices)

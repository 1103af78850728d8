"""The TAC stage: applies the chosen procedure and writes every step."""

from dataclasses import replace

from tacflow.hake.advice.indices import INDICES
from tacflow.hake.omp.advice import Advice
from tacflow.hake.omp.rule import Rule, as_indices
from tacflow.hake.omp.settings import Omp2010, Omp2014
from tacflow.hake.records.settings import Plausibility
from tacflow.hake.settings import HAKE
from tacflow.problems import Notice
from tacflow.stage import stage
from tacflow.tables.arrow import FORMAT_VERSION
from tacflow.tables.database import rows
from tacflow.tables.fields import File, Table
from tacflow.tables.workspace import Workspace

TAC = File("tac", "hake/tac.json")


def _doubts(rule: Rule, advice: Advice, plausible_t: tuple[float, float]) -> list[Notice]:
    previous_t, year, tuning = rule.previous_tac_t, rule.tac_year - 1, rule.parameters
    why = None
    if not plausible_t[0] <= previous_t <= plausible_t[1]:
        why = "a hake TAC is far from that; is it in tonnes?"
    elif isinstance(tuning, Omp2014):
        fixed_t = tuning.fixed_tac_t
        if fixed_t.get(year, previous_t) != previous_t:
            why = f"OMP-2014 fixed it at {fixed_t[year]:.0f} t."
        elif year > max(fixed_t, default=0) and previous_t > tuning.cap_t:
            why = f"OMP-2014 caps it at {tuning.cap_t:.0f} t."
        elif fixed_t and (since := year - max(fixed_t)) > 0:
            least_t = fixed_t[max(fixed_t)] * (1 - tuning.max_decrease_when_low) ** since
            if previous_t < least_t:
                why = f"OMP-2014 cannot have brought it below {least_t:.0f} t by then."
    doubts = []
    if why:
        message = f"Hake: previous_tac_t of {previous_t:g} t cannot be the TAC of {year}: {why}"
        doubts.append(Notice("previous_tac", message))
    if advice.species_t is None:
        message = "Hake: the formula gives a species less than nothing, so the TAC is not divided."
        doubts.append(Notice("negative_catch", message))
    return doubts


@stage("Apply the hake OMP", needs=HAKE, writes=(TAC,))
def hake_tac(
    work: Workspace,
    indices: Table = INDICES,
    procedure: str = HAKE.procedure,
    omp_2010: Omp2010 = HAKE.omp_2010,
    omp_2014: Omp2014 = HAKE.omp_2014,
    tac_year: int = HAKE.tac_year,
    previous_tac_t: float = HAKE.previous_tac_t,
    paradoxus_catch_share: float | None = HAKE.paradoxus_catch_share,
    plausibility: Plausibility = HAKE.plausibility,
) -> None:
    parameters = omp_2010 if procedure == "omp-2010" else omp_2014
    chosen = Rule(parameters, tac_year, previous_tac_t, paradoxus_catch_share)
    advice = chosen.advise(as_indices(rows(work.db, f"FROM {indices}")))
    advice = replace(advice, flags=advice.flags + _doubts(chosen, advice, plausibility.tac_t))
    work.notices += advice.flags
    about = {"format_version": FORMAT_VERSION, **work.labels}
    work.write_json(TAC, about | advice.as_json() | chosen.as_json())

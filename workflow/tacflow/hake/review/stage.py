"""The stage that reviews a finished TAC."""

from tacflow.config.model import CONFIG
from tacflow.hake.advice.indices import INDICES
from tacflow.hake.advice.tac import TAC
from tacflow.hake.cpue.glm import COVARIANCE
from tacflow.hake.omp.rule import Rule
from tacflow.hake.omp.settings import Omp2010
from tacflow.hake.review.metarules import (
    CATCHES,
    DISCREPANCY,
    INDEX_BOUNDS,
    SUMMARY,
    check_metarules,
)
from tacflow.hake.review.settings import Metarules, Uncertainty
from tacflow.hake.review.uncertainty import DRAWS, INTERVALS, LIMIT_CHANCES, carry_errors
from tacflow.hake.settings import HAKE
from tacflow.stage import stage
from tacflow.tables.fields import File, Table
from tacflow.tables.workspace import Workspace


@stage(
    "Carry errors through the hake OMP, and check the metarules",
    needs=HAKE,
    writes=(INTERVALS, LIMIT_CHANCES, DRAWS, INDEX_BOUNDS, DISCREPANCY, CATCHES, SUMMARY),
)
def hake_review(
    work: Workspace,
    tac: File = TAC,
    indices: Table = INDICES,
    cpue_covariance: Table | None = COVARIANCE,
    uncertainty: Uncertainty = HAKE.uncertainty,
    metarules: Metarules = HAKE.metarules,
    omp_2010: Omp2010 = HAKE.omp_2010,
    substantial_change: float = CONFIG.substantial_change,
) -> None:
    advice = work.read_json(tac)
    carry_errors(work, Rule.from_json(advice), indices, cpue_covariance, uncertainty)
    check_metarules(work, advice, indices, metarules, omp_2010, substantial_change)

"""A linear mixed model with crossed random intercepts, fitted by REML."""

from dataclasses import fields, replace

import pandas as pd

from tacflow.stats.aliasing import Aliasing
from tacflow.stats.design import Design, Model, Term, Vector
from tacflow.stats.glm import Solver
from tacflow.stats.penalised.families import Normal
from tacflow.stats.penalised.fitting import PenalisedFit, fit_family


class MixedFit(PenalisedFit):
    """A short way to `fit_family`, for a normal response."""

    def __init__(
        self, data: pd.DataFrame, response: Vector, fixed: Model, random: tuple[Term, ...]
    ) -> None:
        fit = fit_family(Solver(Design(data, replace(fixed, random=random))), response, Normal())
        super().__init__(**{field.name: getattr(fit, field.name) for field in fields(fit)})

    @property
    def aliasing(self) -> Aliasing:
        return self.solver.aliasing

    @property
    def evaluations(self) -> int:
        return self.iterations

    @property
    def reml_criterion(self) -> float:
        return -2 * (self.reml_log_likelihood or 0)

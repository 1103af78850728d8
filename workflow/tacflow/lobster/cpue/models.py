"""Fits one of the models of Tables A2.6 and A3.6, drops its outliers, and fits it once more."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tacflow.lobster.cpue.settings import CpueModel
from tacflow.stats.aliasing import Aliasing
from tacflow.stats.design import Design, Model, Vector
from tacflow.stats.glm import Fit, Solver
from tacflow.stats.mixed import MixedFit


@dataclass(frozen=True)
class Standardisation:
    """`studentized` is from the first fit, and `kept` marks the records of the final one."""

    fit: Fit | MixedFit
    studentized: Vector
    kept: np.ndarray

    @property
    def design(self) -> Design:
        return self.fit.design if isinstance(self.fit, MixedFit) else self.fit.solver.design

    @property
    def aliasing(self) -> Aliasing:
        return self.fit.aliasing if isinstance(self.fit, MixedFit) else self.fit.solver.aliasing

    @property
    def variances(self) -> dict[str, float]:
        random = self.fit.variances if isinstance(self.fit, MixedFit) else {}
        return random | {"residual": self.fit.scale}


def _fit(frame: pd.DataFrame, model: CpueModel) -> Fit | MixedFit:
    log_cpue = np.log(frame.cpue.to_numpy(float))
    if model.random:
        return MixedFit(frame, log_cpue, Model(model.fixed), model.random)
    return Solver(Design(frame, Model(model.fixed))).fit(log_cpue)


def standardise(frame: pd.DataFrame, model: CpueModel) -> Standardisation:
    first = _fit(frame, model)
    studentized = first.studentized()
    kept = np.abs(studentized) <= (model.outlier_sd or np.inf)
    return Standardisation(first if kept.all() else _fit(frame[kept], model), studentized, kept)

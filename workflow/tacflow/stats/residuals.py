"""Each record against the whole of its model, in one part or two."""

import numpy as np
import numpy.typing as npt
from scipy import special

from tacflow.stats.design import Vector
from tacflow.stats.glm import Fit
from tacflow.stats.penalised.families import Normal

_LEAST_CHANCE = 1e-15


def log_fitted(fit: Fit) -> Vector:
    """The log of the expected response; the predictor itself, for a response that is a log."""
    if not fit.chance:
        return fit.predictor
    half_variance = fit.scale / 2 if isinstance(fit.family, Normal) else 0
    return np.asarray(fit.predict(fit.design) + half_variance + np.log(fit.chance.fitted))


def has_catch(chance: Fit) -> npt.NDArray[np.bool_]:
    return np.asarray(chance.response > 0)


def standardised(fit: Fit) -> Vector:
    """Pearson residuals, in units of the model's standard deviation."""
    if not fit.chance:
        return np.asarray(fit.residuals / np.sqrt(fit.scale or 1))
    is_log, chances = isinstance(fit.family, Normal), fit.chance.fitted
    rates, squared_cv = np.zeros(len(chances)), np.expm1(fit.scale) if is_log else fit.scale
    rates[has_catch(fit.chance)] = np.exp(fit.response) if is_log else fit.response
    spread = np.sqrt((1 + squared_cv) / chances - 1)
    return np.asarray((rates / np.exp(log_fitted(fit)) - 1) / spread)


def quantile_residuals(fit: Fit, seed: int) -> Vector | None:
    """Standard normal if the model is right (Dunn and Smyth 1996), given its random effects.

    A zero or a count takes a random place within its step of the distribution function. None for
    a family that has no distribution.
    """
    if isinstance(fit.family, Normal) and not fit.chance:
        return standardised(fit)
    if not fit.likelihood:
        return None
    below, up_to = fit.likelihood.family.chances(fit.response, fit.predictor)
    if fit.chance:
        caught, sizes = has_catch(fit.chance), up_to
        below, up_to = np.zeros(len(caught)), 1 - fit.chance.fitted
        below[caught] = up_to[caught] = up_to[caught] + (1 - up_to[caught]) * sizes
    drawn = below + (up_to - below) * np.random.default_rng(seed).random(len(below))
    return np.asarray(special.ndtri(np.clip(drawn, _LEAST_CHANCE, 1 - _LEAST_CHANCE)))

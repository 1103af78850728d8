"""Section 4.2: the chance of a moult while at large, in the seasons of release and recapture."""

import numpy as np
from scipy import special

from tacflow.stats.design import Vector

# The four cases, by whether the lobster moults in its season of release and of recapture. One
# caught again in its season of release has only the last two.
MOULTS_AT_RELEASE = np.array([1, 0, 1, 0])
MOULTS_AT_RECAPTURE = np.array([1, 1, 0, 0])


def _mass(low: Vector, high: Vector) -> Vector:
    """The normal probability between two points, with its derivatives in the mean and log SD.

    The first derivative still lacks its factor of 1 / SD.
    """
    side = np.where(low > 0, -1.0, 1.0)  # the upper tail, mirrored, keeps its digits
    density_low, density_high = (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) for z in (low, high))
    return np.array(
        [
            side * (special.ndtr(side * high) - special.ndtr(side * low)),
            density_low - density_high,
            low * density_low - high * density_high,
        ]
    )


def _product(a: Vector, b: Vector) -> Vector:
    return np.array([a[0] * b[0], a[1] * b[0] + a[0] * b[1], a[2] * b[0] + a[0] * b[2]])


def case_probabilities(
    released: Vector, recaptured: Vector, same_season: np.ndarray, mean: Vector, sd: Vector
) -> Vector:
    """Equations A1.3 to A1.11, with times as fractions of their moult seasons.

    The axes are: the value and its derivatives in the mean and log SD; the case; the lobster.
    """
    start, out, back, end = ((time - mean) / sd for time in (0, released, recaptured, 1))
    total = _mass(start, end)
    truncation = np.array([np.ones_like(mean), -total[1] / total[0], -total[2] / total[0]])

    def chance(low: Vector, high: Vector) -> Vector:
        return _product(_mass(low, high) / total[0], truncation)

    after_recapture, certain = chance(back, end), np.array([[1.0], [0.0], [0.0]])
    first = chance(out, np.where(same_season, back, end))
    not_first = chance(start, out) + same_season * after_recapture
    last = ~same_season * chance(start, back)
    not_last = np.where(same_season, certain, after_recapture)
    pairs = ((first, last), (not_first, last), (first, not_last), (not_first, not_last))
    cases = np.stack([_product(*pair) for pair in pairs], axis=1)
    cases[1] /= sd
    return cases

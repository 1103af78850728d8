"""Classes of about equal size."""

import numpy as np
import numpy.typing as npt

from tacflow.stats.design import Vector


def quantile_bins(values: Vector, bins: int) -> npt.NDArray[np.intp]:
    """Each value's bin, from 0 up. Equal values stay together, so there may be fewer bins."""
    # Values that differ only by the order of a sum must not be parted.
    rounded = np.round(values, 9)
    edges = np.quantile(rounded, np.arange(1, bins) / bins, method="inverted_cdf")
    return np.unique(np.searchsorted(edges, rounded, side="left"), return_inverse=True)[1]

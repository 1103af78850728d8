"""In a balanced one-way layout, REML has a closed form: that of the analysis of variance."""

import numpy as np
import pandas as pd
import pytest

from tacflow.stats.design import Model
from tacflow.stats.glm import FitError
from tacflow.stats.mixed import MixedFit


def fit(values):
    data = pd.DataFrame({"group": [1, 1, 2, 2, 3, 3]})
    return MixedFit(data, np.array(values, float), Model(()), (("group",),))


def test_variance_components_are_those_of_the_mean_squares():
    # Within groups the mean square is 2, and between them 18.
    found = fit([1, 3, 4, 6, 7, 9])
    assert (found.scale, found.variances["group"]) == pytest.approx((2, 8), rel=1e-4)
    assert found.coefficients == pytest.approx([5])
    assert found.covariance()[0, 0] == pytest.approx(18 / 6, rel=1e-4)


def test_a_component_can_be_zero():
    found = fit([1, 3, 1, 3, 1, 3])
    assert (found.scale, found.variances["group"]) == pytest.approx((6 / 5, 0))


def test_a_response_with_no_spread_is_refused():
    with pytest.raises(FitError, match="exactly"):
        fit([2] * 6)

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from tacflow.stats.newton import NotConvergedError, find_mode


def valley(at):
    return rosen(at), rosen_der(at)


def test_it_finds_the_foot_of_rosenbrocks_valley():
    assert find_mode(valley, rosen_hess, np.array([-1.2, 2])).at == pytest.approx([1, 1], abs=1e-3)


def test_running_out_of_iterations_is_an_error():
    with pytest.raises(NotConvergedError, match="after 2 iterations"):
        find_mode(valley, rosen_hess, np.array([-1.2, 2]), most_iterations=2)


def test_a_saddle_is_no_mode():
    signs = np.array([1.0, -1.0])
    with pytest.raises(NotConvergedError):
        find_mode(
            lambda at: (signs @ at**2, 2 * signs * at), lambda _: np.diag(2 * signs), np.zeros(2)
        )

"""Each family's own derivatives, against differences of the one likelihood."""

import numpy as np
import pytest

from censgof.families import family_named
from censgof.families.likelihood import _by_chain_rule, _by_differences, loglik
from censgof.families.model import Model, Predictor
from censgof.families.search import _newton_steps
from censgof.samples.bounds import Bounds

NAMES = ["exponential", "weibull", "lognormal", "loglogistic", "gompertz", "gengamma"]
NAMES += [f"{name}-cure" for name in NAMES] + ["weibull-mixture"]


def case(name, effects, rows=20, n=30):
    rng = np.random.default_rng(1)
    x = rng.normal(-0.5, 0.7, (rows, n))
    upper = np.where(rng.random(x.shape) < 0.7, x, np.inf)
    regressors = rng.normal(size=(n, effects)) if effects else None
    bounds = Bounds(x, upper, None, regressors, rng.integers(1, 4, (1, n)).astype(float))
    model = Model(family_named(name), (Predictor(None, slice(0, effects)),) if effects else ())
    return model, bounds, rng.normal(0, 0.3, (rows, model.owners.size))


@pytest.mark.parametrize("effects", [0, 2])
@pytest.mark.parametrize("name", NAMES)
def test_the_derivatives_are_those_of_the_likelihood(name, effects):
    model, bounds, theta = case(name, effects)
    theta[0] = 0  # The Gompertz is then the exponential, and the generalised gamma the lognormal.
    with np.errstate(all="ignore"):
        exact, differenced = (
            way(model, bounds, theta) for way in (_by_chain_rule, _by_differences)
        )
        np.testing.assert_allclose(exact.loglik, loglik(model, bounds, theta), rtol=1e-9)
    for ours, theirs in zip(exact, differenced, strict=True):
        for row in range(len(theta)):
            np.testing.assert_allclose(ours[row], theirs[row], atol=1e-4 * abs(theirs[row]).max())


def test_a_part_of_a_mixture_far_below_the_data_leaves_the_derivatives_finite():
    model, bounds, theta = case("weibull-mixture", 0)
    theta[:, :2] = -20, -6
    with np.errstate(all="ignore"):
        assert all(np.isfinite(part).all() for part in _by_chain_rule(model, bounds, theta))


def test_newtons_step_solves_the_concave_rows_and_marks_the_others():
    rng = np.random.default_rng(1)
    score, root = rng.normal(size=(200, 4)), rng.normal(size=(200, 4, 5))
    information = root @ root.swapaxes(1, 2) - 0.3 * np.eye(4)
    is_concave = np.linalg.eigvalsh(information)[:, 0] > 0
    steps = _newton_steps(score, information)
    assert 20 < is_concave.sum() < 180
    np.testing.assert_array_equal(np.isfinite(steps).all(axis=1), is_concave)
    solved = np.linalg.solve(information, score[..., None])[..., 0]
    np.testing.assert_allclose(steps[is_concave], solved[is_concave], rtol=1e-7)

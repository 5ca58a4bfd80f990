"""The compiled laws and solvers against their plain twins."""

import numpy as np
import pytest
from scipy import stats

from censgof import Plan
from censgof.families import FAMILIES
from censgof.families.likelihood import _by_differences, expand
from censgof.families.model import Model, Predictor
from censgof.families.search import maximise
from censgof.samples.blocks import Design
from censgof.samples.bounds import Bounds

DESIGNS = {
    "random": Design(),
    "type-1": Design(Plan([0] * 41, 1.1)),
    "type-2": Design(Plan([0] * 19 + [21])),
    "progressive": Design(Plan([1] * 20 + [0], 1.5)),
}


def drawn(design, rows=12, n=41):
    rng = np.random.default_rng(4)
    lifetimes, censoring = np.log(rng.gamma([[[1.5]], [[3]]], 0.8, (2, rows, n)))
    return design.observe(rng, lifetimes, censoring)


@pytest.mark.parametrize(
    ("name", "law", "reach"),
    [
        ("weibull", stats.gumbel_l, 6),
        ("lognormal", stats.norm, 35),
        ("loglogistic", stats.logistic, 500),
    ],
)
def test_laws_against_scipy_far_into_both_tails(name, law, reach):
    z = np.append(np.linspace(-reach, reach, 701), np.linspace(-4, 4, 801))
    x, theta = 3 + 0.5 * z[None], np.array([[3, np.log(0.5)]])
    family = FAMILIES[name]
    R = np.exp(family.log_cumulative_hazard(x, theta)[0])
    np.testing.assert_allclose(R, -law.logsf(z), rtol=1e-11)
    density = family.log_density(x, theta)[0]
    np.testing.assert_allclose(density, law.logpdf(z) + np.log(2), rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
@np.errstate(all="ignore")
def test_solvers_find_the_peak_of_the_one_likelihood(family, design):
    block = drawn(design)
    bounds = block.bounds
    theta = family.solve(block, None)
    np.testing.assert_allclose(theta, maximise(Model(family), bounds).theta, atol=1e-6)
    # What is left is the error of the general likelihood's differences.
    _, score, information, _ = expand(Model(family), bounds, theta)
    assert np.abs(np.linalg.solve(information, score[..., None])).max() < 1e-7
    for shift in (-2, 2):
        np.testing.assert_allclose(family.solve(block, theta + shift), theta, atol=1e-8)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
@np.errstate(all="ignore")
def test_a_regressions_own_derivatives_are_the_differences(family):
    rng, (x, d) = np.random.default_rng(2), drawn(Design())
    bounds = Bounds(x, np.where(d, x, np.inf), None, rng.normal(size=(41, 2)))
    model = Model(family, (Predictor(None, slice(0, 2)),))
    theta = 0.3 * rng.normal(size=(len(x), len(family.parameters) + 2))
    both = expand(model, bounds, theta), _by_differences(model, bounds, theta)
    for ours, differences in zip(*both, strict=True):
        np.testing.assert_allclose(ours, differences, rtol=1e-4, atol=1e-4)

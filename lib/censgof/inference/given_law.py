"""A guard for tests of given parameters: their likelihood ratio against the family's own fit.

MS(a) can miss a law that is grossly wrong, since the log residuals then spread so widely that their
phases look random. The likelihood ratio cannot. It gets a thousandth of the level, so it decides
only such cases.
"""

import numpy as np
from scipy.special import chdtrc

from censgof.families.likelihood import loglik
from censgof.families.model import Model
from censgof.families.search import maximise
from censgof.samples.bounds import Bounds
from censgof.support.arrays import Floats

_SHARE_OF_LEVEL = 1e-3


@np.errstate(all="ignore")
def guard_pvalues(model: Model, bounds: Bounds, theta: Floats) -> Floats:
    """For each sample of a block. `theta` is a given law, or the fit of a partly given one."""
    given = np.nan_to_num(loglik(model, bounds, theta), nan=-np.inf)
    parameters = len(model.family.given) or theta.shape[1]
    model = _with_nothing_given(model)
    gain = np.nan_to_num(maximise(model, bounds).loglik - given).clip(0, 1e300)
    # With very few failures, a fit gains more by chance than the chi-square law allows.
    failures = bounds.failed @ bounds.weights
    ratio = 2 * gain * failures / (failures + parameters)
    return np.asarray(np.minimum(chdtrc(parameters, ratio) / _SHARE_OF_LEVEL, 1.0))


def _with_nothing_given(model: Model) -> Model:
    whole = model.family.whole
    places = [list(whole.parameters).index(name) for name in model.family.parameters]
    moved = (
        one if one.parameter is None else one._replace(parameter=places[one.parameter])
        for one in model.predictors
    )
    return Model(whole, tuple(moved))

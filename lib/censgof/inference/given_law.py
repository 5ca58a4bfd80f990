"""A guard for tests of a given law: its likelihood ratio against the family's own fit.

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
    """For each sample of a block, with the given law's `theta` in each row."""
    given = np.nan_to_num(loglik(model, bounds, theta), nan=-np.inf)
    gain = np.nan_to_num(maximise(model, bounds).loglik - given).clip(0, 1e300)
    # With very few failures, a fit gains more by chance than the chi-square law allows.
    failures, parameters = bounds.failed @ bounds.weights, theta.shape[1]
    ratio = 2 * gain * failures / (failures + parameters)
    return np.asarray(np.minimum(chdtrc(parameters, ratio) / _SHARE_OF_LEVEL, 1.0))

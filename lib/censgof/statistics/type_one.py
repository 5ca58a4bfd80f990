"""Statistics for Type-I samples: given their number, the failures are uniform order statistics."""

import math

import numpy as np

from censgof.statistics.residuals import Residuals, shared
from censgof.support.arrays import Flags, Floats, Ints
from censgof.support.compiled import inline, kernel
from censgof.support.elementary import exp, expm1, log, log1p, scalar_exp

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def deviation_range(r: Residuals) -> Floats:
    return np.asarray(_deviations(r)[0])


def mean_deviation(power: int, r: Residuals) -> Floats:
    return np.asarray(_deviations(r)[power])


def quantile_score(sort: bool, r: Residuals) -> Floats:
    odds = np.sort(_log_odds(r), axis=1) if sort else _log_odds(r)
    return np.asarray(_minus_log_rest(r) - _rank_weighted_sum(odds) / _failures(r))


def binomial_score(r: Residuals) -> Floats:
    """The continuity correction moves the count towards its mean, and never past it."""
    excess = _failures(r) - r.n * r.end.U[:, 0]
    corrected = np.sign(excess) * np.maximum(np.abs(excess) - 0.5, 0)
    spread = np.sqrt(r.n * np.exp(r.end.log_U - r.end.R)[:, 0])
    return np.where(corrected == 0, 0.0, corrected / spread)


@shared
def _failures(r: Residuals) -> Ints:
    return np.asarray(r.d.sum(axis=1))


@shared
def _deviations(r: Residuals) -> Floats:
    return _summarise_deviations(exp(r.log_U - r.end.log_U), _failures(r))


@kernel
def _summarise_deviations(u: Floats, failures: Ints) -> Floats:
    """The range, mean size and mean square of the failures' u - j / (n + 1)."""
    out, spacing = np.empty((3, len(u))), 1 / (u.shape[1] + 1)
    for i in range(len(u)):
        lowest, highest, size, square = np.inf, -np.inf, 0.0, 0.0
        for j in range(failures[i]):
            v = u[i, j] - (j + 1) * spacing
            lowest, highest = min(lowest, v), max(highest, v)
            size, square = size + abs(v), square + v * v
        out[0, i], out[1, i], out[2, i] = highest - lowest, size / failures[i], square / failures[i]
    return out


# The paper leaves out a p of 0 or 1, whose log odds are infinite. The censored units are so too.


@shared
def _minus_log_rest(r: Residuals) -> Floats:
    """-Σ log(1 - p)."""
    log_tail, log_other, is_rest = _order_statistic_tails(r)
    terms = np.where(log_tail > -np.inf, np.where(is_rest, log_tail, log_other), 0.0)
    return np.asarray(-np.einsum("ij->i", terms))


@kernel
def _rank_weighted_sum(odds: Floats) -> Floats:
    out = np.empty(len(odds))
    for i in range(len(odds)):
        total = 0.0
        for j in range(odds.shape[1]):
            total += j * odds[i, j] if abs(odds[i, j]) < np.inf else 0.0
        out[i] = total
    return out


@shared
def _log_odds(r: Residuals) -> Floats:
    log_tail, log_other, is_rest = _order_statistic_tails(r)
    return np.asarray((log_tail - log_other) * (1 - 2.0 * is_rest))


@shared
def _order_statistic_tails(r: Residuals) -> tuple[Floats, Floats, Flags]:
    """The logs of the smaller and the larger of p and 1 - p, and whether 1 - p is the smaller.

    p = P(the j-th of d uniforms ≤ u) = P(Binomial(d, u) ≥ j). It is taken in logs, because SciPy's
    incomplete beta function underflows just where the data misfit.
    """
    at_limit = r.Y > r.end.Y - 1e-12  # Rounding error must not move a p off 1.
    log_u = np.where(at_limit, 0.0, np.minimum(r.log_U - r.end.log_U, 0))
    rest = -expm1(log_u)
    log_mass, ratio, is_rest = _binomial_tails(exp(log_u), rest, log_u, log(rest), _failures(r))
    log_tail = log_mass + log(ratio)
    return log_tail, log1p(-exp(log_tail)), is_rest


@inline
def _tail_over_mass(k: int, d: int, odds: float) -> float:
    """P(B ≥ k) / P(B = k) for B binomial on d trials with these odds, and k above its mean."""
    if min(k, d - k) < 200:
        term = total = 1.0
        while term > 1e-16 * total and k < d:
            term *= odds * (d - k) / (k + 1)
            total, k = total + term, k + 1
        return total
    # The sum would take √d terms. It equals k ∫ (1 - v)^(k - 1) (1 + odds v)^(d - k) dv over
    # (0, 1), and that integrand has died by `reach`.
    slope, bend = (k - 1) - (d - k) * odds, (k - 1) + (d - k) * odds**2
    reach = 80 / (slope + math.sqrt(slope**2 + 80 * bend))
    total = 0.0
    for m in range(_NODES.size):
        v = reach * (_NODES[m] + 1) / 2
        total += _WEIGHTS[m] * scalar_exp((k - 1) * math.log1p(-v) + (d - k) * math.log1p(odds * v))
    return k * total * reach / 2


@kernel
def _binomial_tails(
    u: Floats, rest: Floats, log_u: Floats, log_rest: Floats, failures: Ints
) -> tuple[Floats, Floats, Flags]:
    """The log of the smaller tail's first term, the tail's ratio to it, and whether it is 1 - p."""
    log_mass = np.full(u.shape, -np.inf)
    ratio = np.ones(u.shape)
    is_rest = np.ones(u.shape, np.bool_)
    log_factorial = np.empty(u.shape[1] + 1)
    for j in range(log_factorial.size):
        log_factorial[j] = math.lgamma(j + 1.0)
    for i in range(len(u)):
        d = failures[i]
        for j in range(d):
            if log_u[i, j] == 0:
                continue
            hits = j + 1 >= (d + 1) * u[i, j]  # Else count the misses.
            k, odds = (j + 1, u[i, j] / rest[i, j]) if hits else (d - j, rest[i, j] / u[i, j])
            ways = log_factorial[d] - log_factorial[k] - log_factorial[d - k]
            log_mass[i, j] = ways + (j + hits) * log_u[i, j] + (d - j - hits) * log_rest[i, j]
            ratio[i, j], is_rest[i, j] = _tail_over_mass(k, d, odds), not hits
    return log_mass, ratio, is_rest

"""Newton's method for the location-scale families, one sample at a time in one compiled loop.

It finds the maximum of `likelihood`, and the tests hold it to the general search. Derivatives are
in local coordinates (a, b), in which z becomes (1 + b) z - a: the likelihood of a log-concave law
is concave in them.
"""

import math
from typing import NamedTuple

import numpy as np

from censgof.families import standard_laws as laws
from censgof.families.standard_laws import BEND, LEVEL, LOG_DENSITY, SLOPE, SPARE, Z
from censgof.samples.blocks import Block
from censgof.support.arrays import Flags, Floats
from censgof.support.compiled import LANES, inline, kernel, routine, template
from censgof.support.elementary import scalar_exp

Terms = tuple[float, float, float, float, float, float]  # l, and its la, lb, laa, lab, lbb

_H = 1e-4  # A small change of z
_LAST_STEP = 1e-5  # Convergence is quadratic, so a step this small needs no check.


class Tally(NamedTuple):
    """Distinct log times and their counts."""

    x: Floats
    counts: Floats


def newton(law: int, block: Block, start: Floats, free_sigma: bool) -> Floats:
    """Each row's maximum likelihood (mu, sigma), or NaN where there is none."""
    return _newton(law, block.x, block.d, start, free_sigma)


@kernel
def _newton(law: int, x: Floats, d: Flags, start: Floats, free_sigma: bool) -> Floats:
    line, width = np.full(start.shape, np.nan), d.shape[1] + LANES + 1
    table, room = np.empty((laws.TABLE_ROWS, width)), np.empty((2, 2, width))
    for i in range(len(d)):
        mu, rate = start[i, 0], 1 / start[i, 1]
        censored = _tally(x[i], d[i], False, room[0])
        failed = _tally(x[i], d[i], True, room[1])
        if not (np.isfinite(mu + rate) and _has_maximum(failed, censored, free_sigma)):
            continue
        censored, failed = _padded(censored, room[0]), _padded(failed, room[1])
        line[i, 0], line[i, 1] = _climb(law, mu, rate, failed, censored, free_sigma, table)
    return line


@template
def _climb(
    law: int,
    mu: float,
    rate: float,
    failed: Tally,
    censored: Tally,
    free_sigma: bool,
    table: Floats,
) -> tuple[float, float]:
    """(mu, sigma) at the peak. A step that leads downhill is tried again at a quarter."""
    best, a, b = -np.inf, 0.0, 0.0
    for _ in range(200):
        next_rate = rate * (1 + b)
        next_mu = mu + a / next_rate
        if best > -np.inf and not max(abs(a), abs(b)) > _LAST_STEP:
            return next_mu, 1 / next_rate
        terms = _expand(law, next_mu, next_rate, failed, censored, table)
        if terms[0] >= best - 1e-10 * (1 + abs(best)):
            mu, rate, best = next_mu, next_rate, terms[0]
            a, b = _step(terms, free_sigma)
        else:
            a, b = a / 4, b / 4
    return np.nan, np.nan


@inline
def _step(terms: Terms, free_sigma: bool) -> tuple[float, float]:
    """Uphill, and never to a negative sigma."""
    ga, gb, haa, hab, hbb = terms[1], terms[2], -terms[3], -terms[4], -terms[5]
    if not free_sigma:
        gb, hab, hbb = 0.0, 0.0, abs(haa)
    smallest = (haa + hbb) / 2 - np.sqrt((haa - hbb) ** 2 / 4 + hab**2)
    if smallest < 1e-6:  # Not concave here: shift the curvature until it is.
        haa, hbb = haa - 2 * smallest + 2e-6, hbb - 2 * smallest + 2e-6
    det = haa * hbb - hab * hab
    a, b = (hbb * ga - hab * gb) / det, (haa * gb - hab * ga) / det
    shrink = max(1.0, abs(a) / 10, b / 10, -b / 0.75)
    return a / shrink, b / shrink


@inline
def _has_maximum(failed: Tally, censored: Tally, free_sigma: bool) -> bool:
    """Not where the likelihood keeps growing as the law shrinks to a point."""
    if failed.x.size == 0:
        return False
    reached = max(failed.x[-1], censored.x[-1]) if censored.x.size else failed.x[-1]
    return bool(not free_sigma or reached > failed.x[0] + 1e-14)


@inline
def _tally(x: Floats, d: Flags, failed: bool, room: Floats) -> Tally:
    """Of a sorted row's failures, or of its censored units. It is written into `room`."""
    size, run, last = np.uint64(0), 0.0, x.size - 1
    for j in range(x.size):  # No branch, which would often be mispredicted
        following = min(j + 1, last)
        run_ends = (j == last) | (x[j] != x[following]) | (d[j] != d[following])
        room[0, size], room[1, size] = x[j], run + 1
        size += np.uint64(run_ends & (d[j] == failed))
        run = (run + 1) * (not run_ends)
    return Tally(room[0, :size], room[1, :size])


@inline
def _padded(tally: Tally, room: Floats) -> Tally:
    """With the last time repeated at a count of 0, so that no point is left to scalar code."""
    size = (tally.x.size + LANES - 1) // LANES * LANES
    for j in range(tally.x.size, size):
        room[0, j], room[1, j] = tally.x[-1], 0.0
    return Tally(room[0, :size], room[1, :size])


# The log-likelihood and its derivatives, at mu and rate = 1 / sigma.


@template
def _expand(
    law: int, mu: float, rate: float, failed: Tally, censored: Tally, table: Floats
) -> Terms:
    here = _terms(law, mu, rate, failed, censored, table)
    if law != laws.LOG_GAMMA:
        return here
    # b changes the gamma's shape, and so the law of z itself: take differences.
    up = _terms(law, mu, rate * (1 + _H), failed, censored, table)
    down = _terms(law, mu, rate * (1 - _H), failed, censored, table)
    lb, lab = (up[0] - down[0]) / (2 * _H), (up[1] - down[1]) / (2 * _H)
    return here[0], here[1], lb, here[3], lab, (up[0] + down[0] - 2 * here[0]) / _H**2


@routine
def _terms(
    law: int, mu: float, rate: float, failed: Tally, censored: Tally, table: Floats
) -> Terms:
    terms = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    if censored.x.size:
        laws.fill_tails(law, censored.x, mu, rate, table)
        terms = _add_censored(terms, censored.counts, table)
    laws.fill_densities(law, failed.x, mu, rate, table)
    return _add_exact(terms, failed.counts, rate, table)


@inline
def _add(terms: Terms, counts: float, z: float, value: float, slope: float, bend: float) -> Terms:
    """Adds `counts` times a function of z, given with its two derivatives, by the chain rule."""
    f, a, b, aa, ab, bb = terms
    value, slope, bend = counts * value, counts * slope, counts * bend
    return f + value, a - slope, b + slope * z, aa + bend, ab - bend * z, bb + bend * z * z


@inline
def _add_exact(terms: Terms, counts: Floats, rate: float, table: Floats) -> Terms:
    failures = 0.0
    for j in range(counts.size):
        value, slope, bend = table[LOG_DENSITY, j], table[SLOPE, j], table[BEND, j]
        terms = _add(terms, counts[j], table[Z, j], value, slope, bend)
        failures += counts[j]
    f, a, b, aa, ab, bb = terms  # The density of x is that of z times the rate.
    return f + failures * math.log(rate), a, b + failures, aa, ab, bb - failures


@inline
def _add_censored(terms: Terms, counts: Floats, table: Floats) -> Terms:
    for j in range(counts.size):
        table[SPARE, j] = scalar_exp(table[LEVEL, j])
    for j in range(counts.size):
        value, slope, bend = laws.censored_terms(table, j)
        terms = _add(terms, counts[j], table[Z, j], value, slope, bend)
    return terms

"""Blocks of right-censored samples, one a row and sorted: the fast special case of bounds.

The engine works on x = log(time / unit). Times of any size, and Weibull shapes of any size, then
stay far from overflow.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from censgof.samples.bounds import Bounds, log_ratio
from censgof.samples.removals import failures_seen, with_removed
from censgof.samples.sample import Plan, Sample
from censgof.support.arrays import Flags, Floats, Ints
from censgof.support.compiled import inline, kernel

_BLOCK_VALUES = 2**16  # Small enough for the cache, large enough to make Python's share slight.


class Block(NamedTuple):
    """Log times, each row sorted with failures before censorings at a tie, and who failed."""

    x: Floats
    d: Flags

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.x, np.where(self.d, self.x, np.inf))


def rows_per_block(n: int) -> int:
    return max(1, _BLOCK_VALUES // n)


def sort(x: Floats, d: Flags) -> Block:
    """Sort each row. The event rides in the last bit, so NumPy's vector sort moves both."""
    keys = _keys(x, d)
    keys.sort(axis=1)
    failed = _unpack(keys.ravel())
    return Block(keys.view(np.float64), failed.reshape(x.shape))


def order(x: Floats, d: Flags) -> Ints:
    """The indexes that would sort each row."""
    return _keys(x, d).argsort(axis=1)


def _keys(x: Floats, d: Flags) -> Ints:
    return _pack(x.view(np.int64).ravel(), d.ravel()).reshape(x.shape)


@inline
def _flip_negatives(bits: int) -> int:
    """Turns a float's bits into an integer of the same order, and back."""
    return bits ^ ((bits >> 63) & 0x7FFF_FFFF_FFFF_FFFF)


@kernel
def _pack(bits: Ints, d: Flags) -> Ints:
    keys = np.empty(bits.size, np.int64)
    for j in range(bits.size):
        keys[j] = (_flip_negatives(bits[j]) & ~1) | (0 if d[j] else 1)
    return keys


@kernel
def _unpack(keys: Ints) -> Flags:
    d = np.empty(keys.size, np.bool_)
    for j in range(keys.size):
        d[j] = keys[j] & 1 == 0
        keys[j] = _flip_negatives(keys[j] & ~1)
    return d


@dataclass(frozen=True)
class Design:
    """How exact lifetimes are observed, apart from any random censoring times."""

    plan: Plan | None = None
    unit: float = 1.0

    @classmethod
    def of(cls, sample: Sample) -> "Design":
        failures = sample.time[sample.event]
        median = np.partition(failures, failures.size // 2)[failures.size // 2]
        return cls(sample.plan, float(median or sample.time.max()) or sample.resolution or 1.0)

    @cached_property
    def limit(self) -> float:
        """The log time at which a life test stops."""
        if self.plan is None or self.plan.limit is None:
            return np.inf
        return float(log_ratio(np.array([self.plan.limit]), self.unit)[0])

    def observe(self, rng: Any, lifetimes: Floats, censoring: Floats | None = None) -> Block:
        """What is seen of these log lifetimes."""
        if self.plan is not None:
            return self._under_plan(failures_seen(self.plan._counts, rng, lifetimes))
        if censoring is None:
            return sort(lifetimes, np.ones(lifetimes.shape, np.bool_))
        return sort(np.minimum(lifetimes, censoring), lifetimes <= censoring)

    def load(self, time: Floats, d: Flags) -> Block:
        """The block of samples that were recorded so."""
        x = log_ratio(time, self.unit)
        if self.plan is None:
            return sort(x, d)
        return self._under_plan(np.sort(np.where(d, np.minimum(x, self.limit), np.inf), axis=1))

    def _under_plan(self, failures: Floats) -> Block:
        assert self.plan is not None
        return Block(*with_removed(self.plan._counts, failures, self.limit))

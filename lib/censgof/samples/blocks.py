"""Blocks of right-censored samples, one a row and sorted: the fast special case of bounds.

The engine works on x = log(time / unit). Times of any size, and Weibull shapes of any size, then
stay far from overflow.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from censgof.samples.bounds import Bounds, log_ratio
from censgof.samples.removals import failures_seen, with_removed
from censgof.samples.rounding import ROUNDINGS, Grid
from censgof.samples.sample import Plan, Sample
from censgof.samples.ties import Cells, distinct, spread_in_cells, within_cells
from censgof.support.arrays import Flags, Floats, Ints
from censgof.support.compiled import inline, kernel

_BLOCK_VALUES = 2**16  # Small enough for the cache, large enough to make Python's share slight.


class Block(NamedTuple):
    """Log times, each row sorted with failures before censorings at a tie, and who failed."""

    x: Floats
    d: Flags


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
    """How right-censored lifetimes are observed, apart from any random censoring times."""

    plan: Plan | None = None
    grid: Grid | None = None
    unit: float = 1.0

    @classmethod
    def of(cls, sample: Sample) -> "Design":
        failures = sample.time[sample.event]
        median = np.partition(failures, failures.size // 2)[failures.size // 2]
        return cls(sample.plan, sample.grid, float(median) or sample.resolution or 1.0)

    @cached_property
    def limit(self) -> float:
        """The log time at which a life test stops."""
        if self.plan is None or self.plan.limit is None:
            return np.inf
        return float(log_ratio(np.array([self.plan.limit]), self.unit)[0])

    def observe(self, rng: Any, lifetimes: Floats, censoring: Floats | None = None) -> Block:
        """What is seen of these log lifetimes. On a grid, failures move to their cell's middle."""
        if self.plan is not None:
            failures = failures_seen(self.plan._counts, rng, lifetimes)
            seen = failures <= self.limit
            return self._under_plan(self._within_cells(failures, seen, 0.5, self.limit))
        x, d = lifetimes, np.ones(lifetimes.shape, np.bool_)
        if censoring is not None:
            x, d = np.minimum(lifetimes, censoring), lifetimes <= censoring
        return sort(self._within_cells(x, d, 0.5), d)

    def load(self, time: Floats, d: Flags) -> Block:
        """The block of samples that were recorded so."""
        if self.grid is not None:
            time = self.grid.place(time, d)
        x = log_ratio(time, self.unit)
        if self.plan is None:
            return sort(x, d)
        return self._under_plan(np.sort(np.where(d, np.minimum(x, self.limit), np.inf), axis=1))

    def _under_plan(self, failures: Floats) -> Block:
        assert self.plan is not None
        x, d = with_removed(self.plan._counts, failures, self.limit)
        has_ties = self.grid is not None and self.plan.kind == "progressive"
        return sort(x, d) if has_ties else Block(x, d)

    def bounds(self, block: Block) -> Bounds:
        """The block as any likelihood takes it."""
        x, d = block
        if self.grid is None:
            return Bounds(x, np.where(d, x, np.inf))
        low, high = self._ends(x, d)
        return Bounds(low, np.where(d, high, np.inf))

    def residuals(self, block: Block, log_hazard: Callable[[Floats], Floats]) -> Block:
        """The block with Y, the log cumulative hazard, in place of its log times."""
        x, d = block
        if self.grid is None:
            return Block(log_hazard(x), d)
        cells = self.cells(block)
        low, high = log_hazard(cells.low), log_hazard(cells.high)
        return sort(*spread_in_cells(cells, low, high, x.shape[1]))

    def cells(self, block: Block) -> Cells:
        """The block with its ties counted."""
        cells = distinct(*block)
        if self.grid is None:
            return cells
        return Cells(*self._ends(cells.low, cells.d), cells.d, cells.counts)

    def _ends(self, x: Floats, d: Flags) -> tuple[Floats, Floats]:
        """The log times between which each rounded failure happened, in sorted rows."""
        last_watched = np.where(d[:, -1], self.limit, x[:, -1])
        return self._within_cells(x, d, 0.0), self._within_cells(x, d, 1.0, last_watched)

    def _within_cells(
        self, x: Floats, d: Flags, share: float, latest: Floats | float = np.inf
    ) -> Floats:
        if self.grid is None:
            return x
        step, below = self.grid.step / self.unit, ROUNDINGS[self.grid.rounding]
        return within_cells(x, d, share, step, below, np.full(len(x), latest))

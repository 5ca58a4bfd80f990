"""Bounds on log(time / unit): what a likelihood sees of its samples, whatever their design."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from censgof.samples.records import Record
from censgof.support.arrays import Flags, Floats, Ints

# An interval this narrow, in standard deviations of log time, is its middle to 1e-9. As an
# interval it would add only rounding error.
_NARROW = 1e-4


@dataclass(frozen=True)
class Bounds:
    """One sample a row. A unit entered at `entry`, and failed after `lower` and by `upper`.

    Equal bounds are an exact failure. Minus infinity is time 0, and an infinite `upper` is right
    censoring. All rows share `regressors`, one row a unit. `counts` are the units that each column
    stands for, in a row for each sample or in one for all.
    """

    lower: Floats
    upper: Floats
    entry: Floats | None = None
    regressors: Floats | None = None
    counts: Floats | None = None

    @classmethod
    def of(
        cls,
        record: Record,
        unit: float,
        regressors: Floats | None = None,
        counts: Floats | None = None,
    ) -> "Bounds":
        lower, upper = (log_ratio(time[None], unit) for time in (record.lower, record.upper))
        entry = log_ratio(record.entry[None], unit) if record.entry.any() else None
        return cls(lower, upper, entry, regressors, None if counts is None else counts[None])

    @property
    def n(self) -> int:
        return int(self.lower.shape[1])

    @property
    def weights(self) -> Floats:
        """The units that each column stands for, in the first sample."""
        return np.ones(self.n) if self.counts is None else self.counts[0]

    @property
    def shares_counts(self) -> bool:
        return self.counts is None or len(self.counts) == 1

    @property
    def failed(self) -> Flags:
        return self.upper < np.inf

    @property
    def exact(self) -> Flags:
        return np.asarray(self.lower == self.upper)

    @property
    def interval(self) -> Flags:
        return self.failed & ~self.exact

    @property
    def middle(self) -> Floats:
        """One log time for each unit, for a rough idea of the sample."""
        start = np.where(self.lower > -np.inf, self.lower, self.upper - 1)
        return np.where(self.failed, (start + self.upper) / 2, np.maximum(self.lower, -700))

    def sharpened(self) -> "Bounds":
        """With the narrowest intervals as exact failures."""
        if not self.interval.any():
            return self
        middle = self.middle
        has_no_failure = ~self.failed.any(axis=1, keepdims=True)  # As a resample may have
        spread = middle.std(axis=1, keepdims=True, where=self.failed | has_no_failure)
        narrow = self.upper - self.lower < _NARROW * spread
        lower, upper = (np.where(narrow, middle, bound) for bound in (self.lower, self.upper))
        return replace(self, lower=lower, upper=upper)

    def shifted(self, shift: Floats | None) -> "Bounds":
        """With each unit's shift taken out of its log times."""
        if shift is None:
            return self
        entry = None if self.entry is None else self.entry - shift
        return replace(self, lower=self.lower - shift, upper=self.upper - shift, entry=entry)

    def rows(self, chosen: Ints) -> "Bounds":
        entry = None if self.entry is None else self.entry[chosen]
        counts = self.counts if self.shares_counts else self.counts[chosen]  # type: ignore[index]
        return Bounds(self.lower[chosen], self.upper[chosen], entry, self.regressors, counts)

    def units(self, chosen: Ints | slice) -> "Bounds":
        return Bounds(
            self.lower[:, chosen],
            self.upper[:, chosen],
            None if self.entry is None else self.entry[:, chosen],
            None if self.regressors is None else self.regressors[chosen],
            None if self.counts is None else self.counts[:, chosen],
        )

    def parts(self, width: int) -> Iterator["Bounds"]:
        """So many units at a time, which keeps work in the cache and memory linear."""
        for start in range(0, self.n, width):
            yield self.units(slice(start, start + width))

    def thinned(self, size: int) -> "Bounds":
        """A weighted systematic subsample of one row: at most `size` failures, as many censored."""
        order = np.argsort(self.middle[0])
        kept, counts = [], []
        for kind in (self.failed[0], ~self.failed[0]):
            units = order[kind[order]]
            taken = min(size, units.size)
            if taken:
                share = units.size / taken
                kept.append(units[((np.arange(taken) + 0.5) * share).astype(np.int64)])
                counts.append(np.full(taken, share))
        subsample = self.units(np.concatenate(kept))
        return replace(subsample, counts=(subsample.weights * np.concatenate(counts))[None])

    def tallied(self) -> "Bounds":
        """With identical units counted, if that leaves fewer columns."""
        if self.regressors is not None or self.entry is not None:
            return self
        first, kind = distinct_rows(self.lower.ravel(), self.upper.ravel())
        if first.size >= self.n:
            return self
        samples = len(self.lower)
        cell = kind + first.size * np.arange(samples).repeat(self.n)
        counts = np.bincount(cell, minlength=samples * first.size).reshape(samples, -1)
        lower, upper = (np.tile(x.ravel()[first], (samples, 1)) for x in (self.lower, self.upper))
        return Bounds(lower, upper, counts=counts.astype(np.float64))


def distinct_rows(*columns: Floats) -> tuple[Ints, Ints]:
    """A row of each kind in this table, and the kind of each row."""
    kind, kinds = np.zeros(columns[0].size, np.int64), 1
    for column in {id(column): column for column in columns if column.any()}.values():
        codes, values = pd.factorize(column)
        kind, distinct = pd.factorize(kind * values.size + codes) if kinds > 1 else (codes, values)
        kinds = distinct.size
    first = np.empty(kinds, np.int64)
    first[kind] = np.arange(kind.size)
    return first, kind


@np.errstate(divide="ignore", over="ignore", under="ignore")
def log_ratio(time: Floats, unit: float) -> Floats:
    """Dividing first keeps the digits of times close together, unless it overflows."""
    x = np.log(time / unit)
    return np.where(np.abs(x) < 600, x, np.log(time) - np.log(unit))

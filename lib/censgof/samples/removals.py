"""The arithmetic of a life test, which removes so many survivors at each of its failures."""

import numpy as np
from numpy.typing import NDArray

from censgof.support.arrays import Flags, Floats, Ints
from censgof.support.compiled import kernel


def censoring_times(removals: Ints, limit: float | None, failures: Floats) -> Floats:
    """When the other units left the test, given its sorted failure times."""
    planned = removals.size
    if failures.size > planned or (failures.size < planned and limit is None):
        raise ValueError(
            f"The plan has removals for {planned:,} failures, but there are "
            f"{failures.size:,}. Give one entry of removals for each failure, with 0 where "
            "none is removed, or the limit at which the test stopped early."
        )
    removed = np.repeat(failures, removals[: failures.size])
    at_limit = planned + removals.sum() - failures.size - removed.size
    return np.append(removed, np.full(at_limit, limit or np.inf))


def stretched(removals: Ints, n: int) -> Ints:
    """The like removals for n units. Those at the first or last failure alone stay there."""
    planned = removals.size
    failures = min(max(round(n * planned / (planned + removals.sum())), 1), n)
    shares = removals / max(removals.sum(), 1)
    at_start = max(shares[0] - shares[1:2].sum(), 0)
    at_end = max(shares[-1] - shares[-2], 0) if planned > 1 else 0.0
    shares[0] -= at_start
    shares[-1] -= at_end
    along = np.arange(1, failures + 1) / failures * planned
    so_far = at_start + np.interp(along, np.arange(planned + 1), np.cumsum([0, *shares]))
    so_far[-1] = 1
    return np.asarray(np.diff(np.round(so_far * (n - failures)), prepend=0), np.int64)


def failures_seen(removals: Ints, rng: np.random.Generator, lifetimes: Floats) -> Floats:
    """Each row's failures in order, had the test no limit."""
    lifetimes = np.sort(lifetimes, axis=1)
    if not removals[:-1].any():
        return lifetimes
    return _skip_removed(lifetimes, removals, rng.random(size=lifetimes.shape))


def with_removed(removals: Ints, failures: Floats, limit: float) -> tuple[Floats, Flags]:
    """Sorted rows of every unit's time, and who failed. Any rising scale of time will do."""
    owner = np.repeat(np.arange(removals.size, dtype=np.uint64), 1 + removals)
    is_failure = np.append(True, owner[1:] != owner[:-1])
    return _with_removed(failures, owner, is_failure, limit)


@kernel
def _skip_removed(lifetimes: Floats, removals: Ints, uniforms: Floats) -> Floats:
    """Of the sorted lifetimes still to come, those of removed units are a random subset."""
    rows, n = lifetimes.shape
    failures = np.empty((rows, removals.size))
    for i in range(rows):
        seen = removed_ahead = 0
        for j in range(n):
            is_removed = uniforms[i, j] * (n - j) < removed_ahead
            failures[i, seen] = lifetimes[i, j]
            removed_ahead += -1 if is_removed else removals[seen]
            seen += 0 if is_removed else 1
            if seen == removals.size:
                break
    return failures


@kernel
def _with_removed(
    failures: Floats, owner: NDArray[np.uint64], is_failure: Flags, limit: float
) -> tuple[Floats, Flags]:
    """Each unit leaves at the failure that is its `owner`, or at the limit."""
    x, d = np.empty((len(failures), owner.size)), np.empty((len(failures), owner.size), np.bool_)
    for i in range(len(failures)):
        for j in range(owner.size):
            time = failures[i, owner[j]]
            x[i, j], d[i, j] = min(time, limit), is_failure[j] & (time <= limit)
    return x, d

"""From what was written down to bounds on each lifetime."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from censgof.samples.cells import Cells, ties_matter
from censgof.samples.columns import check_aligned, flags, refuse, times
from censgof.samples.removals import censoring_times
from censgof.support.arrays import Flags, Floats, Ints
from censgof.support.checks import MAX_UNITS, count


class Record(NamedTuple):
    """Each unit entered at `entry`, and failed after `lower` and by `upper`.

    A censored unit left at `lower`, unless it is known only to have left somewhere in the cell
    from `left_after` to `left_by`. Its `lower` is then a time in that cell, to stand for it.
    """

    entry: Floats
    lower: Floats
    upper: Floats
    left_after: Floats
    left_by: Floats

    @classmethod
    def of(cls, lower: Floats, upper: Floats, entry: Floats | None = None) -> "Record":
        return cls(np.zeros(lower.size) if entry is None else entry, lower, upper, lower, lower)

    @classmethod
    def leaving(cls, lower: Floats, upper: Floats, left_by: Floats) -> "Record":
        """Where `left_by` is a number, a censored unit left after `lower` and by that time."""
        left_by = np.where(np.isnan(left_by), lower, left_by)
        return cls(np.zeros(lower.size), (lower + left_by) / 2, upper, lower, left_by)

    @property
    def failed(self) -> Flags:
        return self.upper < np.inf

    @property
    def exact(self) -> Flags:
        return np.asarray(self.lower == self.upper)

    @property
    def is_spread(self) -> Flags:
        return self.left_after < self.left_by

    @property
    def time(self) -> Floats:
        """Of a failure, or the end of its interval; or else of the censoring."""
        return np.where(self.failed, self.upper, self.lower)

    def take(self, chosen: Ints | Flags) -> "Record":
        return Record(*(times[chosen] for times in self))

    def in_cells(self, cells: Cells) -> "Record":
        """With each rounded time as the cell that it stands for."""
        start, end = cells.cell(self.time)
        in_cell = self.exact | (~self.failed & cells.holds(self.time))
        lower = np.where(in_cell, np.where(self.failed, start, (start + end) / 2), self.lower)
        upper = np.where(self.exact, end, self.upper)
        is_spread = in_cell & ~self.failed
        left = np.where(is_spread, start, lower), np.where(is_spread, end, lower)

        # A detection limit may apply to the true value or to the rounded one. The values below it
        # and those in the first cell above it are therefore one cell.
        first_end = end[self.exact].min(initial=np.inf)
        is_below = (self.lower == 0) & (upper < first_end) & ~self.exact
        if self.exact.any() and is_below.any():
            lower = np.where(upper <= first_end, 0.0, lower)
            upper = np.where(is_below, first_end, upper)
        return Record(self.entry, lower, upper, *left)


def withdrawn(record: Record, way: str) -> Record:
    """With the units that left somewhere in a cell leaving it in this way."""
    if way == "spread":
        return record
    times = {"start": record.left_after, "end": record.left_by}.get(way, record.lower)
    return Record.of(np.where(record.is_spread, times, record.lower), record.upper, record.entry)


def flagged_bounds(time: ArrayLike, event: ArrayLike | None, side: str) -> tuple[Floats, Floats]:
    """A failure is at its time. A censored unit fails after it, or on the left side before it."""
    recorded = times("time", time)
    exact = np.ones(recorded.size, np.bool_) if event is None else flags(event)
    check_aligned(time=time, event=event)
    if side == "left":
        return np.where(exact, recorded, 0.0), recorded
    return recorded, np.where(exact, recorded, np.inf)


def stated_bounds(lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    earliest = times("lower", lower, missing=0.0)
    latest = times("upper", upper, missing=np.inf)
    check_aligned(lower=lower, upper=upper)
    refuse(earliest > latest, earliest, "lower", "above its upper bound. Correct the row.")
    return earliest, latest


def life_table(edges: ArrayLike, failed: ArrayLike, withdrawn: ArrayLike, survived: int) -> Record:
    ends = times("edges", edges)
    why = "not above the edge before it. Give the edges in order."
    refuse(np.diff(ends, prepend=-1) <= 0, ends, "edges", why)
    starts, stops = ends[:-1], ends[1:]
    if np.shape(failed) != starts.shape or np.shape(withdrawn) != starts.shape:
        raise ValueError(
            f"{ends.size} edges make {starts.size} intervals. Give failed and withdrawn one count "
            "for each."
        )
    given = [*np.asarray(failed).tolist(), *np.asarray(withdrawn).tolist(), survived]
    units = [count("A count of the life table", value, 0, MAX_UNITS) for value in given]
    count("The life table's total", sum(units), 1, MAX_UNITS)
    upper = np.append(stops, np.full(ends.size, np.inf))
    kinds = Record.leaving(np.append(starts, ends), upper, np.hstack([starts, stops, ends[-1]]))
    return kinds.take(np.repeat(np.arange(upper.size), units))


def entry_times(entry: ArrayLike, record: Record, slack: float) -> Floats:
    """An exact entry may follow a rounded exit by the `slack`."""
    entered = times("entry", entry)
    last_seen = np.where(record.lower == 0, record.time, record.lower)
    why = (
        "after the unit's exit or lower bound. Measure both from the same origin, such as birth, "
        "or correct the row."
    )
    refuse(entered > last_seen + slack, entered, "entry", why)
    return entered


def check_zeros(record: Record, rounding: str | None, resolution: float | None) -> None:
    """A failure at 0 was rounded. Ties show that too; without them, the user must say so."""
    zero = record.upper == 0
    if not zero.any() or (resolution is not None and rounding != "none"):
        return
    is_tied = np.unique(record.time).size < record.time.size
    if rounding in ("nearest", "down") or (rounding is None and is_tied):
        return
    why = (
        "but a lifetime cannot be zero. If times were rounded, give their resolution "
        "(--resolution), or rounding 'down' or 'nearest' (--rounding)."
    )
    refuse(zero, record.time, "time", why)


def widest_rounding(record: Record, rounding: str | None, resolution: float | None) -> float:
    """How far the last failure times may be from the true ones."""
    if resolution is not None or rounding == "none":
        return resolution or 0.0
    marks = np.unique(record.upper[record.exact])
    is_rounded = marks.size > 1 and ties_matter(record.entry, record.lower, record.upper)
    return float(marks[-1] - marks[-2]) if is_rounded else 0.0


def check_plan(removals: Ints, limit: float | None, record: Record, slack: float) -> None:
    """Refuse a record that this life test could not have given."""
    time, failed = record.time, record.failed
    if time.size != (planned := removals.size + removals.sum()):
        raise ValueError(
            f"The plan's failures and removals add up to {planned:,} units, but the sample has "
            f"{time.size:,}. Correct the removals."
        )
    if limit is not None:  # The limit may be recorded anywhere in its cell.
        time = np.where(np.abs(time - limit) <= slack * (1 + 1e-9), limit, time)
    censored = np.flatnonzero(~failed)
    censored = censored[np.argsort(time[censored], kind="stable")]
    expected = np.minimum(time, limit or np.inf)
    expected[censored] = censoring_times(removals, limit, np.sort(expected[failed]))
    wrong = ~np.isclose(time, expected, rtol=1e-12, atol=0)
    why = (
        "but a life test with these failures would have censored that unit at "
        f"{expected[wrong.argmax()]:g}. Correct the row, give the resolution if times were "
        "rounded, or use design 'random'."
    )
    refuse(wrong, record.time, "time", why)

"""Cells of time: the true times that one recorded time, or one interval, stands for."""

from dataclasses import dataclass

import numpy as np

from censgof.support.arrays import Flags, Floats

# How far below its recorded value a cell starts, in steps
ROUNDINGS = {"nearest": 0.5, "up": 1.0, "down": 0.0}
_LIGHTER = 5  # A count that is so many times smaller than another is an exception to it.


@dataclass(frozen=True)
class Grid:
    """Even cells of a known step."""

    step: float
    rounding: str
    last_edge = np.inf

    def holds(self, time: Floats) -> Flags:
        """Which times are multiples of the step, give or take the digits lost in saving them."""
        steps = time / self.step
        return np.abs(steps - np.round(steps)) <= 0.01 + 1e-15 * steps

    def record(self, time: Floats) -> Floats:
        """What is written down for a true time."""
        return np.floor(time / self.step + ROUNDINGS[self.rounding]) * self.step

    def cell(self, recorded: Floats) -> tuple[Floats, Floats]:
        """The start and end of each recorded time's cell. A time off the grid is a true one."""
        return self._of_multiples(np.where(self.holds(recorded), recorded, self.record(recorded)))

    def around(self, time: Floats) -> tuple[Floats, Floats]:
        """The start and end of each true time's cell."""
        return self._of_multiples(self.record(time))

    def boundary_near(self, time: float) -> float:
        """The nearest time at which one cell ends and the next starts."""
        shift = ROUNDINGS[self.rounding] % 1
        steps = float(np.floor(time / self.step - shift + 0.5 + 1e-9)) + shift
        return max(steps, shift or 1) * self.step

    def _of_multiples(self, recorded: Floats) -> tuple[Floats, Floats]:
        low = np.round(recorded / self.step) - ROUNDINGS[self.rounding]
        low[low == -1] = 0  # A 0 stands for the first cell, even among times rounded up.
        return np.maximum(low, 0) * self.step, (low + 1) * self.step


@dataclass(frozen=True, eq=False)
class Partition:
    """Cells of any widths, whose `edges` run from 0 to infinity.

    Where times were rounded, `marks` are the values that were written down for the cells.
    """

    edges: Floats
    marks: Floats | tuple[()] = ()
    rounding: str = "none"

    @classmethod
    def between(cls, edges: Floats) -> "Partition":
        return cls(np.unique([0, *edges, np.inf]))

    @classmethod
    def of_marks(cls, marks: Floats, rounding: str, censoring_times: Floats) -> "Partition":
        """A mark's cell reaches back to the mark before it, on to the next, or halfway to both.

        Beyond the last mark no failure shows the cells, which are taken as wide as the last.
        """
        width = np.diff(marks, prepend=0)[-1] or 1.0
        later = censoring_times[censoring_times > marks[-1]]
        beyond = [marks[-1] + width]
        if later.size and rounding == "down":  # The next inspection may have come as late as this.
            beyond = [max(beyond[0], later.min())]
        if later.size:
            beyond += [time for time in later.max() - [width, 0] if time > beyond[0] + width / 2]
        times = np.append(marks, beyond)
        edges = {"up": times, "down": times[1:], "nearest": (times[:-1] + times[1:]) / 2}
        return cls(np.unique(np.concatenate([[0, np.inf], edges[rounding]])), marks, rounding)

    @property
    def last_edge(self) -> float:
        return float(self.edges[-2])

    def holds(self, time: Floats) -> Flags:
        return np.isin(time, self.marks)

    def cell(self, recorded: Floats) -> tuple[Floats, Floats]:
        after = np.searchsorted(self.edges, recorded, "left" if self.rounding == "up" else "right")
        after = np.maximum(after, 1)
        return self.edges[after - 1], self.edges[after]

    def around(self, time: Floats) -> tuple[Floats, Floats]:
        after = np.searchsorted(self.edges[:-1], time, "right")
        return self.edges[after - 1], self.edges[after]


Cells = Grid | Partition


def ties_matter(entry: Floats, lower: Floats, upper: Floats) -> bool:
    """Whether taking tied failure times as exact could make a true model fail.

    Rounding moves the log cumulative hazard of a tie by about its share of that hazard, and so the
    default statistic's scores by the sum of those shares. It moves a distribution function by the
    size of a tie. Chance moves both by the root of the number of failures.
    """
    failures = np.sort(upper[upper < np.inf])
    marks, exact = np.unique(lower[lower == upper], return_counts=True)
    if marks.size < 2 or marks[0] == 0 or exact.max() == 1:  # One time shows no cells.
        return bool(marks.size and marks[0] == 0)
    time, failed = np.unique(failures, return_counts=True)
    exits = np.sort(np.where(upper < np.inf, upper, lower))
    at_risk = np.searchsorted(np.sort(entry), time) - np.searchsorted(exits, time)
    hazard = failed / np.maximum(at_risk, failed)
    share = (hazard / np.cumsum(hazard))[np.searchsorted(time, marks)]
    chance = np.sqrt(failures.size)
    typical_tie = exact @ (exact - 1) / failures.size
    return bool((exact - 1) @ share > chance or typical_tie > max(2, chance / 10))


def regular_marks(time: Floats, failures: Floats) -> Floats:
    """Those of the rising failure times that stand for cells, given the failures at each.

    A few failures that were timed exactly, between times at which many were found, are inside a
    cell and do not cut it. To pass over a true mark merely joins two cells.
    """
    is_mark = np.ones(time.size, np.bool_)
    padded = np.pad(failures, 1, constant_values=np.inf)
    for heap in np.flatnonzero(failures >= _LIGHTER * np.minimum(padded[:-2], padded[2:])):
        peers = time[_LIGHTER * failures > failures[heap]]
        place = np.searchsorted(peers, time[heap])
        before = peers[place - 1] if place else -np.inf
        after = time[heap] + 0.9 * (time[heap] - before) if place else time[heap]
        if place + 1 < peers.size:
            after = peers[place + 1]
        for low, high in ((before, time[heap]), (time[heap], after)):
            between = (low < time) & (time < high)
            if failures[between].sum() <= 2 * failures[heap]:
                is_mark[between] = False
    return time[is_mark] if is_mark.sum() > 3 else time


def hidden_step(marks: Floats) -> float | None:
    """That of an even grid which the marks miss by their last digit, like days as months."""
    positive = marks[marks > 0]
    gaps = np.diff(positive, prepend=0)
    if gaps.size < 4:
        return None
    digit = np.ptp(gaps[gaps < 1.6 * gaps.min()])  # Single steps come in two lengths.
    low, high = gaps.min(), gaps.min() + digit
    if digit < 1e-6 * low:
        return None
    for mark in positive:  # Each narrows the step down, until the next one's multiple is in doubt.
        multiple = round(2 * mark / (low + high))
        if multiple * (high - low) > low:
            break
        low = max(low, (mark - 0.501 * digit) / multiple)
        high = min(high, (mark + 0.501 * digit) / multiple)
        if low > high:
            return None
    return float(low + high) / 2


def common_cells(lower: Floats, upper: Floats) -> Partition | None:
    """The cells that most of these failures' intervals are, as with common readouts, if any are."""
    if 3 * np.unique(upper).size > upper.size:
        return None
    intervals, counts = np.unique(lower + 1j * upper, return_counts=True)  # Pairs sort as these do.
    start, end = intervals.real, intervals.imag
    bounds = np.sort(np.append(lower, upper))
    cutting = np.searchsorted(bounds, end, "left") - np.searchsorted(bounds, start, "right")
    is_common = (start < end) & (counts > _LIGHTER / 2 * cutting)
    if is_common.sum() < 2 or counts[is_common].sum() < 0.8 * upper.size:
        return None
    return Partition.between(np.append(start[is_common], end[is_common]))

"""From what was written down to bounds on each lifetime. Nothing else knows how."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from censgof.samples.columns import check_aligned, flags, refuse, times
from censgof.samples.removals import censoring_times
from censgof.samples.rounding import Grid
from censgof.support.arrays import Flags, Floats, Ints
from censgof.support.checks import MAX_UNITS, count, number

MANY_FAILURES = 100  # From so many on, a cell can be spared to avoid a bias.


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


def life_table_bounds(
    edges: ArrayLike, failed: ArrayLike, withdrawn: ArrayLike, survived: int, share: float
) -> tuple[Floats, Floats]:
    """A unit that is withdrawn is put this share of the way through its interval."""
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
    lower = np.concatenate([starts, (1 - share) * starts + share * stops, ends[-1:]])
    upper = np.append(stops, np.full(ends.size, np.inf))
    return np.repeat(lower, units), np.repeat(upper, units)


def scipy_bounds(data: Any) -> tuple[Floats, Floats]:
    """Those of a `CensoredData`, which has no public accessor for its parts."""
    exact, right, left, interval = data._uncensored, data._right, data._left, data._interval
    lower = np.concatenate([exact, right, np.zeros(len(left)), interval[:, 0]])
    upper = np.concatenate([exact, np.full(len(right), np.inf), left, interval[:, 1]])
    return stated_bounds(lower, upper)


def entry_times(entry: ArrayLike, lower: Floats, upper: Floats, grid: Grid | None) -> Floats:
    """When each unit came under observation. On a grid, that is the end of its cell."""
    entered = times("entry", entry)
    left_censored = (lower == 0) & np.isfinite(upper)
    last_seen = np.where(left_censored, upper, lower)
    if grid is not None:
        last_seen = np.maximum(last_seen, grid.cell(last_seen)[1])
    why = (
        "after the unit's exit or lower bound. Measure both from the same origin, such as birth, "
        "or correct the row."
    )
    refuse(entered > last_seen, entered, "entry", why)
    return entered if grid is None else grid.entered(entered)


def type_one_limit(
    time: Floats, failed: Flags, limit: float | None, grid: Grid | None
) -> tuple[float, list[str]]:
    """When a Type-I test ended, and a note if that is later than its records say."""
    if limit is None and failed.all():
        raise ValueError("No unit is censored, so the Type-I limit is unknown. Give limit.")
    end = float(time[~failed].max()) if limit is None else number("limit", limit)
    if end == 0:
        raise ValueError("The censored units are recorded at 0. Give the true limit.")

    if grid is None:
        return end, []
    low, high = grid.cell(time)
    unwatched = failed & (low >= end * (1 - 1e-12)) & np.isclose(time, end, rtol=1e-12, atol=0)
    if not unwatched.any():
        return end, []
    end = float(high[unwatched][0])  # Rounded down, so the limit was rounded down too.
    return end, [
        "Times are rounded down and a failure is recorded at the limit, so the test ran on "
        f"through that step. The limit is taken as {end:g}."
    ]


def check_plan(
    removals: Ints, limit: float | None, time: Floats, failed: Flags, grid: Grid | None
) -> None:
    """Refuse a record that this life test could not have given."""
    if time.size != (planned := removals.size + removals.sum()):
        raise ValueError(
            f"The plan's failures and removals add up to {planned:,} units, but the sample has "
            f"{time.size:,}. Correct the removals."
        )
    if grid is not None and limit is not None:  # The limit may be recorded anywhere in its cell.
        low, high = grid.cell(time)
        began_in_time = low < limit * (1 - 1e-12)
        in_last_cell = (low <= limit) & (limit <= high * (1 + 1e-12))
        time = np.where(in_last_cell & (began_in_time | ~failed), limit, time)
    censored = np.flatnonzero(~failed)
    censored = censored[np.argsort(time[censored], kind="stable")]
    expected = np.minimum(time, limit or np.inf)
    expected[censored] = censoring_times(removals, limit, np.sort(expected[failed]))
    wrong = ~np.isclose(time, expected, rtol=1e-12, atol=0)
    why = (
        "but a life test with these failures would have censored that unit at "
        f"{expected[wrong.argmax()]:g}. Correct the row, or use design 'random'."
    )
    refuse(wrong, time, "time", why)


def rounded_bounds(
    lower: Floats, upper: Floats, grid: Grid, removals: Ints | None, limit: float | None
) -> tuple[Floats, Floats]:
    """A rounded failure happened somewhere in its cell, and before observation ended."""
    failed, exact = np.isfinite(upper), lower == upper
    time = np.where(failed, upper, lower)
    why = (
        f"not a multiple of the resolution {grid.step:g}. Give the step that the failure times "
        "were recorded to, in their own unit."
    )
    refuse(exact & ~grid.holds(time), time, "time", why)

    placed = grid.place(time, failed)
    end = limit or np.inf
    censored = np.flatnonzero(~failed)
    if removals is not None:
        censored = censored[np.argsort(time[censored], kind="stable")]
        placed = np.minimum(placed, end)
        placed[censored] = censoring_times(removals, limit, np.sort(placed[failed]))
    if removals is None and (time[censored] < time.max()).any():  # Units leave all along.
        placed[censored] = grid.withdrawn(time[censored])
    elif removals is not None and _stops_in_a_crowded_cell(removals, time[failed], grid):
        end = np.inf  # The last cell stays whole, so the life table sees that its end is unknown.
    elif (placed[censored] == placed.max()).any():
        end = placed.max()

    low, high = grid.cell(time)
    lower = np.select([exact, ~failed], [low, placed], lower)
    upper = np.where(exact, np.minimum(high, end), upper)
    return lower, upper


def _stops_in_a_crowded_cell(removals: Ints, failures: Floats, grid: Grid) -> bool:
    """Whether it matters, beside chance, where in its cell the failure that ended the test lay."""
    stops_at_a_failure = failures.size == removals.size and removals[-1] > 0
    in_last_two_cells = (failures > failures.max() - 1.5 * grid.step).sum()
    is_crowded = failures.size >= MANY_FAILURES and in_last_two_cells > np.sqrt(failures.size)
    has_other_cells = in_last_two_cells < failures.size
    return bool(stops_at_a_failure and is_crowded and has_other_cells)

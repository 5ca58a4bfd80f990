"""The ways in which a record can be read, where it does not say how its times were written down.

A tied failure time stands for a cell of time. But was it rounded up, down or to the nearest? And
did a unit that is censored at that time leave all through the cell, or at one of its ends? Each
pair of answers is a reading. A record of exact times has just one.
"""

from dataclasses import dataclass, replace

import numpy as np

from censgof.samples.bounds import distinct_rows
from censgof.samples.cells import (
    ROUNDINGS,
    Cells,
    Grid,
    Partition,
    common_cells,
    hidden_step,
    regular_marks,
    ties_matter,
)
from censgof.samples.records import Record, withdrawn
from censgof.samples.sample import Sample
from censgof.support.arrays import Flags, Floats, Ints

_ROUNDED = {"nearest": "to the nearest", "up": "up", "down": "down"}
_LEFT = {"spread": "all through", "start": "at the start of", "end": "at the end of"}


@dataclass(frozen=True, eq=False)
class Reading:
    """A sample's record as it is meant. Where it has cells, identical units may share a row."""

    record: Record
    rows: Ints | None = None  # Each unit's row, if units share them
    cells: Cells | None = None
    rounding: str = "none"
    withdrawal: str = ""  # When censored units left their cell, if the record leaves that open
    until: float = np.inf  # No unit is followed beyond this time.
    omits_last_cell: bool = False
    has_known_end: bool = True
    step: float | None = None  # Of an even grid that the times miss by their last digit

    @property
    def counts(self) -> Floats | None:
        return None if self.rows is None else np.bincount(self.rows).astype(np.float64)

    def __str__(self) -> str:
        parts = []
        if self.rounding in _ROUNDED:
            grid = f" on a grid of {self.step:.4g}" if self.step else ""
            parts.append(f"times rounded {_ROUNDED[self.rounding]}{grid}")
        if self.withdrawal in _LEFT:
            parts.append(f"censored units leaving {_LEFT[self.withdrawal]} their cell")
        return ", and ".join(parts) or "times as written"


def readings_of(sample: Sample) -> list[Reading]:
    """Every reading that the record allows. The most central comes first."""
    record = sample.record
    is_rounded = sample.rounding != "none" and bool(record.exact.any())
    if is_rounded and sample.resolution is None:
        is_rounded = ties_matter(record.entry, record.lower, record.upper)

    stated = sample.table_cells
    if stated is None and sample.design == "interval":
        stated = common_cells(record.lower[record.failed], record.upper[record.failed])
    if stated is not None:
        return _of_stated_cells(sample, _tallied(sample), stated)
    if not is_rounded:
        return [Reading(record)]
    readings = _of_rounded_times(sample, _tallied(sample))
    if sample.design == "interval" and sample.resolution is None and record.upper.all():
        return [Reading(record), *readings]  # Equal bounds say that a time is exact.
    return readings


def _tallied(sample: Sample) -> Reading:
    if sample.covariates is not None:
        return Reading(sample.record)
    first, rows = distinct_rows(*sample.record)
    return Reading(sample.record.take(first), rows)


def _of_rounded_times(sample: Sample, written: Reading) -> list[Reading]:
    record = written.record
    time, exact = record.time, record.exact
    counts = np.ones(time.size) if written.counts is None else written.counts
    failure_times, place = np.unique(time[exact], return_inverse=True)
    marks = regular_marks(failure_times, np.bincount(place, counts[exact]).astype(np.float64))
    allowed = [way for way in ROUNDINGS if way != "up" or failure_times[0] > 0]

    readings = []
    for rounding in [sample.rounding] if sample.rounding else allowed:
        cells: Cells
        if sample.resolution is None:
            cells = Partition.of_marks(marks, rounding, time[~record.failed])
        else:
            cells = Grid(sample.resolution, rounding)
        reading = replace(written, record=record.in_cells(cells), cells=cells, rounding=rounding)
        ways = ["spread", "end", "start"] if rounding == "down" else ["spread", "end"]
        readings += _by_withdrawal(sample, _ended(sample, reading), ways)
    if sample.resolution is None and written.step is None and (step := hidden_step(marks)):
        evened = Record(*(np.round(times / step) * step for times in record))
        readings += _of_rounded_times(sample, replace(written, record=evened, step=step))
    return readings


def _of_stated_cells(sample: Sample, written: Reading, cells: Partition) -> list[Reading]:
    """A life table, or intervals that are common to the units."""
    record = written.record
    start, end = cells.around(record.lower)
    is_inside = record.upper <= np.where(end < np.inf, end, 0)
    lower, upper = np.where(is_inside, start, record.lower), np.where(is_inside, end, record.upper)
    record = record._replace(lower=lower, upper=upper)
    reading = replace(written, record=record, cells=cells)
    if sample.table_cells is not None:
        return _by_withdrawal(sample, _ended(sample, reading), ["spread", "end", "start"])

    # Units that were censored together inside a cell may stand for all who left it.
    left_inside = ~record.failed & (start < lower)
    weights = np.ones(lower.size) if written.counts is None else written.counts
    counted = left_inside & (end < np.inf)
    if weights[counted].sum() <= 2 * np.unique(lower[counted]).size:
        return [_ended(sample, reading)]
    spread = record._replace(
        left_after=np.where(left_inside, start, lower), left_by=np.where(left_inside, end, lower)
    )
    ended = _ended(sample, replace(reading, record=spread))
    return _by_withdrawal(sample, ended, ["spread", "as written"])


def _ended(sample: Sample, reading: Reading) -> Reading:
    """With the end of follow-up settled, and each late entry counted from the end of its cell.

    The last cell may have been watched to its end or only for a moment. Unless the record says
    which, the units that reach it are censored at its start.
    """
    record, cells = reading.record, reading.cells
    assert cells is not None
    limit = sample.exact_limit
    if limit is not None and record.lower[record.failed].max() < limit * (1 - 1e-12):
        reading = replace(reading, record=_stopped(record, limit), until=limit)
    elif _last_cell_is_open(sample, reading):
        last_start = _last_start(record, cells)
        if np.unique(record.upper[record.upper <= last_start]).size < 2:
            reading = replace(reading, has_known_end=False)
        else:
            cut = _cut(record, last_start)
            reading = replace(reading, record=cut, until=last_start, omits_last_cell=True)
    return replace(reading, record=_entered(reading))


def _last_start(record: Record, cells: Cells) -> float:
    reached = np.where(record.failed, record.lower, record.left_after).max(keepdims=True)
    return float(cells.around(reached * (1 + 1e-12))[0][0])


def _last_cell_is_open(sample: Sample, reading: Reading) -> bool:
    record, cells = reading.record, reading.cells
    assert cells is not None
    if sample.withdrawal in ("start", "end"):
        return False
    if sample.resolution is None and reading.rounding != "none":
        return True  # Even its failures may stand for all that came later.
    return bool((record.is_spread & (record.left_by > _last_start(record, cells))).any())


def _stopped(record: Record, limit: float) -> Record:
    """Units that reached a life test's limit left at just that time."""
    at_limit = ~record.failed & (record.left_by >= limit * (1 - 1e-12))
    upper = np.where(record.failed, np.minimum(record.upper, limit), np.inf)
    return _censored(record._replace(upper=upper), at_limit, limit)


def _cut(record: Record, end: float) -> Record:
    reached = np.where(record.failed, record.lower, record.left_after)
    return _censored(record, reached >= end * (1 - 1e-12), end)


def _censored(record: Record, chosen: Flags, time: Floats | float) -> Record:
    def at(times: Floats) -> Floats:
        return np.where(chosen, time, times)

    upper = np.where(chosen, np.inf, record.upper)
    return Record(record.entry, at(record.lower), upper, at(record.left_after), at(record.left_by))


def _entered(reading: Reading) -> Record:
    """A unit that left in the cell of its entry was never surely at risk, and adds nothing."""
    record, cells = reading.record, reading.cells
    assert cells is not None
    if not record.entry.any():
        return record
    start, end = cells.cell(record.entry)
    is_late = (record.entry > 0) | (reading.rounding in ("nearest", "down"))
    if reading.rounding == "none":  # The entry times are exact.
        is_late = start < record.entry
    entry = np.minimum(np.where(is_late, end, record.entry), reading.until)
    entry = np.where(entry < np.inf, entry, record.entry)
    is_idle = np.where(record.failed, record.upper, record.left_by) <= entry * (1 + 1e-12)
    record = record._replace(entry=entry, lower=np.maximum(record.lower, entry))
    return _censored(record, is_idle, entry)


def _by_withdrawal(sample: Sample, reading: Reading, ways: list[str]) -> list[Reading]:
    """A life test's plan says when its units left."""
    if sample.plan is not None or not reading.record.is_spread.any():
        return [reading]
    ways = [sample.withdrawal] if sample.withdrawal else ways
    return [replace(reading, record=withdrawn(reading.record, way), withdrawal=way) for way in ways]

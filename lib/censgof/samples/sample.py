"""A sample: each unit entered at `entry` and failed in (`lower`, `upper`].

Exact, right-censored, left-censored, rounded and inspected lifetimes are all such bounds.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from censgof.cautions import RowsLeftOutWarning
from censgof.samples import DESIGNS, SIDES, WITHDRAWALS, records
from censgof.samples.cells import ROUNDINGS, Grid, Partition
from censgof.samples.columns import check_aligned, refuse, scipy_bounds, times
from censgof.samples.covariates import as_frame
from censgof.samples.records import Record
from censgof.samples.removals import censoring_times
from censgof.support.arrays import Flags, Ints
from censgof.support.checks import MAX_UNITS, count, counted, number, one_of

Array = TypeVar("Array", bound=np.ndarray)


class Sample:
    """Lifetimes, some of them known only to lie beyond, before or between times.

    A unit may enter late and have covariates. One that is censored at 0, or leaves as it enters,
    is left out with a note and a warning. See also `from_bounds`, `from_life_table` and `Plan`.

    Parameters
    ----------
    time : array_like or scipy.stats.CensoredData
        Each unit's time of failure or of censoring, in any order. At most a million units.
    event : array_like, optional
        True or 1 for a failure at that time, False or 0 for a censored unit. Left out: all failed.
    entry : array_like, optional
        When each unit came under observation, if one that failed sooner would never have been
        seen. Among rounded times, a unit counts from the end of the cell in which it entered.
    covariates : DataFrame or dict, optional
        A row for each unit. Columns that are not numbers are categories.
    side : {"right", "left"}
        Whether a censored unit outlived its time, or failed before it, as a value below a
        detection limit does.
    design : {"random", "type-1", "type-2"} or Plan
        Independent censoring, or a life test that ended at `limit` or at its last failure.
    limit : float, optional
        The end of a Type-I test. Left out: the time of the censored units.
    resolution : float, optional
        The step of the grid that times were recorded on. Left out: where ties matter, the failure
        times themselves mark the cells of time. A time of 0 is valid among rounded or tied times.
    rounding : {"nearest", "up", "down", "none"}, optional
        How times were put on that grid. "none" takes them as exact, however they are tied. Left
        out: unknown, so a model is rejected only if it is under every rounding.
    withdrawal : {"spread", "start", "end"}, optional
        When censored units left their cell of time: all through it, or at one of its ends, as at a
        monthly renewal. Left out: unknown, likewise.
    notes : iterable of str
        Where the data came from. `censgof.read` says here how it read a file.
    time_name : str, optional
        What plots call the time. Left out: the name of the Series `time`, if it is one.

    Attributes
    ----------
    entry, lower, upper : ndarray
        Each unit entered at `entry`, and failed after `lower` and by `upper`. Equal bounds are an
        exact failure. With a `resolution` and a `rounding`, they are those of a failure's cell.
    time, event : ndarray
        The time as recorded (of an interval, its end), and whether the unit is known to fail.
    n, events : int
        The units, and the failures among them.
    design : str
        "random", the kind of its `plan`, or "interval" if a unit is left- or interval-censored.
    plan : Plan or None
    covariates : DataFrame or None
    limit, resolution, rounding, withdrawal, notes, time_name
        As given or found.

    Examples
    --------
    >>> import censgof
    >>> censgof.Sample([3, 5, 8, 13], event=[1, 0, 1, 1])
    Sample of 4 units: 3 failed, 1 censored at random
    >>> censgof.Sample([71, 80, 92], [1, 0, 1], entry=[65, 62, 70])
    Sample of 3 units: 2 failed, 1 censored at random; 3 entered late
    >>> censgof.Sample([0.5, 0.8, 2.1], [0, 1, 1], side="left")  # The first is below 0.5.
    Sample of 3 units: 2 failed at a known time, 1 left-censored
    >>> censgof.Sample([0, 1, 1, 4], resolution=1, rounding="down")
    Sample of 4 units: 4 failed, 0 censored; times rounded down to a multiple of 1
    """

    design: str = "random"
    plan: Plan | None = None
    resolution: float | None = None
    rounding: str | None = None
    withdrawal: str | None = None
    exact_limit: float | None = None  # The limit, unless it is read off times that may be rounded
    table_cells: Partition | None = None  # Those of a life table

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        covariates: Any = None,
        side: str = "right",
        design: str | Plan = "random",
        limit: float | None = None,
        resolution: float | None = None,
        rounding: str | None = None,
        withdrawal: str | None = None,
        notes: Iterable[str] = (),
        time_name: str | None = None,
    ) -> None:
        if isinstance(design, Plan):
            self.design, self.plan = design.kind, design
        else:
            self.design = one_of("design", design, DESIGNS)
        self._declare(resolution, rounding, withdrawal)
        self.notes = tuple(notes)
        self.time_name = _name(time, time_name)
        if limit is not None and (self.design != "type-1" or self.plan is not None):
            raise ValueError("limit belongs to a Type-I test. Give design 'type-1', or no limit.")

        side = one_of("side", side, SIDES)
        if hasattr(time, "num_censored"):
            _check_alone(time, event, side, entry, covariates)
            lower, upper = records.stated_bounds(*scipy_bounds(time))
        else:
            lower, upper = records.flagged_bounds(time, event, side)
        frame = as_frame(covariates)
        check_aligned(time=time, entry=entry, covariates=_rows(covariates, frame))
        self._observe(Record.of(lower, upper), entry, frame, limit)

    @classmethod
    def from_bounds(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        entry: ArrayLike | None = None,
        covariates: Any = None,
        *,
        rounding: str | None = None,
        notes: Iterable[str] = (),
        time_name: str | None = None,
    ) -> Sample:
        """The sample in which each unit failed after `lower` and by `upper`.

        Parameters
        ----------
        lower, upper : array_like
            Equal bounds are an exact failure. A lower bound of 0 or NaN is left censoring, and an
            upper bound of infinity or NaN is right censoring.
        entry, covariates, rounding, notes, time_name
            As for `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import censgof
        >>> censgof.Sample.from_bounds(lower=[2, 4, 5], upper=[2, 6, float("inf")])
        Sample of 3 units: 1 failed at a known time, 1 interval-censored, 1 right-censored
        """
        sample = cls.__new__(cls)
        sample._declare(None, rounding, None)
        sample.notes = tuple(notes)
        sample.time_name = _name(None, time_name)
        earliest, latest = records.stated_bounds(lower, upper)
        frame = as_frame(covariates)
        check_aligned(lower=lower, entry=entry, covariates=_rows(covariates, frame))
        sample._observe(Record.of(earliest, latest), entry, frame)
        return sample

    @classmethod
    def from_life_table(
        cls,
        edges: ArrayLike,
        failed: ArrayLike,
        withdrawn: ArrayLike,
        survived: int = 0,
        *,
        withdrawal: str | None = None,
    ) -> Sample:
        """The sample behind counts by interval. The intervals may be uneven.

        Parameters
        ----------
        edges : array_like
            The rising times between the intervals, with the first start and the last end.
        failed, withdrawn : array_like of int
            For each interval, the units that failed in it and those that were censored in it.
        survived : int
            The units still working at the last edge.
        withdrawal : {"spread", "start", "end"}, optional
            When censored units left their interval. Left out: unknown, as for `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import censgof
        >>> censgof.Sample.from_life_table([0, 1, 2, 5], [30, 20, 25], [5, 8, 12], survived=50)
        Sample of 150 units: 30 left-censored, 45 interval-censored, 75 right-censored
        """
        return cls.from_cells(records.life_table(edges, failed, withdrawn, survived), withdrawal)

    @classmethod
    def from_cells(
        cls,
        record: Record,
        withdrawal: str | None,
        entry: ArrayLike | None = None,
        covariates: Any = None,
        notes: Iterable[str] = (),
        time_name: str | None = None,
    ) -> Sample:
        """The sample of a life table's units.

        :meta private:
        """
        sample = cls.__new__(cls)
        sample._declare(None, None, withdrawal)
        sample.notes, sample.time_name = tuple(notes), _name(None, time_name)
        edges = np.concatenate([record.left_after, record.left_by, record.upper])
        sample.table_cells = Partition.between(edges)
        sample._observe(record, entry, as_frame(covariates))
        return sample

    @property
    def limit(self) -> float | None:
        return None if self.plan is None else self.plan.limit

    @property
    def n(self) -> int:
        """The number of units."""
        return self.time.size

    @property
    def events(self) -> int:
        """The number of units known to have failed, exactly or between bounds."""
        return int(self.event.sum())

    @property
    def grid(self) -> Grid | None:
        """The cells of the recorded times, if they are known.

        :meta private:
        """
        if self.resolution is None or self.rounding is None:
            return None
        return Grid(self.resolution, self.rounding)

    @property
    def beyond_right_censoring(self) -> str:
        """What the sample has that Kaplan-Meier weights do not allow, if anything.

        :meta private:
        """
        if self.design == "interval":
            return "left or interval censoring"
        return "delayed entry" if self.entry.any() else ""

    def censor_at(self, limit: float) -> Sample:
        """The Type-I sample of a test that ended at time `limit`.

        Rounded times do not tell who failed before a limit inside a cell of their grid, so on a
        known grid the limit moves to the nearest boundary between cells.

        Parameters
        ----------
        limit : float

        Returns
        -------
        Sample

        Examples
        --------
        >>> import censgof
        >>> censgof.example("insulating-fluid").censor_at(15)
        Sample of 19 units: 14 failed, 5 censored at the limit 15 (Type-I)
        """
        limit, time = number("limit", limit), self.time
        if self.grid is not None:
            limit, time = self.grid.boundary_near(limit), np.mean(self.grid.cell(time), axis=0)
        cut = self._stopped(limit, self.event & (time <= limit), "type-1")
        if self.grid is None:  # If times were rounded, the cut was made among the rounded ones.
            cut.exact_limit = None
        return cut

    def censor_after(self, failures: int) -> Sample:
        """The Type-II sample of a test that ended at that many failures.

        Parameters
        ----------
        failures : int

        Returns
        -------
        Sample

        Examples
        --------
        >>> import censgof
        >>> censgof.example("insulating-fluid").censor_after(10)
        Sample of 19 units: 10 failed, 9 censored at the last failure (Type-II)
        """
        failures = count("failures", failures, 1, self.events)
        order = np.argsort(np.where(self.event, self.time, np.inf), kind="stable")
        first = order[:failures]
        return self._stopped(self.time[first[-1]], np.isin(np.arange(self.n), first), "type-2")

    def _stopped(self, end: float, event: Flags, design: str) -> Sample:
        if self.beyond_right_censoring:
            raise ValueError(
                f"A sample with {self.beyond_right_censoring} cannot be cut to a {design} test, in "
                "which every unit is watched from time 0. Test it whole."
            )
        last_seen = self.time if self.grid is None else self.grid.cell(self.time)[1]
        if early := int((~self.event & (last_seen < end)).sum()):
            raise ValueError(
                f"{counted(early, 'unit')} left before {end:g}, which a {design} test does not "
                "allow. Test the sample whole, or cut it before its first censored unit."
            )
        return Sample(
            np.where(event, self.time, end),
            event,
            covariates=self.covariates,
            design=design,
            limit=end if design == "type-1" else None,
            resolution=self.resolution,
            rounding=self.rounding,
            notes=self.notes,
            time_name=self.time_name,
        )

    def _declare(
        self, resolution: float | None, rounding: str | None, withdrawal: str | None
    ) -> None:
        if resolution is not None:
            self.resolution = number("resolution", resolution)
        if rounding is not None:
            self.rounding = one_of("rounding", rounding, [*ROUNDINGS, "none"])
        if withdrawal is not None:
            self.withdrawal = one_of("withdrawal", withdrawal, WITHDRAWALS)
        if self.rounding == "none" and (resolution or withdrawal):
            raise ValueError(
                "rounding 'none' takes every time as exact. Leave resolution and withdrawal out."
            )

    def _observe(
        self,
        record: Record,
        entry: ArrayLike | None,
        covariates: pd.DataFrame | None,
        limit: float | None = None,
    ) -> None:
        """Check the record, and keep the units that say something."""
        self._check_times(record)
        if (record.failed & ~record.exact).any():
            if self.design != "random":
                raise ValueError(
                    f"A {self.design} test has no left or interval censoring. Leave design out."
                )
            self.design = "interval"
        elif self.design != "random":
            self._check_plan(record, limit)

        if entry is not None:
            entered = records.entry_times(entry, record, self.resolution or 0.0)
            lower = np.maximum(record.lower, np.minimum(entered, record.time))
            left = (
                np.where(record.is_spread, time, lower)
                for time in (record.left_after, record.left_by)
            )
            record = Record(entered, lower, record.upper, *left)
        kept = record.time > record.entry
        if not record.entry.any() and (self.resolution or not record.upper.all()):
            kept |= record.failed | (self.rounding != "up")  # A 0 stands for the first cell.
        if not kept.all():
            self._note_idle_units(~kept, record)
            record = record.take(kept)
        self.record = record
        self.covariates = None if covariates is None else covariates[kept].reset_index(drop=True)

        meant = record if self.grid is None else record.in_cells(self.grid)
        meant = records.withdrawn(meant, self.withdrawal or "spread")
        self.time, self.event = _frozen(record.time), _frozen(record.failed)
        self.entry = _frozen(record.entry)
        self.lower, self.upper = _frozen(meant.lower), _frozen(meant.upper)

    def _check_times(self, record: Record) -> None:
        records.check_zeros(record, self.rounding, self.resolution)
        if not record.failed.any():
            raise ValueError(
                "The sample has no failure, so it says nothing of the lifetimes' shape. Check that "
                "the event code is 1 for a failure, or observe for longer."
            )
        if self.resolution is not None:
            on_grid = Grid(self.resolution, "nearest").holds(record.time)
            why = (
                f"not a multiple of the resolution {self.resolution:g}. Give the step that the "
                "failure times were recorded to, in their own unit, or leave resolution out."
            )
            refuse(record.exact & ~on_grid, record.time, "time", why)

    def _check_plan(self, record: Record, limit: float | None) -> None:
        """A design that was given by name gets its plan here."""
        n, failures = record.time.size, int(record.failed.sum())
        is_stated = self.plan is not None or limit is not None
        if self.plan is None and self.design == "type-2":
            self.plan = stopped_plan(n, failures)
        elif self.plan is None:
            self.plan = stopped_plan(n, n, _type_one_limit(record, limit))
        ran_to_limit = self.design == "type-1" or failures < len(self.plan.removals)
        if is_stated and ran_to_limit and self.design != "progressive":
            self.exact_limit = self.limit
        slack = records.widest_rounding(record, self.rounding, self.resolution)
        records.check_plan(self.plan._counts, self.limit, record, slack)

    def _note_idle_units(self, idle: Flags, record: Record) -> None:
        """A unit that was at risk for no time at all says nothing of its lifetime."""
        if not record.failed[~idle].any():
            raise ValueError("Every failure is at its unit's entry. Check the entry times.")
        has_entry = record.entry[idle].any() or record.failed[idle].any()
        reason = "left as they entered" if has_entry else "were censored at time 0"
        units = f"{idle.sum():,} of {idle.size:,} units"
        self.notes += (f"Left out {units}, which {reason} and carry no information.",)
        warnings.warn(self.notes[-1], RowsLeftOutWarning, stacklevel=4)

    def __len__(self) -> int:
        return self.n

    def __str__(self) -> str:
        parts = [f"{counted(self.n, 'unit')}: {self._tally()}"]
        if self.resolution is not None:
            way = {None: "to a", "nearest": "to the nearest"}.get(self.rounding)
            way = way or f"{self.rounding} to a"
            parts.append(f"times rounded {way} multiple of {self.resolution:g}")
        if self.entry.any():
            parts.append(f"{np.count_nonzero(self.entry):,} entered late")
        if self.covariates is not None:
            parts.append(f"covariates {', '.join(self.covariates.columns)}")
        return "; ".join(parts)

    def _tally(self) -> str:
        censored = self.n - self.events
        if self.design == "interval":
            known = self.event & (self.lower == self.upper)
            left = self.event & (self.lower == 0)
            counts = {
                "failed at a known time": known.sum(),
                "left-censored": left.sum(),
                "interval-censored": self.events - known.sum() - left.sum(),
                "right-censored": censored,
            }
            return ", ".join(f"{units:,} {kind}" for kind, units in counts.items() if units)
        limit = f"the limit {self.limit or 0:g}"
        stops = "failures" if self.limit is None else f"failures or {limit}"
        how = {
            "random": "censored at random" if censored else "censored",
            "type-1": f"censored at {limit} (Type-I)",
            "type-2": "censored at the last failure (Type-II)",
            "hybrid": f"censored at the last failure or {limit} (hybrid)",
            "progressive": f"removed at {stops} (progressive)",
        }
        return f"{self.events:,} failed, {censored:,} {how[self.design]}"

    def __repr__(self) -> str:
        return "\n".join([f"Sample of {self}", *self.notes])


@dataclass(frozen=True)
class Plan:
    """A life test that removes survivors, picked at random, at each failure.

    ========================  ==============================================
    Type-I, n units           ``Plan([0] * n, limit)``
    Type-II, m failures of n  ``Plan([0] * (m - 1) + [n - m])``
    Hybrid                    The same with a `limit`: whichever comes first
    Progressive               Any other removals, with or without a `limit`
    ========================  ==============================================

    A sample from a plan is tested by drawing under that plan. Without a limit or rounding, the test
    of an exponential, Weibull, lognormal or log-logistic model is then exact. A plan is also a
    `censoring` of `power`, `power_study`, `critical_values` and `sample_size`.

    Parameters
    ----------
    removals : sequence of int
        How many survivors are removed at the first failure, at the second, and so on to the last.
    limit : float, optional
        The time at which the test stops, if it is still running.

    Attributes
    ----------
    n : int
        The units on test: one for each planned failure, and all that are removed.
    kind : {"type-1", "type-2", "hybrid", "progressive"}

    Examples
    --------
    >>> import censgof
    >>> plan = censgof.Plan([0, 0, 3, 0, 3, 0, 0, 5])
    >>> plan.sample([0.19, 0.78, 0.96, 1.31, 2.78, 4.85, 6.50, 7.35])
    Sample of 19 units: 8 failed, 11 removed at failures (progressive)
    """

    removals: Sequence[int]
    limit: float | None = None

    def __post_init__(self) -> None:
        given = np.asarray(self.removals)
        if given.ndim != 1 or not given.size or given.dtype.kind not in "iuf":
            raise ValueError(
                f"removals is {self.removals!r}. Give a list with one whole number for each "
                "failure, such as [0, 0, 3]."
            )
        is_count = (given >= 0) & (given == np.floor(given))
        refuse(~is_count, given, "removals", "not a number of units. Give a whole number from 0.")
        if given.size + given.sum(dtype=np.float64) > MAX_UNITS:
            raise ValueError(f"The plan has more than {MAX_UNITS:,} units. Check its removals.")
        object.__setattr__(self, "removals", tuple(given.astype(np.int64).tolist()))
        if self.limit is not None:
            object.__setattr__(self, "limit", number("limit", self.limit))

    @cached_property
    def n(self) -> int:
        return len(self.removals) + sum(self.removals)

    @cached_property
    def kind(self) -> str:
        if any(self.removals[:-1]):
            return "progressive"
        if self.limit is None:
            return "type-2"
        return "hybrid" if self.removals[-1] else "type-1"

    def sample(self, failures: ArrayLike, **options: Any) -> Sample:
        """The sample in which these failures were seen.

        Parameters
        ----------
        failures : array_like
            The failure times: one for each entry of `removals`, or fewer if the limit came first.
        **options
            `resolution`, `rounding`, `notes` and `time_name`, as for `Sample`.

        Returns
        -------
        Sample
            With a censored unit for each one that was removed, or that reached the limit.
        """
        seen = np.sort(times("failures", failures))
        time = np.append(seen, censoring_times(self._counts, self.limit, seen))
        return Sample(time, np.arange(time.size) < seen.size, design=self, **options)

    @cached_property
    def _counts(self) -> Ints:
        return np.array(self.removals, np.int64)

    def __str__(self) -> str:
        """As papers write it: "(0*7,11)" is seven zeros and an 11."""
        runs = np.split(self._counts, np.flatnonzero(np.diff(self._counts)) + 1)
        words = [f"{run[0]}*{run.size}" if run.size > 1 else str(run[0]) for run in runs]
        stop = "" if self.limit is None else f" until {self.limit:.10g}"
        return f"({','.join(words)}){stop}"


def stopped_plan(n: int, failures: int, limit: float | None = None) -> Plan:
    """The test of n units that stops at so many failures, or at the limit."""
    return Plan([0] * (failures - 1) + [n - failures], limit)


def as_sample(sample: Sample) -> Sample:
    if isinstance(sample, Sample):
        return sample
    if hasattr(sample, "num_censored"):
        return Sample(sample)
    raise ValueError(
        f"sample is a {type(sample).__name__}. Make one with censgof.Sample(time, event) or "
        "censgof.read(file)."
    )


def _type_one_limit(record: Record, limit: float | None) -> float:
    if limit is not None:
        return number("limit", limit)
    if record.failed.all():
        raise ValueError("No unit is censored, so the Type-I limit is unknown. Give limit.")
    if not record.lower[~record.failed].any():
        raise ValueError("The censored units are recorded at 0. Give the true limit.")
    return float(record.lower[~record.failed].max())


def _name(time: object, given: str | None) -> str:
    name = getattr(time, "name", None) if given is None else given
    return "Time" if name in (None, "time") else str(name)


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def _rows(covariates: Any, frame: pd.DataFrame | None) -> Any:
    """What to align with the times: only a user's own index is to be compared with theirs."""
    return frame if frame is None or hasattr(covariates, "iloc") else range(len(frame))


def _check_alone(data: Any, event: object, side: str, *per_unit: object) -> None:
    if event is not None or side != "right":
        raise ValueError("CensoredData says which units are censored. Leave event and side out.")
    if data.num_censored() and any(column is not None for column in per_unit):
        raise ValueError(
            "CensoredData does not keep the order of its units, so entry and covariates cannot be "
            "matched to them. Use Sample.from_bounds(lower, upper, entry, covariates)."
        )

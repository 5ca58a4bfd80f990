"""Failures in common cells of time: rounded records, life tables and common readouts alike.

A unit that is withdrawn inside a cell could have been seen to fail in only a part of it, while a
failure counts for the whole cell. Taking both at face value makes a large sample reject a true
model. So a share rho of each withdrawal is counted at the cell's start, and the rest at its end.
The failures of a cell are then binomial, among the units at risk less rho for each withdrawal.

With F the fitted chance of failing by a place in the cell, and q its value at the end, the rho
that leaves no bias is (1 - F/q) / (1 - F) at the place of withdrawal. Where that place is unknown,
both parts are averaged over it, for a density of censoring that runs smoothly through the cells.
A progressive plan tells the order of failures and removals, so F and q are then Kaplan-Meier's.
"""

from dataclasses import replace

import numpy as np
from scipy.special import xlogy

from censgof.families.model import Model
from censgof.samples.bounds import Bounds, distinct_rows, log_ratio
from censgof.samples.readings import Reading
from censgof.samples.records import Record
from censgof.samples.sample import Sample
from censgof.support.arrays import Floats, Ints

_FEW_READOUTS = 64
_JUST_OVER = 1 + 1e-12  # Edges of cells that are meant to be equal may differ in their last digit.
# Gauss-Legendre in the root of the place, as a hazard may be infinite at the first cell's start
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PLACES, _PLACE_WEIGHTS = ((_ROOTS + 1) / 2) ** 2, _WEIGHTS * (_ROOTS + 1) / 2


class LifeTable:
    """A reading that has cells. `withdrawn` are its rows that were censored inside one."""

    def __init__(
        self, sample: Sample, reading: Reading, unit: float, regressors: Floats | None
    ) -> None:
        assert reading.cells is not None
        self.reading, self.unit = reading, unit
        self.record = record = reading.record
        self.bounds = Bounds.of(record, unit, regressors, reading.counts).sharpened()

        reached = np.where(record.failed, (record.lower + record.upper) / 2, record.lower)
        start, end = reading.cells.around(reached)
        end = np.minimum(end, reading.until)
        is_inside = (start * _JUST_OVER < record.lower) & (record.lower * _JUST_OVER < end)
        self.withdrawn = np.flatnonzero(~record.failed & is_inside & (end < np.inf))
        self.start, self.end = start[self.withdrawn], end[self.withdrawn]
        self.place = (record.lower[self.withdrawn] - self.start) / (self.end - self.start)
        self.is_spread = record.is_spread[self.withdrawn]

        in_cell = np.flatnonzero(record.failed & ~is_inside & (record.upper <= end * _JUST_OVER))
        self._count(start, end, reached, in_cell)
        self._planned = self._planned_shares(sample) if sample.design == "progressive" else None

    def _count(self, start: Floats, end: Floats, reached: Floats, failing: Ints) -> None:
        """The units at risk, failed and withdrawn in each cell that has any of the last two."""
        counts, rows = self.bounds.weights, np.append(failing, self.withdrawn)
        self.starts, first, cell = np.unique(start[rows], return_index=True, return_inverse=True)
        self.ends, self.cell = end[rows[first]], cell[failing.size :]
        self.failures = np.bincount(cell[: failing.size], counts[failing], self.starts.size)
        self.withdrawals = np.bincount(self.cell, counts[self.withdrawn], self.starts.size)
        begun = self.starts * _JUST_OVER
        self.at_risk = _beyond(reached, counts, begun) - _beyond(self.record.entry, counts, begun)

    def split(self, shares: Floats) -> Bounds:
        """The bounds, with these shares of the withdrawals at their cell's start."""
        split, copies = self.bounds.units(self.origin), slice(self.bounds.n, None)
        split.lower[0, self.withdrawn] = log_ratio(self.start, self.unit)
        split.lower[0, copies] = log_ratio(self.end, self.unit)
        counts = split.weights
        counts[self.withdrawn] *= shares
        counts[copies] *= 1 - shares
        if split.regressors is not None:
            return replace(split, counts=counts[None])
        entry = [] if split.entry is None else [split.entry[0]]
        first, kind = distinct_rows(split.lower[0], split.upper[0], *entry)
        return replace(split.units(first), counts=np.bincount(kind, counts)[None].astype(float))

    @property
    def origin(self) -> Ints:
        """With covariates, the unit that each column of a `split` comes from."""
        return np.append(np.arange(self.bounds.n), self.withdrawn)

    def whole_units(self, shares: Floats, order: Ints) -> Record:
        """Each of the sample's units, with a withdrawal wholly at one end of its cell.

        Taken in this order, as many are at the start as their shares add up to.
        """
        rows = np.arange(self.bounds.n) if self.reading.rows is None else self.reading.rows
        share, early, late = np.zeros(self.bounds.n), *np.tile(self.record.lower, (2, 1))
        share[self.withdrawn] = shares
        early[self.withdrawn], late[self.withdrawn] = self.start, self.end
        is_early = np.empty(rows.size, np.bool_)
        is_early[order] = np.diff(np.round(np.cumsum(share[rows[order]])), prepend=0) > 0
        lower = np.where(is_early, early[rows], late[rows])
        return Record.of(lower, self.record.upper[rows], self.record.entry[rows])

    def readouts(self) -> Floats | None:
        """The log times between the cells, if they are few and nearly every failure is in one."""
        all_failures = self.bounds.weights @ self.record.failed
        if self.bounds.exact.any() or self.failures.sum() < 0.8 * all_failures:
            return None
        is_staying = ~self.record.failed
        is_staying[self.withdrawn] = False
        others = self.record.lower[is_staying], self.record.entry
        times = np.unique(np.concatenate([[0], self.starts, self.ends, *others]))
        return log_ratio(times, self.unit) if times.size <= _FEW_READOUTS else None

    def best_loglik(self, shares: Floats | None = None) -> float:
        """That of a law with a free hazard in each cell. Without shares, by the actuarial ones."""
        shares = 1 - self.place if shares is None else shares
        early = self.bounds.weights[self.withdrawn] * shares
        lost = np.bincount(self.cell, early, self.starts.size)
        trials = np.maximum(self.at_risk - lost, self.failures)
        outcomes = np.array([self.failures, trials - self.failures])
        return float(xlogy(outcomes, outcomes / np.maximum(trials, 1e-300)).sum())

    def shares(self, model: Model, theta: Floats) -> Floats:
        """rho, for each withdrawn row."""
        weights, places = np.ones((1, 1)), self.place[None]
        if self.is_spread.any():
            weights = _PLACE_WEIGHTS[:, None] * np.exp(_PLACES[:, None] * self._tilts()[self.cell])
            places = np.where(self.is_spread, _PLACES[:, None], self.place)
        times = np.vstack([self.start, self.start + places * (self.end - self.start), self.end])
        regressors = self.bounds.units(self.withdrawn).regressors
        laws = model.laws(theta.repeat(len(times), axis=0), regressors)
        R = np.exp(laws.log_cumulative_hazard(log_ratio(times, self.unit)))
        chances = -np.expm1(R[0] - R[1:])
        F, q = chances[:-1], chances[-1]
        shares = (weights * (1 - F / q)).sum(axis=0) / (weights * (1 - F)).sum(axis=0)
        if self._planned is not None:
            shares = np.where(self.is_spread, self._planned[self.cell], shares)
        return np.asarray(np.where(np.isfinite(shares), shares.clip(0, 1), 1 - self.place))

    def _tilts(self) -> Floats:
        """How much the log density of censoring rises across each cell, judged by its neighbours.

        That is right for uniform and for exponential censoring. A cell alone has a constant hazard.
        """
        exits, widths = self.failures + self.withdrawals, self.ends - self.starts
        exit_hazard = -np.log(np.maximum(self.at_risk - exits, 0.5) / self.at_risk)
        hazard = exit_hazard * self.withdrawals / exits
        log_density = hazard - np.cumsum(hazard) + np.log(-np.expm1(-hazard) / widths)
        tilts, known = -hazard, hazard > 0
        if known.sum() > 1:
            middles = (self.starts + widths / 2)[known] / self.unit
            tilts[known] = np.gradient(log_density[known], middles) * widths[known] / self.unit
        return np.asarray(tilts.clip(-hazard - 1, 1))

    def _planned_shares(self, sample: Sample) -> Floats:
        """For each cell, the rho at which its share of failures is Kaplan and Meier's."""
        assert sample.plan is not None and self.reading.cells is not None
        leaving = 1 + sample.plan._counts[: sample.events]
        on_test = sample.n - np.cumsum(leaving) + leaving
        start, end = self.reading.cells.cell(np.sort(sample.time[sample.event]))
        cell = np.searchsorted(self.ends, (start + end) / 2)
        log_survival = np.bincount(cell, np.log1p(-1 / on_test), self.ends.size + 1)[:-1]
        trials = self.failures / -np.expm1(log_survival)
        return np.asarray((self.at_risk - trials) / self.withdrawals)


def _beyond(time: Floats, counts: Floats, edges: Floats) -> Floats:
    """How many units have a time after each of these rising edges."""
    passed = np.bincount(np.searchsorted(edges, time, "left"), counts, edges.size + 1)
    return np.cumsum(passed[::-1])[::-1][1:].astype(np.float64)

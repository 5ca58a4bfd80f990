"""The conditional bootstrap (Davison and Hinkley, 1997), for samples that are not plain.

Every unit keeps its covariates and its entry, and draws a lifetime beyond that from its own fitted
law. A censored unit keeps its follow-up. One that failed draws it from the reverse Kaplan-Meier
estimate of its stratum, given that it lasted until the failure. Detection limits are the mirror
image. The resample is then written down in the sample's own cells of time, if it has any.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from censgof.families.search import maximise
from censgof.inference.bootstrap import Bootstrap, Streams
from censgof.inference.estimate import Estimate
from censgof.inference.null_model import MOST_REDRAWS, no_fits
from censgof.samples.blocks import rows_per_block
from censgof.samples.bounds import Bounds, log_ratio
from censgof.samples.kaplan_meier import CensoringLaw
from censgof.samples.records import Record
from censgof.support.arrays import Flags, Floats, Ints

_MOST_STRATA, _STRATUM = 5, 20  # Of at least about so many units

# Takes a block's bounds with a column for each unit, the same tallied, and its fits.
Measure = Callable[[Bounds, Bounds, Floats], Floats]


def obstacle_to_resampling(estimate: Estimate) -> str:
    """Of an inspected unit, only the two inspections around its failure are known."""
    record, table = estimate.reading.record, estimate.table
    if estimate.sample.design != "interval":
        return ""
    if table is not None:
        is_imitable = estimate.reading.rounding == "none" and not record.exact.any()
    else:
        is_imitable = bool((record.exact | ~record.failed | (record.lower == record.entry)).all())
    return "" if is_imitable else "intervals that differ from unit to unit"


class ConditionalBootstrap(Bootstrap):
    """Its blocks hold the units in the `order` of the estimate."""

    def __init__(self, estimate: Estimate, measure: Measure, observed: Floats) -> None:
        self.estimate, self.measure, self._observed = estimate, measure, observed
        self.units = estimate.bounds.units(estimate.order)
        self.block_rows = rows_per_block(2 * self.units.n)
        record = estimate.record.take(estimate.order)
        self.entry = record.entry

        # What censoring may depend on
        columns = [] if self.units.regressors is None else [self.units.regressors]
        if record.entry.std() > 0:
            columns.append((record.entry[:, None] - record.entry.mean()) / record.entry.std())
        X = np.hstack([np.zeros((self.units.n, 1)), *columns])
        is_left_censored = record.failed & ~record.exact & (estimate.table is None)
        self.inspected_once = bool(is_left_censored.any() and not record.exact.any())
        has_ended = ~record.failed | self.inspected_once
        self.follow_up = _PartlySeen(self._follow_up(record), has_ended, X)
        self.minus_limit = None
        if is_left_censored.any() and not self.inspected_once:
            self.minus_limit = _PartlySeen(-record.time, is_left_censored, X)

    def observed(self) -> Floats:
        return self._observed

    def _follow_up(self, record: Record) -> Floats:
        """Without the last digits, which would order ties by the unit of time."""
        return np.asarray(np.round((record.time - record.entry) / self.estimate.design.unit, 11))

    def _block(self, rng: Streams, parents: Ints) -> tuple[Floats, int]:
        assert isinstance(rng, np.random.Generator)
        values, missing, redrawn = [], parents.size, 0
        for _ in range(MOST_REDRAWS):
            units = self._draw(rng, missing)
            tallied = units if self.estimate.table is None else units.tallied()
            theta = self._fitted(tallied)
            fitted = np.flatnonzero(~np.isnan(theta[:, 0]) & units.failed.any(axis=1))
            if fitted.size:
                values.append(self.measure(units.rows(fitted), tallied.rows(fitted), theta[fitted]))
            missing -= fitted.size
            if not missing:
                return np.concatenate(values), redrawn
            redrawn += missing
        raise no_fits(self.estimate.family)

    def _fitted(self, bounds: Bounds) -> Floats:
        model, start = self.estimate.model, self.estimate.theta.repeat(len(bounds.lower), axis=0)
        return start if self.estimate.simple else maximise(model, bounds, start).estimates(model)

    def _draw(self, rng: np.random.Generator, size: int) -> Bounds:
        unit, reading = self.estimate.design.unit, self.estimate.reading
        lifetime = self._log_lifetimes(rng, size)
        end = np.minimum(self.entry + unit * self.follow_up.draw(rng, size), reading.until)
        if self.estimate.family.is_flexible:  # A cured unit is watched to the study's end.
            last = self.estimate.record.time.max()
            end = np.where(np.isposinf(lifetime) & np.isposinf(end), last, end)

        if reading.cells is not None:
            end = np.minimum(end, reading.cells.last_edge)
            on_edge = reading.cells.around(end * (1 + 1e-9))[0]
            end = np.where(end < min(reading.until * (1 - 1e-9), np.inf), on_edge, end)
        end = log_ratio(end, unit)
        failed, x = lifetime <= end, np.minimum(lifetime, end)
        lower, upper = x, x
        entry = None if self.units.entry is None else self.units.entry.repeat(size, axis=0)
        if reading.cells is not None:
            start, stop = reading.cells.around(unit * np.exp(x))
            lower, upper = log_ratio(start, unit), log_ratio(np.minimum(stop, reading.until), unit)
        elif self.inspected_once:
            lower, upper = np.full(x.shape, -np.inf), end
        elif self.minus_limit is not None:
            limit = np.minimum(
                log_ratio(np.maximum(-self.minus_limit.draw(rng, size), 0), unit), end
            )
            lower, upper = np.where(x <= limit, -np.inf, x), np.maximum(x, limit)
        lower = np.where(failed, lower, end)
        lower = lower if entry is None else np.maximum(lower, entry)
        drawn = replace(self.units, lower=lower, upper=np.where(failed, upper, np.inf), entry=entry)
        return drawn.sharpened()

    def _log_lifetimes(self, rng: np.random.Generator, size: int) -> Floats:
        theta = self.estimate.theta.repeat(size, axis=0)
        laws = self.estimate.model.laws(theta, self.units.regressors)
        if self.units.entry is None:
            return laws.lifetimes(rng, self.units.n)
        spent = np.exp(laws.log_cumulative_hazard(self.units.entry.repeat(size, axis=0)))
        return laws.log_time_at(np.log(spent + rng.standard_exponential(spent.shape)))


class _PartlySeen:
    """A time that is `seen` for some units, and for the others known only to be at least `time`."""

    def __init__(self, time: Floats, seen: Flags, X: Floats) -> None:
        self.time, self.strata = time, []
        stratum = _strata(time, seen, X)
        for units in (np.flatnonzero(stratum == k) for k in np.unique(stratum)):
            units = units[np.lexsort([seen[units], time[units]])]
            law = CensoringLaw(time[None, units], ~seen[None, units])
            unseen = ~seen[units]
            self.strata.append((units[unseen], law.cdf[0, unseen], law))

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        times = np.tile(self.time, (size, 1))
        for units, passed, law in self.strata:
            shares = np.minimum(passed + (1 - passed) * rng.random((size, units.size)), 1 - 1e-15)
            times[:, units] = law.quantiles(shares, np.zeros(size, np.int64))
        return times


def _strata(time: Floats, seen: Flags, X: Floats) -> Ints:
    """Units with a like risk of being censored, as the first step of a Cox regression has it."""
    distinct, place = np.unique(time, return_inverse=True)
    at_risk = np.cumsum(np.bincount(place)[::-1])[::-1]
    hazard = np.cumsum(np.bincount(place, seen, distinct.size) / at_risk)
    risk = X @ (X.T @ (seen - hazard[place]))
    rounded = np.round(risk / (np.abs(risk).max() + 1e-300), 9)  # So that equal units stay tied
    share = (pd.Series(rounded).rank().to_numpy() - 0.5) / time.size
    return np.asarray(share * np.clip(time.size // _STRATUM, 1, _MOST_STRATA), np.int64)

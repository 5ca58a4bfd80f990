"""From a table's rows to bounds on lifetimes, once each column has its role."""

import numpy as np
import pandas as pd

from censgof.read import dates, signs, tallies
from censgof.read.cells import DAY, plain
from censgof.read.codes import CENSORED, EXACT, FAILED, LEFT, RIGHT, codes_of
from censgof.read.options import flags, listed
from censgof.read.roles import Roles
from censgof.read.table import Bounds, Column
from censgof.support.arrays import Floats

_SERIAL_EPOCH, _SERIAL_NEVER = "1899-12-30", 2_958_465  # A spreadsheet's day 0, and 9999-12-31
_WHAT = {
    "a failure": (FAILED, EXACT),
    "a left-censored unit": (LEFT,),
    "a censored unit": (CENSORED, RIGHT),
}


class Layout:
    """The `parts` of a table, with each row's `origin` and `entry` on the same axis.

    If the table is `dated`, the axis is the calendar in seconds. A missing lower bound is minus
    infinity, and a missing outcome a NaN upper bound.
    """

    def __init__(self, roles: Roles) -> None:
        self.roles, self.options, self.note = roles, roles.options, roles.table.notes.append
        self.dated, self.dayfirst = False, roles.options.dayfirst
        self.origin = self.entry = np.zeros(roles.table.rows.size)
        self.parts = tallies.two_lists(roles) if roles.lifetime is None else self._parts()

    def _parts(self) -> list[tallies.Part]:
        roles, time = self.roles, self.roles.lifetime
        assert time is not None
        if "start" in roles:
            self._set_origin(roles["start"])
        elif self.options.cutoff is not None:
            raise ValueError("cutoff needs each unit's start. Give start and end, not time.")
        elif time.kind == "date" and not time.peek[0].isdecimal():
            raise ValueError(f"Column {time} holds dates. Give start, from which they count.")
        if entry := roles.get("entry"):
            self.entry = self._moments(entry)
            self.note(f"Units came under observation at the times in column {entry}.")

        if "lower" in roles:
            lower, upper = self._stated_bounds(time, roles["upper"])
        elif "end" in roles:
            lower, upper = self._ends(roles["start"], time)
        else:
            self.note(f"Times are from column {time}.")
            lower, upper = time.bounds()
        if "failures" in roles:
            return tallies.counted(roles, time, lower, upper)
        count = tallies.row_counts(roles)
        flagged = self._flagged_bounds if "lower" in roles else self._flagged_times
        lower, upper = flagged(time, lower, upper)
        if self.options.cutoff is not None:
            lower, upper = self._cut_off(lower, upper)
        return [tallies.Part(time, lower, upper, count)]

    def _set_origin(self, start: Column) -> None:
        self.dated = start.kind == "date"
        if self.dated and self.dayfirst is None:
            self.dayfirst = dates.day_is_first(self.roles.values())
        if self.dated and self.dayfirst is not None:
            self.note(f"Dates put the {'day' if self.dayfirst else 'month'} first.")
        self.origin = self.entry = self._moments(start)
        start.refuse(np.isinf(self.origin), "is no real start. Correct it.")

    def _moments(self, column: Column) -> Floats:
        if self.dated:
            return dates.moments(column, self.roles["start"], self.dayfirst)
        return column.numbers()

    def _stated_bounds(self, first: Column, last: Column) -> Bounds:
        lower, upper = self._moments(first), self._moments(last)
        self.note(f"Each unit failed between columns {first} and {last}.")
        stated = ~np.isnan(lower) | ~np.isnan(upper)
        lower = np.where(stated & np.isnan(lower), -np.inf, lower)
        return lower, np.where(stated & np.isnan(upper), np.inf, upper)

    def _ends(self, start: Column, end: Column) -> Bounds:
        lower, upper = (self._moments(end),) * 2 if self.dated else end.bounds()
        self.note(f"Times are column {end} minus column {start}{', in days' * self.dated}.")
        has_no_end = np.isnan(lower) | np.isin(lower, [np.inf, _SERIAL_NEVER])
        running = has_no_end & (self.origin < np.inf)
        if self.options.cutoff is None:  # To leave these out would drop the longest lives.
            why = "is no end. For a unit that still runs, give --cutoff, when observation ended, or"
            end.refuse(running, f"{why} give --end a second column of when it was last seen.")
        # Such a unit outlives any cut-off, and is then censored there like the others.
        return np.where(running, np.finfo(float).max, lower), np.where(running, np.inf, upper)

    def _cut_off(self, lower: Floats, upper: Floats) -> Bounds:
        given = self.options.cutoff
        cutoff, epoch = dates.seconds([plain(given), _SERIAL_EPOCH], self.dayfirst)
        if not self.dated:  # A date is then meant for a spreadsheet's serial numbers.
            cutoff = (cutoff - epoch) / DAY if np.nanmin(self.origin) > 10_000 else np.nan
            cutoff = pd.to_numeric(plain(given), errors="coerce") if np.isnan(cutoff) else cutoff
        if not np.isfinite(cutoff):
            wanted = "a date as YYYY-MM-DD" if self.dated else "a number, as the starts are"
            raise ValueError(f"cutoff is {given!r}. Give {wanted}.")
        self.note(f"Units that had not ended by {given} are censored then.")
        last_seen = np.maximum(cutoff, self.origin)
        return np.minimum(lower, last_seen), np.where(upper > cutoff, np.inf, upper)

    def _outcomes(self) -> Floats:
        """What the flag says of each row, or NaN."""
        flag, meanings = self.roles["flag"], self.roles.meanings
        for what, kinds in _WHAT.items():
            if found := sorted(text for text in meanings if meanings[text] in kinds):
                self.note(f"In column {flag}, {what} is {listed(found)}.")
        return np.asarray(pd.Series(codes_of(flag)).map(meanings), np.float64)

    def _flagged_times(self, time: Column, lower: Floats, upper: Floats) -> Bounds:
        """The bounds that a column of times gives, with its flag or with its own marks."""
        above = np.isinf(upper) & (lower < upper)
        value = np.where(above, lower, upper)
        if "flag" in self.roles:
            outcome = self._outcomes()
            why = "is marked as censored or running, but the flag says it failed. Correct one."
            time.refuse(above & np.isin(outcome, [FAILED, EXACT]), why)
            outcome = np.where(above & ("end" in self.roles), CENSORED, outcome)
        elif time.stand_ins is not None:
            self.note("There is no flag, so only a time in the first column is a failure.")
            outcome = np.where(time.stand_ins | above, CENSORED, FAILED)
        else:
            unless = ", unless it is a range or is marked" * bool((lower < upper).any())
            self.note(f"There is no flag, so every time is a failure{unless}.")
            # A star is censored on the side that the user gives, but >5 is above 5 in any case.
            outcome = np.where(above, RIGHT if signs.has_marks(time, "^[>≥]") else CENSORED, FAILED)

        censored = np.isin(outcome, [CENSORED, RIGHT]) & (lower != -np.inf)
        self._check_missing(time, np.isnan(value), censored)
        left = outcome == LEFT
        if self.options.side == "left":
            self.note("A censored value is an upper bound (left censoring).")
            left |= censored & (outcome == CENSORED)
        lower = np.select([np.isnan(value), left, censored], [np.nan, -np.inf, value], lower)
        return lower, np.select([np.isnan(outcome), left, censored], [np.nan, value, np.inf], upper)

    def _check_missing(self, time: Column, missing: np.ndarray, censored: np.ndarray) -> None:
        """To leave out the rows without a time biases the rest, if they are the censored ones."""
        others = [c for c in self.roles.free() if c.kind == "number" and missing.any()]
        others = [c for c in others if c.role == "limit" or ((c.codes != "") == missing).all()]
        if others or (censored.sum() > 1 and missing[censored].all()):
            both = flags(time=[time.name, others[0].name]) if others else "--time two columns"
            time.refuse(missing, f"is missing, as it seems for every censored unit. Give {both}.")

    def _flagged_bounds(self, first: Column, lower: Floats, upper: Floats) -> Bounds:
        """Stated bounds, as a flag qualifies them. Mostly they need none."""
        if "flag" in self.roles:
            outcome, is_open = self._outcomes(), np.isinf(upper)
            why = (
                "is flagged as censored, but has a different upper bound. Leave that empty if they "
                "are bounds, or else give the two to --entry and --time, or the flag to --ignore."
            )
            first.refuse((outcome == CENSORED) & (lower > 0) & (lower < upper) & ~is_open, why)
            only = np.where(is_open | (lower > 0), lower, upper)  # As in R, the first time if any
            censored = np.isin(outcome, [CENSORED, RIGHT])
            lower = np.select([outcome == LEFT, outcome == FAILED], [-np.inf, lower], only)
            upper = np.where(outcome == FAILED, np.where(is_open, lower, upper), only)
            upper = np.select([np.isnan(outcome), censored], [np.nan, np.inf], upper)
        why = f"is above its upper bound in {self.roles['upper']}. Correct it."
        first.refuse(lower > upper, why)
        return lower, upper

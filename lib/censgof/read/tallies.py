"""Rows that stand for several units: counts, two lists of times, life tables and inspections."""

import numpy as np

from censgof.read import evidence
from censgof.read.advice import Doubt
from censgof.read.names import UNKNOWN
from censgof.read.reading import Reading
from censgof.read.table import Column, shown
from censgof.support.arrays import Floats

# A column and, for each row, a lower bound, an upper bound and the units that failed between them.
# NaN is what is missing.
Part = tuple[Column, Floats, Floats | float, Floats]


def row_counts(reading: Reading, time: Column) -> Floats:
    """How many units each row stands for."""
    column = reading.roles.get("count") or _count_column(reading, time)
    if column is None:
        return np.ones(reading.table.rows.size)
    reading.notes.append(f"Each row stands for as many units as column {column} says.")
    return reading.counts(reading.roles.setdefault("count", column))


def _count_column(reading: Reading, time: Column) -> Column | None:
    named = [column for column in reading.free("count") if column.kind in ("number", "empty")]
    named = [c for c in named if c.name.lower() != "n" or not evidence.numbers_rows(c)]
    if len(named) == 1 and named[0].kind == "number":
        return named[0]
    if found := named or list(filter(evidence.may_count, reading.free("multiplicity"))):
        choices = [({"count": column.name}, f"{column} counts the units") for column in found]
        unused = reading.ignoring(found, "each row is one unit")
        raise Doubt(f"Column {shown(found)} may count the units of each row.", [*choices, unused])
    for column in filter(evidence.may_count, reading.free("weight")):
        if evidence.is_tabulated(time):
            guess = f"The times are tabulated, so {column} was read as counts, as with --count."
            reading.cautions.append(f"{guess} If each row is one unit, give it to --ignore.")
            return column
    return None


def two_lists(reading: Reading) -> list[Part]:
    """A column of failure times beside a column of censored times."""
    options = reading.options
    failures = reading.free("event", "failure time", kind="number")
    lists = [*failures, *reading.free("censored", "censored time")]
    refined = options.failure is not None or options.cutoff is not None or options.side == "left"
    if options.columns or refined or len(failures) != 1 or len(lists) != 2:
        return []
    failed, censored = lists
    others = reading.free("", "start", "end", "entry", "lower", "upper", "at risk", kind="number")
    has_flag = any(c.role != "censored time" and evidence.is_binary(c) for c in lists)
    has_time = any(c.promise > UNKNOWN or not evidence.may_be_flag(c) for c in others)
    if censored.kind == "word" or has_flag or has_time:
        return []

    (lower, upper), (last_seen, _) = map(reading.bounds, lists)
    # A simulation may give each unit both a failure time and a censoring time.
    if reading.free("subject") or not failed.plural:
        why = f"shares its row with a time in {censored}. If a row is one unit, keep the earlier."
        failed.refuse(~np.isnan(lower + last_seen), f"{why} Two lists need plural names.")
    count = row_counts(reading, failed)
    reading.notes.append(f"Column {failed} lists failure times and {censored} censored times.")
    survivors = (censored, last_seen, np.inf, np.where(np.isnan(last_seen), 0, count))
    return [(failed, lower, upper, np.where(np.isnan(lower), 0, count)), survivors]


def tallies(reading: Reading, time: Column, lower: Floats, upper: Floats) -> list[Part]:
    """Failed and censored units, if columns count them at each time or in each interval."""
    given = reading.named_flag or "count" in reading.roles or reading.options.failure is not None
    failures = reading.free("event", kind="number")
    if given or len(failures) != 1:
        return []
    (failed,) = failures
    censored = reading.free("censored", "lost", kind="number")
    if failed.plural:  # Otherwise "removed" says when.
        censored += [c for c in reading.free("end", kind="number") if c.says("^removed$")]
    totals = reading.free("at risk", "inspected", "count", kind="number")
    if not (censored or totals) or not _are_tallies(failed, censored, totals):
        return []

    deaths = np.nan_to_num(reading.counts(failed))
    end, exact = np.where(np.isinf(upper), lower, upper), not (lower < upper).any()
    reading.notes.append(f"Column {failed} counts the failures.")
    for total in totals:
        # A table of numbers at risk may be headed "n", as one of inspections may.
        may_be_inspected = total.role == "count" and not censored
        not_at_risk = may_be_inspected and not _leaving(total.bounds([])[0], deaths, end).min() >= 0
        if exact and (total.role == "inspected" or not_at_risk):
            sound = reading.counts(total) - deaths
            failed.refuse(sound < 0, f"is more than column {total} has. Correct the row.")
            reading.notes.append(f"Column {total} counts units that were each inspected once.")
            return [(time, end - np.inf, end, deaths), (time, end, np.inf, sound)]

    if time.says("read ?out|inspection") and exact:
        lower = np.where(np.roll(_is_last(end), 1), 0, np.roll(end, 1))
        reading.notes.append(f"They happened since the time before in column {time}.")
    parts: list[Part] = [(time, lower, upper, deaths)]
    for column in censored:
        # Actuaries place a loss in the middle of its interval; a test stops at a readout.
        when = reading.options.withdrawal or ("spread" if column.role == "lost" else "end")
        share = {"spread": 0.5, "start": 0.0, "end": 1.0}[when]
        place = (1 - share) * np.maximum(lower, 0) + share * end
        place = np.where((lower < upper) & (upper < np.inf), place, end)
        parts.append((time, place, np.inf, np.nan_to_num(reading.counts(column))))
        where = "all through" if when == "spread" else f"at the {when} of"
        note = f"Column {column} counts censored units."
        if (lower < upper).any():
            note += f" They are taken to leave {where} their interval; see --withdrawal."
        reading.notes.append(note)
    counted = np.sum([units for *_, units in parts], axis=0)
    for total in [total for total in totals if total.role == "at risk" or not censored][:1]:
        parts.append((time, end, np.inf, _uncounted(reading, total, counted, end)))
    return parts


def _are_tallies(failed: Column, censored: list[Column], totals: list[Column]) -> bool:
    """Do they count units, as opposed to flagging one each?"""
    if not evidence.is_whole(failed):
        return False
    if failed.finite.max() > 2 and not failed.says("^event"):
        return True
    if failed.says("^failed$") and any(c.says("inspected") and c.finite.max() > 1 for c in totals):
        return True  # Even if no inspection found more than one failure
    if censored:  # Two flags, each the other's opposite, count one unit a row.
        pairs = set(zip(failed.codes, censored[0].codes, strict=True))
        opposite = pairs <= {("0", "1"), ("1", "0")} and not totals
        return opposite or any(column.plural for column in (failed, *censored))
    counted_only = all(total.role == "count" for total in totals)
    return failed.plural and not (counted_only and evidence.is_binary(failed))


def _is_last(time: Floats) -> np.ndarray:
    """Which rows end a table. Those of several groups may be stacked."""
    return np.append(time[1:] < time[:-1], True)


def _leaving(at_risk: Floats, counted: Floats, time: Floats) -> Floats:
    """The units that are gone by the next row, beyond those counted."""
    return at_risk - counted - np.where(_is_last(time), 0, np.roll(at_risk, -1))


def _uncounted(reading: Reading, at_risk: Column, counted: Floats, time: Floats) -> Floats:
    """The censored units that only the numbers at risk tell of."""
    numbers = reading.numbers(at_risk)
    leaving, last = _leaving(numbers, counted, time), _is_last(time)
    why = "at risk does not fit the next row's. Sort the table by time, or give one row a unit."
    at_risk.refuse(~last & (np.roll(numbers, -1) > numbers), why)
    has_censored = any(column.role in ("censored", "lost") for column in reading.taken)
    if has_censored and (leaving[~last].any() or leaving.min() < 0 or last.mean() > 0.5):
        reading.notes.append(f"Column {at_risk} does not agree with the counts, and was not used.")
        return np.zeros(time.size)
    at_risk.refuse(~(leaving >= 0) | (leaving % 1 > 0) | (last & (last.mean() > 0.5)), why)
    if leaving.any():
        reading.notes.append(f"Other units that leave {at_risk} are censored when last at risk.")
    return leaving

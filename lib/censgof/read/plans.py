"""A progressive life test: a row for each failure, with the survivors removed at it."""

from typing import Any

import numpy as np
import pandas as pd

from censgof.read import evidence
from censgof.read.names import LIKELY
from censgof.read.reading import Reading
from censgof.read.table import Column
from censgof.samples.sample import Plan, Sample
from censgof.support.arrays import Floats


def removals(reading: Reading) -> Floats | None:
    """Each row's removals, if the file is a plan. Any column of the units on test must agree."""
    column = reading.roles.get("removed") or _named_so(reading)
    if column is None:
        return None
    removed = reading.counts(reading.roles.setdefault("removed", column))
    column.refuse(np.isnan(removed), "is empty. Write 0 where no unit was removed.")
    reading.notes.append(f"Column {column} counts the survivors removed at each failure.")

    on_test = np.cumsum((1 + removed)[::-1])[::-1]
    for total in reading.free("at risk", "count", kind="number"):
        if (total.role == "count" and not total.says("^n$")) or evidence.numbers_rows(total):
            continue
        stated = reading.counts(total)
        expected = on_test[0] if np.ptp(stated) == 0 else on_test
        why = (
            f"does not agree with the failures and removals, which add up to {on_test[0]:,.0f} "
            "units at the start. Correct the removals, and sort the rows by time."
        )
        total.refuse(stated != expected, why)
    return removed


def _named_so(reading: Reading) -> Column | None:
    """Beside times that are all failures. Elsewhere "removed" is a time, a flag or a tally."""
    named = [c for c in reading.free(kind="number") if c.says("^remov(ed|als)$")]
    others = [c for c in reading.free("event", "censored", "start", "lower") if c not in named]
    has_time = "time" in reading.roles or any(c.promise >= LIKELY for c in reading.free(""))
    is_plain = reading.roles.keys() <= {"time"} and reading.options.design == "random"
    if not (is_plain and len(named) == 1 and has_time):
        return None
    (column,) = named
    is_a_time = column.finite.min() > 0 and np.ptp(column.finite) > 5
    if is_a_time or any(c.role != "event" or c.levels != {"1"} for c in others):
        return None
    if column.levels == {"0", "1"}:
        guess = f"Each row was read as a failure, and {column} as the survivors removed at it."
        reading.cautions.append(f"{guess} If it flags censored units, give it to --censored.")
    return column


def planned_sample(units: pd.DataFrame, limit: float | None, **options: Any) -> Sample:
    """Censored rows are the units still on test at the limit."""
    units = units.sort_values("lower", kind="stable")
    failed = units["lower"] == units["upper"]
    survivors = units[~failed]
    if limit is None and len(survivors):
        limit = float(survivors["lower"].max())
    is_at_limit = (survivors["lower"] == limit) & np.isinf(survivors["upper"])
    if not is_at_limit.all() or survivors["removed"].any():
        raise ValueError(
            "In a plan, each row is a failure, or one unit that was censored at the limit with no "
            "removals. Count any other censored unit in the removals of the failure before it."
        )
    plan = Plan([*units["removed"][failed], *survivors["removed"]], limit)
    return plan.sample(units["lower"][failed].to_numpy(), **options)

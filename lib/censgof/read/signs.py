"""What a column could be, by its values. A sign raises a question, and never gives a role."""

import re

import numpy as np
import pandas as pd

from censgof.read.cells import UNCOMPUTED, UNIT, code, is_value
from censgof.read.codes import CENSORED, word
from censgof.read.table import Column


def could_be_time(column: Column) -> bool:
    """Dates, or numbers that are not negative, no flag and no row numbers."""
    if column.kind != "number":
        return column.kind == "date"
    first = map(code, column.peek)
    steps = np.diff([int(text[:18]) if text.isdecimal() else np.nan for text in first])
    numbers_rows = steps.size > 1 and steps.min() > 0 and np.median(steps) == 1
    return not (numbers_rows or is_binary(column) or np.mean(column.values < 0) > 0.1)


def is_binary(column: Column) -> bool:
    return column.kind != "empty" and column.levels <= {"0", "1", "true", "false", ""}


def could_be_flag(column: Column) -> bool:
    """A few small numbers or a few words, or a word for a survivor anywhere in a remark."""
    levels = column.levels
    if levels <= {"1", "2"} or ("0" in levels and levels <= {"", "-1", *"0123456789"}):
        return len(levels) > 1
    is_few = 1 < len(levels) <= min(3, column.cells.size - 1)
    is_small = all(text in ("-1", "1", "2", "3") or not is_value(text) for text in levels)
    words = set(re.findall(r"[a-z]{4,}", " ".join(column.peek)))
    return (is_few and is_small) or UNCOMPUTED in levels or CENSORED in map(word, words)


def has_marks(column: Column, marks: str = r"^[<≤>≥]|[*+]$") -> bool:
    return column.kind == "number" and any(re.search(marks, text) for text in column.peek)


def mixes_units(column: Column) -> bool:
    are_several = len(set(column.peek) - {"m", "s", "d", "y"}) > 1
    return are_several and all(re.fullmatch(UNIT, text) for text in column.peek)


def is_curve(column: Column, time: Column) -> bool:
    """Shares that only fall, or only rise, as time goes on. Even steps are plotting positions."""
    steps = np.diff(column.values[np.argsort(time.values, kind="stable")])
    are_shares = len(column.levels) >= 5 and np.nanmax(column.values, initial=0) <= 1
    return bool(are_shares and _follows(column, time) and np.ptp(steps) > 0.1 * abs(steps).max())


@np.errstate(invalid="ignore")
def could_count(column: Column, time: Column | None, flag: Column | None) -> bool:
    """Whole numbers, which are mostly 1 or stand beside times that are tabulated."""
    values = column.values
    are_whole = column.kind == "number" and (values == np.floor(values)).all()
    if not (are_whole and could_be_time(column)) or values.size < 5 or values.max() < 4:
        return False
    are_mostly_one = bool(np.mean(values == 1) > 0.5)
    if time is None:
        return are_mostly_one
    times = time.values
    rows = pd.DataFrame({"time": times, "flag": flag and flag.codes[time.table.glance]})
    if rows.duplicated().mean() > 0.1:
        return False
    gaps = np.diff(np.unique(times))
    is_sorted = np.count_nonzero(np.diff(times) < 0) <= (flag is not None)
    is_regular = 2 * np.isclose(gaps, np.median(gaps)).sum() > gaps.size > 2
    is_round = bool((times == np.round(times, -1)).all())
    return are_mostly_one or bool(is_sorted and (is_regular or is_round))


def could_be_id(column: Column, time: Column | None) -> bool:
    """Many labels, some repeated: at one time as copies are, or else in a run as spells are."""
    labels = pd.Series(column.codes[:2000])
    repeats = labels.duplicated() & (labels != "")
    is_label = column.kind == "word" or all(map(str.isdecimal, column.peek))
    if not (is_label and repeats.sum() >= 3 and labels.nunique() >= max(5, labels.size / 4)):
        return False
    if time is None:
        return bool((labels == labels.shift())[repeats].all())
    rows = pd.DataFrame({"label": labels, "time": time.codes[:2000]})
    is_the_time_again = column.kind == "number" and _follows(column, time)
    return bool(rows.duplicated()[repeats].all()) and not is_the_time_again


def _follows(column: Column, time: Column) -> bool:
    steps = np.diff(column.values[np.argsort(time.values, kind="stable")])
    return bool((steps <= 0).all() or (steps >= 0).all())


def could_be_limits(time: Column, censored: np.ndarray) -> bool:
    """Censored values that are a few, and below all others."""
    censored = censored[time.table.glance]
    limits, exact = time.values[censored], time.values[~censored]
    are_few = limits.size >= max(5, 2 * np.unique(limits).size)
    return bool(are_few and np.unique(exact).size >= 5 and limits.max() <= exact.min())

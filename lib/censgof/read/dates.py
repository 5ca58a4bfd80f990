"""Columns of dates, as seconds since 1970."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from censgof.read.cells import DATE, plain
from censgof.read.table import Column
from censgof.support.arrays import Floats

_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")
_ZONE = re.compile(r"(?::\d\d|t\d{4,6})(?:\.\d+)? ?(?:z|utc|[-+]\d\d(?::?\d\d)?)$")
_NEVER = re.compile(r"(2[2-9]|[3-9]\d)\d\d|2099-12-31")  # as databases write "no end yet"


def day_is_first(columns: Iterable[Column]) -> bool | None:
    """The order shown by the first date that can be read in only one way."""
    found = {c: list(map(_YEAR_LAST.match, c.spelt(plain))) for c in columns if c.kind == "date"}
    for match in (match for matches in found.values() for match in matches if match):
        if max(int(match[1]), int(match[2])) > 12:
            return int(match[1]) > 12
    for column, matches in found.items():
        why = "may have the day or the month first. Give `--dayfirst` or `--no-dayfirst`."
        column.refuse(list(map(bool, matches)), why)
    return None


def moments(column: Column, start: Column, dayfirst: bool | None) -> Floats:
    """NaN where the date is missing, and infinity for a placeholder such as 9999-12-31."""
    which, texts = pd.factorize(column.spelt(plain))
    found = seconds(texts, dayfirst)
    why = "is not a date, or not in the order of the others. Write it as YYYY-MM-DD."
    column.refuse((np.isnan(found) & (texts != ""))[which], why)
    zoned = np.array([bool(_ZONE.search(text)) for text in [start.peek[0], *texts]])
    why = "and the first start date do not both have a time zone. Give one for all or for none."
    column.refuse(((zoned[1:] != zoned[0]) & np.isfinite(found))[which], why)
    return found[which]


def seconds(texts: Iterable[str], dayfirst: bool | None) -> Floats:
    """NaN for what is no date."""
    spelt = pd.Series([_unambiguous(text, dayfirst) for text in texts], dtype=object)
    found = pd.to_datetime(spelt, format="ISO8601", errors="coerce", utc=True).dt.as_unit("us")
    # Month names and AM/PM. Left to itself, this parser would swap an impossible day and month.
    wordy = spelt[found.isna() & spelt.str.contains(r"[A-Z]{2}")]
    parsed = pd.to_datetime(wordy, format="mixed", errors="coerce", utc=True).dt.as_unit("us")
    elapsed = found.fillna(parsed) - pd.Timestamp(0, tz="UTC").as_unit("us")
    return np.where(spelt == "never", np.inf, elapsed.dt.total_seconds())


def _unambiguous(text: str, dayfirst: bool | None) -> str:
    """A date with all four digits of its year, which comes first unless the month is a word."""
    date = DATE.fullmatch(text)
    if date is None:
        return ""
    day, clock = date["day"], re.sub("^,?:|^,(?=.)", " ", date["clock"] or "").replace("  ", " ")
    if (year := re.search(r"(?<!\d)\d\d$", day)) and not day[:4].isdecimal():
        day = day[:-2] + ("19" if year[0] >= "69" else "20") + year[0]  # as POSIX has it
    if match := _YEAR_LAST.fullmatch(day):
        of_month, month = match.group(1, 2) if dayfirst else match.group(2, 1)
        if int(month) > 12 or dayfirst is None:
            return ""
        day = f"{match[3]}-{month:0>2}-{of_month:0>2}"
    never = _NEVER.match(day if day[:4].isdecimal() else day[-4:])
    return "never" if never else (day + clock).upper()

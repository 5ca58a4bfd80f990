"""What a single cell holds: nothing, a number, a date, a duration or a word."""

import re
import unicodedata
from datetime import date, time, timedelta
from numbers import Real

UNIT = (
    r"(?:milli)?sec(?:ond)?s?|m?s|min(?:ute)?s?|h|hrs?|hours?|d|days?|wks?|weeks?|mos?|months?"
    r"|y|yrs?|years?|k?cycles?|km|kilomet(?:er|re)s?|mi|miles?|rev(?:olution)?s?"
)
# A number with what may stand around it: a censoring mark and a unit.
QUANTITY = re.compile(
    r"(?P<before>>=?|≥)? ?(?P<number>[-+]?[.,]?\d(?:[\d.,]|[ '’_](?=\d{3}))*(?:e[-+]?\d+)?)"
    rf" ?(?P<mark>[*+∗])? ?(?P<unit>{UNIT})? ?(?P<after>[*+∗])?"
)
DURATION = re.compile(r"(-?\d+ days?,? \+?)?\d+:\d\d(:\d\d([.,]\d+)?)?|p(?=t?\d)[\d.wdthms]+")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d\d){1,2}|(19|20)\d\d[01]\d[0-3]\d"
    rf"|([a-z]+,? )?(\d\d?[-/. ]*{_MONTH}|{_MONTH}[-. ]+\d\d?[a-z]*[-, ])[-/., ]*(\d\d){{1,2}})"
    r"(,?[ t:]\d\d?:\d\d.*)?"
)
_MISSING = re.compile(
    r"[-–—.?]*|#?n[/.]?a\.?|<na>|nan|nat|null|none|missing|\\n"
    r"|\[?(not (available|applicable|reported)|unknown)\]?"
)
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")


def plain(cell: object) -> str:
    """A cell without its accidents of case, spacing and script; "" if it is missing."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if not text.isascii():
        text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).replace("−", "-")
    text = " ".join(text.lower().split()).removeprefix('="').strip("'\"")
    return "" if _MISSING.fullmatch(text) else text


def code(cell: object) -> str:
    """A cell as a category, in which 1, 1.0 and 1,00 are the same."""
    return re.sub(r"^(-?\d+)(?!,000$)[.,]0+(e\+?0+)?$", r"\1", plain(cell))


def label(cell: object) -> str:
    """A cell as the name of a group. Only an empty one is none: "None" may be a treatment."""
    return code(cell) if isinstance(cell, float) else " ".join(str(cell).split())


def key(cell: object) -> str:
    """What the labels of one group have in common."""
    return code(cell) or label(cell).lower()


def is_value(cell: object) -> bool:
    """Is the cell a number, a date or a duration, as opposed to a word?"""
    if isinstance(cell, Real | date | time | timedelta):
        return True
    text = plain(cell)
    return any(pattern.fullmatch(text) for pattern in (QUANTITY, DURATION, DATE))

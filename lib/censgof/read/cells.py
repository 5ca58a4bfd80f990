"""What a single cell holds: nothing, a number, a date, a duration or a word."""

import re
import unicodedata
from collections.abc import Iterable
from math import inf, nan
from numbers import Real

_SHORT = "(?:milli)?sec(?:ond)?s?|m?s|min(?:ute)?s?|h|hrs?|hours?"
_LONG = "d|days?|wks?|weeks?|mos?|months?|y|yrs?|years?"
_USAGE = "(?:k|kilo|mega)?cycles?|km|kilomet(?:er|re)s?|mi|(?:kilo)?miles?|rev(?:olution)?s?"
UNIT = f"{_SHORT}|{_LONG}|{_USAGE}"
# A number with what may stand around it: a censoring mark and a unit.
QUANTITY = re.compile(
    r"(?:(?P<above>>=?|≥)|(?P<below><=?|≤))? ?"
    r"(?P<number>[-+]?[.,]?\d(?:[\d.,]|[ '’_](?=\d{3}))*(?:e[-+]?\d+)?)"
    rf" ?(?P<mark>[*+∗])? ?(?P<unit>{UNIT})? ?(?P<after>[*+∗])?"
)
_BRACKETED = r"[(\[](\d[\d.]*) ?[,;] ?(\d[\d.]*|inf)[)\]]"  # (5, 10]
RANGE = re.compile(rf"(\d[\d.,]*) ?(?:-|–|to) ?(\d[\d.,]*)|{_BRACKETED}")  # 5-10 or 5 to 10

_AMOUNT = r"(\d+(?:[.,]\d+)?)"
CLOCK_DURATION = re.compile(rf"(?:(-?\d+) days?,? ?\+?)?(?:(\d+):(\d\d)(?::{_AMOUNT})?)?")
_PARTS = {letter: f"(?:{_AMOUNT}{letter})?" for letter in "ymwdhs"}
ISO_DURATION = re.compile(r"p(?=t?\d){y}{m}{w}{d}(?:t{h}{m}{s})?".format(**_PARTS))
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_IN_DIGITS = r"\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d\d){1,2}|(19|20)\d\d[01]\d[0-3]\d"
_IN_WORDS = rf"([a-z]+,? )?(\d\d?[-/. ]*{_MONTH}|{_MONTH}[-. ]+\d\d?[a-z]*[-, ])[-/., ]*\d\d(\d\d)?"
_CLOCK = r",?[ t:]\d\d?:\d\d.*|t\d{4}.*"
DATE = re.compile(f"(?P<day>{_IN_DIGITS}|99991231|{_IN_WORDS})(?P<clock>{_CLOCK})?")
DAY = 86_400  # seconds
INFINITY = re.compile(r"[-+]?(inf|infinity|∞)")
_CLOCK_SECONDS = (DAY, 3600, 60, 1)
_ISO_SECONDS = (365.25 * DAY, 365.25 * DAY / 12, 7 * DAY, *_CLOCK_SECONDS)

_GROUPING = {".": ", '’_", ",": ". '’_"}
_DIGITS = r"[-+]?(\d*|[1-9]\d{0,2}([%s]\d{2,3})*[%s]\d{3})([%s]\d*)?(e[-+]?\d+)?"
_NUMBER = {mark: re.compile(_DIGITS % (gap, gap, mark)) for mark, gap in _GROUPING.items()}
_BARE = re.compile(r"\d+[.,]?\d*", re.ASCII)  # the usual case, which is made quick

# Stands in a sheet's cell whose formula was never worked out.
UNCOMPUTED = "=formula"

_NOT_KNOWN = r"\[?(not (available|applicable|reported)|unknown)\]?"
_MISSING = re.compile(rf"[-–—.?]*|#?n[/.]?a\.?|<na>|nan|nat|null|none|missing|\\n|{_NOT_KNOWN}")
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
    """A cell as a category, in which 12, 12.0, 12,00 and 1.2e+01 are the same."""
    text = plain(cell)
    if re.fullmatch(r"-?\d([.,]\d+)?e(\+0*1?\d|0+)", text):
        return plain(float(text.replace(",", ".")))
    return re.sub(r"^(-?\d+)(?!,000$)[.,]0+$", r"\1", text)


def label(cell: object) -> str:
    """A cell as the name of a group. Only an empty one is none: "None" may be a treatment."""
    return code(cell) if isinstance(cell, float) else " ".join(str(cell).split())


def key(cell: object) -> str:
    """What the labels of one group have in common."""
    return code(cell) or label(cell).lower()


def is_duration(text: str) -> bool:
    """Is it a length of time in more than one unit, or in ISO's spelling?"""
    return bool(ISO_DURATION.fullmatch(text) or (":" in text and CLOCK_DURATION.fullmatch(text)))


def is_value(cell: object) -> bool:
    """Is the cell a number, a range, a date or a duration, as opposed to a word?"""
    if not isinstance(cell, str):  # A sheet has typed it.
        return True
    text = plain(cell)
    spelt = any(pattern.fullmatch(text) for pattern in (QUANTITY, RANGE, DATE))
    return spelt or is_duration(text) or text == UNCOMPUTED


def is_number(text: str, decimal: str | None) -> bool:
    """Is the text one number, with that decimal mark or, given none, with either?"""
    match = QUANTITY.fullmatch(plain(text))
    number = match["number"] if match else ","
    return number[-1] != "," and any(_NUMBER[mark].fullmatch(number) for mark in decimal or ".,")


def bounds(cell: object, decimal: str) -> tuple[float, float] | None:
    """What a cell says of a value: 5 is (5, 5), 5+ is (5, inf). None if it is no number."""
    if isinstance(cell, str) and _BARE.fullmatch(cell) and _GROUPING[decimal][0] not in cell:
        value = float(cell.replace(",", "."))
        return value, value
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return float(cell), float(cell)
    text = plain(cell)
    if text in ("", "*"):  # Minitab's mark of a missing number
        return nan, nan
    if INFINITY.fullmatch(text):
        return (-inf, -inf) if text.startswith("-") else (inf, inf)

    numbers = _numbers(text)
    if not numbers or not all(n == "inf" or _NUMBER[decimal].fullmatch(n) for n in numbers):
        return None
    values = [float(n.translate(str.maketrans(decimal, ".", _GROUPING[decimal]))) for n in numbers]
    match = QUANTITY.fullmatch(text)
    if match and match["below"]:
        return -inf, values[0]
    if match and any(match.group("above", "mark", "after")):
        return values[0], inf
    return values[0], values[-1]


def days(cell: object) -> tuple[float, float] | None:
    """Like `bounds`, for a duration. A year has 365.25, and a month a twelfth of that."""
    text = plain(cell)
    if not text:
        return nan, nan
    for pattern, lengths in ((CLOCK_DURATION, _CLOCK_SECONDS), (ISO_DURATION, _ISO_SECONDS)):
        if match := pattern.fullmatch(text):
            amounts = [float(amount.replace(",", ".")) for amount in match.groups("0")]
            return (sum(n * size for n, size in zip(amounts, lengths, strict=True)) / DAY,) * 2
    return None


def unit(cell: object) -> str:
    """The unit after a number, in the singular, or "none". "" if the cell is no single number."""
    match = isinstance(cell, str) and QUANTITY.fullmatch(plain(cell))
    return re.sub(r"(?<=\w\w)s$", "", match["unit"] or "none") if match else ""


def decimal_mark(cells: Iterable[object], separator: str) -> tuple[str, str | None]:
    """The mark shown by the first number that can be read in only one way.

    Without one it is a point, and comes with any cell that puts this in doubt.
    """
    doubtful, whole = "", False
    for cell in (cell for cell in cells if isinstance(cell, str)):
        if "." not in cell and "," not in cell:
            whole = whole or bool(_numbers(cell if cell.isdecimal() else plain(cell)))
            continue
        for number in _numbers(plain(cell)):
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(number)]
            if len(marks) == 1:
                return marks[0], None
            if marks and not number.isdecimal() and "," not in doubtful:
                doubtful = cell
    # Three decimals throughout are common. With semicolons, or beside 850, 1.250 is suspect.
    suspect = "," in doubtful or (doubtful and (whole or separator == ";"))
    return ".", doubtful if suspect else None


def _numbers(text: str) -> list[str]:
    """The number in a quantity, or the two in a range."""
    if match := QUANTITY.fullmatch(text):
        return [match["number"]]
    match = RANGE.fullmatch(text)
    return [number for number in match.groups() if number] if match else []

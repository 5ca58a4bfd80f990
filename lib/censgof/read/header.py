"""From rows of cells to a table: tell the header and the data from titles, comments and totals."""

import re
from itertools import islice, pairwise
from statistics import median_low
from typing import Any

import pandas as pd

from censgof.read.cells import UNIT, code, is_value, plain
from censgof.read.limits import MAX_COLUMNS, MAX_UNITS, check_shape, check_size
from censgof.read.names import LIFETIMES, role
from censgof.read.options import Options, listed, several
from censgof.read.table import Table, rows_note

Row = tuple[Any, ...]
Rows = dict[int, Row]  # by the file's own row number

# Excel's error values, such as #N/A and #DIV/0!, are no comments.
COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|//|%|```)\s*")
_SUMMARY = re.compile(r"(grand |sub)?totals?|sum(me)?|mean|average|median|gesamt")
_NON_DETECT = re.compile(r"n\.?d\.?|b[dq]l|< ?\w+")
_TOP = 100  # the header is among this many rows


def tabulate(rows: Rows, separator: str, options: Options, notes: list[str]) -> Table:
    """The table among `rows`, which are used up. `separator` is "" for a sheet."""
    comments = _pop_comments(rows)
    header_number, header = _header(rows, comments, options)
    above = [number for number in islice(rows, _TOP) if number <= header_number]
    skipped = comments | {number: rows.pop(number) for number in above}
    skipped.pop(header_number, None)
    remarks, totals = _pop_remarks(rows, header)
    skipped |= remarks
    if not rows or not (header or any(map(_values, rows.values()))):
        raise ValueError("The file has no rows of data. Give one row for each unit.")

    left_out = [rows_note(totals, "a summary or a remark")] if totals else []
    if doubtful := _like_data(skipped, _usual_width(rows), header_number):
        left_out.append(rows_note(doubtful, "commented out or outside the table"))
    if others := sorted(skipped.keys() - doubtful):
        notes.append(f"Skipped titles, comments and the like in row(s) {listed(others)}.")

    if not header and not options.columns and _is_list(rows):
        check_size(sum(map(len, rows.values())), 2 * MAX_UNITS, "cells")
        times = [(number, cell) for number, row in rows.items() for cell in row if cell != ""]
        cells = pd.DataFrame(times, columns=["", "time"], dtype=object).set_index("")
        notes.append("There is no header, so every number was read as a time.")
    else:
        cells = _frame(_aligned(header, rows, separator) if header and separator else header, rows)
    table = Table(cells, options.decimal, separator)
    table.notes, table.left_out = notes, left_out
    return table


def names_a_time(row: Row, options: Options) -> bool:
    """Does the row have a name for the lifetimes, be it a usual one or the user's?"""
    given = {plain(name) for names in options.columns.values() for name in several(names)}
    words = [str(cell) for cell in _filled(row[:MAX_COLUMNS]) if not is_value(cell)]
    usual = any(role(word) in LIFETIMES for word in words)
    return usual or not given.isdisjoint(map(plain, words))


def _frame(header: Row, rows: Rows) -> pd.DataFrame:
    width = max(len(header), *map(len, rows.values()), 1)
    check_shape(len(rows), width)
    names = [*header, *[""] * (width - len(header))]
    padded = [row + ("",) * (width - len(row)) for row in rows.values()]
    return pd.DataFrame(padded, index=list(rows), columns=list(map(str, names)), dtype=object)


def _like_data(skipped: Rows, width: int, header_number: int) -> list[int]:
    """The skipped rows that could be units. "Temperature, 85" above the header is none."""
    full = [n for n, row in skipped.items() if len(_filled(row)) >= width > 1 and _values(row)]
    return sorted(n for n in full if n > header_number or width > 2 or _values(skipped[n]) > 1)


def _filled(row: Row) -> list[Any]:
    return [cell for cell in row if str(cell).strip()]


def _values(row: Row) -> int:
    return sum(map(is_value, row[:_TOP]))


def _usual_width(rows: Rows) -> int:
    top = [len(_filled(row)) for row in islice(rows.values(), 3 * _TOP) if _values(row)]
    return median_low(top or [1])


def _pop_comments(rows: Rows) -> Rows:
    marked = {n: row for n, row in rows.items() if COMMENT.match(str(row[0]))}
    # Units may be numbered #1, #2, ...; then those rows are the data.
    numbered = {n for n, row in marked.items() if re.fullmatch(r"#\w+", row[0]) and _values(row)}
    data = numbered if len(numbered) > len(rows) - len(marked) else set()
    return {number: rows.pop(number) for number in marked if number not in data}


def _header(rows: Rows, comments: Rows, options: Options) -> tuple[int, Row]:
    """The header and its row number; without one, no cells and the last row before the data."""
    top = dict(islice(rows.items(), _TOP))
    width = _usual_width(rows)
    data = [number for number, row in top.items() if _is_data(row, width)]
    first = min(data, default=0)
    # NumPy writes the header as a comment, and "#" may head the units' numbers.
    for number in [number for number in comments if number < first == min(top)][-1:]:
        cell, *rest = comments[number]
        row = (COMMENT.sub("", cell, count=1), *rest)
        row = row[1:] if not row[0] and len(row) > len(top[first]) else row
        if len(row) == len(top[first]) > 1 and _known(row) and not _values(row):
            return number, row

    wide = {n: row for n, row in top.items() if len(_filled(row)) >= min(width, 2)}
    wordy = [n for n, row in wide.items() if _may_be_header(row)]
    named = [number for number in wordy if names_a_time(top[number], options)]
    candidates = named or [number for number in wordy if number < first]
    if not candidates:
        return max(first - 1, 0), ()
    # Of equals, the one just above the data; a later one heads a second table.
    leads = {number for number, following in pairwise(top) if following in data}
    at = max(candidates, key=lambda n: (_known(top[n]), n in leads, -n))
    at = next(number for number in candidates if top[number] == top[at])  # it may be repeated
    # A title, split at its spaces or commas, may stand above a list of times.
    fits = width == len(_filled(top[at])) or len(top[at]) == len(top.get(first, ()))
    below = (cell for number in top if number > at for cell in top[number][:_TOP] if plain(cell))
    is_title = _known(top[at]) < 2 < width and not fits and all(map(is_value, below))
    return at, () if is_title else top[at]


def _known(row: Row) -> int:
    names = [str(cell) for cell in row[:_TOP] if not is_value(cell)]
    return sum(bool(role(name)) for name in names)


def _may_be_header(row: Row) -> bool:
    """Is it all words, or plainly a header though a name is a number, such as a year?"""
    values = _values(row)
    if not values:
        return not (len(row) == 1 and _NON_DETECT.fullmatch(plain(row[0])))
    return _known(row) > values and any(role(str(cell)) == "time" for cell in row[:_TOP])


def _is_data(row: Row, width: int) -> bool:
    values, filled = _values(row), _filled(row)
    # A faulty time in the first row is to be refused later, not taken for a title.
    faulty = len(filled) == 1 and re.fullmatch(r"[<≤] ?\d.*|\d\S*", plain(filled[0]))
    return bool(faulty) or (values > 0 and (2 * values >= len(filled) or len(filled) == width))


def _pop_remarks(rows: Rows, header: Row) -> tuple[Rows, list[int]]:
    """Remove the rows below the header that are no units: those without data, and the totals."""
    remarks = [number for number, row in rows.items() if row == header]
    for number, row in islice(rows.items(), 1):
        words = [plain(cell).strip("()[]") for cell in row]
        rule = all(re.fullmatch(r"\s*[-=:+ ]{3,}", str(cell)) for cell in _filled(row))
        if rule or (not _values(row) and any(re.fullmatch(UNIT, w) for w in words if w != "s")):
            remarks.append(number)
    totals = []
    for number, row in islice(reversed(rows.items()), _TOP):
        first, *rest = _filled(row)
        if _SUMMARY.fullmatch(plain(first).rstrip(":")):
            totals.append(number)
        elif not _values(row) and re.search(r"[^\W\d]{2}.* \w", plain(first)) and not rest:
            # In a single column, a footnote cannot be told from a mistyped time.
            (remarks if len(header) > 1 else totals).append(number)
        else:
            break
    removed = {number: rows.pop(number) for number in {*remarks, *totals}}
    return {number: removed[number] for number in remarks}, sorted(totals)


def _is_list(rows: Rows) -> bool:
    """Are rows without a header a run of times, as opposed to columns that differ in meaning?"""
    top = [_filled(row) for row in islice(rows.values(), _TOP)]
    widths = [len(row) for row in top]
    if max(widths) == 1:
        return max(map(len, rows.values())) == 1 or len(top) == 1
    marked = any(re.search(r"^<|\d\W?[*+]$", str(cell)) for row in top for cell in row)
    if len(top) == 1 or marked:
        return True
    full = [row for row in top if len(row) == max(widths)]
    for column in zip(*full, strict=True) if len(full) > 1 else ():
        codes = [code(cell) for cell in column]
        counting = codes == [str(number) for number in range(1, len(codes) + 1)]
        if counting or set(codes) <= {"0", "1", "2", ""} or not any(map(is_value, codes)):
            return False
    return max(widths) > 3 or 2 * len(full) <= len(top) or widths[-1] < min(widths[:-1])


def _aligned(header: Row, rows: Rows, separator: str) -> Row:
    """The header, once it is sure that each cell of text stands under its own name."""
    # Tabs may be doubled to line the columns up. Then only the filled cells count.
    names = tuple(_filled(header))
    ragged = separator == "\t" and any(len(row) != len(header) for row in rows.values())
    if ragged and all(len(_filled(row)) == len(names) for row in rows.values()):
        rows.update({number: tuple(_filled(row)) for number, row in rows.items()})
        return names
    # R's write.table leaves the row names without a heading.
    if separator in " \t" and all(len(row) == len(header) + 1 for row in rows.values()):
        firsts = {row[0] for row in rows.values() if str(row[-1]).strip()}
        if len(firsts) == len(rows) and all(re.fullmatch(r"\w+", name) for name in firsts):
            return ("", *header)
    for number, row in rows.items():
        if len(row) != len(header) and (separator == " " or _filled(row[len(header) :])):
            fault = f"Row {number} has {len(row)} cells, but the header has {len(header)}."
            raise ValueError(f"{fault} Quote a cell that holds the separator; write NA for none.")
    return header

"""From text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from censgof.read.cells import is_number, is_value, plain
from censgof.read.header import COMMENT, Rows
from censgof.read.limits import MAX_CELL, MAX_CELLS, MAX_LINE, MAX_LINES, MAX_ROWS, check_size
from censgof.support.checks import MAX_UNITS

_GAP = "  "  # columns aligned by two or more spaces, so that a cell may hold one
_NONE = "\0"  # a single column
_FILLED_LINE = re.compile(r"(?m)^[^\S\n]*\S.*")
_GLUED = re.compile(r" (?=[(\[]|[*+](?!\S))")  # a space before a unit in brackets, or a mark
_ARFF_ATTRIBUTE = re.compile(r"""(?im)^[ \t]*@attribute\s+('.*?'|".*?"|[^\s{]+)\s*(\{.*\})?""")
_ARFF_STRING = re.compile(r"""(?<![^,\s])(['"])((?:\\.|[^\\\n])*?)\1""")


def split(text: str, decimal: str | None) -> tuple[Rows, str]:
    """The filled rows by line number, and the separator."""
    markup = re.match(r'(?i)\s*(\[\s*[{\[\d]|\{\s*"|<([?!]|(html|head|body|table)\b))', text)
    if markup or re.search(r"[\x00-\x08]", text[:4000]) or "\0" in text:
        raise ValueError("This is JSON, XML, HTML or binary data. Save the table as CSV or xlsx.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    _check_lines(text)

    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):
        text, separator = text[declared.end() :], declared[1]
    elif arff_attributes(text):
        text, separator = _arff_as_csv(text), ","
    else:
        separator = _separator(text, decimal)
    check_size(text.count(separator), MAX_CELLS * (5 if " " in separator else 1), "cells")

    rows: Rows = {}
    cells = 0
    for line, row in _records(text, separator):
        if "".join(row).strip():
            rows[line] = tuple(row)
            cells += len(row)
            check_size(len(row) - row.count(""), MAX_UNITS, "cells in a row")
            check_size(cells, MAX_CELLS, "cells")
    return rows, separator[0]


def _check_lines(text: str) -> None:
    """Refuse too many lines, or too much in one, before any is copied or split."""
    check_size(text.count("\n"), MAX_LINES, "lines")
    for number, line in enumerate(_FILLED_LINE.finditer(text), 1):
        check_size(number, MAX_ROWS, "rows")
        if line.end() - line.start() > MAX_CELL:
            check_size(line.end() - line.start(), MAX_LINE, "characters in a line")
            gaps = len(re.findall(r"[;|\t]|(?<=\S) |,(?! )", line[0]))
            check_size(gaps, 3 * MAX_UNITS, "separators in a line")


def arff_attributes(text: str) -> list[tuple[str, str]]:
    """The name of each attribute, and its categories if it is nominal. No other text has any."""
    return _ARFF_ATTRIBUTE.findall(text) if re.search(r"(?im)^@relation", text[:MAX_CELL]) else []


def _arff_as_csv(text: str) -> str:
    """An ARFF file with a header in place of its declarations. Each row stays on its line."""
    data = re.search(r"(?im)^[ \t]*@data\b.*", text)
    if data is None or re.search(r"(?m)^[ \t]*\{", text[data.end() :]):
        raise ValueError("This ARFF file has no data, or is in the sparse form. Save it as CSV.")
    header = ",".join(name for name, _ in arff_attributes(text))
    table = "\n" * text.count("\n", 0, data.start()) + header + text[data.end() :]
    return _ARFF_STRING.sub(_as_csv_string, table)


def _as_csv_string(string: re.Match[str]) -> str:
    unescaped = re.sub(r"\\(\W)", r"\1", string[2])
    return '"' + unescaped.replace('"', '""') + '"'


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines: Iterable[str] = io.StringIO(text)
    if separator == _GAP:
        lines, separator = (re.sub(r"\s{2,}", "\t", line.strip()) for line in lines), "\t"
    elif separator == " ":
        lines = (_GLUED.sub("\xa0", " ".join(line.split())) for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and _holds_rows(row):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        why = f"opens a quote that runs on, or has a cell beyond {MAX_CELL:,} characters"
        raise ValueError(f"Row {line} {why}. Close the quote, or shorten the cell.") from None


def _holds_rows(row: list[str]) -> bool:
    """Has a stray quote swallowed whole rows, as opposed to a remark with a line break?"""
    swallowed = (line for cell in row for line in cell.split("\n")[1:])
    split_up = (re.split(r"[,;\t|]", line) for line in swallowed)
    return any(len(cells) >= len(row) and any(map(is_value, cells)) for cells in split_up)


def _separator(text: str, decimal: str | None) -> str:
    filled = (match[0].strip() for match in _FILLED_LINE.finditer(text))
    lines = [re.sub(r'"[^"]*"', _masked, line[:5000]) for line in islice(filled, 300)]
    lines = [line for line in lines if not COMMENT.match(line)] or lines or [""]
    values = {line: [*map(is_value, re.findall(r"[^\s,;|]+", line)[:50])] for line in lines}
    body = [line for line in lines if any(values[line])] or lines
    # Titles may hold numbers too, so trust the later half, and lines that open with one.
    data = [line for at, line in enumerate(body) if at >= len(body) // 2 or any(values[line][:1])]
    header = [line for line in lines[: lines.index(data[0])] if line not in body][-1:]
    # Any of these may stand within a name or a cell, so prefer one that gives each name a cell.
    fitting = [separator for separator in ";|\t," if _fits(separator, header, data)]
    present = [mark for mark in ";|\t" if mark in "".join(header) or _mostly(mark, data)]
    for separator in [*fitting, *present, ","]:
        if separator != "," or _comma_separates(header, data, decimal):
            return separator
    spaced = [line for line in data if len(line.split()) > 1 and any(values[line])]
    # A space may be part of a value: "12 h", or "1 250" among shorter numbers.
    grouped = any(re.search(r"\d\s\d{3}", line) for line in spaced)
    if all(map(is_value, spaced)) and not (grouped and set(data[:-1]) <= set(spaced)):
        return _NONE
    widths = {len(re.split(r"\s{2,}", line)) for line in header + data}
    return _GAP if header and len(widths) == 1 and 1 not in widths else " "


def _fits(separator: str, header: list[str], data: list[str]) -> bool:
    gaps = "".join(header).count(separator)
    return gaps > 0 and 2 * sum(line.count(separator) == gaps for line in data) > len(data)


def _mostly(separator: str, lines: list[str]) -> bool:
    return 2 * sum(separator in line for line in lines) >= len(lines)


def _comma_separates(header: list[str], data: list[str], decimal: str | None) -> bool:
    """Do commas stand between cells, as opposed to within numbers?"""
    if not any("," in line for line in data) or (header and not _mostly(",", header + data)):
        return False
    words = [word for line in header + data for word in re.split(r"[\s;|]", line) if "," in word]
    if not all(is_number(word, decimal) for word in words):
        return True
    if not header and decimal is None and all(re.fullmatch(r"[\d.]+,[012]", s) for s in data):
        cure = "Give `--decimal ,` or `--decimal .`, or add a header row."
        raise ValueError(f"Is {data[0]!r} one number or several? {cure}")
    return not header and all(re.fullmatch(r"\d{3}(,\d{3}){2,}", line) for line in data)


def _masked(cell: re.Match[str]) -> str:
    """A quoted cell without the separators in it."""
    return "0" if is_value(plain(cell[0])) else "x"

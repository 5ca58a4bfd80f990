"""From an xlsx, xls or ods workbook to the rows of its data. An error value stays as its text."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple
from xml.etree import ElementTree

import openpyxl
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils import datetime, range_boundaries

from censgof.read import limits
from censgof.read.cells import UNCOMPUTED
from censgof.read.header import Rows, names_a_time
from censgof.read.limits import MAX_CELLS, check_size, decoding
from censgof.read.options import Options, listed, quoted
from censgof.support.checks import one_of

# openpyxl passes over these when it streams a sheet, and needs gigabytes when it does not.
# A formula whose value is the empty text has the type "str".
_FORMULA = rb"<f\b[^>]*?(?:/>|>[^<]*</f>)\s*(?:<v ?/>|<v></v>)?"
_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^>]*?\br="(\w+)"[^>]*>\s*' + _FORMULA + rb"\s*</c>")
_PREFIX = re.compile(rb"(</?)[\w.-]+:")  # Of a namespace, as .NET libraries write it
_MERGED = re.compile(rb"""<mergeCell\s[^>]*?ref=["'](\w+:\w+)""")
_HIDDEN = re.compile(rb'<row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"')
_FILLED_ROW = re.compile(rb"</(?:v|is)></c>(?:<c [^>]*/>)*</row>")


class _Sheet(NamedTuple):
    visible: bool
    rows: Callable[[], Iterable[Iterable[Any]]]
    merged: list[Any]  # first column and row, last column and row, from 1
    path: str = ""  # of its XML, in an xlsx


def read_sheet(content: bytes, options: Options) -> tuple[Rows, list[str]]:
    """The filled rows of the sheet with the data, and notes on it."""
    with decoding("workbook"):
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            size = sum(member.file_size for member in archive.infolist())
            check_size(size, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
            is_ods = "content.xml" in archive.namelist()
            sheets = dict(_ods_sheets(archive) if is_ods else _xlsx_sheets(content))
        else:
            sheets = dict(_xls_sheets(content, limits.extra("xlrd", "spreadsheets")))
        tops = {t: _rows(islice(s.rows(), 100)) if s.visible else {} for t, s in sheets.items()}
    sheet = sheets[title := _choose(tops, options)]
    with decoding("workbook"):
        xml = archive.read(sheet.path) if sheet.path else b""
        xml = _PREFIX.sub(rb"\1", xml) if b":sheetData" in xml else xml
        check_size(len(_FILLED_ROW.findall(xml)), limits.MAX_ROWS, "rows")
        rows = _rows(sheet.rows())
        merged = sheet.merged + [range_boundaries(cells.decode()) for cells in _MERGED.findall(xml)]
        for column, row, _, _ in (range_boundaries(c.decode()) for c in _UNCOMPUTED.findall(xml)):
            _put(rows, row, column, UNCOMPUTED)

    notes = [f"Read the sheet {quoted(title)}."]
    # A merged cell is repeated down its rows, but not across: that is how titles are merged.
    check_size(sum(bottom - top for _, top, _, bottom in merged), MAX_CELLS, "merged cells")
    for column, first, _, last in merged:
        for value in rows.get(first, ())[column - 1 : column]:
            for row in filter(rows.__contains__, range(first + 1, last + 1)):
                _put(rows, row, column, value)
                notes[1:] = ["A cell that is merged down several rows was read in each of them."]
    if hidden := [row for row in map(int, _HIDDEN.findall(xml)) if row in rows]:
        notes.append(f"Hidden or filtered rows were read like the others: {listed(hidden)}.")
    return dict(sorted(rows.items())), notes


def _choose(tops: dict[str, Rows], options: Options) -> str:
    """The title of the sheet that is named, or whose first rows look like data."""
    if options.sheet is not None:
        titles = {str(place): title for place, title in enumerate(tops, 1)} | {t: t for t in tops}
        return titles.get(str(options.sheet)) or one_of("sheet", str(options.sheet), tops)
    filled = [title for title, rows in tops.items() if len(rows) > 1]
    timed = [t for t in filled if any(names_a_time(row, options) for row in tops[t].values())]
    found = timed or filled or list(tops)[:1]
    if len(found) != 1:
        raise ValueError(f"Several sheets have data: {listed(found)}. Name one with --sheet.")
    return found[0]


def _rows(lines: Iterable[Iterable[Any]]) -> Rows:
    rows: Rows = {}
    cells = 0
    for number, line in enumerate(lines, 1):
        row = tuple("" if cell is None else cell for cell in line)
        cells += len(row)
        check_size(cells, MAX_CELLS, "cells")
        if any(str(cell).strip() for cell in row):
            rows[number] = row
    return rows


def _put(rows: Rows, row: Any, column: Any, value: object) -> None:
    cells = rows.get(row, ())
    cells += ("",) * (column - len(cells))
    rows[row] = (*cells[: column - 1], value, *cells[column:])


def _xlsx_sheets(content: bytes) -> Iterator[tuple[str, _Sheet]]:
    book: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state a wrong size.
        rows = partial(sheet.iter_rows, values_only=True)
        yield sheet.title, _Sheet(sheet.sheet_state == "visible", rows, [], sheet._worksheet_path)


def _xls_sheets(content: bytes, xlrd: Any) -> Iterator[tuple[str, _Sheet]]:
    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype != xlrd.XL_CELL_DATE:
            return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        display = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        epoch = datetime.MAC_EPOCH if book.datemode else datetime.WINDOWS_EPOCH
        return datetime.from_excel(cell.value, epoch, is_timedelta_format(display))

    settings = {"formatting_info": True, "ragged_rows": True, "logfile": io.StringIO()}
    book = xlrd.open_workbook(file_contents=content, **settings)
    for sheet in book.sheets():
        rows = [[value(cell) for cell in row] for row in sheet.get_rows()]
        merged = [(left + 1, top + 1, right, end) for top, end, left, right in sheet.merged_cells]
        yield sheet.name, _Sheet(sheet.visibility == 0, rows.copy, merged)


def _ods_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, _Sheet]]:
    """Libraries expand every repeated cell before a limit can be checked, so this is our own."""
    rows: list[Any] = []
    row: list[Any] = []
    merged, hidden, column = [], set(), 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        tag = element.tag.rpartition("}")[2]
        about = {name.rpartition("}")[2]: value for name, value in element.items()}
        repeats = int(about.get("number-columns-repeated", about.get("number-rows-repeated", 1)))
        if tag.endswith("table-cell"):
            check_size(column + repeats, limits.MAX_COLUMNS, "columns")
            if (value := _ods_value(element, about)) != "":
                row += [""] * (column - len(row)) + [value] * repeats
            if spanned := int(about.get("number-rows-spanned", 0)):
                merged.append((column + 1, len(rows) + 1, column + 1, len(rows) + spanned))
            column += repeats
        elif tag == "table-row":
            limits.check_shape(repeats if row else 0, len(row))
            check_size(len(rows) + repeats, limits.MAX_LINES, "lines")
            rows += [row] * repeats
            row, column = [], 0
            element.clear()
        elif tag == "table":
            yield about["name"], _Sheet(about.get("style-name") not in hidden, rows.copy, merged)
            rows, merged = [], []
        elif tag == "style" and b':display="false"' in ElementTree.tostring(element):
            hidden.add(about["name"])


def _ods_value(cell: ElementTree.Element, about: dict[str, str]) -> Any:
    """Dates, durations and truth values are stored in spellings that a text file may have too."""
    text = " ".join("".join(paragraph.itertext()) for paragraph in cell.findall("{*}p"))
    if "value" in about and not re.match(r"#\w.*[!?A]$|Err:", text):
        return float(about["value"])
    return about.get("date-value") or about.get("time-value") or about.get("boolean-value") or text

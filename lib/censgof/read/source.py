"""From a path, a stream or a DataFrame to a table. A file's content tells its format."""

import io
import os
import re
import sys
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd
from charset_normalizer import from_bytes
from xopen import xopen

from censgof.read.header import tabulate
from censgof.read.limits import MAX_BYTES, MAX_ROWS, Refused, check_size, decoding
from censgof.read.options import Options, listed
from censgof.read.packages import read_frame
from censgof.read.table import Table
from censgof.read.text import arff_attributes, split
from censgof.samples.columns import scipy_bounds

Content = pd.DataFrame | bytes | str

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def fetch(source: Any) -> Content:
    """What the source holds. A stream can be read only once."""
    if hasattr(source, "num_censored"):
        return pd.DataFrame(dict(zip(("lower", "upper"), scipy_bounds(source), strict=True)))
    fields = getattr(getattr(source, "dtype", None), "names", None)  # of a structured array
    if isinstance(source, pd.DataFrame | pd.Series) or fields:
        return pd.DataFrame(source)
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).expanduser().open("rb") as file:
                return fetch(file)
        content: bytes | str = source.read(MAX_BYTES + 1)
    except AttributeError:
        cure = "Give a path, an open file or a DataFrame; censgof.Sample takes plain arrays."
        raise ValueError(f"Cannot read a {type(source).__name__}. {cure}") from None
    except OSError as error:
        name, why = error.filename or "the input", error.strerror or error
        raise ValueError(f"Cannot read {name}: {why}. Give the path of a readable file.") from None
    except UnicodeError:
        raise ValueError("The file was opened in the wrong encoding. Open it as 'rb'.") from None
    check_size(len(content), MAX_BYTES, "bytes")
    return _unpacked(content) if isinstance(content, bytes) else content


def _unpacked(content: bytes) -> bytes:
    """The one file in an archive. Other content, a workbook too, is returned as it is."""
    with decoding("compressed file or workbook"):
        content = xopen(io.BytesIO(content), "rb", threads=0).read(MAX_BYTES + 1)
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(_ZIP) else None
        if archive and {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist()):
            names = [name for name in archive.namelist() if not re.search(r"(^|/)(\.|__|$)", name)]
            if len(names) != 1:
                raise Refused(f"The archive holds {listed(names) or 'no file'}. Unpack the data.")
            content = archive.open(names[0]).read(MAX_BYTES + 1)
    check_size(len(content), MAX_BYTES, "bytes when unpacked")
    return content


def as_table(content: Content, options: Options) -> Table:
    if isinstance(content, bytes) and content.startswith((_ZIP, _XLS)):
        from censgof.read.workbook import read_sheet  # openpyxl is slow to import

        rows, notes = read_sheet(content, options)
        return tabulate(rows, "", options, notes)
    if options.sheet is not None:
        raise ValueError("sheet is given, but this is no workbook. Leave sheet out.")
    if isinstance(content, pd.DataFrame):
        return _from_frame(content, content.index.to_flat_index(), options)
    if isinstance(content, bytes) and (frame := read_frame(content, options.encoding)) is not None:
        return _from_frame(frame, range(1, len(frame) + 1), options)
    text = content if isinstance(content, str) else _decoded(content, options.encoding)
    table = tabulate(*split(text, options.decimal), options, [])
    for column, (_, categories) in zip(table.columns, arff_attributes(text), strict=False):
        column.nominal = categories.count(",") > 1  # Two categories have one effect either way.
    return table


def _from_frame(frame: pd.DataFrame, rows: Any, options: Options) -> Table:
    check_size(len(frame), MAX_ROWS, "rows")
    if frame.empty:
        raise ValueError("The table is empty. Give one row for each unit.")
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    return Table(frame.set_axis(rows), options.decimal)


def _decoded(content: bytes, encoding: str | None) -> str:
    """Code pages agree on digits and separators, so a wrong one can garble only words."""
    try:
        if encoding:
            return content.decode(encoding)
        text = from_bytes(content, cp_isolation=_ENCODINGS).best()
    except (LookupError, UnicodeError):
        text = None
    if text is None:
        cure = "Name the right one, as in --encoding cp1250, or save the table as CSV or xlsx."
        raise ValueError(f"The file is no text in {encoding or 'a usual encoding'}. {cure}")
    return str(text)

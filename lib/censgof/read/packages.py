"""The tables of statistical packages: Stata, SAS and SPSS by pyreadstat, and Parquet by pyarrow."""

import io
import pickle
import re
import subprocess
import sys
from typing import Any

import numpy as np
import pandas as pd

from censgof.read import limits
from censgof.read.cells import plain

# How a file begins, its package, and the function of pyreadstat that reads it.
_PACKAGES = [
    (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", "Stata", "read_dta"),
    (rb"HEADER RECORD\*{7}LIB", "SAS", "read_xport"),
    (rb"\x00{12}\xc2\xea\x81\x60", "SAS", "read_sas7bdat"),
    (rb"\$FL[23]", "SPSS", "read_sav"),
]
# A date is a number with a display format. That says from when it counts, and in what unit.
# pyreadstat's own conversion knows fewer formats, and wraps a duration at 24 hours. Stata's week
# is a 52nd of a year.
_STATA_UNITS = {"[cC]": "ms", "d": "D", "w": "606876s", "m": "M", "q": "3M", "h": "6M"}
_SAS_SECONDS = (  # Whole names, as a user's own format may begin like one of SAS's.
    "DATETIME|DATEAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|MDYAMPM|NLDATM[A-Z]{0,3}|[BE]8601D[NTXZ]"
    "|IS8601D[NTZ]|EURDFDT"
)
_SAS_DAYS = (
    "(NL|WEEK|WORD)?DAT[EX]|NLDATE[A-Z]{1,2}|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY"
    "|YYMON|([BE]|IS)8601DA|JUL(DAY|IAN)|EURDF[A-Z]{2,3}|MINGUO|NENGO|WEEK(DAY|[UVW])|MON(NAME|TH)"
    "|YEAR|QTRR?|DAY|DOWNAME"
)
_CALENDARS = [
    (r"SPSS ([AEJS]?DATE|YMDHMS|QYR|MOYR|WKYR)", "1582-10-14", "s"),
    (rf"SAS ({_SAS_SECONDS})[\d.]*$", "1960", "s"),
    (rf"SAS ({_SAS_DAYS})[\d.]*$", "1960", "D"),
    (r"Stata %-?ty", "0000", "Y"),
    *((f"Stata %-?t?{letter}", "1960", unit) for letter, unit in _STATA_UNITS.items()),
]
# Runs in a process of its own, because a damaged file can crash the library. A file may not state
# its number of rows, so they are counted in one column before the others fill the memory.
_READ = """
import io, pickle, sys, pyreadstat
function, content, encoding, most_rows, most_cells = pickle.load(sys.stdin.buffer)
def read(**how):
    how |= dict(encoding=encoding, disable_datetime_conversion=True)
    return getattr(pyreadstat, function)(io.BytesIO(content), **how)
frame, about = read(metadataonly=True)
rows = about.number_rows or len(read(usecols=about.column_names[:1], row_limit=most_rows + 1)[0])
if rows <= most_rows and rows * about.number_columns <= most_cells:
    frame, about = read()
pickle.dump((rows, frame, about), sys.stdout.buffer)
"""


def read_frame(content: bytes, encoding: str | None) -> pd.DataFrame | None:
    """The table in a Stata, SAS, SPSS or Parquet file. None for any other."""
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        return _parquet(content)
    for signature, package, function in _PACKAGES:
        if re.match(signature, content):
            with limits.decoding(f"{package} file"):
                frame, about = _by_pyreadstat(function, content, encoding)
                return frame.apply(_as_declared, args=(package, about))
    return None


def _by_pyreadstat(function: str, content: bytes, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    request = pickle.dumps((function, content, encoding, limits.MAX_ROWS, limits.MAX_CELLS))
    done = subprocess.run([sys.executable, "-Pc", _READ], input=request, capture_output=True)
    if done.returncode:
        why = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "a crash"
        raise ValueError(f"{why}; for text in another encoding, try --encoding latin1")
    rows, frame, about = pickle.loads(done.stdout)
    limits.check_shape(rows, about.number_columns)
    return frame, about


def _as_declared(cells: "pd.Series[Any]", package: str, about: Any) -> "pd.Series[Any]":
    """A column with its dates, durations and value labels."""
    display = f"{package} {about.original_variable_types[cells.name]}"
    if re.match("SPSS [DM]?TIME", display):
        return pd.to_timedelta(cells.astype(float), unit="s")
    for pattern, epoch, unit in _CALENDARS:
        if re.match(pattern, display):
            dates = np.datetime64(epoch) + cells.to_numpy(float).round().astype(f"m8[{unit}]")
            return pd.Series(dates.astype("M8[ms]"))
    labels = about.variable_value_labels.get(cells.name, {})
    values = sorted(cells.dropna().unique())
    # A few labels among many numbers, such as "90 or older", leave them numbers.
    if 2 * len(labels.keys() & values) < max(len(values), 1):
        unknown = [n for n, text in labels.items() if not plain(text) and text.lower() != "none"]
        cells = cells.mask(cells.isin(unknown))
        single_precision = about.readstat_variable_types[cells.name] == "float"
        return cells.astype(np.float32) if single_precision else cells
    names = {value: labels.get(value, value) for value in values}
    return cells.map(names).astype(pd.CategoricalDtype(list(dict.fromkeys(names.values()))))


def _parquet(content: bytes) -> pd.DataFrame:
    parquet = limits.extra("pyarrow.parquet", "parquet")
    with limits.decoding("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(content))
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.check_size(size, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
        # Text that is stored once for many rows stays so. As objects, the rows share it.
        texts = [c.name for c in file.schema_arrow if re.match("(large_)?(str|bin)", str(c.type))]
        table = parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts).read()
        frame: pd.DataFrame = table.to_pandas()
        return frame.astype({name: object for name in texts if name in frame})

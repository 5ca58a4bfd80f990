"""Read a sample from a file as it was saved.

    source, text, workbook, packages  a file becomes rows of cells
    header                            the rows become a table
    table, cells, dates               a column's cells become values
    names, signs, codes, roles        the columns get their roles, or the user gets a question
    layouts, tallies, units           the rows become bounds on lifetimes, and those a Sample

A cell is always one entry of a table. docs/input-formats.md lists what is understood.
"""

from __future__ import annotations

import warnings
from inspect import signature
from typing import TYPE_CHECKING, Any

from censgof.cautions import RowsLeftOutWarning
from censgof.read.options import Name, Options
from censgof.read.roles import Roles
from censgof.read.source import as_table, fetch

if TYPE_CHECKING:
    from censgof.read.units import Units
    from censgof.samples.sample import Sample

__all__ = ["RowsLeftOutWarning", "read", "read_groups"]


def read(source: object, **options: Any) -> Sample:
    """Read the sample in a file or a table.

    A column has a role because you say so, or it has a usual name, or it is the only candidate.
    Anything else raises a ValueError that shows the columns and the options needed. A column or
    a sheet is given by its name, or by its position from 1.

    Parameters
    ----------
    source
        The path of a file (text, a workbook, Stata, SAS, SPSS, Parquet or ARFF, perhaps
        compressed), "-" for standard input, an open file, a DataFrame, a Series, a structured
        array, or SciPy's `CensoredData`.
    time
        The column of lifetimes. Of several columns, each row's first filled one is taken; without
        a flag, a time from any but the first column is then censored.
    event, censored
        The flag column: `event` if 1, true or yes means failed, `censored` if it means censored.
    failure
        The code, or a list of the codes, of a failure. All others are censored.
    count
        The column that says how many units a row stands for.
    start, end
        In place of `time`: columns of dates, whose difference is taken in days, or of numbers.
        Like `time`, `end` may be several columns.
    cutoff
        With `start` and `end`: the date, or number, at which observation ended. A unit with no
        end, or a later one, is censored then.
    entry
        The column of the times at which units came under observation.
    lower, upper
        In place of `time`: the columns of the bounds between which each unit failed.
    id
        The column that identifies a unit. Copies of its row are counted once, and its consecutive
        spells are joined.
    removed
        In a progressive life test, with a row for each failure: the column of the survivors
        removed at it. The sample then has that `Plan`.
    side
        "right" if a censored unit outlived its time, "left" if its value is a detection limit.
    covariates
        Columns that act on log time. Those of words, or declared as categories, are categories.
    sheet
        The sheet of a workbook.
    where
        Keep only the rows with these values, as in {"PARAMCD": "OS"}.
    decimal
        The decimal mark, "." or ",".
    dayfirst
        Whether 03/04/2024 is in April.
    encoding
        The encoding of a text file that is neither Unicode nor Windows-1252, or of a SAS file.
    ignore
        Columns to pass over, though they look like a flag, delayed entry or the like.
    design
        "random" (independent censoring), "type-1" or "type-2", as for `Sample`.
    limit
        The end of a Type-I test. Left out: the time of the censored units.
    resolution, rounding
        How times were rounded, as for `Sample`.
    withdrawal
        When censored units left their step, or their interval of a life table: "spread" through
        it, or at its "start" or "end".

    Returns
    -------
    Sample
        Its `notes` say how it was read.

    Warns
    -----
    RowsLeftOutWarning
        If rows are not in the sample. The notes say the same.

    Examples
    --------
    >>> import io
    >>> import censgof
    >>> file = io.StringIO("death,last_seen,status\\n5,3,dead\\n,8,alive\\n13,,dead")
    >>> sample = censgof.read(file, time=["death", "last_seen"])
    >>> sample.time.tolist(), sample.event.tolist()
    ([5.0, 8.0, 13.0], [True, False, True])
    """
    return _units(source, Options(**options), None).sample()


# The options are listed once, in Options. This shows them in help() and in a notebook.
_LISTED = [signature(read).parameters["source"]]
_LISTED += [one.replace(annotation=one.empty) for one in signature(Options).parameters.values()]
read.__signature__ = signature(read).replace(parameters=_LISTED)  # type: ignore[attr-defined]


def read_groups(source: object, by: Name, **options: Any) -> dict[str, Sample | ValueError]:
    """Read a sample for each value of a column.

    Codes and number formats are decided on the whole file, so they mean the same in each group.

    Parameters
    ----------
    source
        A file or a table, as for `read`.
    by
        The column of the groups.
    **options
        Those of `read`.

    Returns
    -------
    dict
        The samples by group, in order of appearance. A group that is no valid sample, say for
        want of a failure, has its ValueError in its place.

    Examples
    --------
    >>> import io
    >>> from censgof.read import read_groups
    >>> groups = read_groups(io.StringIO("arm,time,event\\nA,5,1\\nA,8,0\\nB,9,0"), by="arm")
    >>> groups["A"].n, type(groups["B"]).__name__
    (2, 'ValueError')
    """
    return _units(source, Options(**options), by).groups()


def _units(source: object, options: Options, by: Name | None) -> Units:
    table = as_table(fetch(source), options)
    roles = Roles(table, options, by)
    from censgof.read.units import Units  # A question comes before the engine is loaded.

    units = Units(roles)
    if table.left_out:
        warnings.warn(" ".join(table.left_out), RowsLeftOutWarning, stacklevel=3)
    return units

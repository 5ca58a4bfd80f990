"""Named columns of cells that remember their rows in the file."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from censgof.read import cells, names
from censgof.read.cells import DATE, INFINITY, UNCOMPUTED, code, is_value, plain
from censgof.read.options import Name, listed, quoted, several
from censgof.support.arrays import Flags, Floats

Bounds = tuple[Floats, Floats]  # lower and upper

_PEEK = 200  # cells that tell what kind of column it is
_EVIDENCE = 2_000  # rows that show what a column could be


class Column:
    """A column's cells, and their values. Each distinct cell is parsed once, and when needed."""

    def __init__(self, table: "Table", name: str, cells: "pd.Series[Any]", position: int) -> None:
        self.table, self.name, self.cells, self.position = table, name, cells, position
        self.role = names.role(name)  # As its name suggests
        self.nominal = isinstance(cells.dtype, pd.CategoricalDtype)  # as the file declares it
        self.stand_ins: Flags | None = None  # see Table.first_filled

    def __str__(self) -> str:
        return quoted(self.name)

    def spelt(self, spell: Callable[[object], str]) -> np.ndarray:
        """The column as text; "" where it is missing."""
        which, distinct = self._factors
        return np.take(np.array([*map(spell, distinct), ""], dtype=object), which)

    @cached_property
    def codes(self) -> np.ndarray:
        return self.spelt(code)

    @cached_property
    def levels(self) -> set[str]:
        """The distinct codes, or enough of them to show that they are many."""
        which, distinct = self._factors
        return {*map(code, distinct[:_PEEK])} | ({""} if (which < 0).any() else set())

    @cached_property
    def peek(self) -> list[str]:
        """The first filled cells."""
        which, distinct = self._factors  # To go through categories would copy each row's text.
        filled = which[np.array([*(cell != "" for cell in distinct), False])[which]]
        return list(islice(filter(None, (plain(distinct[k]) for k in filled)), _PEEK))

    @cached_property
    def kind(self) -> str:
        """What the column mostly holds: "date", "number" (or duration), "word" or "empty"."""
        undated = [text for text in self.peek if not DATE.fullmatch(text)]
        if 2 * len(undated) < len(self.peek) and not any(map(str.isdecimal, undated)):
            return "date"
        values = sum(is_value(text) or bool(INFINITY.fullmatch(text)) for text in self.peek)
        if 2 * values < len(self.peek):
            return "word"
        return "number" if self.peek else "empty"

    @cached_property
    def holds_durations(self) -> bool:
        return self.cells.dtype.kind == "m" or any(map(cells.is_duration, self.peek))

    @cached_property
    def values(self) -> Floats:
        """A number from each of some rows, spread over the table; NaN for a faulty cell.

        This is evidence of what the column is. `bounds` is what it says.
        """
        some = self.cells.iloc[self.table.glance].tolist()
        mark = self.table.decimal or cells.decimal_mark(some, "")[0]
        lower, upper = np.array([self._parse(cell, mark) or (np.nan,) * 2 for cell in some]).T
        return np.asarray(np.where(np.isinf(upper), lower, upper))

    def bounds(self) -> Bounds:
        """What each cell says of its value: equal bounds for a plain number, NaN if missing.

        A spelling that had to be decided is added to the table's notes.
        """
        if self.cells.dtype in (np.float64, np.int64):  # the usual case, which is made quick
            return self.cells.to_numpy(np.float64), self.cells.to_numpy(np.float64)
        which, distinct = self._factors
        mark, doubtful = cells.decimal_mark(distinct, self.table.separator)
        mark = self.table.decimal or (mark if doubtful is None else self.table.shown_mark())
        why = "may have a decimal mark or a thousands mark. Give `--decimal .` or `--decimal ,`."
        if not mark:
            self.refuse(self.spelt(str) == doubtful, why)
        notes = self.table.notes
        why = f"is not a number with the decimal mark {mark!r}. Correct it; a bound is as in <5."
        if self.holds_durations:
            notes.append(f"The durations in column {self} were converted to days.")
            why = "is not a duration like the others. Write it as h:mm:ss."
        elif mark == ",":
            notes.append(f"In column {self} the decimal mark is a comma.")
        parsed = [*(self._parse(cell, mark) for cell in distinct), (np.nan, np.nan)]
        self.refuse(np.array([pair is None for pair in parsed])[which], why)
        # The S of a lone "8 S" is more likely a suspension than seconds.
        units = sorted({cells.unit(cell) for cell in distinct} - {""})
        if len(units) > 1 and not self.holds_durations:
            cure = "Give all times in one unit, and mark a censored one with * or +."
            raise ValueError(f"Column {self} mixes the units {listed(units)}. {cure}")
        lower, upper = np.array(parsed)[which].T
        return lower, upper

    def numbers(self) -> Floats:
        lower, upper = self.bounds()
        why = "is a bound, where a plain number is needed. Write a number in its place."
        self.refuse((lower < upper) | (lower > upper), why)
        return lower

    def counts(self) -> Floats:
        count = self.numbers()
        bad = (count < 0) | (count > np.floor(count)) | np.isinf(count)
        self.refuse(bad, "is no count of units. Give a whole number, 0 or more.")
        return count

    def check_computed(self) -> None:
        if not self.table.separator and self.cells.isin([UNCOMPUTED]).any():
            why = "has no stored value. Open the workbook in a spreadsheet program and save it."
            self.refuse(self.codes == UNCOMPUTED, why)

    def place(self, position: int) -> str:
        """A cell's address in the file."""
        return f"Row {self.cells.index[position]}, column {self}"

    def refuse(self, bad: Any, why: str) -> None:
        """Stop at the first bad cell. They are given by a mask or by their positions."""
        rows = np.sort(np.arange(len(self.cells))[bad])
        if rows.size:
            also = f" ({rows.size - 1:,} more like it.)" if rows.size > 1 else ""
            cell = quoted(self.cells.iloc[rows[0]])
            raise ValueError(f"{self.place(rows[0])}: {cell} {why}{also}")

    @cached_property
    def _factors(self) -> tuple[np.ndarray, list[Any]]:
        """The distinct cells, and which of them each row has: -1 where pandas has no value."""
        try:
            which, distinct = pd.factorize(self.cells)
        except TypeError:  # lists or the like
            which, distinct = pd.factorize(self.cells.map(str))
        if str(distinct.dtype).lower() == "float32":  # Its 2.1 is not the 2.1 that a user types.
            return which, [float(str(value)) for value in distinct.to_numpy(np.float32)]
        return which, distinct.tolist()

    def _parse(self, cell: object, decimal: str) -> tuple[float, float] | None:
        return cells.days(cell) if self.holds_durations else cells.bounds(cell, decimal)


class Table:
    """`frame` has the file's row numbers as its index. `separator` is "" unless it was text."""

    def __init__(self, frame: pd.DataFrame, decimal: str | None, separator: str = "") -> None:
        self.rows, self.decimal, self.separator = frame.index, decimal, separator
        self.glance = slice(None, None, len(frame) // _EVIDENCE + 1)
        self.notes: list[str] = []
        self.left_out: list[str] = []
        named: dict[str, Column] = {}
        for position, heading in enumerate(frame.columns):
            # The position stands in for an empty name, and tells repeated ones apart.
            name = " ".join(str(heading).split()) or str(position + 1)
            while name in named:
                name += f" ({position + 1})"
            named[name] = Column(self, name, frame.iloc[:, position], position)
        self.columns = list(named.values())

    def shown_mark(self) -> str:
        """The decimal mark of the columns that leave no doubt of it, if they agree."""
        numbers = (column.peek for column in self.columns if column.kind == "number")
        found = (cells.decimal_mark([*texts, "1,000"], "") for texts in numbers)
        marks = {mark for mark, doubtful in found if doubtful is None}
        return marks.pop() if len(marks) == 1 else ""

    def find(self, name: Name) -> Column:
        """The column of that name, in any letter case and with any unit, or that position."""
        found = self._matches(str(name))
        if len(found) != 1:
            fault = f"There is {'more than one' if found else 'no'} column {quoted(name)}."
            raise ValueError(f"{fault} Give a name or a position from 1: {shown(self.columns)}.")
        return found[0]

    def find_all(self, given: object) -> list[Column]:
        """The columns of one name or several, where "a,b" is two unless a column is so named."""
        wanted = map(str, several(given))
        split = ([name] if self._matches(name) else name.split(",") for name in wanted)
        return [self.find(name) for parts in split for name in parts]

    def _matches(self, name: str) -> list[Column]:
        found = [column for column in self.columns if column.name == name]
        for spell in (plain, lambda text: re.split(r" ?[(\[]", plain(text))[0]):
            found = found or [c for c in self.columns if spell(c.name) == plain(name) != ""]
        return found or [column for column in self.columns if str(column.position + 1) == name]

    def first_filled(self, columns: list[Column]) -> Column:
        """One column, of each row's first filled cell. Those of later columns are `stand_ins`."""
        if len(columns) == 1:
            return columns[0]
        filled = [column.codes != "" for column in columns]
        chosen = np.select(filled, [column.cells.to_numpy(object) for column in columns], "")
        name = " or ".join(column.name for column in columns)
        merged = Column(self, name, pd.Series(chosen, self.rows, dtype=object), columns[0].position)
        merged.stand_ins = ~filled[0]
        return merged


def shown(columns: list[Column]) -> str:
    """Columns for a message, each with a few values by which a user knows it."""
    parts = []
    for column in columns[:30]:
        values = [text[:20] for text in dict.fromkeys(column.peek)] or ["empty"]
        parts.append(f"{column} ({', '.join([*values[:3], '…'] if values[3:] else values)})")
    return ", ".join(parts) + (f" and {len(columns) - 30:,} more" if columns[30:] else "")


def rows_note(rows: Iterable[object], why: str) -> str:
    """The sentence that reports rows left out."""
    rows = list(dict.fromkeys(rows))
    return f"Left out {'rows' if len(rows) > 1 else 'row'} {listed(rows)}: {why}."

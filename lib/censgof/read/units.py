"""From the bounds in a table's rows to the Sample of some of those rows."""

import re
from typing import Any

import numpy as np
import pandas as pd

from censgof.read import plans, repeats, unused
from censgof.read.cells import DAY, key, label
from censgof.read.layouts import Layout
from censgof.read.limits import MAX_GROUPS, MAX_UNITS, check_size
from censgof.read.options import Name, Options, listed, quoted, several
from censgof.read.reading import Reading
from censgof.read.table import Column, Table, rows_note
from censgof.samples.sample import Sample
from censgof.support.arrays import Flags


class Units:
    """A table read as a whole, so that a code means the same in any selection of its rows.

    `records` has the entry, bounds, count and group of like units, under the position of their row.
    `lost` reports the rows that lack a value.
    """

    def __init__(self, table: Table, options: Options, by: Name | None) -> None:
        self.reading = reading = Reading(table, options)
        self.by = None if by is None else reading.take(table.find(by))
        chosen = _chosen(reading)
        reading.selecting += [self.by] if self.by and self.by not in reading.selecting else []
        self.covariates = {c.name: _covariate(reading, c) for c in reading.covariates}
        removed = None if self.covariates else plans.removals(reading)
        self.layout = layout = Layout(reading)

        group = self.by.spelt(key) if self.by else "all"
        rows = pd.DataFrame({"origin": layout.origin, "entry": layout.entry, "group": group})
        if removed is not None:
            rows["removed"] = removed
        self.records = pd.concat(
            rows.assign(part=number, lower=lower, upper=upper, count=count)[chosen]
            for number, (_, lower, upper, count) in enumerate(layout.parts)
        )
        for column in filter(None, [self.by, *reading.covariates]):
            unused.check_failure_mode(reading, column, self.records)
        needed = {"origin": "start", "lower": "time", "upper": "flag", "count": "count"}
        for field, what in (needed | {"entry": "entry time"}).items():
            self._leave_out(self.records[field].isna() & (self.records["count"] != 0), f"no {what}")
        self.lost = reading.left_out[len(table.left_out) :]
        self._leave_out(self.records["group"] == "", f"no value in column {self.by}")
        check_size(self.records["count"].sum(), MAX_UNITS, "units")
        self.records = repeats.one_record_a_unit(reading, self.records)
        self._measure_from_origin()
        unused.check_unused(reading, layout.parts[0][0], self.records)

    def groups(self) -> dict[str, Sample | ValueError]:
        """A sample for each value of the column `by`, or the reason that it has none."""
        assert self.by is not None
        labels, grouped = self.by.spelt(label), self.records.groupby("group", sort=False)
        if grouped.ngroups > MAX_GROUPS:
            many = f"Column {self.by} has {grouped.ngroups:,} values, and the limit is"
            raise ValueError(f"{many} {MAX_GROUPS:,} groups. Group by a column such as the batch.")
        groups: dict[str, Sample | ValueError] = {}
        for _, records in grouped:
            title = labels[records.index[0]]
            note = f"This is the group {quoted(title)} of column {self.by}."
            try:
                groups[title] = self.sample(records, note)
            except ValueError as error:
                groups[title] = ValueError(str(error))
        return groups

    def _leave_out(self, records: "pd.Series[bool]", why: str) -> None:
        """Drop the rows of those records, and say so."""
        rows = self.records.index[np.asarray(records)].unique().sort_values()
        if rows.size:
            self.reading.left_out.append(rows_note(self.reading.table.rows[rows].tolist(), why))
            self.records = self.records[~self.records.index.isin(rows)]
        if self.records.empty:
            raise ValueError(f"No unit is left. {' '.join(self.reading.left_out)} Fill them in.")

    def _measure_from_origin(self) -> None:
        """Turn moments into ages, and drop the units that were never at risk."""
        records, scale = self.records, DAY if self.layout.dated else 1
        for field in ("entry", "lower", "upper"):
            records[field] = (records[field] - records["origin"]) / scale
        records["lower"] = records["lower"].replace(-np.inf, 0.0)
        if "start" in self.reading.roles:  # Watched from before its start is watched from 0.
            records["entry"] = records["entry"].clip(lower=0)
        if self.reading.options.resolution is None and len(self.layout.parts) == 1:
            last = records["upper"].where(records["upper"] < np.inf, records["lower"])
            idle = (last == records["entry"]) & (records["upper"] > 0) & (records["count"] > 0)
            self._leave_out(idle, "no time at risk, and so no information")

    def sample(self, group: pd.DataFrame | None = None, *notes: str) -> Sample:
        """That of a group's records, or of all."""
        reading, records = self.reading, self.records if group is None else group
        if group is not None or not self.by:  # Groups may be endpoints of the same units.
            repeats.check_independent(reading, records.index.unique().to_numpy())
        units = records.iloc[np.repeat(np.arange(len(records)), records["count"].astype(np.int64))]
        cautions = [f"Caution: {caution}" for caution in reading.cautions]
        story = [*reading.notes, *reading.left_out, *cautions]
        if not (units["upper"] < np.inf).any():
            why = "There is no failure, so nothing shows the lifetimes' shape. Check how the data"
            raise ValueError(f"{why} were read: {' '.join(story)} Read {len(units):,} units.")

        def place(match: re.Match[str]) -> str:
            """Sample counts units. The user needs the file's row."""
            columns = reading.roles | {f"covariates[{c.name!r}]": c for c in reading.covariates}
            what, unit = match["what"], int(match["unit"])
            column = columns.get(what) or self.layout.parts[units["part"].iloc[unit]][0]
            what = what if what in ("time", "entry") else "value"
            return f"{column.place(units.index[unit])}: the {what} is"

        try:
            sample = self._built(units, story)
        except ValueError as error:
            message = re.sub(r"^(?P<what>.+?)\[(?P<unit>\d+)\] is", place, str(error))
            raise ValueError(" ".join([*cautions, message])) from None
        censored = sample.n - sample.events
        tally = f"{sample.n:,} units: {sample.events:,} failed, {censored:,} censored"
        sample.notes += (*notes, f"Read {sample if sample.design == 'interval' else tally}.")
        return sample

    def _built(self, units: pd.DataFrame, notes: list[str]) -> Sample:
        options, time = self.reading.options, self.reading.roles.get("time")
        name = time.name if time and not time.name.isdecimal() else None
        given: dict[str, Any] = {"notes": notes, "time_name": "Days" if self.layout.dated else name}
        if "entry" in self.reading.roles:
            given["entry"] = units["entry"].to_numpy()
        if self.covariates:
            given["covariates"] = {n: c.array[units.index] for n, c in self.covariates.items()}

        lower, upper = units["lower"].to_numpy(), units["upper"].to_numpy()
        exact, right = lower == upper, upper == np.inf
        observed = {n: getattr(options, n) for n in ("limit", "resolution", "rounding")}
        if "removed" in units:
            return plans.planned_sample(units, **given, **observed)
        observed |= {"design": options.design, "withdrawal": options.withdrawal}
        if (exact | right).all():
            return Sample(lower, exact, **given, **observed)
        if (exact | (lower == 0)).all() and not right.any():
            return Sample(upper, exact, side="left", **given, **observed)
        if options.design == "random" and options.resolution is None and options.limit is None:
            return Sample.from_bounds(lower, upper, rounding=options.rounding, **given)
        why = "The lifetimes are known only between bounds, which say how they were observed."
        raise ValueError(f"{why} Leave design, limit and resolution out.")


def _chosen(reading: Reading) -> Flags:
    """The rows that `where` keeps."""
    chosen = np.ones(reading.table.rows.size, dtype=np.bool_)
    for name, values in (reading.options.where or {}).items():
        reading.selecting.append(column := reading.take(reading.table.find(name)))
        keys, wanted = column.spelt(key), [key(value) for value in several(values)]
        present = sorted(set(keys[chosen]))
        if absent := [value for value in wanted if value not in present]:
            cure = f"Choose from {listed(present)}."
            raise ValueError(f"No row has {quoted(absent[0])} in column {column}. {cure}")
        chosen &= np.isin(keys, wanted)
        kept = f"Kept the {chosen.sum():,} of {chosen.size:,} rows"
        reading.notes.append(f"{kept} where column {column} is {listed(several(values))}.")
    return chosen


def _covariate(reading: Reading, column: Column) -> "pd.Series[Any]":
    """Numbers if the column holds them and is not declared as categories."""
    if isinstance(column.cells.dtype, pd.CategoricalDtype):
        return column.cells.reset_index(drop=True)
    if column.kind == "date":
        raise ValueError(f"The covariate {column} holds dates. Give it as a number.")
    # 0, 1, 2 and 3+ are classes. Among many plain ages, 90+ is a faulty cell.
    classes = {text for text in column.levels if re.search(r"\d ?(-|–|to)|\+$", text)}
    is_classed = classes and len(column.levels - classes) <= 10
    if column.kind == "number" and not (column.nominal or is_classed):
        return pd.Series(reading.numbers(column))
    # "None" may be a treatment, but NA is missing. Spellings of a category go by the first.
    labels = pd.Series(column.spelt(label)).groupby(column.spelt(key)).transform("first")
    return labels.where((column.codes != "") | (labels.str.lower() == "none"))

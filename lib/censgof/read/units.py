"""From the bounds in a table's rows to the Sample of some of those rows."""

import re
from typing import Any

import numpy as np
import pandas as pd

from censgof.read.cells import DAY, key, label
from censgof.read.layouts import Layout
from censgof.read.limits import MAX_GROUPS, MAX_UNITS, check_size
from censgof.read.options import listed, quoted
from censgof.read.roles import Roles
from censgof.read.table import Column, rows_note
from censgof.samples.records import Record
from censgof.samples.sample import Plan, Sample


class Units:
    """A table read as a whole, so that a code means the same in any selection of its rows.

    `records` has the entry, bounds, count and group of like units, under the position of their row.
    """

    def __init__(self, roles: Roles) -> None:
        self.roles, self.table, self.layout = roles, roles.table, Layout(roles)
        self.covariates = {column.name: _covariate(column) for column in roles.covariates}
        group = roles.by.spelt(key) if roles.by else "all"
        rows = pd.DataFrame({"origin": self.layout.origin, "entry": self.layout.entry})
        self.records = pd.concat(
            rows.assign(group=group, part=k, lower=a, upper=b, count=n, left_by=by)[roles.chosen]
            for k, (_, a, b, n, by) in enumerate(self.layout.parts)
        )
        self._check_groups()
        needed = {"origin": "start", "lower": "time", "upper": "flag", "count": "count"}
        for field, what in (needed | {"entry": "entry time"}).items():
            self._leave_out(self.records[field].isna() & (self.records["count"] != 0), f"no {what}")
        self._leave_out(self.records["group"] == "", f"no value in column {roles.by}")
        check_size(self.records["count"].sum(), MAX_UNITS, "units")
        if "id" in roles:
            self._join(roles["id"])
        self._measure_from_origin()
        if unused := [column.name for column in roles.free() if column.kind != "empty"]:
            self.table.notes.append(f"Columns not used: {listed(unused)}.")

    def _check_groups(self) -> None:
        """A group must be known before the failure, which a failure mode is not."""
        censored, groups = np.isinf(self.records["upper"]), self.records["group"]
        own = set(groups[censored])
        if censored.sum() >= 3 and len(own) == 1 and own.isdisjoint(groups[~censored]):
            raise ValueError(
                f"One value of column {self.roles.by} marks the censored units, so its groups "
                "are biased. For competing risks, give it to --event, and one mode to --failure."
            )

    def _leave_out(self, records: "pd.Series[bool]", why: str) -> None:
        """Drop the rows of those records, and say so."""
        rows = self.records.index[np.asarray(records)].unique().sort_values()
        if rows.size:
            self.table.left_out.append(rows_note(self.table.rows[rows].tolist(), why))
            self.records = self.records[~self.records.index.isin(rows)]
        if self.records.empty:
            raise ValueError(f"No unit is left. {' '.join(self.table.left_out)} Fill them in.")

    def _join(self, id_: Column) -> None:
        """A unit's copies count once, and its spells run from the first start to the last stop."""
        rows = self.records.assign(unit=id_.codes[self.records.index])
        id_.refuse(rows.index[rows["unit"] == ""], "does not say whose row this is. Fill it in.")
        unit = ["unit", "group"]
        for fixed in self.roles.covariates:
            values = rows.assign(value=fixed.codes[rows.index])
            changes = values.duplicated(unit) & ~values.duplicated([*unit, "value"])
            fixed.refuse(rows.index[changes], f"changes within one {id_}. Use a fixed column.")
        rows = rows.drop_duplicates().sort_values(["entry", "lower"], kind="stable")
        stopped = rows.groupby(unit)["lower"].shift()
        is_earlier = rows.duplicated(unit, keep="last")
        why = 'is repeated, but as no copy and no next spell. See "Repeated rows" in the cookbook.'
        id_.refuse(rows.index[stopped.notna() & (stopped != rows["entry"])], why)
        why = 'has a spell after a failure, as in recurrent events. See "Spells" in the cookbook.'
        id_.refuse(rows.index[is_earlier & np.isfinite(rows["upper"])], why)
        rows[["origin", "entry"]] = rows.groupby(unit)[["origin", "entry"]].transform("first")
        self.table.notes.append(f"The rows of each {id_} are one unit.")
        self.records = rows[~is_earlier].sort_index()

    def _measure_from_origin(self) -> None:
        """Turn moments into ages, and drop the units that left as they entered."""
        records, scale = self.records, DAY if self.layout.dated else 1
        for field in ("entry", "lower", "upper", "left_by"):
            records[field] = (records[field] - records["origin"]) / scale
        records["lower"] = records["lower"].replace(-np.inf, 0.0)
        if "start" in self.roles:  # Watched from before its start is watched from 0.
            records["entry"] = records["entry"].clip(lower=0)
        has_first_cell = self.roles.options.resolution or (records["upper"] == 0).any()
        if len(self.layout.parts) == 1 and (records["entry"].any() or not has_first_cell):
            last = records["upper"].where(records["upper"] < np.inf, records["lower"])
            idle = (last == records["entry"]) & (records["upper"] > 0) & (records["count"] > 0)
            self._leave_out(idle, "no time at risk, and so no information")

    def groups(self) -> dict[str, Sample | ValueError]:
        """A sample for each value of the column `by`, or the reason that it has none."""
        by, grouped = self.roles.by, self.records.groupby("group", sort=False)
        assert by is not None
        if grouped.ngroups > MAX_GROUPS:
            many = f"Column {by} has {grouped.ngroups:,} values, and the limit is"
            raise ValueError(f"{many} {MAX_GROUPS:,} groups. Group by a column such as the batch.")
        labels, groups = by.spelt(label), dict[str, Sample | ValueError]()
        for _, records in grouped:
            title = labels[records.index[0]]
            try:
                groups[title] = self.sample(records, f"This is the group {quoted(title)} of {by}.")
            except ValueError as error:
                groups[title] = ValueError(str(error))
        return groups

    def sample(self, group: pd.DataFrame | None = None, *notes: str) -> Sample:
        """That of a group's records, or of all."""
        records = self.records if group is None else group
        units = records.iloc[np.repeat(np.arange(len(records)), records["count"].astype(np.int64))]
        story = [*dict.fromkeys(self.table.notes), *self.table.left_out]
        if not (units["upper"] < np.inf).any():
            why = "There is no failure, so nothing shows the lifetimes' shape. Check how the data"
            raise ValueError(f"{why} were read: {' '.join(story)} Read {len(units):,} units.")

        def place(match: re.Match[str]) -> str:
            """Sample counts units. The user needs the file's row."""
            columns = self.roles | {f"covariates[{c.name!r}]": c for c in self.roles.covariates}
            what, unit = match["what"], int(match["unit"])
            column = columns.get(what) or self.layout.parts[units["part"].iloc[unit]].column
            what = what if what in ("time", "entry") else "value"
            return f"{column.place(units.index[unit])}: the {what} is"

        try:
            sample = self._built(units, story)
        except ValueError as error:
            message = re.sub(r"^(?P<what>.+?)\[(?P<unit>\d+)\] is", place, str(error))
            raise ValueError(message) from None
        censored = sample.n - sample.events
        tally = f"{sample.n:,} units: {sample.events:,} failed, {censored:,} censored"
        sample.notes += (*notes, f"Read {sample if sample.design == 'interval' else tally}.")
        return sample

    def _built(self, units: pd.DataFrame, notes: list[str]) -> Sample:
        options, time = self.roles.options, self.roles.get("time")
        name = time.name if time and not time.name.isdecimal() else None
        given: dict[str, Any] = {"notes": notes, "time_name": "Days" if self.layout.dated else name}
        if "entry" in self.roles:
            given["entry"] = units["entry"].to_numpy()
        if self.covariates:
            given["covariates"] = {n: c.array[units.index] for n, c in self.covariates.items()}

        lower, upper, left_by = units[["lower", "upper", "left_by"]].to_numpy(np.float64).T
        exact, right = lower == upper, upper == np.inf
        observed = {name: getattr(options, name) for name in ("resolution", "rounding")}
        if "removed" in self.roles:
            return self._plan(units).sample(lower[exact], **given, **observed)
        observed |= {name: getattr(options, name) for name in ("design", "limit", "withdrawal")}
        if (exact | right).all():
            return Sample(lower, exact, **given, **observed)
        if (exact | (lower == 0)).all() and not right.any():
            return Sample(upper, exact, side="left", **given, **observed)
        if options.design != "random" or options.resolution or options.limit:
            why = "The lifetimes are known only between bounds, which say how they were observed."
            raise ValueError(f"{why} Leave design, limit and resolution out.")
        if np.isnan(left_by).all():
            return Sample.from_bounds(lower, upper, rounding=options.rounding, **given)
        return Sample.from_cells(Record.leaving(lower, upper, left_by), options.withdrawal, **given)

    def _plan(self, units: pd.DataFrame) -> Plan:
        """A row for each failure. Censored rows are the units still on test at the limit."""
        column = self.roles["removed"]
        column.refuse(np.isnan(column.counts()), "is empty. Write 0 where no unit was removed.")
        units = units.assign(removed=column.counts()[units.index])
        units = units.sort_values(["upper", "lower"], kind="stable")
        survivors = units[units["lower"] < units["upper"]]
        limit = self.roles.options.limit or max(survivors["lower"], default=None)
        if (survivors["lower"] != limit).any() or survivors["removed"].any():
            raise ValueError(
                "In a plan, each row is a failure, or one unit that was censored at the limit with "
                "no removals. Count any other censored unit in the removals of the failure before."
            )
        plan = Plan(units["removed"].tolist(), limit)
        for total in self.roles.free("at risk", "count?"):
            if not self.roles.by and total.counts()[units.index[0]] not in (1, plan.n):
                why = f"is not the {plan.n:,} units that failures and removals add up to"
                total.refuse(units.index[:1], f"{why}. Correct them, or give it to --ignore.")
        return plan


def _covariate(column: Column) -> "pd.Series[Any]":
    """Numbers if the column holds them and is not declared as categories."""
    if isinstance(column.cells.dtype, pd.CategoricalDtype):
        return column.cells.reset_index(drop=True)
    if column.kind == "date":
        raise ValueError(f"The covariate {column} holds dates. Give it as a number.")
    # 0, 1, 2 and 3+ are classes. Among many plain ages, 90+ is a faulty cell.
    classes = {text for text in column.levels if re.search(r"\d ?(-|–|to)|\+$", text)}
    is_classed = classes and len(column.levels - classes) <= 10
    if column.kind == "number" and not (column.nominal or is_classed):
        return pd.Series(column.numbers())
    # "None" may be a treatment, but NA is missing. Spellings of a category go by the first.
    labels = pd.Series(column.spelt(label)).groupby(column.spelt(key)).transform("first")
    return labels.where((column.codes != "") | (labels.str.lower() == "none"))

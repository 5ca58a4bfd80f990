"""Which column has which role. The user says so, or its usual name does, or it alone is left.

Whatever that leaves open is put to the user in one question.
"""

import re

import numpy as np
import pandas as pd

from censgof.read import codes, signs
from censgof.read.cells import key
from censgof.read.names import FLAGS
from censgof.read.options import Name, Options, Question, flags, listed, quoted, several
from censgof.read.table import Column, Table, shown
from censgof.support.arrays import Flags

_TIME_OPTIONS = (
    "Give --time; or --start and --end, whose difference it is; or --lower and --upper, between "
    "which a unit failed. Add --entry for the time from which a unit was watched."
)
_FLAG_OPTIONS = (
    "Give --event if 1 means failed, or --censored if it means censored, and --failure for other "
    "codes. Add --side left for detection limits. If every unit failed, give those to --ignore."
)
# What a column that is left over may be, and the usual names that suggest it
_LEFT_OVER = {
    "count": ("count the units of a row", ("count?", "count", "failures", "survivors")),
    "entry": ("be the time from which a unit was watched", ("entry?", "entry", "start")),
    "removed": ("count the survivors removed at each failure", ("removed?",)),
}


class Roles(dict[str, Column]):
    """The column of each role that has one. `chosen` are the rows that `where` keeps."""

    def __init__(self, table: Table, options: Options, by: Name | None) -> None:
        self.table, self.options = table, options
        self.covariates = table.find_all(options.covariates)
        self.by = None if by is None else table.find(by)
        self.selecting = [table.find(name) for name in options.where or {}]
        self.chosen = self._chosen()
        self.selecting += [self.by] if self.by else []
        self.taken = set(table.find_all(options.ignore))
        for role, names in options.columns.items():
            found = table.find_all(names) if role in ("time", "end") else [table.find(names)]
            if set(found) & set(self.covariates) and role not in ("entry", "start"):
                raise ValueError(f"Column {found[0]} cannot be both the {role} and a covariate.")
            self.taken |= set(found)
            self[role] = table.first_filled(found)

        self.meanings: codes.Meanings = {}
        self.questions: list[str] = []
        self._find_tallies()
        self._find_times()
        if "failures" not in self:
            self._find_flag()
        self._find_others()
        self._question_the_rest()
        for column in [*self.values(), *self.covariates, *self.selecting]:
            column.check_computed()
        if self.questions:
            asked = "".join(f"\n- {question}" for question in self.questions)
            more = "In Python these are keywords. Other layouts are in docs/cookbook.md."
            raise Question(f"Say how the columns are meant: {shown(table.columns)}.{asked}\n{more}")

    @property
    def lifetime(self) -> Column | None:
        return self.get("time") or self.get("lower") or self.get("end")

    def free(self, *usual: str) -> list[Column]:
        """The columns that nothing uses: those whose names usually mean one of these, or all."""
        used = self.taken | {*self.covariates, *self.selecting}
        return [c for c in self.table.columns if c not in used and (not usual or c.role in usual)]

    def _take(self, role: str, found: list[Column]) -> None:
        """The column, if the role is open and there is just one."""
        if role not in self and len(found) == 1:
            self[role] = found[0]
            self.taken.add(found[0])

    def _chosen(self) -> Flags:
        chosen = np.ones(self.table.rows.size, dtype=np.bool_)
        for column, values in zip(self.selecting, (self.options.where or {}).values(), strict=True):
            keys, wanted = column.spelt(key), [key(value) for value in several(values)]
            present = sorted(set(keys[chosen]))
            if absent := [value for value in wanted if value not in present]:
                cure = f"Choose from {listed(present)}."
                raise ValueError(f"No row has {quoted(absent[0])} in column {column}. {cure}")
            chosen &= np.isin(keys, wanted)
            kept = f"Kept the {chosen.sum():,} of {chosen.size:,} rows"
            self.table.notes.append(f"{kept} where column {column} is {listed(several(values))}.")
        return chosen

    def _find_tallies(self) -> None:
        """Failures and survivors in columns of their own: as counts, or as two lists of times."""
        others = self.free("survivors", "censored", "at risk", "inspected", "removed?")
        others += [self[role] for role in ("censored", "removed") if role in self]
        if not others or self.keys() & {"event", "count"} or self.options.failure is not None:
            return
        failures = self.free("failures", "event")
        if len(failures) == 1 and failures[0].kind == "number":
            counts_many = np.nanmax(failures[0].values, initial=0) > 2
            if failures[0].role == "failures" or counts_many or self.free("inspected"):
                self._take("failures", failures)
        if "failures" in self:
            named = [self.pop(role) for role in ("censored", "removed") if role in self]
            self._take("survivors", named or self.free("survivors", "censored"))
            self._take("at risk", self.free("at risk"))
            self._take("inspected", self.free("inspected"))

    def _find_times(self) -> None:
        rivals = [c for c in self.free() if c.role not in ("id", "group", "count", "limit")]
        self.rivals = [c for c in rivals if signs.could_be_time(c) and not _is_flag(c)]
        if self.keys() & {"start", "end"} or self.options.cutoff is not None:
            if not self.keys() & {"time", "lower"}:
                self._take("start", self.free("start"))
                self._take("end", self.free("end", "exit"))
        elif self.lifetime is None:
            self._by_usual_names()
        is_two_lists = self.keys() >= {"failures", "survivors"} and not self.rivals
        lacks_start = "end" in self and "start" not in self
        if lacks_start or not (self.lifetime or is_two_lists):
            among = f" Is it among {listed(c.name for c in self.rivals)}?" if self.rivals else ""
            self.questions.append(f"Where is the lifetime?{among} {_TIME_OPTIONS}")

    def _by_usual_names(self) -> None:
        numbers = [c for c in self.free() if c.kind != "date" and not signs.is_binary(c)]
        times = [c for c in numbers if c.role in ("time", "readout", "interval", "exit", "time?")]
        bounds = [c for c in numbers if c.role in ("lower", "upper")]
        dates = {c.role.replace("exit", "end"): c for c in self.rivals if c.kind == "date"}
        has_bounds = len(bounds) == 2 and bounds[0].role != bounds[1].role
        if times:
            if not (has_bounds or self._has_rival(times[0])):
                self._take("time", times)
        elif has_bounds:
            for column in bounds:
                self._take(column.role, [column])
        elif dates.keys() == {"start", "end"} and len(self.rivals) == 2:
            for role, column in dates.items():
                self._take(role, [column])
        elif "failures" not in self and all(c.kind != "date" for c in self.rivals):
            only = self.free() if len(self.table.columns) == 1 else self.rivals
            self._take("time", only if all(c.role in ("", "end") for c in only) else [])

    def _has_rival(self, time: Column) -> bool:
        """Whether another column could be meant, though this one has a usual name."""
        others = [c for c in self.rivals if c is not time and c.kind == "number"]
        endpoints = {*filter(_is_flag, self.free()), *map(self.get, ("event", "censored"))} - {None}
        has_endpoints = len(endpoints) > 1 and bool(others)
        is_a_stop = time.role == "exit" and any(c.role == "start" for c in self.free())
        has_twin = any(signs.has_marks(c, "^[<≤]") or c.name.lower() == "time2" for c in others)
        return time.role == "time?" or has_endpoints or is_a_stop or has_twin

    def _find_flag(self) -> None:
        time, sense = self.lifetime, "event" if "event" in self else "censored"
        if named := self.get(sense):
            self["flag"] = named
            if sense == "censored" and named.role in ("cnsr", "nondetect"):
                sense = named.role
        else:
            self._flag_by_usual_name()
            if "flag" not in self:
                return
            has_legend = re.search(r"[(\[].*\d", self["flag"].name)
            sense = "either way" if has_legend else self["flag"].role
        try:
            has_bounds = "lower" in self or time is None
            self.meanings = codes.meanings(self["flag"], sense, self.options.failure, has_bounds)
        except Question as question:
            self.questions.append(str(question))

    def _flag_by_usual_name(self) -> None:
        """Beside several times, it may be that of another endpoint."""
        time = self.lifetime
        named = [c for c in [*self.free(), *self.selecting] if _is_flag(c)]
        named = [c for c in named if c.role == "cnsr"] or named  # Its neighbours only describe it.
        suspects = [c for c in self.free() if c.role != "group" and signs.could_be_flag(c)]
        other_times = [c for c in self.rivals if c not in self.taken and len(c.levels) > 3]
        is_usual = time is not None and time.role in ("time", "lower", "end")
        is_sure = not other_times or (is_usual and all(c.role != "time" for c in other_times))
        if named and not is_sure:
            named = list(dict.fromkeys(named + suspects))
        self._take("flag", named)
        is_told = "lower" in self or bool(time and signs.has_marks(time))
        suspects = named or [c for c in self.covariates if _is_flag(c)] or suspects * (not is_told)
        if "flag" not in self and (suspects or self.options.failure is not None):
            among = f" Is it among {listed(c.name for c in suspects)}?" if suspects else ""
            self.questions.append(f"Which column says who is censored?{among} {_FLAG_OPTIONS}")

    def _find_others(self) -> None:
        if "failures" not in self or self.lifetime is None:
            self._take("count", self.free("count"))
        time = self.get("time") or self.get("upper")
        entries = [c for c in self.free("entry") if c.kind == "number"]
        if time and entries and "start" not in self:
            is_an_age = "age" in entries[0].name.lower() and time.role == "time"
            if np.mean(entries[0].values > time.values) < 0.1 and not is_an_age:
                self._take("entry", entries)

    def _question_the_rest(self) -> None:
        time, flag = self.lifetime, self.get("flag")
        for column in self.free():
            for role, (meaning, usual) in _LEFT_OVER.items():
                is_open = role not in self and column.kind in ("number", "empty")
                if is_open and self._may_be(role, column, usual):
                    answer = flags(**{role: column.name})
                    if role == "removed":
                        answer += f", or {flags(censored=column.name)} if it flags censored units"
                    if role == "entry":
                        answer += ", with a --time on the same scale"
                    self._ask(column, meaning, answer)
            if self._repeats_units(column):
                self._ask(
                    column,
                    "name units that have several rows",
                    f"{flags(id=column.name)} to join copies or spells, or --where to pick rows",
                )
            if column.role == "endpoint" and self._distinct(column) > self._distinct(None):
                self._ask(column, "stack several endpoints", "--where COL=VALUE, or --by")
            if signs.mixes_units(column):
                self._ask(column, "give each time another unit", "times that are in one unit")
            if time and not flag and column.kind == "number" and signs.is_curve(column, time):
                self._ask(column, "be a survival curve", "a row for each unit, or counts")
        if self.options.side is None and (sign := self._sign_of_limits()):
            self.questions.append(
                f"Are censored values limits of detection, as {sign}? Give `--side left`, or "
                "`--side right`. If a value below its limit is empty, give --time both columns."
            )

    def _may_be(self, role: str, column: Column, usual: tuple[str, ...]) -> bool:
        time = self.lifetime
        if role == "entry":  # A start that follows the time, as a year does, is no entry.
            is_before = time is not None and float(np.mean(column.values > time.values)) < 0.25
            is_named = column.role in usual and (column.role != "start" or is_before)
            return is_named and "start" not in self
        if role == "count" and ("removed" in self or "failures" in self):
            return column.role in usual and not (column.role == "count?" and "removed" in self)
        by_values = role == "count" and signs.could_count(column, time, self.get("flag"))
        return column.role in usual or (by_values and column.role != "id")

    def _repeats_units(self, column: Column) -> bool:
        if "id" in self or column.role not in ("", "id") or self.keys() & {"count", "failures"}:
            return False
        if column.role == "id":
            return self._distinct(column) < int((column.codes[self.chosen] != "").sum())
        has_spells = self.keys() & {"entry", "start"}
        is_suspect = signs.could_be_id(column, None if has_spells else self.lifetime)
        return is_suspect and self._distinct(column) < int(self.chosen.sum())

    def _distinct(self, column: Column | None) -> int:
        """How many values it has in the chosen rows, counted in each group apart."""
        values = "all" if column is None else column.codes
        rows = pd.DataFrame({"value": values, "group": self.by and self.by.codes}, self.table.rows)
        return len(rows[self.chosen & (rows["value"] != "").to_numpy()].drop_duplicates())

    def _sign_of_limits(self) -> str:
        time, flag = self.lifetime, self.get("flag")
        if "lower" in self or codes.LEFT in self.meanings.values():
            return ""
        telling = [c for c in self.free() if c.role == "limit" or signs.has_marks(c, "^[<≤]")]
        telling += [flag] if flag and "detect" in flag.name.lower() else []
        if telling and not (time and signs.has_marks(time)):
            return f"column {telling[0]} suggests"
        censored = [text for text, meaning in self.meanings.items() if meaning == codes.CENSORED]
        if time and flag and signs.could_be_limits(time, np.isin(flag.codes, censored)):
            return "they are few and low"
        return ""

    def _ask(self, column: Column, meaning: str, answer: str) -> None:
        ignoring = flags(ignore=column.name)
        self.questions.append(
            f"Could {column} {meaning}? If so give {answer}, and else {ignoring}."
        )


def _is_flag(column: Column) -> bool:
    """By its usual name, unless its values rule that out."""
    if column.role == "in words":
        return bool(codes.in_words(column, set(codes.codes_of(column)) - {""}, ""))
    return column.role in FLAGS and column.kind != "date" and len(column.levels) <= 10

"""Which column plays which role, and which columns forbid a simple reading."""

import re

import numpy as np
import pandas as pd

from censgof.read.cells import UNIT
from censgof.read.flags import is_status, may_be_flag, tells_of_survivors
from censgof.read.names import FLAGS, TIMES, endpoint, has_legend, may_be_negated, role
from censgof.read.options import Column, Options, listed, option, quoted
from censgof.read.table import Table


def choose(table: Table, what: str, given: Column | None, candidates: list[str]) -> str | None:
    """The column given for the option `what`, or else the only candidate, if there is one."""
    if given is not None:
        return table.take(given)
    if len(candidates) > 1:
        raise ValueError(
            f"Each of the columns {listed(candidates)} could be the {what}. Name one, as in "
            f"{option(what, candidates[0])}."
        )
    return table.take(candidates[0]) if candidates else None


def holding(table: Table, kind: str, *roles: str) -> list[str]:
    """The free columns of that kind of value whose names have one of the roles."""
    return [name for name in table.free(*roles) if table.kind(name) == kind]


def named_times(table: Table) -> list[str]:
    """The columns whose names most clearly speak of a lifetime."""
    return holding(table, "number", *TIMES[:2]) or holding(table, "number", *TIMES)


def unnamed_times(table: Table) -> list[str]:
    """The columns of numbers that have no other evident purpose."""
    names = holding(table, "number", "", "end")
    if len(table.cells.columns) == 1:
        return table.free("", "event", *TIMES)
    return [
        name for name in names if not may_be_flag(table, name) and not _numbers_rows(table, name)
    ]


def flag_column(table: Table, time: str, options: Options) -> tuple[str | None, str]:
    """The flag column, if there is one, and what true means in it."""
    if options.event is not None:
        return table.take(options.event), "event"
    if options.censored is not None:
        name = table.take(options.censored)
        return name, "cnsr" if role(name) == "cnsr" else "censored"
    names = [name for name in table.free(*FLAGS) if table.kind(name) != "date"]
    if own := endpoint(time):
        paired = [name for name in names if endpoint(name) == own]
        names = paired or [name for name in names if not endpoint(name)]
    if len(names) > 1:
        clear = [name for name in names if role(name) != "flag" or is_status(table, name)]
        # CDISC's CNSR is the flag by definition; its neighbours only describe it.
        names = [name for name in clear if role(name) == "cnsr"] or clear or names
    names = names or [name for name in table.free() if is_status(table, name)]
    names = names or [name for name in table.selecting if _surely_flag(table, name)]
    found = choose(table, "event", None, names)
    # A legend in the header overrules the name, even where it is not understood.
    if found is None or has_legend(found) or may_be_negated(found):
        return found, "flag"
    return found, role(found)


def _surely_flag(table: Table, name: str) -> bool:
    """A "state" or a "condition" may be a mere group; a "censor" or a "status" is not."""
    vague = role(name) == "flag" and "cens" not in name.lower()
    return is_status(table, name) or (role(name) in FLAGS and not vague)


def count_column(table: Table, given: Column | None) -> str | None:
    """The column that says how many units a row stands for, if there is one."""
    names = holding(table, "number", "count")
    names = [name for name in names if name.lower() != "n" or not _numbers_rows(table, name)]
    found = choose(table, "count", given, names)
    for name in holding(table, "number", "weight") if found is None else ():
        if all(map(str.isdecimal, table.peek(name))) and not _numbers_rows(table, name):
            raise ValueError(
                f"Column {quoted(name)} may count the units of each row. Give "
                f"{option('count', name)} if it does, or {option('ignore', name)}."
            )
    return found


def check_no_flag(table: Table) -> None:
    """Before every unit is taken for a failure, be sure that no column says otherwise."""
    for name in table.free():
        if tells_of_survivors(table, name) or (role(name) != "group" and may_be_flag(table, name)):
            raise ValueError(
                f"Column {quoted(name)} may say which units are censored. Give "
                f"{option('event', name)} if 1, true or yes means failed, "
                f"{option('censored', name)} if it means censored, or {option('ignore', name)} "
                "if every unit failed."
            )


def check_right_censored(table: Table) -> None:
    """Refuse the columns of designs that these tests do not cover, and times in mixed units."""
    for name in holding(table, "number", "censored time"):
        raise ValueError(
            f"Column {quoted(name)} seems to hold censored times that would go unread. Keep only "
            f"it and the failure times, with no time option, or give {option('ignore', name)}."
        )
    for name in table.free("entry", "start", "interval"):
        kinds = ("number", "date") if role(name) == "interval" else ("number",)
        if table.kind(name) in kinds and set(table.codes(name)) - {"0", ""}:
            design = "interval censoring" if role(name) == "interval" else "delayed entry"
            cure = (
                ""
                if role(name) != "start"
                else (
                    f" If a lifetime is end minus start, give {option('start', name)} and the end."
                )
            )
            raise ValueError(
                f"Column {quoted(name)} suggests {design}, and these tests hold only for right "
                f"censoring from time zero.{cure} If it is something else, give "
                f"{option('ignore', name)}."
            )
    for name in table.free():
        if re.search(r"\b(units?|uom|avalu)\b", name.replace("_", " "), re.IGNORECASE):
            units = set(table.peek(name))
            if len(units) > 1 and all(re.fullmatch(UNIT, unit) for unit in units):
                raise ValueError(
                    f"Column {quoted(name)} mixes the units {listed(sorted(units))}. Convert the "
                    f"times to one unit, or give {option('ignore', name)}."
                )


def check_one_endpoint(table: Table, labels: dict[str, np.ndarray], rows: np.ndarray) -> None:
    """Refuse rows that stack endpoints. `labels` has the endpoint and subject columns' codes."""
    for name, codes in labels.items():
        filled = rows[codes[rows] != ""]
        distinct = set(codes[filled])
        if role(name) == "endpoint" and len(distinct) > 1:
            first = str(table.cells[name].iloc[filled[0]])
            raise ValueError(
                f"Column {quoted(name)} stacks the endpoints {listed(sorted(distinct))}. Pick one, "
                f'as in `--where "{name}={first}"` (where={ {name: first} }), or give '
                f"{option('ignore', name)}."
            )
        if role(name) == "subject" and len(distinct) < filled.size:
            repeated = np.zeros(len(table), dtype=np.bool_)
            repeated[filled] = pd.Index(codes[filled]).duplicated()
            table.refuse(
                repeated,
                name,
                "is repeated, so rows may be several endpoints or spells of one unit. Pick one "
                f"with `--where` (where=), or give {option('ignore', name)} if they are "
                "independent units.",
            )


def _numbers_rows(table: Table, name: str) -> bool:
    """Does the column count 1, 2, 3, ..., perhaps with gaps where rows were removed?"""
    cells = table.peek(name)
    if len(cells) < 3 or not all(map(str.isdecimal, cells)):
        return False
    steps = np.diff([float(cell) for cell in cells])
    return bool(steps.min() > 0 and np.median(steps) == 1)

"""What the user says of a file, and how messages spell it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import oslex

from censgof.samples import DESIGNS, SIDES, WITHDRAWALS
from censgof.support.checks import one_of
from censgof.support.shell import as_flags

Name = str | int  # of a column, or its position from 1

Names = Name | Iterable[Name]

# The options that name a column. Each becomes a key of `Roles`.
_ROLES = "time event censored count start end entry lower upper id removed".split()  # noqa: SIM905


class Question(ValueError):
    """What only the user can say of a file."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `read`, which describes them."""

    time: Names | None = None
    event: Name | None = None
    censored: Name | None = None
    failure: object = None
    count: Name | None = None
    start: Name | None = None
    end: Names | None = None
    cutoff: object = None
    entry: Name | None = None
    lower: Name | None = None
    upper: Name | None = None
    id: Name | None = None
    removed: Name | None = None
    side: str | None = None
    covariates: Names | None = None
    sheet: str | int | None = None
    where: Mapping[Any, object] | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    encoding: str | None = None
    ignore: Names | None = ()
    design: str = "random"
    limit: float | None = None
    resolution: float | None = None
    rounding: str | None = None
    withdrawal: str | None = None

    def __post_init__(self) -> None:
        given, bounds = self.columns.keys(), {"lower", "upper"}
        if given >= {"event", "censored"}:
            raise ValueError("Give event or censored, not both: one column holds the flag.")
        if "time" in given and given & {"start", "end"}:
            raise ValueError("Give time, or start and end, not both.")
        if given & bounds and (given & {"time", "end"} or not given >= bounds):
            raise ValueError("Give lower and upper together, and in place of time or end.")
        for name, allowed in (("decimal", (".", ",")), ("dayfirst", (True, False))):
            if getattr(self, name) not in (None, *allowed):
                raise ValueError(f"{name} is {getattr(self, name)!r}. Give one of {allowed}.")
        if not isinstance(self.where, Mapping | None):
            raise ValueError(f"where is {self.where!r}. Give a dict such as {{'arm': 'A'}}.")
        # Checked here, or the fault would be reported for each group.
        for name, choices in {"side": SIDES, "withdrawal": WITHDRAWALS, "design": DESIGNS}.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, one_of(name, getattr(self, name), choices))
        if "removed" in given and (self.covariates or given & {"entry", "lower", "count", "id"}):
            raise ValueError("A plan has one row a failure: give removed only a time and a flag.")
        for name in ("time", "end", "failure", "covariates", "ignore"):
            if getattr(self, name) is not None:  # An iterator could be read only once.
                object.__setattr__(self, name, several(getattr(self, name)))

    @property
    def columns(self) -> dict[str, Any]:
        """The column that was named for each role."""
        return {role: getattr(self, role) for role in _ROLES if getattr(self, role) is not None}


def several(value: object) -> list[Any]:
    """None, one value or many, as a list."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [] if value is None else [value]


def flags(**options: object) -> str:
    """Options for a message, as the command line takes them."""
    return f"`{oslex.join(as_flags(options))}`"


def listed(values: Iterable[object]) -> str:
    """Values for a message, cut short if they are many."""
    items = list(values)
    more = f" and {len(items) - 8:,} more" if len(items) > 8 else ""
    return ", ".join(map(quoted, items[:8])) + more


def quoted(value: object) -> str:
    """A cell or a name for a message: text in quotes, and never a screenful."""
    if not isinstance(value, str):
        return str(value)
    text = value if len(value) <= 60 else value[:60] + "…"
    # Only control characters need escapes; repr would also double a backslash.
    return f"'{text}'" if text.isprintable() and "'" not in text else repr(text)

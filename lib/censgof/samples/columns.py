"""A user's lists as arrays, or an error that names the row."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from censgof.support.arrays import Flags, Floats
from censgof.support.checks import MAX_UNITS


def refuse(bad: Flags, values: np.ndarray, name: str, why: str) -> None:
    """Raise for the first of the `bad` rows, if there is one."""
    if not bad.any():
        return
    row = int(bad.argmax())
    value = values[row : row + 1].tolist()[0]
    others = int(bad.sum()) - 1
    also = f" ({others:,} more like it.)" if others else ""
    raise ValueError(f"{name}[{row}] is {value!r}, {why}{also}")


def times(name: str, values: ArrayLike, missing: float | None = None) -> Floats:
    """Times from 0 on. With `missing`, an absent one stands for that, and one may be infinite."""
    given = _column(name, values)
    if given.size == 0:
        raise ValueError(f"{name} is empty. Give at least one lifetime.")
    if given.size > MAX_UNITS:
        raise ValueError(f"{name} has {given.size:,} units; the limit is {MAX_UNITS:,}. Subsample.")
    if given.dtype.kind in "bmM":
        raise ValueError(
            f"{name} holds {given.dtype} values. Give numbers, or let censgof.read convert dates "
            "and durations to days."
        )
    time = _as_floats(given)
    if missing is not None:
        time[pd.isna(given) | (time == -np.inf)] = missing
    refuse(np.isnan(time), given, name, "missing (NaN) or no number. Fill it in or remove it.")
    if missing != np.inf:
        refuse(np.isinf(time), time, name, "infinite. Censor the unit at its last time seen.")
    refuse(time < 0, time, name, "negative. Measure each lifetime from the unit's own start.")
    return time


def flags(values: ArrayLike) -> Flags:
    given = _column("event", values)
    codes = _as_floats(given)
    refuse(
        (codes != 0) & (codes != 1),
        given,
        "event",
        "not an event code. Give 1 or True for a failure and 0 or False for a censored unit, "
        "for example event = (status == 2).",
    )
    return np.asarray(codes == 1)


def check_aligned(**columns: Any) -> None:
    """Every column that is given has one value a unit, and the units in the same order."""
    given = {name: column for name, column in columns.items() if column is not None}
    first, *others = given
    for name in others:
        if len(given[name]) != len(given[first]):
            raise ValueError(
                f"{first} and {name} differ in length ({len(given[first]):,} and "
                f"{len(given[name]):,}). Give one value for each unit."
            )
    indexed = [name for name, column in given.items() if hasattr(column, "iloc")]
    for name in indexed[1:]:
        if not given[name].index.equals(given[indexed[0]].index):
            raise ValueError(
                f"{indexed[0]} and {name} have different indexes. Take both from one DataFrame, "
                f"or pair them by label with {name}.loc[{indexed[0]}.index]. Only if their rows "
                "are in the same order, pair them by position with .to_numpy()."
            )


def _column(name: str, values: Any) -> np.ndarray:
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries. Fill them in, or remove those units.")
    try:
        array = np.array(values)
    except ValueError:
        array = np.array(None)
    if array.dtype.names:
        fields = ", ".join(array.dtype.names)
        raise ValueError(f"{name} has the fields {fields}. Give it to censgof.read, or name one.")
    if array.ndim != 1:
        raise ValueError(f"{name} is not one-dimensional. Give a list with one value a unit.")
    return array


def _as_floats(array: np.ndarray) -> Floats:
    """NaN stands for whatever is no number."""
    if array.dtype.kind in "biuf":
        return array.astype(np.float64)

    def convert(value: Any) -> float:
        try:
            return float(value)
        except (TypeError, ValueError):
            return np.nan

    return np.array([convert(value) for value in array.tolist()])


def scipy_bounds(data: Any) -> tuple[Floats, Floats]:
    """Those of a `CensoredData`, which has no public accessor for its parts."""
    exact, right, left, interval = data._uncensored, data._right, data._left, data._interval
    lower = np.concatenate([exact, right, np.zeros(len(left)), interval[:, 0]])
    return lower, np.concatenate([exact, np.full(len(right), np.inf), left, interval[:, 1]])

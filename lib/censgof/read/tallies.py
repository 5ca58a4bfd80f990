"""Rows that stand for several units: counts, two lists of times, life tables and inspections."""

from typing import NamedTuple

import numpy as np

from censgof.read.roles import Roles
from censgof.read.table import Column
from censgof.support.arrays import Floats


class Part(NamedTuple):
    """For each row, so many units that failed between two bounds. NaN is what is missing."""

    column: Column
    lower: Floats
    upper: Floats | float
    units: Floats
    left_by: Floats | float = np.nan  # For censored units that left after `lower` and by this time


def row_counts(roles: Roles) -> Floats:
    if "count" not in roles:
        return np.ones(roles.table.rows.size)
    roles.table.notes.append(f"Each row stands for as many units as column {roles['count']} says.")
    return roles["count"].counts()


def two_lists(roles: Roles) -> list[Part]:
    failed, censored, count = roles["failures"], roles["survivors"], row_counts(roles)
    (lower, upper), (last_seen, _) = failed.bounds(), censored.bounds()
    roles.table.notes.append(f"Column {failed} lists failure times and {censored} censored times.")
    survivors = Part(censored, last_seen, np.inf, np.where(np.isnan(last_seen), 0, count))
    return [Part(failed, lower, upper, np.where(np.isnan(lower), 0, count)), survivors]


def counted(roles: Roles, time: Column, lower: Floats, upper: Floats) -> list[Part]:
    """Failed and censored units, as columns count them at each time or in each interval."""
    failed, note = roles["failures"], roles.table.notes.append
    deaths, end = np.nan_to_num(failed.counts()), np.where(np.isinf(upper), lower, upper)
    is_last = np.append(end[1:] < end[:-1], True)  # The tables of several groups may be stacked.
    note(f"Column {failed} counts the failures.")
    if inspected := roles.get("inspected"):
        sound = inspected.counts() - deaths
        failed.refuse(sound < 0, f"is more than column {inspected} has. Correct the row.")
        note(f"Column {inspected} counts units that were each inspected once.")
        return [Part(time, end - np.inf, end, deaths), Part(time, end, np.inf, sound)]

    within = (np.maximum(lower, 0), np.where((lower < upper) & (upper < np.inf), upper, np.nan))
    if time.role == "readout":
        lower = np.where(np.roll(is_last, 1), 0, np.roll(end, 1))
        note(f"They happened since the time before in column {time}.")
    parts = [Part(time, lower, upper, deaths)]
    if survivors := roles.get("survivors"):
        note(f"Column {survivors} counts censored units.")
        parts.append(Part(time, within[0], np.inf, np.nan_to_num(survivors.counts()), within[1]))
    if at_risk := roles.get("at risk"):
        numbers = at_risk.counts()
        staying = np.where(is_last, 0, np.roll(numbers, -1))
        leaving = numbers - np.sum([part.units for part in parts], axis=0) - staying
        why = "at risk does not fit the counts. Sort the table by time, or give it to --ignore."
        at_risk.refuse(~(leaving >= 0) | (is_last & (is_last.mean() > 0.5)), why)
        note(f"Any other units that leave column {at_risk} are censored when last at risk.")
        parts.append(Part(time, end, np.inf, leaving))
    return parts

"""The usual names of columns. docs/input-formats.md prints this table in full."""

import re

from censgof.read.cells import plain

USUAL = {
    "time": "time, t, duration, life, lifetime, survival, survival time, survival months, "
    "survtime, futime, follow up, time to event, time to failure, ttf, failure time, "
    "censoring time, censored time, "
    "cycles to failure, state end time, aval, os, os months, os time, pfs, pfs months, dfs, "
    "dfs months, rfs, minutes, hours, days, weeks, months, years, cycles, kilocycles, miles, km",
    "readout": "readout, readout hours, readout time",
    "event": "event, e, delta, failed, failure, dead, death, died, observed, relapse, recurrence, "
    "progression, status, fustat, fstat, vital status, os status, pfs status, dfs status",
    "censored": "censored, suspended, alive, runout",
    "cnsr": "cnsr",
    "nondetect": "nondetect, left censored",
    "either way": "censor, cens, censoring, detected",
    "in words": "state, state f or s, f/s, outcome, result, type",
    "count": "count, counts, quantity, qty, number in state",
    "entry": "entry, entry time, truncation, age in, age entry, entry age",
    "exit": "exit, age out, stop, tstop",
    "start": "start, tstart, start date, install date, diagnosis date",
    "end": "end, end date, removal date, last seen",
    "lower": "lower, lower bound, left, l, from",
    "upper": "upper, upper bound, right, r, u, to, time2",
    "interval": "interval",
    "failures": "failures, failure times, deaths, events, n event, n events, n failed",
    "survivors": "right censored, suspensions, suspension times, censored times, n censor, "
    "n censored, withdrawn, lost",
    "at risk": "at risk, n risk",
    "inspected": "inspected",
    "limit": "detection limit, lod, loq",
    "id": "id, subject, subject id, usubjid, patient, patient id, case id",
    "endpoint": "paramcd, param, endpoint, etype",
    "group": "group, arm, sex, gender, treatment, batch, lot, site",
    "count?": "n, number, freq, frequency, weight",
    "entry?": "t0",
    "removed?": "removed, removals",
    "time?": "hr",
}
FLAGS = ("event", "censored", "cnsr", "nondetect", "either way", "in words")
LIFETIMES = ("time", "readout", "interval", "exit", "start", "lower", "failures")

_ROLES = {name.replace(" ", ""): role for role in USUAL for name in USUAL[role].split(", ")}


def role(name: str) -> str:
    """What the whole name usually stands for, apart from case, spacing and anything in brackets."""
    return _ROLES.get(re.sub(r"[(\[].*|[\s_.?-]", "", plain(name[:200])), "")

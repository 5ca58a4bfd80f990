"""Running one of the project's studies, or one of a paper's tables, as printed or changed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from censgof.simulation.grid import naming
from censgof.simulation.runner import Runner
from censgof.simulation.setting import CALIBRATIONS, Setting
from censgof.statistics import Choice, choose_tests
from censgof.studies import STUDIES
from censgof.studies.published import changes, read_results
from censgof.studies.study import Study, joined, printed_rows
from censgof.support.bundled import DATA
from censgof.support.checks import MAX_RESAMPLES, count, one_of
from censgof.support.streams import Seed, seed_from

_BOOTSTRAPPED = 1_000  # Samples a setting, where a full bootstrap replaces a far quicker protocol


def reproduce(
    study: str,
    *,
    table: int | None = None,
    n: int | None = None,
    calibration: str | None = None,
    n_samples: int | None = None,
    statistics: Choice = None,
    out: str | PathLike[str] | None = None,
    rng: Seed = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run one of the project's studies, or one of a paper's tables.

    Parameters
    ----------
    study : str
        "bothma2022", "bothma2020", "cuparic2021", "pakyari2023", or another of docs/studies.md.
    table : int, optional
        The number of one table in the paper. It gets the same numbers as in the whole study.
    n : int, optional
        Another sample size for that table.
    calibration : str, optional
        Another calibration for it, as in `power_study`.
    n_samples : int, optional
        Samples a setting. Left out: the study's full size, but 1,000 if `calibration` asks for a
        bootstrap that the paper did not use.
    statistics : optional
        Further columns, as in `goodness_of_fit`. If nothing else is changed, only these are
        computed, and the others are the stored full-size results, on the same samples.
    out : path, optional
        A folder for the CSV file, and for the saved results that let an interrupted run resume.
        The file is STUDY_power.csv, or is named after the table and what was changed.
    rng : int or numpy.random.Generator, optional
        Left out: the study's own seed.
    workers, scheduler
        As in `power_study`.

    Returns
    -------
    DataFrame
        Sizes and powers in percent, with a row for each setting and statistic. `attrs["file"]` is
        the name of its CSV file.

    Examples
    --------
    >>> import censgof
    >>> table = censgof.reproduce("bothma2022", table=7, n=30, n_samples=100)
    >>> table.shape[0], table.attrs["file"]
    (420, 'bothma2022_table7_n30_samples100.csv')
    """
    chosen = STUDIES[one_of("study", study, STUDIES)]
    seed = chosen.seed if rng is None else seed_from(rng)
    printed = _settings(chosen, table, n is not None or calibration is not None)
    size = chosen.n_samples
    if calibration is not None:
        calibration = one_of("calibration", calibration, CALIBRATIONS)
        if calibration in ("auto", "bootstrap", "limit") and printed[0].calibration != "bootstrap":
            size = _BOOTSTRAPPED
    if n_samples is not None:
        size = count("n_samples", n_samples, 1, MAX_RESAMPLES)
    rows = printed_rows(_changed(printed, n, calibration, size))

    added = () if statistics is None else choose_tests(statistics)
    is_as_printed = (n, calibration, size, seed) == (None, None, chosen.n_samples, chosen.seed)
    joins_stored = bool(added) and is_as_printed and chosen.path(DATA / "results").is_file()
    whole = [setting for row in rows for setting in joined(row, added, alone=False)]
    settings = [setting for row in rows for setting in joined(row, added, joins_stored)]

    file = chosen.path(Path()).name if table is None else _file_name(chosen, whole, seed)
    path = None if out is None else Path(out, file)
    with Runner(seed, workers, scheduler, path).writing() as runner:
        if out is not None and table is None:
            chosen.check_overwrite(Path(out), size, seed)
        results = runner.table(settings) if settings else pd.DataFrame()
        if joins_stored:
            results = _beside_stored(chosen, whole, results)
        results.attrs["file"] = file
        record = {"study": chosen.name, "size": "full" if size >= chosen.n_samples else "quick"}
        return runner.saved(results, record)


def _settings(study: Study, table: int | None, is_changed: bool) -> list[Setting]:
    settings = list(study.settings())
    numbers = list(dict.fromkeys(one.keys["table"] for one in settings if "table" in one.keys))
    listed = ", ".join(map(str, numbers))
    if not numbers and (is_changed or table is not None):
        raise ValueError(f"{study.name} has no printed tables. Leave table, n and calibration out.")
    if table is None and is_changed:
        raise ValueError(f"n and calibration change one table. Give table (--table) too: {listed}.")
    if table is not None and table not in numbers:
        raise ValueError(f"{study.name} has no power table {table!r}. Choose from: {listed}.")
    return [one for one in settings if table is None or one.keys["table"] == table]


def _changed(
    settings: Sequence[Setting], n: int | None, calibration: str | None, size: int
) -> list[Setting]:
    """A table that has several sizes keeps each of its rows once."""
    changed = []
    for setting in settings:
        if n is None or setting.n == settings[0].n:
            keys = setting.keys if n is None else {**setting.keys, "n": n}
            way = calibration or setting.calibration
            with naming(setting.name):
                changed.append(
                    replace(setting, n=keys["n"], keys=keys, calibration=way, n_samples=size)
                )
    return changed


def _planned(settings: Sequence[Setting]) -> pd.DataFrame:
    """The rows that these settings will give, without their results."""
    return pd.DataFrame(
        {**one.keys, "statistic": test.label, "calibration": one.calibration}
        for one in settings
        for test in one.tests
    )


def _file_name(study: Study, settings: Sequence[Setting], seed: int) -> str:
    """Only a table that is as printed has the name of the committed one."""
    parts = [study.name, f"table{settings[0].keys['table']}"]
    parts += changes(study, _planned(settings).assign(seed=seed))
    if settings[0].n_samples != study.n_samples:
        parts.append(f"samples{settings[0].n_samples}")
    return re.sub(r"[^\w-]+", "", "_".join(parts), flags=re.ASCII)[:120] + ".csv"


def _beside_stored(study: Study, settings: Sequence[Setting], new: pd.DataFrame) -> pd.DataFrame:
    stored = read_results(study.name, DATA / "results").drop(columns="caution", errors="ignore")
    rows = _planned(settings).drop(columns="calibration")
    results = rows.merge(pd.concat([stored, new]), how="left", validate="one_to_one")
    results.attrs = {**stored.attrs, **new.attrs}
    return results

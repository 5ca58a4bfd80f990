"""Our sizes and powers beside the printed ones. data/published/ stays exactly as printed."""

import json
from os import PathLike
from pathlib import Path

import pandas as pd

from censgof.studies import STORED
from censgof.studies.study import Study
from censgof.support.bundled import DATA
from censgof.support.checks import one_of

# A cell agrees if it is within so many percentage points of print. The IPCW paper drew 1,000
# samples a setting, so the difference of two runs has a standard error of up to 2.2 points.
TOLERANCE = {"bothma2022": 2.5, "bothma2020": 2.5, "cuparic2021": 6.0, "pakyari2023": 2.5}


def read_results(study: str, folder: str | PathLike[str]) -> pd.DataFrame:
    """The table that `reproduce(study, out=folder)` wrote, with its seed in `attrs`.

    Where the folder also has the study's rerun by the full bootstrap, `caution` marks the rows in
    which warp speed is far from that.

    Parameters
    ----------
    study
        The study's name.
    folder
        Where `reproduce` wrote it, in this release or an earlier one.

    Returns
    -------
    DataFrame
        With the columns `calibration` and `null`.

    Examples
    --------
    >>> read_results("bothma2020", DATA / "results").attrs["seed"]
    2020
    """
    chosen = STORED[one_of("study", study, STORED)]
    path = chosen.path(Path(folder))
    if not path.is_file():
        raise ValueError(f"There is no {path}. Run: censgof reproduce {study} --out {folder}")
    table = pd.read_csv(path, dtype={"statistic": str}, keep_default_na=False, na_values=[""])
    table = chosen.complete(table)
    if (record := path.with_suffix(".json")).is_file():
        table.attrs["seed"] = json.loads(record.read_text())["seed"]
    rerun = STORED.get(f"{study}_bootstrap")
    if rerun and rerun.path(Path(folder)).is_file():
        table["caution"] = _warp_cautions(table, read_results(f"{study}_bootstrap", folder))
    return table


def _warp_cautions(warp: pd.DataFrame, bootstrap: pd.DataFrame) -> pd.Series:
    """Far: by 5 points and 4 standard errors, or by 2 standard errors from a power shown as 0."""
    keys = list(warp.loc[:, :"statistic"])
    full = warp[keys].merge(bootstrap, how="left", on=keys).set_axis(warp.index)
    gap = (full["percent"] - warp["percent"]).abs()
    error = (full["percent_se"] ** 2 + warp["percent_se"] ** 2) ** 0.5
    vanishes = (warp["percent"].round() == 0) & (full["percent"].round() > 0) & (gap > 2 * error)
    far = vanishes | ((gap > 5) & (gap > 4 * error))
    others = warp["caution"].fillna("") if "caution" in warp else ""
    return full["percent"].map("The full bootstrap rejects {:.0f}%.".format).where(far, others)


def is_quick(study: str, results: pd.DataFrame) -> bool:
    return bool(results["n_samples"].min() < STORED[study].n_samples)


def quick_warning(study: str, results: pd.DataFrame) -> str:
    full = STORED[study].n_samples
    notice = f"Quick run: the full size is {full:,} samples a setting."
    return notice if is_quick(study, results) else ""


def changes(study: Study, cells: pd.DataFrame) -> dict[str, str]:
    """How one table differs from the printed protocol: in a word for a file, and in a phrase."""
    number = cells["table"].iloc[0]
    settings = [one for one in study.settings() if one.keys["table"] == number]
    found = {}
    sizes, own_sizes = sorted(set(cells["n"])), sorted({one.n for one in settings})
    if sizes != own_sizes and len(sizes) == 1:
        found[f"n{sizes[0]}"] = f"n = {sizes[0]} in place of {', '.join(map(str, own_sizes))}"
    ways = {test.label: one.calibration for one in settings for test in one.tests}
    own = cells[cells["statistic"].isin(ways)]
    if others := sorted(set(own["calibration"][own["calibration"] != own["statistic"].map(ways)])):
        found["-".join(others)] = "the calibration"
    if "seed" in cells and (seed := cells["seed"].iloc[0]) != study.seed:
        found[f"seed{seed}"] = "the seed"
    if further := [label for label in cells["statistic"].unique() if label not in ways]:
        found[f"with_{'_'.join(further)}"] = f"{', '.join(further)} added"
    return found


def corrections() -> pd.DataFrame:
    """Printed column headings that we read as another statistic, each with its reason."""
    return pd.read_csv(DATA / "published" / "corrections.csv", dtype=str)


def read_as(study: str, number: int) -> dict[str, str]:
    """The corrections to one table: each printed heading, and the statistic that we take it for."""
    return {
        old: new
        for name, tables, old, new, _ in corrections().itertuples(index=False)
        if name == study and str(number) in tables.split()
    }


def correction_note(study: str, number: int) -> str:
    changes = ", ".join(f"{old} as {new}" for old, new in read_as(study, number).items())
    return f"Correction: we read the printed {changes}." if changes else ""


def printed(study: str, corrected: bool = True) -> pd.DataFrame:
    """A paper's sizes and powers. A correction changes a heading, never a number."""
    study = one_of("paper", study, TOLERANCE)
    table = pd.read_csv(DATA / "published" / f"{study}_power.csv")
    if corrected:
        for number in table["table"].unique():
            own = table["table"] == number
            table.loc[own, "statistic"] = table["statistic"].replace(read_as(study, number))
    return table


def beside_print(study: str, results: pd.DataFrame, corrected: bool = True) -> pd.DataFrame:
    """The cells of `results` that were printed, with `printed`, `difference` and `agrees`."""
    theirs = printed(study, corrected).rename(columns={"percent": "printed"})
    keys = list(theirs.columns.drop("printed"))
    if missing := [key for key in (*keys, "percent") if key not in results]:
        raise ValueError(
            f"The results lack {', '.join(missing)}. Give the table of reproduce({study!r})."
        )
    cells = results.merge(theirs, on=keys, validate="one_to_one")
    cells["difference"] = (cells["percent"] - cells["printed"]).round(6)
    cells["agrees"] = cells["difference"].abs() <= TOLERANCE[study.lower()]
    cells.attrs = dict(results.attrs)
    return cells


def agreement(cells: pd.DataFrame) -> pd.DataFrame:
    """For each table of `beside_print`, and for all: how many cells agree, and how closely."""
    both = pd.concat([cells.astype({"table": str}), cells.assign(table="all")])
    summary = both.groupby("table").agg(
        cells=("agrees", "size"),
        agree=("agrees", "sum"),
        # Rounding must not turn "all but one" into 100.0.
        percent_agree=("agrees", lambda ok: 100.0 if ok.all() else min(100 * ok.mean(), 99.9)),
        median_gap=("difference", lambda difference: difference.abs().median()),
        largest_gap=("difference", lambda difference: difference.abs().max()),
    )
    return summary.round(1)

"""What the notebooks on the studies share. Every name here is described in docs/figures.md."""

from collections.abc import Mapping

import pandas as pd

from censgof.plots.captions import run_note
from censgof.plots.cells import is_null
from censgof.plots.export import against_print
from censgof.plots.notation import Notation, matplotlib_text
from censgof.plots.study_tables import (
    PAPERS,
    difference_tables,
    in_paper_order,
    paper_of,
    power_tables,
)
from censgof.simulation.lifetimes import lifetime_law
from censgof.studies import STORED, STUDIES
from censgof.studies.published import (
    TOLERANCE,
    agreement,
    beside_print,
    corrections,
    is_quick,
    printed,
    read_results,
)
from censgof.support.arrays import Floats

__all__ = [
    "PAPERS",
    "STUDIES",
    "TOLERANCE",
    "against_print",
    "agreement",
    "beside_print",
    "corrections",
    "difference_tables",
    "in_paper_order",
    "is_quick",
    "mean_power",
    "power_tables",
    "printed",
    "read_results",
    "run_note",
    "size_notice",
    "survival",
    "symbol",
]


def mean_power(study: str, results: pd.DataFrame, by: str | list[str]) -> pd.DataFrame:
    """Power averaged over the alternatives: a row for each value of `by`, a column a statistic.

    Parameters
    ----------
    study : str
        The name of the study.
    results : DataFrame
        Its table, from `read_results` or `censgof.reproduce`.
    by : str or list of str
        The settings to keep apart.

    Returns
    -------
    DataFrame
        In percent, with the statistics in the order of the paper.

    Examples
    --------
    >>> import censgof
    >>> results = censgof.reproduce("bothma2022_tail", n_samples=20)
    >>> list(mean_power("bothma2022_tail", results, by="censoring").index)
    ['exponential', 'uniform', 'koziol-green']
    """
    results = STORED[study].complete(results)
    means = results[~is_null(results)].pivot_table("percent", by, "statistic", sort=False)
    return means[in_paper_order(study, list(means.columns))].rename_axis(columns=None)


def size_notice(results: Mapping[str, pd.DataFrame]) -> str:
    """Markdown that tells a notebook's reader which run its numbers come from.

    Parameters
    ----------
    results : dict of DataFrame
        Each study's table, by the name of the study.

    Returns
    -------
    str
        The size, seed and error of each run, under a warning if any is below its full size.

    Examples
    --------
    >>> import censgof
    >>> results = censgof.reproduce("bothma2022_tail", n_samples=20)
    >>> size_notice({"bothma2022_tail": results}).splitlines()[0]
    '## ⚠ Quick run'
    """
    runs = "\n".join(f"- `{study}`: {run_note(table)}" for study, table in results.items())
    if not any(is_quick(study, table) for study, table in results.items()):
        return f"These results are at full size.\n\n{runs}"
    return (
        "## ⚠ Quick run\n\n**These results are at a quick size, so they are noisy and far fewer "
        "rates agree with print. The text describes the full-size results in `data/results/`. "
        f"Quote only those.**\n\n{runs}"
    )


def survival(lifetime: str, time: Floats) -> Floats:
    """The survival function of a law with a label such as "LN(1)".

    Parameters
    ----------
    lifetime : str
        The label, as docs/studies.md lists them.
    time : ndarray
        The times.

    Returns
    -------
    ndarray
        The chance of living beyond each.

    Examples
    --------
    >>> import numpy as np
    >>> survival("Exp(1)", np.log([1, 2, 4])).round(2)
    array([1.  , 0.5 , 0.25])
    """
    return lifetime_law(lifetime).survival(time)


def symbol(setting: str, label: str, study: str = "") -> str:
    """A "statistic", "lifetime" or "family" as a study's paper writes it, for Matplotlib.

    Parameters
    ----------
    setting : {"statistic", "lifetime", "family"}
        What the label names.
    label : str
        The label.
    study : str, optional
        The study whose paper's symbols to use. Left out: ours.

    Returns
    -------
    str
        Text, with any mathematics between dollar signs.

    Examples
    --------
    >>> print(symbol("statistic", "Q", "cuparic2021"))
    $Q_n$
    """
    paper = paper_of(study)
    return Notation(matplotlib_text, paper.symbols if paper else {}).label(setting, label)

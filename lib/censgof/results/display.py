"""How results read in a terminal and in a notebook."""

from collections.abc import Sequence

import pandas as pd

from censgof.inference.evidence import Evidence
from censgof.inference.pvalues import probability


def statistics_table(result: Evidence) -> pd.DataFrame:
    """As text. With covariates, their rows follow those of the law."""
    table = result.table
    if result.fit.terms:
        table = pd.concat([table.rename(index="law: {}".format), result.by_covariate])
    columns = {"statistic": table["statistic"].map("{:.4g}".format)}
    shown = pd.DataFrame(columns | pvalue_columns(table)).rename_axis(None)
    shown.attrs = dict(result.table.attrs)  # The statistics' symbols
    return shown


def remarks(results: Sequence[Evidence]) -> list[str]:
    """What was assumed, and the cautions: each once."""
    lines = [result.fit.assumption for result in results if result.fit.assumption]
    lines += [f"Caution: {caution}" for result in results for caution in result.cautions]
    return list(dict.fromkeys(lines))


def run_of(results: Sequence[Evidence]) -> str:
    """How the p-values of one sample were found."""
    if not results:
        return ""
    if results[0].calibration == "limit":
        return f"p-value{'s' if len(results) > 1 else ''} from the limit law"
    most, *fewer = sorted({result.n_resamples for result in results}, reverse=True)
    slow = f" ({fewer[0]:,} for the flexible families)" if fewer else ""
    return f"{most:,} resamples{slow}, seed {results[0].seed}"


def pvalue_columns(table: pd.DataFrame) -> dict[str, "pd.Series[str]"]:
    """The p-values as text, with their errors where they were simulated."""
    columns = {"p-value": table["pvalue"].map(probability)}
    if (table["pvalue_se"] > 0).any():
        columns["Monte Carlo error"] = table["pvalue_se"].map(probability)
    return columns

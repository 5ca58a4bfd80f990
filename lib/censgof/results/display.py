"""How results read in a terminal and in a notebook."""

from collections.abc import Sequence

import pandas as pd

from censgof.inference.evidence import Evidence
from censgof.inference.pvalues import LEVEL, error_of, probability

NO_PROOF = "Not being rejected does not show that a model is right."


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
    """How the record was read, and the cautions: each sentence once."""
    titles: dict[str, list[str]] = {}
    for result in results:
        for sentence in (*result.fit.assumptions, *_dependence(result)):
            titles.setdefault(sentence, []).append(result.fit.title)
    lines = [
        text if len(own) == len(results) else f"{', '.join(own)}: {text}"
        for text, own in titles.items()
    ]
    lines = [line[0].upper() + line[1:] for line in lines]
    if any(text.startswith("The verdict depends") for text in titles):
        lines.append(
            "If you know the reading, give rounding (--rounding) or withdrawal (--withdrawal)."
        )
    cautions = [f"Caution: {caution}" for result in results for caution in result.cautions]
    return [*lines, *dict.fromkeys(cautions)]


def _dependence(result: Evidence) -> list[str]:
    """Whether the verdict would be another if the user said how the times were written down."""
    pvalues = result.by_reading
    rejecting = int((pvalues <= LEVEL).sum())
    if len(pvalues) == 1 or result.obstacle:
        return []
    if rejecting in (0, len(pvalues)):
        return ["The verdict is the same under every reading."]
    return [f"The verdict depends on the reading, and is kindest with {pvalues.idxmax()}."]


def run_of(results: Sequence[Evidence]) -> str:
    """How the p-values of one sample were found."""
    if not results:
        return ""
    sizes = {result.n_resamples for result in results if result.calibration == "bootstrap"}
    if not sizes:
        return f"p-value{'s' if len(results) > 1 else ''} from the limit law"
    most, *fewer = sorted(sizes, reverse=True)
    slow = f" ({fewer[0]:,} for the flexible families)" if fewer else ""
    by_limit = ", ".join(one.fit.title for one in results if one.calibration == "limit")
    rest = f"; the limit law for the {by_limit}" if by_limit else ""
    return f"{most:,} resamples{slow}, seed {results[0].seed}{rest}"


def pvalue_columns(table: pd.DataFrame) -> dict[str, "pd.Series[str]"]:
    """The p-values as text, with their errors where they were simulated."""
    columns = {"p-value": table["pvalue"].map(probability)}
    if (table["pvalue_se"] > 0).any():
        errors = map(error_of, table["pvalue"], table["pvalue_se"])
        columns["Monte Carlo error"] = pd.Series([error or "–" for error in errors], table.index)
    return columns

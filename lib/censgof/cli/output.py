"""An analysis as text, as JSON and as a picture."""

import json
import math
import textwrap
from collections import Counter
from collections.abc import Iterator
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import pandas as pd

from censgof.cli.analysis import Analysis
from censgof.diagnostics.advice import POOLED, SEARCHED
from censgof.inference.fitting import Fit
from censgof.inference.pvalues import LEVEL, probability
from censgof.plots.page import wrapped
from censgof.read.options import quoted
from censgof.results import display
from censgof.results.comparison import Comparison
from censgof.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORECASTS = {"quantile": "The time by which a share fails", "survival": "The share that survives"}
MANY_GROUPS = (
    f"p-values by group. Each is tested on its own: even where a model is right, about "
    f"{LEVEL:.0%} of the groups reject it by chance."
)


class Once:
    """Takes out of a text each general sentence that an earlier text had."""

    def __init__(self) -> None:
        self.said: set[str] = set()

    def __call__(self, text: str) -> str:
        for sentence in (one for one in (display.NO_PROOF, SEARCHED, POOLED) if one in text):
            if sentence in self.said:
                text = text.replace(f" {sentence}", "")
            self.said.add(sentence)
        return text


def as_text(analysis: Analysis, done: dict[str, Comparison]) -> str:
    """Each group has its verdict, cause and next step first. A shared remark stands at the end."""
    (own, shared), once, parts = remarks_of(done), Once(), []
    for group, comparison in done.items():
        text = "\n\n".join(filter(None, _paragraphs(analysis, comparison, own[group], once)))
        parts.append(f"{analysis.title(group)}\n{text}".lstrip("\n"))
    for group, why in analysis.skipped.items():
        parts.append(f"{analysis.title(group)}\n{wrapped(f'Not tested: {why}')}")
    parts += map(wrapped, [*shared, *forecast_cautions(analysis)])
    if len(done) > 1:
        parts.append(f"{wrapped(MANY_GROUPS)}\n{across_groups(done).to_string()}")
    return "\n\n".join(parts)


def remarks_of(done: dict[str, Comparison]) -> tuple[dict[str, list[str]], list[str]]:
    """Each group's own, and those that several share."""
    remarks = {group: display.remarks([*one.results.values()]) for group, one in done.items()}
    counts = Counter(remark for own in remarks.values() for remark in own)
    shared = []
    for remark in (remark for remark, count in counts.items() if count > 1):
        groups = ", ".join(quoted(group) for group in done if remark in remarks[group])
        shared.append(
            f"{'All groups' if counts[remark] == len(done) else f'Groups {groups}'}. {remark}"
        )
    alone = {group: [one for one in own if counts[one] == 1] for group, own in remarks.items()}
    return alone, shared


def across_groups(done: dict[str, Comparison]) -> pd.DataFrame:
    """A row for each group: its size, each family's p-value, and the best if it passes."""
    rows = {}
    for group, one in done.items():
        row = {"units": f"{one.sample.n:,}", "failed": f"{one.sample.events:,}"}
        row |= {name: probability(result.pvalue) for name, result in one.results.items()}
        if len(one.tried) > 1:
            row["best"] = one.best.fit.family if one.results and one.best in one.passed else "none"
        rows[group] = row
    table = pd.DataFrame.from_dict(rows, "index").fillna("–")
    return table[sorted(table.columns, key="best".__eq__)]


def _paragraphs(
    analysis: Analysis, comparison: Comparison, remarks: list[str], once: Once
) -> Iterator[str]:
    yield wrapped(once(verdict(comparison)))
    words, command = analysis.advice(comparison, drawn=bool(analysis.args.plot))
    yield f"{wrapped(once(words))}\n  {command}".rstrip()  # A wrapped command would not run.
    yield "\n".join(map(wrapped, [*remarks, *comparison.not_tested()]))
    if not comparison.results:
        return
    alone = len(analysis.families) == 1
    page = comparison.best.page() if alone else comparison.page()
    yield page._replace(below=[] if alone else comparison.redrawn()).text()
    for heading, table in details(analysis, comparison, has_checks=alone, is_brief=not alone):
        yield f"{wrapped(heading)}\n{table.to_string()}"


def details(
    analysis: Analysis, comparison: Comparison, has_checks: bool = False, is_brief: bool = False
) -> Iterator[tuple[str, pd.DataFrame]]:
    """The tables that follow that of the families, each with its heading."""
    best = comparison.best
    if analysis.args.statistics and not has_checks:
        yield (
            "p-values by statistic. That of a family allows for their number.",
            by_statistic(comparison),
        )
    if best.fit.terms and not has_checks:
        about = "Its p-value allows for their number: half of the level is the law's."
        yield f"Checks of the {best.fit.title} model. {about}", display.statistics_table(best)
    if not (best.fit.simple or best.fit.boundary) and (best.fit.terms or not is_brief):
        yield about_estimates(best.fit), estimates(best.fit)

    standing = [one for one in comparison.results.values() if one is best or not one.rejected]
    found = {one.fit.family: analysis.forecasts.of(one.fit) for one in standing}
    assuming = "a model that is rejected" if best.rejected else "the model"
    for kind in found[best.fit.family]:
        table = pd.concat({name: own[kind] for name, own in found.items()}, names=["family"])
        heading = f"{_FORECASTS[kind]}, with 95% intervals that assume {assuming}."
        yield heading, table.map(_rounded)


def _rounded(value: float) -> str:
    """To five digits, and with no power of ten for a long life."""
    return "–" if math.isnan(value) else f"{float(f'{value:.5g}'):,.9g}"


def forecast_cautions(analysis: Analysis) -> list[str]:
    return [f"Caution: {caution}" for caution in dict.fromkeys(analysis.forecasts.cautions)]


def about_estimates(fit: Fit) -> str:
    text = f"Estimates of the {fit.title} model, with 95% intervals that assume it."
    if any(not one.parameter for one in fit.terms):
        text += " One unit more of a term multiplies lifetimes by exp(estimate)."
    if any(one.parameter for one in fit.terms):
        text += " An effect on a parameter is on its log if it is positive, or a share's log odds."
    if fit.at_means:
        text += " The family's parameters are those at the terms' means."
    return text


def estimates(fit: Fit) -> pd.DataFrame:
    return fit.summary.map("{:.4g}".format).rename_axis(None)


def by_statistic(comparison: Comparison) -> pd.DataFrame:
    """Each statistic's own p-value, as text, with a column for each family."""
    columns = {name: r.table["pvalue"].map(probability) for name, r in comparison.results.items()}
    return pd.DataFrame(columns).rename_axis(None)


def as_json(analysis: Analysis, done: dict[str, Comparison]) -> str:
    """`n`, `events` and `results` are there with groups too, so one script reads both."""
    record: dict[str, Any] = {
        "n": sum(one.sample.n for one in done.values()),
        "events": sum(one.sample.events for one in done.values()),
        "results": [
            ({"group": group} if group else {}) | _result(result) | _forecasts(analysis, result.fit)
            for group, one in done.items()
            for result in one.results.values()
        ],
    }
    if "" in done:
        record |= _summary(analysis, done[""])
    else:
        record["groups"] = [{"group": group} | _summary(analysis, done[group]) for group in done]
        record["skipped"] = analysis.skipped
    record |= {
        "notes": analysis.notes,
        "tail": analysis.procedure.tail,
        "n_resamples": next(iter(done.values())).n_resamples,
        "seed": analysis.seed,
        "version": version("censgof"),
    }
    return json.dumps(_finite(record), indent=2, allow_nan=False)


def _summary(analysis: Analysis, comparison: Comparison) -> dict[str, Any]:
    words, command = analysis.advice(comparison, drawn=bool(analysis.args.plot))
    described = ("n", "events", "design", "limit", "resolution", "rounding")
    return {name: getattr(comparison.sample, name) for name in described} | {
        "verdict": verdict(comparison),
        "errors": comparison.errors,
        "cautions": comparison.cautions,
        "advice": f"{words}\n{command}".strip(),
    }


def verdict(comparison: Comparison) -> str:
    """The plain conclusion, in the words for one family if only one was tested."""
    only, *others = comparison.results.values() or [comparison]
    return comparison.verdict if others else only.verdict


def _result(result: Result) -> dict[str, Any]:
    return {
        "family": result.fit.family,
        "params": result.fit.params,
        "pvalue": result.pvalue,
        "pvalue_se": result.pvalue_se,
        "statistics": result.table.to_dict("index"),
        "by_covariate": result.by_covariate.to_dict("index"),
        "by_reading": result.by_reading.to_dict(),
        "rejected": result.rejected,
        "assumption": result.fit.assumption,
        "loglik": result.fit.loglik,
        "aic": result.fit.aic,
        "bic": result.fit.bic,
        "n_redrawn": result.n_redrawn,
        "n_resamples": result.n_resamples,
        "calibration": result.calibration,
        "verdict": result.verdict,
        "distance": result.distance,
        "boundary": result.fit.boundary,
        "summary": result.fit.summary.to_dict("index"),
    }


def _forecasts(analysis: Analysis, fit: Fit) -> dict[str, Any]:
    """For each kind a list of rows, in which any covariates stand apart."""

    def row(names: list[Any], label: Any, interval: Any) -> dict[str, Any]:
        *covariates, asked = zip(names, label if fit.terms else [label], strict=True)
        return {"covariates": dict(covariates)} | dict([asked]) | dict(interval)

    return {
        kind: [row(table.index.names, *one) for one in table.iterrows()]
        for kind, table in analysis.forecasts.of(fit).items()
    }


def _finite(value: Any) -> Any:
    """JSON has no infinity, which is the log-likelihood of a given law far from the data."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_figure(results: list[tuple[str, Result]]) -> "Figure":
    """A row of the three plots for each titled result."""
    from matplotlib.figure import Figure  # Slow to import, and seldom needed.

    figure = Figure(figsize=(12, 3.6 * len(results)), layout="constrained")
    rows = figure.subfigures(len(results), squeeze=False)[:, 0]
    for row, (title, result) in zip(rows, results, strict=True):
        row.suptitle(textwrap.fill(title, 110), parse_math=False, fontweight="bold")
        result.plot(ax=row.subplots(1, 3))
    return figure

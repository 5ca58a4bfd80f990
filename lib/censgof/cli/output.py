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
from censgof.inference.fitting import Fit
from censgof.inference.pvalues import LEVEL, probability
from censgof.plots.page import wrapped
from censgof.read.options import quoted
from censgof.results import display
from censgof.results.comparison import Comparison
from censgof.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MANY_GROUPS = (
    f"Each group is tested on its own. Even where a model is right, about {LEVEL:.0%} of the "
    "groups reject it by chance."
)


def as_text(analysis: Analysis, done: dict[str, Comparison]) -> str:
    """Each group has its verdict, cause and next step first. A shared remark stands at the end."""
    remarks = {group: display.remarks([*one.results.values()]) for group, one in done.items()}
    counts = Counter(remark for own in remarks.values() for remark in own)
    parts = []
    for group, comparison in done.items():
        own = [remark for remark in remarks[group] if counts[remark] == 1]
        text = "\n\n".join(filter(None, _paragraphs(analysis, comparison, own)))
        parts.append(f"{analysis.title(group)}\n{text}".lstrip("\n"))
    for remark in (remark for remark, count in counts.items() if count > 1):
        groups = ", ".join(quoted(group) for group in done if remark in remarks[group])
        parts.append(wrapped(f"Groups {groups}. {remark}"))
    for group, why in analysis.skipped.items():
        parts.append(f"{analysis.title(group)}\n{wrapped(f'Not tested: {why}')}")
    if len(done) > 1:
        parts.append(wrapped(MANY_GROUPS))
    return "\n\n".join(parts)


def _paragraphs(analysis: Analysis, comparison: Comparison, remarks: list[str]) -> Iterator[str]:
    yield wrapped(verdict(comparison))
    words, command = analysis.advice(comparison, drawn=bool(analysis.args.plot))
    yield f"{wrapped(words)}\n  {command}".rstrip()  # A wrapped command would not run.
    yield "\n".join(map(wrapped, [*remarks, *comparison.not_tested()]))
    if not comparison.results:
        return

    best, alone = comparison.best, len(analysis.families) == 1
    page = best.page() if alone else comparison.page()
    yield page._replace(below=[] if alone else comparison.redrawn()).text()
    if analysis.args.statistics and not alone:
        yield f"p-values by statistic\n{by_statistic(comparison).to_string()}"
    if best.fit.terms and not alone:
        yield f"Checks of the {best.fit.title} model\n{display.statistics_table(best).to_string()}"
    if not (best.fit.simple or best.fit.boundary) and (alone or best.fit.terms):
        yield f"{wrapped(about_estimates(best.fit))}\n{estimates(best.fit).to_string()}"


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
            ({"group": group} if group else {}) | _result(result)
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
        "n_redrawn": result.n_redrawn,
        "n_resamples": result.n_resamples,
        "calibration": result.calibration,
        "verdict": result.verdict,
        "distance": result.distance,
        "boundary": result.fit.boundary,
        "summary": result.fit.summary.to_dict("index"),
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

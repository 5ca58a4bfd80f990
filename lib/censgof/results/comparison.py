"""The outcome of testing several families on one sample."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from censgof.diagnostics.advice import Advice, advise
from censgof.families import ALL
from censgof.families.base import Family
from censgof.inference.fitting import describe
from censgof.inference.pvalues import LEVEL
from censgof.plots.page import Page
from censgof.results import display
from censgof.results.result import Result
from censgof.samples.sample import Sample

_COLUMNS = ["pvalue", "pvalue_se", "params", "loglik", "aic", "error", "distance", "calibration"]
FAR_BETTER = 4  # In AIC. With one parameter more, the likelihood-ratio test has p < 0.015.


@dataclass(repr=False, eq=False)
class Comparison:
    """The outcome of `compare`.

    Attributes
    ----------
    sample : Sample
    results : dict of Result
        By family. If all ten built-in families were tried, they are ranked by AIC.
    errors : dict of str
        By family, why it could not be tested.
    n_resamples, seed : int
    """

    sample: Sample
    results: dict[str, Result]
    errors: dict[str, str]
    n_resamples: int
    seed: int
    tried: tuple[Family, ...]

    def __post_init__(self) -> None:
        if set(ALL.values()) <= set(self.tried):
            self.results = dict(sorted(self.results.items(), key=lambda item: _rank(item[1])))

    @property
    def table(self) -> pd.DataFrame:
        """By family: pvalue, pvalue_se, params, loglik, aic, any error, distance, calibration."""
        rows: dict[str, dict[str, Any]] = {name: _row(one) for name, one in self.results.items()}
        rows |= {name: {"error": error} for name, error in self.errors.items()}
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="family"), _COLUMNS)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Those of all the results, each once."""
        found = (caution for result in self.results.values() for caution in result.cautions)
        return tuple(dict.fromkeys(found))

    @property
    def passed(self) -> list[Result]:
        """The results that are neither rejected nor without a verdict."""
        return [one for one in self.results.values() if not (one.rejected or one.undecided)]

    @property
    def best(self) -> Result:
        """The lowest AIC among the families that pass, or else are not rejected, or else all."""
        results = list(self.results.values())
        standing = [result for result in results if not (result.rejected or result.fit.boundary)]
        return min(self.passed or standing or results, key=_rank)

    @property
    def verdict(self) -> str:
        """Which families the data speak against, in words."""
        results = list(self.results.values())
        rejected = [result for result in results if result.rejected]
        undecided = [result for result in results if result.undecided]
        if not results:
            return "No family could be tested."
        if len(rejected) == len(results):
            verdict = (
                f"The data are evidence against every family tested, at the {LEVEL:.0%} level."
            )
            cause = self.best._cause.replace("fault:", f"fault in the {self.best.fit.title} model:")
            return verdict + cause

        sentences = []
        if rejected or self.passed:
            sentences.append(f"Rejected at the {LEVEL:.0%} level: {_titles(rejected) or 'none'}.")
        if self.passed:
            kept = f"Not rejected: {_titles(self.passed)}"
            if len(self.passed) > 1:
                kept += f"; of these, the {self.best.fit.title} has the lowest AIC"
            sentences += [f"{kept}.", *self._doubts()]
            sentences.append("Not being rejected does not show that a model is right.")
        for why in dict.fromkeys(result.undecided for result in undecided):
            alike = [result for result in undecided if result.undecided == why]
            sentences.append(f"No verdict: {_titles(alike)}. {why}")
        return " ".join(sentences)

    def _doubts(self) -> Iterator[str]:
        """A family that passes is in doubt if a wider one fits far better, or is rejected."""
        for result in self.passed:
            family, aic = result.fit.estimate.family, result.fit.aic
            wider = [one for one in self.results.values() if one is not result]
            wider = [one for one in wider if one.fit.estimate.family.contains(family)]
            better = [one for one in wider if one.fit.aic < aic - FAR_BETTER]
            if regular := [one for one in better if not one.fit.boundary]:
                best = min(regular, key=_rank).fit
                why = (
                    f"the {best.title}, which contains it, has an AIC lower by {aic - best.aic:.1f}"
                )
            elif refuted := [one for one in wider if one.rejected]:
                why = f"the {refuted[0].fit.title}, which contains it, is rejected"
            else:
                continue
            yield f"Doubt the {family.title}: {why}."

    @property
    def advice(self) -> str:
        """Where the best family departs, how far those that pass disagree, and what to run next."""
        return self.next_step().in_python(self.best) if self.results else ""

    def next_step(self) -> Advice:
        return advise(self.best, self.tried, self.passed)

    def plot(self, *, ax: Any = None, **options: Any) -> Any:
        """Draw every family's survival over one nonparametric curve.

        With covariates, each family's curve is the survival that it expects of the whole sample.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. Left out: a new figure.
        width, font : optional
            The new figure's width in millimetres and its font, for print, as in `heatmap`.

        Returns
        -------
        Axes

        Examples
        --------
        >>> import censgof
        >>> comparison = censgof.compare(censgof.example("leukemia-survival"), rng=1)
        >>> len(comparison.plot().lines)
        6
        """
        from censgof.diagnostics.pictures import plot_comparison  # Matplotlib is slow to import.

        if not self.results:
            raise ValueError("No family has a fit, so there is nothing to draw. See `errors`.")
        return plot_comparison([*self.results.values()], self.best.fit, ax, **options)

    def page(self) -> Page:
        results = list(self.results.values())
        done = self.table.loc[list(self.results)]
        columns = display.pvalue_columns(done) | {
            "distance": done["distance"].map(_gap_as_text),
            "log-lik": done["loglik"].map("{:.2f}".format),
            "AIC": done["aic"].map("{:.2f}".format),
            "parameters": done["params"].map(describe),
        }
        above = [str(self.sample), *filter(None, [display.run_of(results)])]
        below = [self.verdict, *self.not_tested(), *self.redrawn(), *display.remarks(results)]
        table, pvalues = pd.DataFrame(columns).rename_axis(None), None
        if any(len(result.table) > 1 for result in results):
            each = {name: one.page().table["p-value"] for name, one in self.results.items()}
            pvalues = pd.DataFrame(each).T.fillna("–")
            table.attrs = dict(results[0].table.attrs)
        return Page(above, table, below, by_family=True, pvalues=pvalues)

    def not_tested(self) -> list[str]:
        return [f"Not tested, {name}: {error}" for name, error in self.errors.items()]

    def redrawn(self) -> list[str]:
        return [
            f"Resamples drawn again because they had no {name} fit: {result.n_redrawn:,}."
            for name, result in self.results.items()
            if result.n_redrawn
        ]

    def __repr__(self) -> str:
        return self.page().text()

    def _repr_html_(self) -> str:
        return self.page().html()


def _rank(result: Result) -> tuple[bool, float]:
    """A fit on a boundary comes last, whatever its AIC."""
    return bool(result.fit.boundary), result.fit.aic


def _gap_as_text(gap: float) -> str:
    return f"{gap:.3f}" if gap > 0.002 else f"{gap:.2g}"


def _titles(results: list[Result]) -> str:
    return ", ".join(result.fit.title for result in results)


def _row(result: Result) -> dict[str, Any]:
    fit = result.fit
    values = (result.pvalue, result.pvalue_se, fit.params, fit.loglik, fit.aic, "")
    return dict(zip(_COLUMNS, (*values, result.distance, result.calibration), strict=True))

"""The outcome of testing several families on one sample."""

from __future__ import annotations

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
_COLUMNS += ["bic"]
_CONTAINS = ", which contains it,"
FAR_BETTER = 4  # In AIC. With one parameter more, the likelihood-ratio test has p < 0.015.
OUTCLASSED = 10  # In AIC, by any family: "essentially no support", say Burnham and Anderson.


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
        """By family: pvalue, pvalue_se, params, loglik, aic, error, distance, calibration, bic."""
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
        """The lowest AIC among the families that pass undoubted, or else among all undoubted."""
        undoubted = [one for one in self.results.values() if not self._doubt(one)]
        standing = [one for one in undoubted if not (one.rejected or one.fit.boundary)]
        passing = [one for one in standing if not one.undecided]
        return min(passing or standing or undoubted, key=_rank)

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
            if len(self.passed) > 1 and self.best is min(self.passed, key=_rank):
                kept += f"; of these, the {self.best.fit.title} has the lowest AIC"
            sentences.append(f"{kept}.")
            doubts = {result.fit.title: self._doubt(result) for result in self.passed}
            sentences += [f"Doubt the {title}: {why}." for title, why in doubts.items() if why]
            sentences.append(display.NO_PROOF)
        for why in dict.fromkeys(result.undecided for result in undecided):
            alike = [result for result in undecided if result.undecided == why]
            sentences.append(f"No verdict: {_titles(alike)}. {why}")
        return " ".join(sentences)

    def _doubt(self, result: Result) -> str:
        """Why a family that is not rejected is in doubt: another fits far better, or refutes it."""
        if result.rejected:
            return ""
        family, aic = result.fit.estimate.family, result.fit.aic
        others = [one for one in self.results.values() if one is not result]
        wider = [one for one in others if one.fit.estimate.family.contains(family)]
        for rivals, margin, relation in ((wider, FAR_BETTER, _CONTAINS), (others, OUTCLASSED, "")):
            regular = [one.fit for one in rivals if not one.fit.boundary]
            best = min(regular, key=lambda fit: fit.aic, default=result.fit)
            if best.aic < aic - margin:
                return f"the {best.title}{relation} has an AIC lower by {aic - best.aic:.1f}"
        refuted = [one.fit.title for one in wider if one.rejected]
        return f"the {refuted[0]}{_CONTAINS} is rejected" if refuted else ""

    @property
    def advice(self) -> str:
        """Where the best family departs from the data, and what to run next."""
        return self.next_step().in_python(self.best) if self.results else ""

    def next_step(self) -> Advice:
        return advise(self.best, self.tried)

    def plot(self, *, ax: Any = None, **options: Any) -> Any:
        """Draw every family's survival over one nonparametric curve.

        With covariates, there is a curve for each group of one covariate.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. Left out: a new figure.
        until, covariate, width, font : optional
            As in `Result.plot`. Beyond the data, `until` shows how far the families disagree.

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
        return plot_comparison([*self.results.values()], self.best, ax, **options)

    def page(self) -> Page:
        results = list(self.results.values())
        done = self.table.loc[list(self.results)]
        columns = display.pvalue_columns(done) | {
            "distance": done["distance"].map(_gap_as_text),
            "log-lik": done["loglik"].map("{:.2f}".format),
            "AIC": done["aic"].map("{:.2f}".format),
            "BIC": done["bic"].map("{:.2f}".format),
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
    return dict(zip(_COLUMNS, (*values, result.distance, result.calibration, fit.bic), strict=True))

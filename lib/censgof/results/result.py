"""The outcome of testing one family."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from censgof.diagnostics.advice import advise
from censgof.diagnostics.distance import largest_gap
from censgof.inference.evidence import Evidence
from censgof.inference.pvalues import LEVEL, stated
from censgof.plots.page import Page
from censgof.results import display


class Result(Evidence):
    """The outcome of `goodness_of_fit`.

    Attributes
    ----------
    pvalue, pvalue_se : float
        The one p-value, and its Monte Carlo error. With several statistics it is their smallest,
        calibrated on the same resamples. With covariates, the law has half of the level and the
        covariates share the other half. It is NaN where no calibration holds.
    table : DataFrame
        The test of the law: `statistic`, `pvalue` and `pvalue_se` by label.
    by_covariate : DataFrame
        The same by covariate, with a row "together" for the linear predictor if there are several.
    by_reading : Series
        The p-value under each reading of tied or grouped times. `pvalue` is their largest, and the
        statistics are those of the reading that `fit` takes.
    covariates_at_fault : tuple of str
        The rows of `by_covariate` that reject the model, the worst first.
    rejected : bool
        Whether the model is rejected at the 5% level.
    undecided : str
        Why there is no verdict. Empty if there is one.
    cautions : tuple of str
        Facts that bear on how much the verdict says. Each was also a warning.
    fit : Fit
    calibration : {"bootstrap", "limit"}
    null_distribution : DataFrame
        By label, the resampled statistics or draws from their limit law.
    n_resamples, n_redrawn, seed, tail
        The run. Resamples that have no fit are drawn again and counted. ``rng=seed`` repeats it.
    """

    @property
    def verdict(self) -> str:
        """What the p-value means, in words."""
        model = f"the given {self.fit.title}" if self.fit.simple else f"the {self.fit.title}"
        p = stated(self.pvalue, self.pvalue_se)
        if len(self.by_reading) > 1:
            p += f", the largest of {len(self.by_reading)} readings"
        if self.by_likelihood_ratio:
            p += ", by the likelihood ratio against the family's own fit"
        elif len(self.table) > 1:
            p += f", allowing for the {len(self.table)} statistics"
        if self.fit.terms:
            p += ", for the law and the covariates"

        level = f"at the {LEVEL:.0%} level ({p})"
        if self.rejected:
            return f"The data are evidence against {model} model: rejected {level}.{self._cause}"
        if self.obstacle:
            return f"No verdict on {model} model. {self.obstacle}"
        if self.undecided:
            return f"No verdict on {model} model ({p}). {self.undecided}"
        return f"The test does not reject {model} model {level}. {display.NO_PROOF}"

    @property
    def _cause(self) -> str:
        if not self.fit.terms:
            return ""
        checks = self.fit.estimate.checks
        assert checks is not None
        named = [name for name in self.covariates_at_fault if name in checks.sets]
        parts = []
        if len(named) > 1:
            parts.append(f"how {', '.join(named[:-1])} and {named[-1]} act")
        elif self.covariates_at_fault:
            parts.append(f"how {named[0]} acts" if named else "how the covariates act together")
        if self.law_at_fault:
            parts.append("the law of the residuals")
        return f" At fault: {', and '.join(parts)}."

    @cached_property
    def distance(self) -> float:
        """The largest gap between the fitted and the nonparametric survival, from 0 to 1.

        It is taken while at least ten units, and a tenth of the most ever, are at risk. With
        covariates it is the largest in any group: a category, or a third of a number's values.
        Tied times count at the middle of their jump, and where inspections are uneven the gap is
        averaged over fifths of them. Unlike the p-value, it does not fall as the sample grows.
        """
        return largest_gap(self.fit).size

    @property
    def advice(self) -> str:
        """Where the fit departs from the data, and on the last line the code to run next."""
        return advise(self).in_python(self)

    def plot(self, kind: str | None = None, *, ax: Any = None, **options: Any) -> Any:
        """Draw the fit beside the data.

        Parameters
        ----------
        kind : {"survival", "probability", "hazard", "excess", "null"}, optional
            - "survival": the fit beside the Kaplan-Meier or Turnbull estimate.
            - "probability": the same on probability paper. Right-censored failures without
              covariates get a bootstrap envelope.
            - "hazard": the fit beside the failures per time at risk, in stretches of time.
            - "excess": observed minus expected failures over time, in a band from the limit law.
            - "null": the null distribution of a statistic, and its observed value.

            Left out: the first three. With covariates, they show the groups of one covariate. With
            late entry, all curves are conditional on survival to one age, which the axis names.
        ax : Axes or three of them, optional
            Where to draw. Left out: a new figure.
        width, font : optional
            The new figure's width in millimetres and its font, for print, as in `heatmap`.
        level : float, optional
            The coverage of bands and envelopes, 0.95 if left out. They are pointwise: under a true
            model each point is inside with this probability, so a few outside are no rejection.
        n_resamples : int, optional
            Resamples for the envelope. Left out: 999, or fewer where they are slow.
        until : float, optional
            The time to which fitted survival and hazard are drawn. Left out: the end of the data.
        statistic : str, optional
            The label whose null distribution is drawn. Left out: that of the smallest p-value.
        covariate : str, optional
            The covariate whose groups are drawn. Left out: that of the smallest p-value.

        Returns
        -------
        Axes, or an array of three if no kind is given
            A new figure has a `caption`, which `save` writes beside it.

        Examples
        --------
        >>> import censgof
        >>> result = censgof.goodness_of_fit(censgof.example("leukemia-survival"), "weibull", rng=1)
        >>> result.plot("survival", width=84).get_ylabel()
        'Share surviving'
        """
        from censgof.diagnostics.pictures import plot  # Matplotlib is slow to import.

        return plot(self, kind, ax, **options)

    def page(self) -> Page:
        run = display.run_of([self])
        if self.tail != "none":
            run += f", tail {self.tail}"
        if self.n_redrawn:
            run += f"; drawn again because they could not be fitted: {self.n_redrawn:,}"
        above = [str(self.fit.sample), repr(self.fit), run]
        return Page(above, display.statistics_table(self), [self.verdict, *display.remarks([self])])

    def __repr__(self) -> str:
        return self.page().text()

    def _repr_html_(self) -> str:
        return self.page().html()

"""From a fit to a verdict: choose a calibration that holds, and test each reading of the record."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from censgof.inference import limit_law
from censgof.inference.calibrations import (
    WORTH_IF_COARSE,
    WORTH_IF_EXACT,
    WORTH_WITH_COVARIATES,
    ByBootstrap,
    ByLimitLaw,
    Calibrated,
    Calibration,
    Tested,
    information_needed,
)
from censgof.inference.estimate import Estimate
from censgof.inference.evidence import Evidence
from censgof.inference.fitting import Fit
from censgof.inference.given_law import guard_pvalues
from censgof.inference.measures import check_statistics
from censgof.inference.pvalues import LEVEL, PValue
from censgof.samples.sample import Sample
from censgof.statistics import DEFAULT, MS, Choice, Statistic, choose
from censgof.statistics.residuals import TAILS
from censgof.statistics.statistic import Smallest, symbols_of
from censgof.support.checks import MAX_RESAMPLES, count, one_of
from censgof.support.process import running
from censgof.support.streams import Seed, seed_from

CALIBRATIONS = ("auto", "bootstrap", "limit")
_NOTHING_TO_TEST = (
    "The record leaves nothing to test: the model has a parameter for each cell of time that is "
    "known to have been watched to its end. Record times more finely, say when observation ended "
    "(limit, or withdrawal), or test a family with fewer parameters."
)


class Trial(NamedTuple):
    """The test of one reading. Where it has an `obstacle`, its p-values mean nothing."""

    found: Calibrated
    obstacle: str
    guard: float  # The p-value of a given law's likelihood ratio
    has_covariates: bool

    @property
    def of_law(self) -> PValue:
        own = PValue(np.nan, np.nan) if self.obstacle else self.found.of_law
        is_guarded = self.guard <= LEVEL and not own.value <= self.guard
        return PValue(self.guard, 0.0) if is_guarded else own

    @property
    def overall(self) -> PValue:
        """Half of the level is for the law, and half for the covariates."""
        if self.obstacle or not self.has_covariates:
            return self.of_law
        smaller = min(self.of_law, self.found.of_covariates)
        return PValue(min(2 * smaller.value, 1.0), 2 * smaller.se)

    def alone(self, k: int, statistic: Statistic, checks_covariates: bool) -> "Trial":
        """What the k-th statistic would have found by itself."""
        if isinstance(statistic, Smallest):  # Its members are all that was tested.
            return self._replace(has_covariates=False)
        own = PValue(float(self.found.law.pvalue[k]), float(self.found.law.pvalue_se[k]))
        guard = self.guard if statistic.function is MS.function else 1.0
        return Trial(self.found._replace(of_law=own), self.obstacle, guard, checks_covariates)


class Procedure:
    """The checked options of a test, ready for any sample and family."""

    def __init__(
        self,
        statistics: Choice,
        tail: str,
        calibration: str,
        n_resamples: int | None,
        rng: Seed,
        workers: int | None,
        usual_resamples: int | None = None,
    ) -> None:
        self.statistics = choose(statistics)
        self.tail = one_of("tail", tail, TAILS)
        self.calibration = one_of("calibration", calibration, CALIBRATIONS)
        self.n_resamples = usual_resamples  # A study's, which does not ask for the bootstrap
        if n_resamples is not None:
            self.n_resamples = count("n_resamples", n_resamples, 1, MAX_RESAMPLES)
        self.seed = seed_from(rng)
        self.workers = None if workers is None else count("workers", workers, 1, 1024)
        self.prefers_bootstrap = self.calibration == "bootstrap" or n_resamples is not None

    def check(self, sample: Sample, is_regression: bool) -> None:
        """Refuse options that the sample does not allow, whatever the family."""
        check_statistics(self.statistics, sample, is_regression)
        if self.calibration == "limit":
            limit_law.tunings(self.statistics)
            return
        sides = min(1 + (one.rejects == "equal tails") for one in self.statistics)
        fewest = round(sides * (1 + is_regression) / LEVEL) - 1
        if self.n_resamples is not None and self.n_resamples < fewest:
            raise ValueError(
                f"With {self.n_resamples} resamples no p-value can reach {LEVEL:g}. Give "
                f"n_resamples (--resamples) of at least {fewest}, or leave it out."
            )

    def calibration_for(self, fit: Fit) -> tuple[Calibration, str]:
        """The calibration of a fit, and why it does not hold if none that may be used does."""
        estimate = fit.estimate
        by_limit = ByLimitLaw(self.statistics, self.n_resamples, self.seed)
        by_bootstrap = ByBootstrap(
            self.statistics, self.n_resamples, self.seed, self.tail, self.workers
        )
        unimitable = max(by_bootstrap.obstacle(one) for one in fit.estimates)
        if unimitable and self.calibration == "bootstrap":
            raise ValueError(f"{unimitable} Leave calibration (--calibration) out.")
        if not (unimitable or self.calibration == "limit" or self._limit_is_as_good(estimate)):
            return by_bootstrap, ""
        if not (obstacle := by_limit.obstacle(estimate)):
            return by_limit, ""
        if unimitable:
            cure = "More units or inspections would help, or a model with fewer terms."
            return by_limit, f"{obstacle} {unimitable} {cure}"
        return by_limit, f"{obstacle} Leave calibration (--calibration) out, to resample."

    def _limit_is_as_good(self, estimate: Estimate) -> bool:
        """It is taken unasked only for the default test, whose size we have measured."""
        chosen = [(one.function, one.tuning) for one in self.statistics]
        is_default = chosen == [(DEFAULT.function, DEFAULT.tuning)]
        if self.prefers_bootstrap or not is_default or estimate.family.moves_its_ends:
            return False
        worth = WORTH_WITH_COVARIATES if estimate.terms else WORTH_IF_COARSE
        if estimate.table is None and not estimate.sample.beyond_right_censoring:
            worth = WORTH_IF_EXACT
        return estimate.information >= information_needed(estimate, worth)

    @running()
    @np.errstate(all="ignore")
    def trials(self, fit: Fit) -> tuple[Calibration, list[Trial]]:
        """One for each of the fit's estimates, and then for each reading that has none."""
        calibration, obstacle = self.calibration_for(fit)
        is_guarded = bool(fit.given) and any(one.function is MS.function for one in self.statistics)
        trials = []
        for estimate in fit.estimates:
            why = obstacle if estimate.leaves_a_test else _NOTHING_TO_TEST
            guard = 1.0
            if is_guarded and estimate.reading.has_known_end:
                (guard,) = guard_pvalues(estimate.model, estimate.counted, estimate.theta)
            found = calibration.calibrate(estimate)
            trials.append(Trial(found, why, float(guard), bool(fit.terms)))
        for reading in fit.unfitted:
            why = f"It has no fit with {reading}. If that is not so, give rounding (--rounding)."
            trials.append(Trial(found, why, 1.0, bool(fit.terms)))
        return calibration, trials

    @np.errstate(all="ignore")
    def test(self, fit: Fit) -> Evidence:
        """The p-value is the largest of the readings', which is valid if any of them is true."""
        self.check(fit.sample, bool(fit.terms))
        calibration, trials = self.trials(fit)
        shown, size = trials[fit.estimates.index(fit.estimate)], calibration.size(fit.estimate)
        deciding = deciding_trial(trials)
        overall, obstacle = deciding.overall, ""
        if np.isnan(overall.value):
            obstacle = deciding.obstacle
        elif calibration.name == "bootstrap":
            obstacle = self._too_few_resamples(deciding, size)

        valid = [trial.found for trial in trials if not (trial.obstacle or deciding.obstacle)]
        labels = pd.Index([statistic.label for statistic in self.statistics], name="label")
        table = _table(shown.found.law, [one.law for one in valid], labels)
        table.attrs.update(symbols_of(self.statistics))
        checks = fit.estimate.checks
        names = pd.Index([] if checks is None else checks.names, name="covariate")
        each = [*(estimate.reading for estimate in fit.estimates), *fit.unfitted]
        readings = pd.Index(list(map(str, each)), name="reading")
        return Evidence(
            fit=fit,
            table=table,
            by_covariate=_table(shown.found.covariates, [one.covariates for one in valid], names),
            by_reading=pd.Series([one.overall.value for one in trials], readings, name="pvalue"),
            pvalue=overall.value,
            pvalue_se=overall.se,
            null_distribution=pd.DataFrame(shown.found.null(), columns=labels, copy=False),
            tail=self.tail,
            n_resamples=size,
            n_redrawn=shown.found.redrawn,
            seed=self.seed,
            calibration=calibration.name,
            obstacle=obstacle,
            law_at_fault=(1 + bool(fit.terms)) * deciding.of_law.value <= LEVEL,
            covariates_at_fault=_at_fault(deciding, names),
            by_likelihood_ratio=deciding.of_law == PValue(deciding.guard, 0.0),
        )

    def _too_few_resamples(self, trial: Trial, size: int) -> str:
        """With several statistics, a sample may be beyond every resample and yet not rejected."""
        sides = np.array(
            [1 + (statistic.rejects == "equal tails") for statistic in self.statistics]
        )
        is_beyond_all = np.isclose(trial.found.law.pvalue, sides / (size + 1)).any()
        if trial.overall.value <= LEVEL or not is_beyond_all:
            return ""
        needed = round(sides.max() * sides.size * (1 + trial.has_covariates) / LEVEL) - 1
        return (
            f"A statistic is beyond all {size} resamples, which are too few to judge it among the "
            f"others. Give n_resamples (--resamples) of at least {needed}."
        )


def deciding_trial(trials: Sequence[Trial]) -> Trial:
    """That with the largest p-value, unless it rejects and another reading has no p-value."""
    untested = [trial for trial in trials if np.isnan(trial.overall.value)]
    tested = [trial for trial in trials if not np.isnan(trial.overall.value)]
    largest = max(tested, key=lambda trial: trial.overall.value, default=None)
    if largest is None or (untested and largest.overall.value <= LEVEL):
        return untested[0]
    return largest


def _table(shown: Tested, each: Sequence[Tested], index: pd.Index) -> pd.DataFrame:
    """The statistics of the reading that is shown, each with its largest p-value."""
    pvalues = errors = np.full(len(index), np.nan)
    if each:
        _, all_pvalues, all_errors = np.array(each).swapaxes(0, 1)
        largest = all_pvalues.argmax(axis=0), np.arange(len(index))
        pvalues, errors = all_pvalues[largest], all_errors[largest]
    return pd.DataFrame(Tested(shown.statistic, pvalues, errors)._asdict(), index)


def _at_fault(trial: Trial, names: pd.Index) -> tuple[str, ...]:
    """The worst covariate first, and then any other that would reject by itself."""
    are_rejected = trial.has_covariates and 2 * trial.found.of_covariates.value <= LEVEL
    if trial.obstacle or not are_rejected:
        return ()
    order = np.argsort(-trial.found.severity, kind="stable")
    pvalues = trial.found.covariates.pvalue[order]
    rejecting = (2 * pvalues.size * pvalues <= LEVEL) | (pvalues <= pvalues[0])
    return tuple(names[order[rejecting]])

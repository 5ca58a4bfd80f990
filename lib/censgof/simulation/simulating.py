"""The tasks that test a setting's samples, by the code that tests a user's own."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from censgof.families.model import Model
from censgof.inference.bootstrap import PlainBootstrap
from censgof.inference.calibrations import covariate_scorer
from censgof.inference.fitting import Fit
from censgof.inference.given_law import guard_pvalues
from censgof.inference.measures import bootstrap_of
from censgof.inference.procedure import Procedure, deciding_trial
from censgof.inference.pvalues import smallest_pvalue, tails
from censgof.samples.blocks import rows_per_block
from censgof.simulation.laws import Law
from censgof.simulation.members import null_law
from censgof.simulation.sampling import fits, fitted_block
from censgof.simulation.sequential import Scores, settled_pvalues
from censgof.simulation.setting import Setting
from censgof.statistics import MS, Statistic
from censgof.statistics.statistic import Smallest, evaluate, members_of
from censgof.support.arrays import Floats
from censgof.support.streams import SampleStreams, stream

_BLOCKS_PER_TASK = 8  # Enough work to outweigh sending a task to another process.
_BOOTSTRAPS_PER_TASK = 250  # Enough that the few unsettled samples still fill a block.
_FITS_PER_TASK = 25


class Simulated(NamedTuple):
    """One row a sample, one column a statistic. A regression's last column is its worst check."""

    observed: Floats
    reference: Floats  # A null value to be pooled with the others, or else the sample's p-value
    location: Floats  # The fitted location of log time
    redrawn: int
    by_limit: Floats | None = None  # Under "auto", 1 where the p-value is from the limit law


def join(parts: Sequence[Simulated]) -> Simulated:
    by_limit = [part.by_limit for part in parts if part.by_limit is not None]
    return Simulated(
        observed=np.vstack([part.observed for part in parts]),
        reference=np.vstack([part.reference for part in parts]),
        location=np.hstack([part.location for part in parts]),
        redrawn=sum(part.redrawn for part in parts),
        by_limit=np.vstack(by_limit) if by_limit else None,
    )


def by_test(setting: Setting, values: Floats) -> list[Floats]:
    """The columns of each test's members."""
    ends = np.cumsum([len(members_of(test)) for test in setting.tests])
    return np.split(values, ends, axis=-1)[:-1]


def scores(setting: Setting, values: Floats) -> Scores:
    """What each test rejects by."""
    found = []
    for test, columns in zip(setting.tests, by_test(setting, values), strict=True):
        pairs = zip(columns.T, members_of(test), strict=True)
        own = [score for column, member in pairs for score in tails(column, member.rejects)]
        found.append(own + [values[:, -1]] * setting.checks(test))
    return found


def tasks(setting: Setting, seed: int) -> list[Callable[[], Simulated]]:
    size = _BLOCKS_PER_TASK * _block_rows(setting)
    if not _is_by_blocks(setting):
        size = _FITS_PER_TASK
    elif setting.calibration == "bootstrap":
        size = min(_block_rows(setting), _BOOTSTRAPS_PER_TASK)
    starts = range(0, setting.n_samples, size)
    return [
        partial(_task, setting, seed, index, min(size, setting.n_samples - start))
        for index, start in enumerate(starts)
    ]


@np.errstate(all="ignore")
def try_out(setting: Setting) -> None:
    """Solves for the censoring, and sees that samples can be drawn and tested."""
    if _is_by_blocks(setting):
        fitted_block(setting, setting.law, stream(0), max(1, min(8, 2000 // setting.n)))
        return
    drawn, _ = fits(setting, setting.law, stream(0), 3)
    if not any(one.estimate.leaves_a_test for one in drawn):
        raise ValueError("No sample has anything left to test. Give it more cells of time.")
    if setting.calibration not in ("auto", "limit"):
        _measured(setting, drawn[0])


def _is_by_blocks(setting: Setting) -> bool:
    return setting.is_plain and setting.calibration not in ("auto", "limit")


def _block_rows(setting: Setting) -> int:
    """Fewer of the slow samples, so that threads share them evenly."""
    return rows_per_block(setting.n if setting.family.has_solver else 16 * setting.n)


@np.errstate(all="ignore")
def _task(setting: Setting, seed: int, index: int, size: int) -> Simulated:
    """The samples have a stream apart, so that nothing done with them changes the next ones."""
    samples, resamples = (stream(seed, setting.identity, index, part) for part in range(2))
    if not _is_by_blocks(setting):
        return _one_by_one(setting, samples, resamples, size)
    rows = _block_rows(setting)
    sizes = [min(rows, size - start) for start in range(0, size, rows)]
    return join([_block(setting, samples, resamples, size) for size in sizes])


def _block(
    setting: Setting, samples: np.random.Generator, resamples: np.random.Generator, size: int
) -> Simulated:
    def drawn(law: Law, rng: np.random.Generator) -> PlainBootstrap:
        null, fitted = fitted_block(setting, law, rng, size)
        return PlainBootstrap(null, fitted, partial(evaluate, setting.columns))

    bootstrap = drawn(setting.law, samples)
    observed, fitted = bootstrap.observed(), bootstrap.samples
    is_martingale = np.array([test.function is MS.function for test in setting.columns])
    if setting.is_calibrated and (setting.params or setting.family.given) and any(is_martingale):
        guard = guard_pvalues(Model(setting.family), fitted.block.bounds, fitted.theta)
        observed[np.ix_(guard <= min(setting.levels), is_martingale)] = np.inf

    match setting.calibration:
        case "bootstrap":
            reference = _until_settled(setting, bootstrap, observed, resamples)
        case "warp" | "stratified-warp":
            reference, _ = bootstrap.resample(resamples, np.arange(size))
        case "monte-carlo":
            reference = drawn(null_law(setting), resamples).observed()
        case _:
            reference = _chi_square_pvalues(setting, observed)
    return Simulated(observed, reference, fitted.theta[:, 0], fitted.redrawn)


def _until_settled(
    setting: Setting, bootstrap: PlainBootstrap, observed: Floats, rng: np.random.Generator
) -> Floats:
    """A smallest p-value is not settled until every resample is drawn."""
    streams, again = (SampleStreams(deepcopy(rng), len(observed)) for _ in range(2))
    is_single = [not isinstance(test, Smallest) for test in setting.tests]
    pvalues = np.empty((len(observed), len(is_single)))

    def singles(values: Floats) -> Scores:
        return list(compress(scores(setting, values), is_single))

    if any(is_single):
        pvalues[:, is_single] = settled_pvalues(
            singles(observed),
            lambda parents: singles(bootstrap.resample(streams, parents)[0]),
            n_resamples=setting.n_resamples,
            levels=setting.levels,
            block_rows=_block_rows(setting),
        )
    for sample in range(0 if all(is_single) else len(observed)):
        null, _ = bootstrap.resample(again, np.full(setting.n_resamples, sample))
        each = zip(by_test(setting, observed[sample]), by_test(setting, null), strict=True)
        for k, (test, (seen, drawn)) in enumerate(zip(setting.tests, each, strict=True)):
            if isinstance(test, Smallest):
                ways = [member.rejects for member in test.members]
                pvalues[sample, k] = smallest_pvalue(seen, drawn, ways)
    return pvalues


def _chi_square_pvalues(setting: Setting, observed: Floats) -> Floats:
    if not setting.is_calibrated:
        return observed[:0]
    cells = np.array([test.tuning[0] for test in setting.tests])
    fitted = len(setting.family.parameters) if setting.fixed is None else 0
    return np.asarray(chdtrc(np.maximum(cells - fitted, 1), observed))


def _one_by_one(
    setting: Setting, samples: np.random.Generator, resamples: np.random.Generator, size: int
) -> Simulated:
    drawn, redrawn = fits(setting, setting.law, samples, size)
    location = np.array(
        [one.estimate.theta[0, 0] + np.log(one.estimate.design.unit) for one in drawn]
    )
    if setting.calibration in ("auto", "bootstrap", "limit"):
        seeds = resamples.integers(2**53, size=size).tolist()
        tested = np.array([_tested(setting, *pair) for pair in zip(drawn, seeds, strict=True)])
        observed, pvalues, by_limit = np.moveaxis(tested, -1, 0)
        return Simulated(observed, pvalues, location, redrawn, by_limit)

    observed = np.vstack([_measured(setting, one) for one in drawn])
    match setting.calibration:
        case "warp" | "stratified-warp":
            reference = np.vstack([_measured(setting, one, resamples) for one in drawn])
        case "monte-carlo":
            from_null, _ = fits(setting, null_law(setting), resamples, size)
            reference = np.vstack([_measured(setting, one) for one in from_null])
        case _:
            reference = _chi_square_pvalues(setting, observed)
    return Simulated(observed, reference, location, redrawn)


def _measured(setting: Setting, fit: Fit, rng: np.random.Generator | None = None) -> Floats:
    """The row of a sample, or with `rng` that of one resample of it."""
    Procedure(None, setting.tail, "bootstrap", None, 0, 1).calibration_for(fit)
    bootstrap = bootstrap_of(fit.estimate, setting.columns, setting.tail)
    values = bootstrap.observed() if rng is None else bootstrap.resample(rng, np.zeros(1, int))[0]
    of_law, checks = np.split(values[0], [len(setting.columns)])
    return np.append(of_law, covariate_scorer(fit.estimate)(checks).max() if fit.terms else [])


def _tested(setting: Setting, fit: Fit, seed: int) -> list[tuple[float, float, bool]]:
    """Each statistic's value and p-value, as if tested alone, and whether by the limit law."""
    apart = [min] if setting.calibration == "bootstrap" else [min, MS.function]
    groups: list[list[Statistic]] = [[test] for test in setting.tests if test.function in apart]
    groups.append([test for test in setting.tests if test.function not in apart])
    found = {}
    for tests in filter(None, groups):
        way = str(setting.calibration)
        procedure = Procedure(tests, setting.tail, way, None, seed, 1, setting.n_resamples)
        calibration, trials = procedure.trials(fit)
        for k, test in enumerate(tests):
            alone = deciding_trial([trial.alone(k, test, setting.checks(test)) for trial in trials])
            value = alone.found.law.statistic[k]
            found[test.label] = value, alone.overall.value, calibration.name == "limit"
    return [found[test.label] for test in setting.tests]

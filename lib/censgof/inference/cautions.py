"""When a p-value deserves a warning, and when it allows no verdict."""

from collections.abc import Iterator, Sequence

import numpy as np

from censgof.families.loglogistic import Loglogistic
from censgof.families.lognormal import Lognormal
from censgof.families.weibull import Weibull
from censgof.inference.fitting import Fit
from censgof.inference.limit_law import effective_sample_size
from censgof.samples.formulas import Terms
from censgof.samples.sample import Sample
from censgof.statistics import Statistic
from censgof.support.arrays import Floats

LEVEL = 0.05
FEW_FAILURES = 10
FEW_CELLS = 5
# The failures from which studies show the limit law to be as good as the bootstrap: in all, and in
# each group that has an effect of its own.
LIMIT_FROM, FAILURES_PER_GROUP = 100, 10
# The units and failures from which they show it to hold its level.
PLAIN_MODEL, RICH_MODEL = (100, 30), (200, 100)
INTERVALS, ONE_INSPECTION = (100, 50), (200, 100)
MOST_DRIFT = 0.5  # Up to which the bootstrap holds its level
MOST_DRIFT_UNDER_A_PLAN = 2.0  # The bootstrap imitates a plan's removals, and so bears more.


def failures_needed(effects: int) -> int:
    """The limit law ignores a bias whose square grows as effects² / failures."""
    return max(LIMIT_FROM, 50 * effects, 5 * effects**2)


def limit_law_is_as_good(sample: Sample, terms: Sequence[Terms]) -> bool:
    if sample.grid is not None and sample.plan is not None and sample.design != "type-1":
        # A removal shares its failure's unknown place in a cell, which only the bootstrap imitates.
        # But a last cell that reaches beyond the test's end is left out, with its removals.
        is_left_out = sample.upper[sample.event].max() > sample.lower.max()
        if sample.design == "progressive" or not is_left_out:
            return False
    if terms and (sample.n < RICH_MODEL[0] or _too_many_effects(sample, terms)):
        return False
    return sample.events >= LIMIT_FROM


def cautions(fit: Fit, statistics: Sequence[Statistic], by_limit: bool) -> Iterator[str | None]:
    sample = fit.sample
    if fit.boundary:
        yield (
            f"The {fit.title} fit is on a boundary: {fit.boundary}. Its p-value is rough, and it "
            "has no standard errors."
        )
    if sample.events < FEW_FAILURES:
        is_pivotal = fit.simple or isinstance(
            fit.estimate.family, Weibull | Lognormal | Loglogistic
        )
        stops_at_a_failure = sample.plan is not None and sample.limit is None and not sample.grid
        is_exact = is_pivotal and stops_at_a_failure and not (by_limit or fit.terms)
        level = ", and may reject a true model more or less often than its level says"
        yield (
            f"With fewer than {FEW_FAILURES} failures (here {sample.events}) the test has little "
            f"power{'' if is_exact else level}."
        )
    elif by_limit:
        yield (
            _too_many_effects(sample, fit.terms)
            or _small_for_the_limit(fit)
            or _small_for_intervals(sample)
        )

    if sample.resolution is not None:
        yield _few_cells(fit)
        yield _coarse_removals(fit, by_limit) or _coarse_censoring(sample, by_limit)
    failures = np.sort(sample.time[sample.event])
    if (failures[1:] == failures[:-1]).any():
        from censgof.diagnostics.heaping import doubtful_end, heaping_caution

        yield heaping_caution(fit, statistics)
        yield doubtful_end(fit, by_limit)


def too_few_resamples(
    statistics: Sequence[Statistic], pvalues: Floats, overall: float, size: int, halved: bool
) -> str:
    """If no sample could reject, or this one does not though it is beyond every resample.

    The level is `halved` where the covariates take their share.
    """
    sides = np.array([1 + (statistic.rejects == "equal tails") for statistic in statistics])
    lowest = sides / (size + 1)
    level = LEVEL / 2 if halved else LEVEL
    if overall <= LEVEL or not (lowest.min() > level or np.isclose(pvalues, lowest).any()):
        return ""
    needed = round(sides.max() * len(statistics) / level) - 1
    return (
        f"It takes {needed} resamples to be able to reject at the {LEVEL:.0%} level, and there "
        f"are {size}. Give n_resamples (--resamples) of 999 or more."
    )


def nothing_to_test(fit: Fit) -> str:
    if fit.estimate.leaves_a_test:
        return ""
    return (
        "The design leaves nothing to test: the model has a parameter for each time of "
        "inspection. Inspect at more times, or test a family with fewer parameters."
    )


@np.errstate(all="ignore")
def little_power(fit: Fit) -> str:
    """Many failures can tell little, if each is known only roughly or watched only briefly."""
    if fit.sample.design != "interval" and not fit.sample.entry.any():
        return ""
    if not effective_sample_size(fit.estimate.scores) < FEW_FAILURES:
        return ""
    return (
        "This design gives the test little power: it tells less about the model's shape than "
        f"{FEW_FAILURES} complete lifetimes would."
    )


def _too_many_effects(sample: Sample, terms: Sequence[Terms]) -> str | None:
    effects = sum(len(one.names) for one in terms)
    fewest = min((one.fewest_failures for one in terms), default=sample.events)
    if failures_needed(effects) > max(sample.events, LIMIT_FROM):
        needed = f"{failures_needed(effects):,} failures for {effects} effects"
        found = f"{sample.events:,}"
    elif terms and fewest < FAILURES_PER_GROUP:
        needed = f"{FAILURES_PER_GROUP} failures in each category"
        found = f"{fewest} in one"
    else:
        return None
    cure = "Use calibration 'bootstrap'"
    if sample.obstacle_to_resampling:
        cure = f"A sample with {sample.obstacle_to_resampling} cannot be resampled: use fewer terms"
    return (
        f"The limit law is known to hold its level from {needed}. Here there are {found}, and it "
        f"may reject a true model too often. {cure}."
    )


def _small_for_the_limit(fit: Fit) -> str | None:
    sample = fit.sample
    plain = not (fit.estimate.family.is_flexible or fit.terms)
    units, failures = PLAIN_MODEL if plain else RICH_MODEL
    if sample.n >= units and sample.events >= failures:
        return None
    cure = "" if sample.obstacle_to_resampling else " Calibration 'bootstrap' needs no such size."
    return (
        f"The limit law is known to hold its level from {PLAIN_MODEL[0]} units with "
        f"{PLAIN_MODEL[1]} failures, and for a flexible family or with covariates from "
        f"{RICH_MODEL[0]} with {RICH_MODEL[1]}. Here there are {sample.n:,} with "
        f"{sample.events:,}: take a p-value near the level as undecided.{cure}"
    )


def _small_for_intervals(sample: Sample) -> str | None:
    if sample.design != "interval":
        return None
    seen_once = ((sample.lower == sample.entry) | (sample.upper == np.inf)).all()
    units, failures = ONE_INSPECTION if seen_once else INTERVALS
    if sample.n >= units and sample.events >= failures:
        return None
    design = "one inspection of each unit" if seen_once else "failures known only between bounds"
    return (
        f"With {design}, the limit law is known to hold its level from {units} units with "
        f"{failures} failures. Here there are {sample.n:,} with {sample.events:,}: take a p-value "
        "near the level as undecided."
    )


def _few_cells(fit: Fit) -> str | None:
    cells = np.unique(fit.sample.time[fit.sample.event]).size
    if cells >= FEW_CELLS:
        return None
    return (
        f"With the failures at fewer than {FEW_CELLS} recorded times (here {cells}) the test "
        "has little power, and may reject a true model less often than its level says."
    )


def drift(sample: Sample) -> float:
    """How far, against chance, the bootstrap's treatment of rounded censoring times is off.

    A unit that is censored at mid-cell was at risk in the first half, but a failure in its place
    would be spread over the whole cell. So the hazard that it spent there counts at too late a log
    residual. Chance moves the scores by about the root of the number of failures.
    """
    if sample.grid is None or sample.grid.withdrawal != "spread" or sample.design == "type-1":
        return 0.0
    times, failures = np.unique(sample.time[sample.event], return_counts=True)
    censored = np.sort(sample.time[~sample.event & (sample.time < sample.time.max())])
    lost = np.searchsorted(censored, times, "right") - np.searchsorted(censored, times)
    entered = np.searchsorted(np.sort(sample.entry), times, "right")
    at_risk = entered - np.searchsorted(np.sort(sample.time), times) - lost / 2
    half = failures / np.maximum(at_risk, failures) / 2  # Of each cell's hazard, by the life table
    residual = 2 * np.cumsum(half)
    lateness = np.log(residual / (residual - half))
    return float(lost @ (half * lateness) / np.sqrt(sample.events))


def _coarse_censoring(sample: Sample, by_limit: bool) -> str | None:
    """The limit law allows for it under random censoring, and the bootstrap under a plan."""
    if by_limit == (sample.plan is None) or drift(sample) <= MOST_DRIFT:
        return None
    cure = "calibration 'bootstrap'" if by_limit else "the default test by its limit law"
    return (
        "Censoring times are known only to their cell of a coarse grid, and are taken at its "
        "middle. In a sample this large, the test may then reject a true model more or less often "
        f"than its level says. Use {cure}, which allows for the cells."
    )


@np.errstate(all="ignore")
def _coarse_removals(fit: Fit, by_limit: bool) -> str | None:
    """Many units that leave at one failure may have been at risk for all of its cell, or none."""
    sample = fit.sample
    if sample.plan is None or sample.grid is None:
        return None
    removed = np.array(sample.plan.removals[: sample.events])
    if by_limit and fit.estimate.omits_last_cell:
        removed[-1] = 0
    low, high = sample.grid.cell(np.sort(sample.time[sample.event]))
    spent = fit.estimate.cumulative_hazard(high) - fit.estimate.cumulative_hazard(low)
    failures_in_doubt = (removed * -np.expm1(-spent)).max()
    most = MOST_DRIFT if by_limit else MOST_DRIFT_UNDER_A_PLAN
    if not failures_in_doubt > most * np.sqrt(sample.events):
        return None
    cure = "If the exact times of removal are known, give those, with design 'random'"
    if sample.design != "progressive":
        cure = f"Leave the last cell out, with censor_at({low[-1]:g}) (--censor-at)"
    return (
        "Many units were removed at once, at a time that is known only to its cell. In a sample "
        f"this large, the test may then reject a true model too often. {cure}."
    )

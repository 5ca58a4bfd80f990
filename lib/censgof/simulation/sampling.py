"""A setting's samples: plain ones a block at a time, and any other as a user would make it."""

from collections.abc import Iterator

import numpy as np

from censgof.inference.fitting import Fit, fit
from censgof.inference.null_model import FittedBlock, NullModel
from censgof.samples.blocks import Block, Design
from censgof.samples.cells import Grid
from censgof.samples.records import Record
from censgof.samples.sample import Sample
from censgof.simulation.censoring import RANDOM_CENSORING, log_censoring_times, share_beyond
from censgof.simulation.laws import Law, Shape
from censgof.simulation.setting import Setting
from censgof.support.arrays import Floats
from censgof.support.elementary import log
from censgof.support.streams import stream

_MOST_REDRAWN = 100  # For each sample that is kept


def fitted_block(
    setting: Setting, law: Law, rng: np.random.Generator, size: int
) -> tuple[NullModel, FittedBlock]:
    """Plain samples with their fits, and the hypothesis that they are tested for."""
    design = Design(setting.plan(law))
    null = NullModel(setting.family, design, setting.fixed, setting.tail, setting.raw_times)
    return null, null.draw_fitted(
        lambda rows: _block(setting, law, rng, rows.size), np.arange(size)
    )


def fits(setting: Setting, law: Law, rng: np.random.Generator, size: int) -> tuple[list[Fit], int]:
    """Of samples of any design, and how many had no fit and were drawn again."""
    found: list[Fit] = []
    redrawn = 0
    for record, covariates in _records(setting, law, rng):
        try:
            sample = _as_written(setting, law, record, covariates)
            found.append(fit(sample, setting.family, params=setting.params))
        except ValueError as error:
            redrawn += 1
            if redrawn > _MOST_REDRAWN * (len(found) + 2):
                raise ValueError(f"Almost no simulated sample can be tested. {error}") from None
        if len(found) == size:
            break
    return found, redrawn


def simulated_share(setting: Setting) -> float:
    """The censored share: the stated one, or else what the plan or the user's law gives."""
    plan, at_risk = setting.plan(setting.law), setting.at_risk(setting.law)
    if setting.limit is not None:
        return round(share_beyond(np.log([setting.limit]), at_risk), 3)
    if isinstance(setting.censoring, Law) and not setting.censored_share:
        return round(share_beyond(setting.censoring.log_quantiles(), at_risk), 3)
    if plan is None or setting.censoring == "type-1":
        return float(setting.censored_share)
    if plan.limit is None:
        return round(1 - len(plan.removals) / plan.n, 3)
    pilot = _block(setting, setting.law, stream(0), max(10**6 // plan.n, 1))
    return round(1 - float(pilot.d.mean()), 3)


def _block(setting: Setting, law: Law, rng: np.random.Generator, size: int) -> Block:
    lifetimes = log(np.maximum(law.draw(rng, (size, setting.n)), 1e-300))
    censoring = _log_censoring(setting, law, rng, (size, setting.n))
    block = Design(setting.plan(law)).observe(rng, lifetimes, censoring)
    _check_ended(block.x[:, -1])
    return block


def _log_censoring(
    setting: Setting, law: Law, rng: np.random.Generator, shape: Shape
) -> Floats | None:
    """None unless censoring is at random."""
    censoring, share = setting.censoring, setting.censored_share
    if not (isinstance(censoring, Law) or (censoring in RANDOM_CENSORING and share > 0)):
        return None
    return log_censoring_times(censoring, setting.at_risk(law), share)(rng, shape)


def _records(
    setting: Setting, law: Law, rng: np.random.Generator
) -> Iterator[tuple[Record, Floats | None]]:
    """Each sample's true times, and its covariates."""
    while setting.observing is None:
        (x,), (failed,) = _block(setting, law, rng, 1)
        yield Record.of(np.exp(x), np.where(failed, np.exp(x), np.inf)), None
    while True:
        follow_up = _log_censoring(setting, law, rng, (1, setting.n))
        if follow_up is None:
            follow_up = np.full((1, setting.n), Design(setting.plan(law)).limit)
        X = setting.observing.draw_covariates(rng, setting.n)
        record = setting.observing.draw(law, X, np.exp(follow_up), rng)
        _check_ended(np.log(record.lower))
        yield record, X if X.size else None


def _as_written(setting: Setting, law: Law, record: Record, covariates: Floats | None) -> Sample:
    """The test is told how the times were written down."""
    if setting.observing is not None and setting.resolution is None:
        lower, upper, entry = record.lower, record.upper, record.entry
        return Sample.from_bounds(lower, upper, entry, covariates, rounding="none")
    design = setting.observing is None and setting.plan(law)
    if setting.resolution is None:
        return Sample(record.time, record.failed, design=design or "random", rounding="none")

    grid = Grid(setting.resolution, setting.rounding)
    time, entry = grid.record(record.time), grid.record(record.entry) * (record.entry > 0)
    kept = (time > entry) | (not entry.any())  # The others would be left out, with a warning.
    return Sample(
        time[kept],
        record.failed[kept],
        entry=entry[kept],
        covariates=None if covariates is None else covariates[kept],
        design=design or "random",
        resolution=grid.step,
        rounding=grid.rounding,
        withdrawal="spread",
    )


def _check_ended(log_times: Floats) -> None:
    if not (log_times < 690).all():
        raise ValueError(
            "Some of these lifetimes never end. Give a larger censored_share, with a censoring "
            "that does end, such as 'uniform'."
        )

"""A model's member for one sample, in the engine's terms: what a fit is made of."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from censgof.families.base import Family
from censgof.families.likelihood import expand
from censgof.families.model import Model, Predictor
from censgof.families.search import Maximum, maximise
from censgof.inference.conditional import RegressionNull
from censgof.inference.covariate_checks import Checks
from censgof.inference.life_table import LifeTable
from censgof.inference.limit_law import free_directions
from censgof.inference.null_model import FittedBlock, NullModel
from censgof.inference.scores import Scores
from censgof.samples.blocks import Block, Design
from censgof.samples.bounds import Bounds, log_ratio
from censgof.samples.formulas import Terms
from censgof.samples.sample import Sample
from censgof.support.arrays import Floats

_SHAPES = ("shape", "sdlog", "sigma")  # A formula may call any of them the shape.


class Estimate:
    """`theta` is one row, for log(time / design.unit) and standardised regressors.

    `bounds` has a column for each unit. `counted` is what the likelihood takes: the same, or a
    life table with its withdrawals split, for which `theta` is sought again.
    """

    def __init__(
        self,
        model: Model,
        design: Design,
        bounds: Bounds,
        theta: Floats,
        *,
        simple: bool,
        regular: bool = True,
        table: LifeTable | None = None,
        checks: Checks | None = None,
    ) -> None:
        self.model, self.family, self.design = model, model.family, design
        self.bounds, self.theta, self.simple, self.regular = bounds, theta, simple, regular
        self.table, self.checks = table, checks
        self.counted = bounds if table is None else table.bounds
        self.splits_withdrawals = table is not None and table.withdrawn.size > 0
        self.omits_last_cell = table is not None and table.omits_last_cell
        if table is not None and (self.splits_withdrawals or self.omits_last_cell):
            self._alternate(table)

    def _alternate(self, table: LifeTable) -> None:
        """The shares of a withdrawal hardly depend on the fit, so two rounds settle both."""
        for _ in range(2):
            self.counted = table.split(self.model, self.theta)
            if not self.simple:
                self.theta, _, (self.regular,) = maximise(self.model, self.counted, self.theta)

    @property
    def own(self) -> Floats:
        """The family's own columns of theta: the law of a unit with average regressors."""
        return self.model.split(self.theta)[0]

    @property
    def baseline(self) -> Bounds:
        """The bounds, with the effects on log time taken out."""
        return self.bounds.shifted(self.model.laws(self.theta, self.bounds.regressors).shift)

    @cached_property
    @np.errstate(all="ignore")
    def scores(self) -> Scores:
        return Scores(self.model, self.counted, self.theta, self.simple, self.table is not None)

    @property
    def leaves_a_test(self) -> bool:
        """Whether the data have more ways to depart from the fit than the fit can take up."""
        return free_directions(self.counted, 0 if self.simple else self.theta.size) > 0

    @cached_property
    def weight_sets(self) -> list[Floats]:
        """Those of the covariates' checks, with a column for each unit of the `scores`."""
        if self.checks is None:
            return []
        sets = [z[0] for z in self.checks.weights(self.model, self.theta, self.bounds.regressors)]
        if self.table is None or self.counted.n == self.bounds.n:
            return sets
        return [z[:, self.table.origin] for z in sets]

    @np.errstate(all="ignore")
    def cumulative_hazard(self, time: Floats, regressors: Floats | None = None) -> Floats:
        """That of the average unit. With `regressors`, each column of `time` is one unit's."""
        x = np.minimum(log_ratio(np.maximum(time, 0), self.design.unit), 1e4)
        if not x.size:
            return x
        if regressors is None:
            laws = Model(self.family).laws(self.own, None)
            return np.exp(laws.log_cumulative_hazard(x.reshape(1, -1))).reshape(x.shape)
        rows = x.reshape(-1, len(regressors))
        laws = self.model.laws(self.theta.repeat(len(rows), axis=0), regressors)
        return np.exp(laws.log_cumulative_hazard(rows)).reshape(x.shape)

    def null_model(self, sample: Sample, tail: str) -> tuple[NullModel, FittedBlock]:
        """The model that resamples a right-censored sample, and the sample as it takes it."""
        if self.checks is not None:
            assert self.bounds.regressors is not None
            regression = RegressionNull(
                self.family,
                self.design,
                tail=tail,
                model=self.model,
                regressors=self.bounds.regressors,
                checks=self.checks,
            )
            return regression, FittedBlock(
                Block(self.bounds.middle, self.bounds.failed), self.theta
            )
        null = NullModel(
            self.family, self.design, tuple(self.theta[0]) if self.simple else None, tail
        )
        block, theta = self.design.load(sample.time[None], sample.event[None]), self.theta
        if self.table is not None:  # It must be fitted as its resamples are, with no life table.
            alike = null.estimate(block, theta)
            theta = alike if np.isfinite(alike).all() else theta
        return null, FittedBlock(block, theta)


@np.errstate(all="ignore")
def estimate(
    sample: Sample, family: Family, params: Mapping[str, float] | None, terms: Sequence[Terms] = ()
) -> Estimate:
    """By maximum likelihood, unless `params` are given."""
    model, design = _model(family, terms), Design.of(sample)
    regressors = np.hstack([one.regressors for one in terms]) if terms else None
    bounds = Bounds.of(sample, design.unit, regressors).sharpened()
    table = LifeTable.of(bounds, is_on_grid=sample.grid is not None)

    if params is not None:
        if terms:
            raise ValueError(
                "params fixes one law for all units, but the sample has covariates. Leave out one "
                "or the other."
            )
        theta = family.shifted(np.array([family.parse(params)]), -np.log(design.unit))
        return Estimate(model, design, bounds, theta, simple=True, table=table)

    if family.has_solver and not (terms or sample.obstacle_to_resampling):
        theta = family.solve(design.load(sample.time[None], sample.event[None]), design, None)
        found = Maximum(theta, np.zeros(1), np.isfinite(theta[:, 0]))
    else:
        found = maximise(model, bounds if table is None else table.bounds)
    if np.isnan(found.estimates(model)).any():
        why = _undetermined_term(model, bounds, found.theta, terms) if terms else _why_none(sample)
        raise ValueError(
            f"The {family.title} family has no maximum likelihood estimate here: {why}"
        )

    checks = None
    if terms:
        assert sample.covariates is not None
        checks = Checks.of(terms, sample.covariates)
    options = {"simple": False, "regular": bool(found.regular[0])}
    return Estimate(model, design, bounds, found.theta, table=table, checks=checks, **options)


def parameter_named(family: Family, name: str) -> str:
    """The parameter that a formula's left side stands for."""
    meant = _SHAPES if name.lower() == "shape" else (name.lower(),)
    for parameter in family.parameters:
        if parameter.lower() in meant:
            return parameter
    raise ValueError(
        f"A formula acts on {name!r}, but the {family.title} family has only "
        f"{', '.join(family.parameters)}. Name one of those before the ~, or leave the left side "
        "out to act on log time."
    )


def _model(family: Family, terms: Sequence[Terms]) -> Model:
    places = {name: place for place, name in enumerate(family.parameters)}
    names = [one.parameter and parameter_named(family, one.parameter) for one in terms]
    if len(set(names)) < len(names):
        raise ValueError("formula has two parts for one parameter. Join their terms with +.")
    predictors, start = [], 0
    for one, name in zip(terms, names, strict=True):
        columns = slice(start, start + len(one.names))
        start = columns.stop
        # A shape that is per unit of time would have to undo the effects on log time.
        if name == "shape" and "" in names and family.scale_free_shape is not None:
            predictors.append(Predictor(family.scale_free_shape, columns, on_theta=True))
        else:
            predictors.append(Predictor(places.get(name), columns))
    return Model(family, tuple(predictors))


def _undetermined_term(model: Model, bounds: Bounds, theta: Floats, terms: Sequence[Terms]) -> str:
    """Names what moves most along the direction in which the likelihood has no peak."""
    information = np.nan_to_num(expand(model, bounds, theta).information[0], posinf=0, neginf=0)
    own, effects = model.split(np.linalg.eigh(information)[1].T[:1])
    if np.abs(effects).max() < 0.02 * np.abs(own).max():
        return "the failures are too few or too alike for its parameters. Use fewer terms."
    moves: dict[str, float] = {}
    for one, (_, columns, _) in zip(terms, model.predictors, strict=True):
        spreads = np.linalg.norm(np.linalg.inv(one.to_effects), axis=0)
        sizes = np.abs(one.to_effects @ effects[0, columns]) * spreads
        on = f" on {one.parameter}" if one.parameter else ""
        moves |= {f"{name}{on}": size for name, size in zip(one.names, sizes, strict=True)}
    return (
        f"the data do not determine the effect of {max(moves, key=moves.__getitem__)}, as when it "
        "separates failed from censored units or leaves too few failures. Leave that term out, or "
        "merge categories."
    )


def _why_none(sample: Sample) -> str:
    if sample.design == "interval":
        cause = "the bounds do not determine its parameters. Inspect at more times"
    elif sample.resolution is not None:
        cause = "the failures fall in too few cells of the grid. Record times more finely"
    elif sample.time[sample.event].min() == sample.time.max():
        cause = "all failures are at the largest time. Observe more failures"
    else:
        cause = "the search for it did not converge. Try another family"
    return f"{cause}, or give params to test one fixed law."

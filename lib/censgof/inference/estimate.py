"""A model's member for one reading of a sample, in the engine's terms: what a fit is made of."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from censgof.families.base import Family
from censgof.families.likelihood import expand, loglik
from censgof.families.model import Model, Predictor
from censgof.families.search import maximise
from censgof.inference.covariate_checks import Checks
from censgof.inference.life_table import LifeTable
from censgof.inference.limit_law import effective_sample_size, free_directions
from censgof.inference.scores import Scores
from censgof.samples.blocks import Block, Design
from censgof.samples.bounds import Bounds, log_ratio
from censgof.samples.formulas import Terms
from censgof.samples.readings import Reading
from censgof.samples.records import Record
from censgof.samples.sample import Sample
from censgof.support.arrays import Floats, Ints

_SHAPES = ("shape", "sdlog", "sigma")  # A formula may call any of them the shape.


class Estimate:
    """`theta` is one row, for log(time / design.unit) and standardised regressors.

    It is the maximum likelihood estimate, sought from `start`, unless `params` are given. `counted`
    is what the likelihood takes: the reading's bounds, with any withdrawal shared between the ends
    of its cell.
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        sample: Sample,
        reading: Reading,
        family: Family,
        params: Mapping[str, float] | None,
        terms: Sequence[Terms],
        start: Floats | None = None,
    ) -> None:
        self.sample, self.reading, self.terms = sample, reading, terms
        self.family, self.model = family, _model(family, terms)
        self.design, self.simple = Design.of(sample), params is not None
        if not family.is_scale_free:  # The given parameters are in the user's unit.
            self.design = Design(sample.plan)
        self.regressors = np.hstack([one.regressors for one in terms]) if terms else None
        self.table = None
        if reading.cells is None:
            self.counted = Bounds.of(reading.record, self.design.unit, self.regressors).sharpened()
        else:
            self.table = LifeTable(sample, reading, self.design.unit, self.regressors)
            self._shares = 1 - self.table.place
            self.counted = self.table.split(self._shares)

        self.regular = self.exists = True
        if params is not None:
            self.theta = family.shifted(np.array([family.parse(params)]), -np.log(self.design.unit))
        elif family.has_solver and self.is_plain:
            self.theta = family.solve(self.block, None)
            self.exists = bool(np.isfinite(self.theta).all())
        else:
            self._search(start)
        if self.exists and self.table is not None and self.table.withdrawn.size:
            self._alternate(self.table)

    def _search(self, start: Floats | None) -> None:
        found = maximise(self.model, self.counted, start)
        self.theta, self.regular = found.theta, bool(found.regular[0])
        self.exists = not np.isnan(found.estimates(self.model)).any()

    def _alternate(self, table: LifeTable) -> None:
        """The shares of a withdrawal hardly depend on the fit, so a round or two settle both."""
        for _ in range(5):
            previous, self._shares = self._shares, table.shares(self.model, self.theta)
            moved = np.abs(self._shares - previous) @ table.bounds.weights[table.withdrawn]
            if moved < 0.01:
                self._shares = previous
                return
            self.counted = table.split(self._shares)
            if not self.simple:
                self._search(self.theta)

    @property
    def is_plain(self) -> bool:
        """Whether the times are exact or right-censored, from time 0 and with no covariates."""
        return self.table is None and not (self.terms or self.sample.beyond_right_censoring)

    @property
    def block(self) -> Block:
        """A plain sample, as the fast bootstrap takes it."""
        return self.design.load(self.sample.time[None], self.sample.event[None])

    @cached_property
    def order(self) -> Ints:
        """The units, in an order that does not depend on that of the user's rows."""
        keys: list[np.ndarray] = [self.sample.entry, self.sample.upper, self.sample.lower]
        if self.sample.covariates is not None:
            hashes = pd.util.hash_pandas_object(self.sample.covariates, index=False)
            keys.insert(0, hashes.to_numpy())
        return np.lexsort(keys)

    @cached_property
    def record(self) -> Record:
        """What is known of each of the sample's units, with no unit shared between two times."""
        if self.table is None:
            return self.reading.record
        return self.table.whole_units(self._shares, self.order)

    @cached_property
    def bounds(self) -> Bounds:
        """The same, as the engine takes it."""
        if self.table is None:
            return self.counted
        return Bounds.of(self.record, self.design.unit, self.regressors).sharpened()

    @property
    def own(self) -> Floats:
        """The family's own columns of theta: the law of a unit with average regressors."""
        return self.model.split(self.theta)[0]

    @property
    def baseline(self) -> Bounds:
        """The bounds, with the effects on log time taken out."""
        return self.bounds.shifted(self.model.laws(self.theta, self.regressors).shift)

    @cached_property
    @np.errstate(all="ignore")
    def loglik(self) -> float:
        """Of times in the user's unit."""
        value = float(loglik(self.model, self.counted, self.theta)[0])
        if not value > -1e300:  # The kernels cap what would overflow.
            return -np.inf
        # From the density of log time to that of time, or to the chance of a narrow interval
        bounds = self.counted if self.table is None else self.table.bounds
        exact = bounds.exact[0]
        lower, upper = self.reading.record.lower[exact], self.reading.record.upper[exact]
        widths = np.where(lower < upper, upper - lower, 1.0)
        return float(value + bounds.weights[exact] @ (np.log(widths) - np.log(lower)))

    @property
    def shortfall(self) -> float:
        """How far the log-likelihood of cells lies below their best. Readings compare by this."""
        assert self.table is not None
        return self.table.best_loglik(self._shares) - self.loglik

    @cached_property
    @np.errstate(all="ignore")
    def scores(self) -> Scores:
        readouts = None if self.table is None else self.table.readouts()
        return Scores(self.model, self.counted, self.theta, self.simple, readouts)

    @cached_property
    @np.errstate(all="ignore")
    def information(self) -> float:
        """The number of complete lifetimes that would tell as much about the law's shape."""
        return float(np.nan_to_num(effective_sample_size(self.scores), posinf=0))

    @property
    def leaves_a_test(self) -> bool:
        """Whether the data have more ways to depart from the fit than the fit can take up."""
        if not (self.exists and self.reading.has_known_end):
            return False
        return free_directions(self.counted, 0 if self.simple else self.theta.size) > 0

    @cached_property
    def checks(self) -> Checks | None:
        if not self.terms:
            return None
        assert self.sample.covariates is not None
        return Checks.of(self.terms, self.sample.covariates)

    @cached_property
    def weight_sets(self) -> list[Floats]:
        """Those of the covariates' checks, with a column for each unit of `counted`."""
        if self.checks is None:
            return []
        sets = self.checks.weights(self.model, self.theta, self.regressors)
        return sets if self.table is None else [z[..., self.table.origin] for z in sets]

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

    @np.errstate(all="ignore")
    def why_none(self) -> str:
        """Why there is no estimate, and what would give one."""
        if self.terms:
            return _undetermined_term(self.model, self.counted, self.theta, self.terms)
        if self.sample.design == "interval":
            cause = (
                "the bounds do not determine its parameters, as when the failed share does not "
                "rise with time. Inspect more units at more times"
            )
        elif self.table is not None:
            cause = "the failures fall in too few cells of time. Record times more finely"
        elif self.sample.time[self.sample.event].min() == self.sample.time.max():
            cause = "all failures are at the largest time. Observe more failures"
        else:
            cause = "the search for it did not converge. Try another family"
        return f"{cause}, or fix parameters with params."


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
    if "" in names and not family.is_scale_free:
        raise ValueError(
            "A given parameter depends on the unit of time, which covariates stretch. Give only a "
            "shape, or put the formula on another parameter, as in 'shape ~ arm'."
        )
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

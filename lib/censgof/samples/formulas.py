"""From formulas and a sample's covariates to regressors. formulaic parses and evaluates them."""

import re
import warnings
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from censgof.samples import grammar
from censgof.samples.grammar import Formulas, alias, as_term, names_in, restored, whole_column
from censgof.samples.sample import Sample
from censgof.support.arrays import Floats

MAX_EFFECTS = 100
_FUNCTIONS = {"sqrt": np.sqrt, "log1p": np.log1p}  # Beside formulaic's own


class Terms:
    """One formula on one sample. It acts on the `parameter` named, or else on log time.

    The fit sees the columns centred and made orthonormal, so a calendar year and its square are as
    easy as any other covariate. `to_effects` turns its coefficients back.
    """

    def __init__(self, text: str | None, sample: Sample) -> None:
        assert sample.covariates is not None
        written = text or " + ".join(map(as_term, sample.covariates.columns))
        self.text = text
        self.parameter, formula, tree = grammar.parse(written)
        self.variables = _variables(written, names_in(formula), sample.covariates)
        self._frame = frame = sample.covariates[self.variables]
        terms = [term for term in formula if str(term) != "1"]
        wrapped = (one for term in terms for one in term.factors if one.expr.startswith("C("))
        self.categories = {name for name in self.variables if not _is_number(frame[name])}
        self.categories |= {name for name in map(whole_column, wrapped) if name}
        grammar.check_meaning(written, tree, self.categories)
        # Before the matrix is built, which so many categories could make too large for memory
        levels = sum(_check_variable(name, frame[name], sample.events) for name in self.variables)
        check_count(levels, "The covariates' categories have", sample.events)

        matrix = _evaluate(formula, frame, written)
        self._spec = matrix.model_spec
        self._variables_by_term = {grammar.as_text(term): names_in([term]) for term in terms}
        self.terms = list(self._variables_by_term)
        self._kept = _effective_columns(matrix, terms)
        self.names = [restored(_level_as_text(name)) for name in matrix.columns[self._kept]]
        check_count(len(self.names), "The covariates have", sample.events)
        self.fewest_failures = sample.events  # In a group that has an effect of its own
        for term in terms:
            self._check_groups(term, sample)

        columns = self._finite(matrix)
        self.means = columns.mean(axis=0)
        self.to_effects = _orthonormalising(columns - self.means, self.names)
        self.regressors = (columns - self.means) @ self.to_effects

    def terms_of_only(self, variable: str) -> list[str]:
        return [term for term, names in self._variables_by_term.items() if names == {variable}]

    def regressors_of(self, frame: pd.DataFrame) -> Floats:
        """Those of other units, with the sample's own transforms and categories."""
        if missing := [name for name in self.variables if name not in frame]:
            raise ValueError(f"covariates lacks {', '.join(map(repr, missing))}. Give each one.")
        if self._pooling_term:
            raise ValueError(
                f"The term {self._pooling_term} depends on which units are evaluated together, so "
                "it gives no forecast for others. Compute it as a covariate of its own, or write "
                "its constants as numbers, or use center(x) or scale(x)."
            )
        alike = {name: _as_in_sample(frame[name], self._frame[name]) for name in self.variables}
        columns = self._finite(_evaluate(self._spec, pd.DataFrame(alike), None))
        return np.asarray((columns - self.means) @ self.to_effects)

    @cached_property
    def _pooling_term(self) -> str:
        """One whose value for a unit of the sample, taken alone, is not its value in the fit."""
        together = _evaluate(self._spec, self._frame, None).to_numpy(np.float64)
        for term, columns in self._spec.term_indices.items():
            if str(term) == "1" or all(map(whole_column, term.factors)):
                continue
            values = together[:, columns]
            for row in (values[:, 0].argmin(), values[:, 0].argmax(), 0, len(values) - 1):
                try:
                    alone = _evaluate(self._spec, self._frame.iloc[[row]], None).to_numpy()
                except ValueError:
                    return grammar.as_text(term)
                if not np.allclose(alone[0, columns], values[row], atol=1e-8 * np.ptp(values)):
                    return grammar.as_text(term)
        return ""

    def _finite(self, matrix: pd.DataFrame) -> Floats:
        columns = matrix.to_numpy(np.float64)[:, self._kept]
        if not np.isfinite(columns).all():
            row, column = np.argwhere(~np.isfinite(columns))[0]
            raise ValueError(
                f"The term {self.names[column]} is {columns[row, column]} for the unit in row "
                f"{row}. Use a transform that is finite for every unit, such as log(x + 1)."
            )
        return columns

    def _check_groups(self, term: Any, sample: Sample) -> None:
        """A group with an effect of its own needs both a failure and some survival."""
        variables = [name for name in self.variables if name in names_in([term])]
        frame, whole = self._frame, set(map(whole_column, term.factors)) & self.categories
        if not (
            variables and all(name in whole or frame[name].nunique() == 2 for name in variables)
        ):
            return
        seen = pd.DataFrame({"failed": sample.event, "survived": sample.lower > sample.entry})
        groups = seen.groupby([frame[name] for name in variables], observed=True).sum()
        if len(variables) > 1 and len(groups) > len(self.names) + 1:
            return  # The groups share effects.
        self.fewest_failures = min(self.fewest_failures, int(groups["failed"].min()))
        for values, (failed, survived) in zip(
            groups.index.tolist(), groups.to_numpy(), strict=True
        ):
            pairs = zip(variables, values if len(variables) > 1 else [values], strict=True)
            group = " and ".join(f"{name} = {value!r}" for name, value in pairs)
            if failed and survived:
                continue
            cause = f"No unit with {group} failed"
            if failed:
                cause = f"Every unit with {group} is left-censored, as below a detection limit"
            raise ValueError(
                f"{cause}, so the effect of that category has no finite estimate. Merge it with "
                f"another, or leave out its units or the term {grammar.as_text(term)}."
            )


def terms_of(formula: Formulas, sample: Sample) -> tuple[Terms, ...]:
    """That of log time comes first. With no formula, every covariate acts on log time."""
    if formula is None:
        return () if sample.covariates is None else (Terms(None, sample),)
    if sample.covariates is None:
        raise ValueError(
            "formula needs covariates, and the sample has none. Give them to Sample or to read, "
            "as covariates=."
        )
    found = [Terms(text, sample) for text in grammar.texts_of(formula)]
    found = sorted((one for one in found if one.names), key=lambda one: bool(one.parameter))
    parameters = [one.parameter for one in found]
    for parameter in parameters:
        if parameters.count(parameter) > 1:
            raise ValueError(
                f"formula has two parts for {parameter or 'log time'}. Join their terms with +."
            )
    check_count(sum(len(one.names) for one in found), "The formulas have", sample.events)
    return tuple(found)


def check_count(effects: int, subject: str, failures: int) -> None:
    if effects > MAX_EFFECTS or effects >= failures:
        raise ValueError(
            f"{subject} {effects:,} effects to estimate, from {failures:,} failures. There must "
            f"be fewer effects than failures, and at most {MAX_EFFECTS}. Merge categories, or "
            "leave covariates out."
        )


def _variables(text: str, named: set[str], covariates: pd.DataFrame) -> list[str]:
    if unknown := sorted(named - set(covariates.columns)):
        raise ValueError(
            f"The formula {text!r} names {unknown[0]!r}, which is no covariate. The covariates are "
            f"{', '.join(map(as_term, covariates.columns))}."
        )
    return [name for name in covariates.columns if name in named]


def _is_number(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind in "biuf"


def _as_in_sample(new: "pd.Series[Any]", own: "pd.Series[Any]") -> "pd.Series[Any]":
    """A category goes by its text. formulaic would copy a number into each of its dummies."""
    if _is_number(own):
        if not _is_number(new):
            raise ValueError(f"covariates has text for {own.name!r}. Give a number, as in the fit.")
        return new
    levels = {spelled(level): level for level in own.unique()}
    if unknown := [value for value in new if spelled(value) not in levels]:
        raise ValueError(
            f"covariates has a category that the sample lacks: {own.name} = {unknown[0]!r}. Its "
            f"effect is unknown, so give one of {', '.join(map(repr, sorted(levels)))}."
        )
    return pd.Series([levels[spelled(value)] for value in new], new.index, own.dtype)


def spelled(level: object) -> str:
    return str(level).removesuffix(".0") if isinstance(level, float) else str(level)


def _effective_columns(matrix: Any, terms: list[Any]) -> list[int]:
    """All but the intercept, and the first of a spline basis that sums to it."""
    kept = []
    for term in terms:
        columns = list(matrix.model_spec.term_indices[term])
        sums_to_one = len(columns) > 1 and np.allclose(matrix.iloc[:, columns].sum(axis=1), 1)
        kept += columns[1:] if sums_to_one else columns
    return sorted(kept)


def _evaluate(formula: Any, frame: pd.DataFrame, text: str | None) -> Any:
    from formulaic.errors import DataMismatchWarning, FormulaicError

    # formulaic takes only objects and categoricals for categories, and makes no unit of a flag.
    columns = {alias(str(name)): _as_factor(column) for name, column in frame.items()}
    columns |= {name: columns[alias(name)] for name in map(str, frame) if not name.isascii()}
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            return formula.get_model_matrix(
                pd.DataFrame(columns, frame.index), context=_FUNCTIONS, na_action="ignore"
            )
    except DataMismatchWarning as error:
        levels = re.search(r"\{(.*)\}", str(error))
        raise ValueError(
            f"covariates has a category that the sample lacks{f': {levels[1]}' if levels else ''}. "
            "Its effect is unknown, so give only the sample's own categories."
        ) from None
    except (FormulaicError, TypeError, ValueError) as error:
        subject = "These covariates" if text is None else f"The formula {text!r}"
        reason = restored(str(error).rstrip("."))
        raise ValueError(f"{subject} cannot be evaluated: {reason}. Correct that term.") from None


def _as_factor(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Integers would wrap around in a power."""
    if _is_number(column):
        return column.astype(np.float64)
    return column.astype("category").cat.remove_unused_categories()


def _level_as_text(name: str) -> str:
    """formulaic's `C(batch)[T.2]` is our `batch=2`."""
    name = re.sub(r"(C\([^\[]*\[(?:\w\.)?-?\d+)\.0\]", r"\1]", name)
    name = re.sub(r"(^|:)C\(([^(),]*)[^\[]*\)(?=\[)", r"\1\2", name)
    return re.sub(r"\[(?:T\.)?(.*?)\](?=:|$)", r"=\1", name) if "[T." in name else name


def _check_variable(name: str, column: "pd.Series[Any]", failures: int) -> int:
    """How many effects its categories have, if it is not a number."""
    values = column.nunique()
    if values == 1:
        raise ValueError(
            f"The covariate {name!r} is the same for every unit, so it has no effect to estimate. "
            "Leave it out."
        )
    effects = 0 if _is_number(column) else values - 1
    check_count(effects, f"The categories of the covariate {name!r} have", failures)
    return effects


def _orthonormalising(centred: Floats, names: list[str]) -> Floats:
    """The matrix that makes these columns uncorrelated, with variance 1."""
    sizes = np.linalg.norm(centred, axis=0)
    scaled = centred / np.where(sizes > 0, sizes, 1)
    triangle = np.linalg.qr(scaled, mode="r")
    # The diagonal holds what is left of each column after the earlier ones have explained it.
    explained = np.abs(np.diag(triangle)) < 1e-9
    if explained.any():
        column = int(explained.argmax())
        weights = np.linalg.lstsq(scaled[:, :column], scaled[:, column])[0]
        others = [repr(names[k]) for k in np.flatnonzero(np.abs(weights) > 1e-4)]
        raise ValueError(
            f"The covariate {names[column]!r} is collinear with "
            f"{', '.join(others) or 'the intercept'}, so their effects cannot be told apart. "
            "Leave one out."
        )
    return np.asarray(np.linalg.inv(triangle) / sizes[:, None] * np.sqrt(len(centred) - 1))

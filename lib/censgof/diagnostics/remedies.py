"""When a covariate is at fault: which change to the formula mends the fit most."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import combinations, islice
from typing import NamedTuple

from censgof.families.base import Family
from censgof.families.mixtures import Cure
from censgof.families.weibull import Exponential, Weibull
from censgof.inference.estimate import parameter_named
from censgof.inference.fitting import Fit, fit
from censgof.samples.grammar import as_term

_MOST_PAIRS = 15

# The terms that act on each parameter, and under "" those on log time
Parts = Mapping[str, list[str]]


class Remedy(NamedTuple):
    cause: str  # What it says of the fault, if it is the best
    family: Family
    formula: list[str]
    aic: float = float("inf")


def best_remedy(current: Fit, covariate: str) -> tuple[Remedy | None, int]:
    """The change with the lowest AIC, if it is clearly below today's, and how many were fitted."""
    fitted = []
    for remedy in _remedies(current, covariate):
        with suppress(ValueError):  # No estimate, or a term that adds nothing
            found = fit(current.sample, remedy.family, formula=remedy.formula)
            if not found.boundary:
                fitted.append(remedy._replace(aic=found.aic))
    best = min(fitted, key=lambda remedy: remedy.aic, default=None)
    return best if best and best.aic < current.aic - 2 else None, len(fitted)


def formula_of(current: Fit) -> list[str] | None:
    """What to give as `formula` to get this fit's terms again."""
    if current.sample.covariates is not None and not current.terms:
        return ["1"]
    return [one.text for one in current.terms if one.text] or None


def _remedies(current: Fit, covariate: str) -> Iterator[Remedy]:
    family, checks = current.estimate.family, current.estimate.checks
    assert checks is not None and current.sample.covariates is not None
    parts = {
        one.parameter and parameter_named(family, one.parameter): one.terms for one in current.terms
    }
    main = next(iter(parts))
    terms = {name: _as_used(current, name) for name in checks.sets}

    pairs = (pair for pair in combinations(terms, 2) if covariate in pair or covariate not in terms)
    for first, second in islice(pairs, _MOST_PAIRS):
        cause = f"the effect of {first} depends on {second}"
        yield Remedy(cause, family, _with(parts, main, f"{terms[first]}:{terms[second]}"))
    if covariate not in terms:
        return

    alone = current.terms[0].terms_of_only(covariate)
    others = {**parts, main: [term for term in parts[main] if term not in alone]}
    for form in _forms(current, covariate):
        yield Remedy(f"{covariate} acts in another form", family, _with(others, main, form))

    shaped = Weibull() if family == Exponential() else family
    with suppress(ValueError):  # A mixture has two shapes.
        formula = _with(parts, parameter_named(shaped, "shape"), terms[covariate])
        yield Remedy(f"the shape depends on {covariate}", shaped, formula)
    if not current.sample.event.all():
        cure = family if isinstance(family, Cure) else Cure(family)
        formula = _with(parts, "cured", terms[covariate])
        yield Remedy(f"a cured share depends on {covariate}", cure, formula)


def _as_used(current: Fit, name: str) -> str:
    """The covariate's first term of its own, as in `log(dose)`, or else its name."""
    return (current.terms[0].terms_of_only(name) or [as_term(name)])[0]


def _forms(current: Fit, name: str) -> list[str]:
    assert current.sample.covariates is not None
    column, x = current.sample.covariates[name], as_term(name)
    if any(name in one.categories for one in current.terms) or column.nunique() < 3:
        return []
    forms = [f"{x} + I({x}**2)", f"poly({x}, 3)" if column.nunique() > 4 else f"C({x})"]
    if column.min() > 0:
        return [f"log({x})", f"I(1/{x})", f"log({x}) + I(log({x})**2)", *forms]
    return [f"log1p({x})", f"sqrt({x})", *forms] if column.min() == 0 else forms


def _with(parts: Parts, parameter: str, term: str) -> list[str]:
    """The formulas, with one more term on this parameter."""
    joined = {**parts, parameter: [*parts.get(parameter, []), term]}
    sides = {name: " + ".join(terms) for name, terms in joined.items()}
    return [f"{name} ~ {side}" if name else side for name, side in sides.items()]

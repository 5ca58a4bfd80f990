"""What to make of a verdict: where the fit departs, and what to run next."""

from collections.abc import Sequence
from typing import NamedTuple

from censgof.diagnostics.departures import has_plateau, worst_stretch
from censgof.diagnostics.distance import largest_gap
from censgof.diagnostics.heaping import heap
from censgof.diagnostics.remedies import best_remedy, formula_of
from censgof.families import ALL, family_named
from censgof.families.base import Family
from censgof.families.gompertz import Gompertz
from censgof.inference.evidence import Evidence
from censgof.inference.fitting import Fit

SMALL_GAP = 0.02
SEARCHED = "A model that is found by searching is not thereby shown true."
POOLED = (
    "If the units differ in known ways, name those as covariates (--covariates): a pooled sample "
    "can misfit where each group fits."
)


class Advice(NamedTuple):
    """What was found, and the next `step`: to test or `plot` a model, or with no family all."""

    finding: str
    step: str
    family: Family | None
    formula: list[str] | None
    plot: bool = False

    def in_python(self, result: Evidence) -> str:
        """With the step as a line of code, for a sample that is called `sample`."""
        options = f"formula={self.formula}, " if self.formula else ""
        if self.plot and result.fit.given:
            options += f"params={result.fit.given}, "
        options += f"rng={result.seed}"
        code = f'censgof.compare(sample, "all", {options})'
        if self.family is not None:
            code = f"censgof.goodness_of_fit(sample, {_in_code(self.family.whole)}, {options})"
        return f"{self.finding} {self.step}\n{code}{'.plot()' if self.plot else ''}"


def advise(result: Evidence, tried: Sequence[Family] = ()) -> Advice:
    """For one result, or for the best of the families `tried`."""
    fit, family = result.fit, result.fit.estimate.family
    tried = tried or (family,)
    formula = formula_of(fit)
    if result.undecided:
        finding = f"The test cannot judge the {fit.title} fit: lean on what you know."
        return Advice(finding, "Look at the fit:", family, formula, plot=True)

    sentences = [_departure(result, is_closest=len(tried) > 1)]
    if family == Gompertz() and not fit.terms and fit.params["shape"] < 0:
        sentences.append("Its shape is negative, which means that some units never fail.")
    if heaped := heap(fit):  # The default test seeks smooth departures, and can miss one.
        sentences.append(heaped)
    if not result.rejected:
        return Advice(" ".join(sentences), "Look at the fit:", family, formula, plot=True)

    if fit.given:
        return Advice(
            " ".join(sentences), "Test the family with nothing given:", family.whole, formula
        )
    if result.covariates_at_fault:
        worst = result.covariates_at_fault[0]
        remedy, count = best_remedy(fit, worst)
        if remedy is not None:
            among_them = f", the most of {count} changes tried for {worst}" if count > 1 else ""
            sentences.append(
                f"Most likely {remedy.cause}: that lowers the AIC from {fit.aic:.1f} to "
                f"{remedy.aic:.1f}{among_them}. {SEARCHED}"
            )
            return Advice(" ".join(sentences), "Test it:", remedy.family, remedy.formula)
        sentences.append("No simple change to the formula mends it.")

    if has_plateau(fit):
        sentences.append(
            "Failures all but stop while many units are left: perhaps a plateau, as if some "
            "never fail."
        )
    if not fit.terms:
        sentences.append(POOLED)
    if set(ALL.values()) <= set(tried):
        sentences.append("No built-in family is left to try.")
        return Advice(" ".join(sentences), "Look at where it fails:", family, formula, plot=True)
    return Advice(" ".join(sentences), "Try more flexible families:", None, formula)


def _departure(result: Evidence, is_closest: bool) -> str:
    fit, gap = result.fit, largest_gap(result.fit)
    points = f"{_figure(100 * gap.size)} points"
    if 0 < gap.failed < 0.1:  # A gap that is small beside 1 may be large beside the failures.
        points += f", beside the {_figure(100 * gap.failed)}% that fail in all"
    if not result.rejected:
        where = " in any group" if gap.group else ""
        return f"The {fit.title} fit's largest gap from the observed survival{where} is {points}."

    model = f"The {fit.title} fit"
    if is_closest:
        model += ", which comes closest by AIC,"
    where = f" in the group {gap.group}" if gap.group else ""
    if result.covariates_at_fault:
        return f"{model} is furthest from the observed survival{where}, by {points}."
    text = f"{model} {_where(fit)}. Its largest gap in survival{where} is {points}."
    if gap.size < min(SMALL_GAP, 0.1 * gap.failed):
        text += " So small a gap may not matter, though a large sample detects it."
    return text


def _where(fit: Fit) -> str:
    start, end, excess, progress = worst_stretch(fit)
    when = "early" if progress < 1 / 3 else "late" if progress > 2 / 3 else "midway"
    adjusted = " (at average covariates)" if fit.terms else ""
    return (
        f"is furthest off {when}: between times {start:.4g} and {end:.4g}{adjusted}, "
        f"{abs(excess):,.0f} {'more' if excess > 0 else 'fewer'} units failed than it expects"
    )


def _figure(value: float) -> str:
    """One decimal, or two significant digits where that would show too few."""
    return f"{value:,.1f}" if 1 <= value < 1e9 else f"{value:.2g}"


def _in_code(family: Family) -> str:
    """A law of the user's own has no name that would find it."""
    try:
        return f'"{family.name}"' if family_named(family.name) == family else "family"
    except ValueError:
        return "family"

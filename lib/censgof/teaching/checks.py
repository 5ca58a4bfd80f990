"""How a chapter checks its formulas, and the statements that rest on a run."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad

import censgof
from censgof import plain
from censgof.samples.sample import Sample
from censgof.statistics.statistic import Statistic
from censgof.support.arrays import Flags, Floats

TOLERANCE = 1e-8
Form = Callable[..., float]


def expect(holds: object, statement: str) -> None:
    """Say so, and go on, if a statement of the text is not true of this run.

    The note goes to stderr, which the project's tests refuse in a committed notebook.

    Parameters
    ----------
    holds : bool or array of bool
        Whether the statement is true. Of an array, every entry must be.
    statement : str
        What the text says.

    Examples
    --------
    >>> expect(0.03 < 0.05, "the test rejects")
    """
    if not np.all(np.asarray(holds)):
        print(
            f"The text was written for the default parameters, and says: {statement.rstrip('.')}. "
            "That does not hold in this run.",
            file=sys.stderr,
        )


def integral(function: Callable[[float], float], edges: ArrayLike) -> float:
    """SciPy's quadrature from each edge to the next. Put an edge wherever the function jumps.

    Parameters
    ----------
    function : callable
        The integrand, a function of one number.
    edges : array_like
        The ends of the range and any points between, in any order.

    Returns
    -------
    float

    Examples
    --------
    >>> round(integral(np.floor, [0, 1, 2, 3]), 9)
    3.0
    """
    pieces = pairwise(np.unique(edges))
    return float(sum(quad(function, *ends, epsabs=1e-14, epsrel=1e-11)[0] for ends in pieces))


def awkward_samples() -> dict[str, Sample]:
    """A complete sample, a censored one, and a tiny one that ties failures with censorings.

    Returns
    -------
    dict of Sample
        Under the names "complete", "censored" and "tied".

    Examples
    --------
    >>> awkward_samples()["tied"].events
    5
    """
    return {
        "complete": censgof.example("insulating-fluid"),
        "censored": censgof.example("leukemia-remission"),
        "tied": Sample([5, 2, 9, 2, 5, 3, 5, 9], [1, 1, 0, 1, 0, 0, 1, 1], rounding="none"),
    }


def plain_residuals(
    time: ArrayLike, event: ArrayLike, family: str = "exponential", *, tail: str = "none"
) -> tuple[Floats, Flags, Floats]:
    """The sorted Cox-Snell residuals, failure flags and Kaplan-Meier jumps of raw times.

    Parameters
    ----------
    time, event : array_like
        Each unit's time, and whether it failed then.
    family : {"exponential", "weibull"}
        The law to fit, by `censgof.plain` and so without the engine.
    tail : {"none", "last"}
        Whether a censored largest time takes the remaining Kaplan-Meier mass.

    Returns
    -------
    R, d, w : ndarray
        In order of time, with failures first at a tie.

    Examples
    --------
    >>> R, d, w = plain_residuals([8, 2, 4], [1, 1, 0])
    >>> R.round(2), w.round(2)
    (array([0.29, 0.57, 1.14]), array([0.33, 0.  , 0.67]))
    """
    sample = plain.Sample(time, np.asarray(event, bool))
    r = plain.residuals(sample, _plain_fit(sample, family), tail)
    return r.R, r.d, r.w


def _plain_fit(sample: plain.Sample, family: str) -> plain.Weibull:
    fits = {"exponential": plain.fit_exponential, "weibull": plain.fit_weibull}
    if family not in fits:
        raise ValueError(f'family is {family!r}. A plain fit takes "exponential" or "weibull".')
    return fits[family](sample)


def check_statistic(
    name: str | Statistic,
    definition: Form,
    closed_form: Form | None = None,
    *,
    tunings: Sequence[float | tuple[float, ...]] = (),
    family: str = "exponential",
    samples: Mapping[str, Sample] | None = None,
    tail: str = "none",
) -> None:
    """Raise an AssertionError unless definition, closed form and library agree. Show one line.

    Both forms take one sample's (R, d, w), then the tuning parameters if there are any. They
    take the keyword `R_limit` if your `Statistic` needs the limit, or for one of the library's if
    the sample has one. The definition's arguments come from the raw times without the library. The
    closed form's come from the library's fit.

    Parameters
    ----------
    name : str or Statistic
        The library's label of the statistic, without its tuning parameter, or your own statistic.
    definition : callable
        The statistic as it is defined.
    closed_form : callable, optional
        The statistic as it is computed. Left out: your statistic's own function, on a block of
        three samples, so that a sum or a maximum that mixes the rows is caught.
    tunings : sequence of float or of tuple
        The tuning parameters to try, with a tuple where there are several. Left out: those that
        your statistic has, if any.
    family : {"exponential", "weibull"}
        The law to fit.
    samples : dict of Sample, optional
        The samples to try, by name. Left out: `awkward_samples()`, or two Type-I samples if
        your statistic needs a limit.
    tail : {"none", "last"}
        Whether a censored largest time takes the remaining Kaplan-Meier mass.

    Examples
    --------
    >>> def EP(R, d, w):
    ...     return np.sqrt(48 * R.size) * (w @ np.exp(-R) - 1 / 2)
    >>> check_statistic("EP", EP, EP)
    ✓ EP: definition, closed form and library agree to 8 digits in 3 cases.

    A statistic of your own needs only its definition:

    >>> M = Statistic(lambda R, d, w, power: (w * R**power).sum(axis=1), "M")
    >>> check_statistic(M, lambda R, d, w, power: w @ R**power, tunings=[1, 2])
    ✓ M: definition, closed form and library agree to 8 digits in 6 cases.
    """
    own = name if isinstance(name, Statistic) else None
    if own:
        name, tunings = own.name, tunings if len(tunings) else [own.tuning]
        closed_form = closed_form or partial(_in_a_block, own)
    if closed_form is None:
        raise ValueError(f"Give the closed form of {name}, or pass a censgof.Statistic as name.")
    if own and own.needs_limit and not samples:
        fluid = censgof.example("insulating-fluid")
        samples = {"stopped": fluid.censor_at(15), "all failed": fluid.censor_at(80)}

    rows = []
    samples = samples or awkward_samples()
    for kind, sample in samples.items():
        fitted = censgof.fit(sample, family)
        from_times = plain_residuals(sample.time, sample.event, family, tail=tail)
        plain_limit, library_limit = {}, {}
        if sample.limit is not None and (own is None or own.needs_limit):
            law = _plain_fit(plain.Sample(sample.time, sample.event), family)
            plain_limit["R_limit"] = float(law.cumulative_hazard(sample.limit))
            library_limit["R_limit"] = float(fitted.cumulative_hazard(sample.limit))

        for tuning in [np.ravel(a).tolist() for a in tunings] or [[]]:
            label = own(*tuning).label if own else str(name) + "".join(f"({a:g})" for a in tuning)
            library = fitted.statistics(own(*tuning) if own else label, tail=tail).iloc[0]
            exact = float(definition(*from_times, *tuning, **plain_limit))
            values = {
                "closed form": closed_form(*fitted.residuals(tail=tail), *tuning, **library_limit),
                "library": library,
            }
            errors = _relative_errors(f"{label} on the {kind} sample", exact, values)
            case = {"statistic": label, "family": family, "tail": tail, "sample": kind}
            rows.append({**case, "definition": exact, **errors})

    line = (
        f"✓ {name}: definition, closed form and library agree to 8 digits "
        f"in {len(rows)} case{'s' * (len(rows) > 1)}."
    )
    _report(line, rows)


def _in_a_block(
    statistic: Statistic, R: Floats, d: Flags, w: Floats, *tuning: float, **limit: float
) -> float:
    """The statistic of one sample, computed between two others as it is in the bootstrap."""
    scales = np.array([[0.5], [1], [2]])
    block = scales * R, np.tile(d, (3, 1)), np.tile(w, (3, 1))
    limits = {keyword: scales * value for keyword, value in limit.items()}
    return float(np.asarray(statistic.function(*block, *tuning, **limits))[1])


def _relative_errors(case: str, exact: float, values: Mapping[str, float]) -> dict[str, float]:
    errors = {side: float(abs(value - exact) / (abs(exact) or 1)) for side, value in values.items()}
    if not all(error < TOLERANCE for error in errors.values()):  # A NaN fails too.
        others = ", ".join(f"the {side} {value:.10g}" for side, value in values.items())
        raise AssertionError(f"{case}: the definition gives {exact:.10g}, {others}.")
    return errors


def _report(line: str, rows: Sequence[Mapping[str, object]]) -> None:
    """Show the line. In a notebook the rows are stored beside it, for chapter 20 to tabulate."""
    ipython = sys.modules.get("IPython")
    if not hasattr(ipython and ipython.get_ipython(), "kernel"):
        print(line)
        return
    from IPython.display import display

    display({"text/plain": line}, raw=True, metadata={"censgof_checks": rows})  # type: ignore[no-untyped-call]

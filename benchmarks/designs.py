"""The limit law's test in every design: against tools that only fit, and on many rows."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import scipy.stats

import censgof
from benchmarks.elsewhere import built, worker
from benchmarks.samples import columns, designs
from benchmarks.timing import Work, in_turns, peak_bytes, seconds
from censgof.support.bundled import DATA

EXAMPLES = ("breast-cancer", "fruit-flies", "mouse-tumours", "nephropathy", "ammonium")
ROWS = (100_000, 1_000_000)


def _test(make_sample: Callable[[], censgof.Sample]) -> Work:
    """The whole test of the Weibull, from the columns on."""
    return lambda: censgof.goodness_of_fit(make_sample(), "weibull", rng=1, workers=1)


def against_fitters() -> pd.DataFrame:
    """Milliseconds: they fit a Weibull, and we fit and test it"""
    with worker("lifelines_fits", built("lifelines/bin/python")) as ask:
        rows = {name: ("lifelines", *_lifelines(ask, name)) for name in EXAMPLES}
    rows["200,000 right-censored rows"] = "scipy.stats.weibull_min.fit", *_scipy()
    table = pd.DataFrame.from_dict(rows, "index", columns=["against", "theirs", "ours"])
    table["ratio"] = table["theirs"] / table["ours"]
    table[["theirs", "ours"]] *= 1e3
    return table


def _lifelines(ask: Callable, name: str) -> np.ndarray:
    path = DATA / "examples" / f"{name}.csv"
    table = pd.read_csv(path)
    times, others = table.iloc[:, :2].T.to_numpy(), table.iloc[:, 2:]
    make = censgof.Sample.from_bounds if "lower" in table else censgof.Sample
    sample = partial(make, *times, covariates=None if others.empty else others)
    as_exact = censgof.fit(sample(rounding="none"), "weibull")  # As lifelines takes tied times
    np.testing.assert_allclose(ask("fit", str(path)).result, as_exact.loglik, atol=1e-2)
    ours = _test(sample)
    return in_turns(lambda: ask("fit", str(path)).seconds, lambda: seconds(ours, rounds=3)[0])


def _scipy() -> np.ndarray:
    time, event = columns(200_000)[:2]
    ours = _test(partial(censgof.Sample, time, event))

    def theirs() -> tuple[float, float, float]:
        data = scipy.stats.CensoredData.right_censored(time, ~event)
        return scipy.stats.weibull_min.fit(data, floc=0)

    np.testing.assert_allclose(theirs()[::2], list(ours().fit.params.values()), 1e-3)
    return seconds(theirs, ours, rounds=3)


def by_design() -> pd.DataFrame:
    """Seconds and megabytes for the Weibull test, and growth at ten times the rows"""
    small, large = map(designs, ROWS)
    rows = {}
    for design in small:
        tests = _test(small[design]), _test(large[design])
        memory = np.array([peak_bytes(test) for test in tests]) / 1e6
        time = seconds(*tests, rounds=3)
        rows[design] = [*time, time[1] / time[0], *memory, memory[1] / memory[0]]
    sizes = [*(f"{n:,}" for n in ROWS), "growth"]
    heads = pd.MultiIndex.from_product([["time", "memory"], sizes])
    return pd.DataFrame(list(rows.values()), list(rows), heads)


def whole_months() -> pd.DataFrame:
    """Milliseconds for the default test of 100,000 times"""
    time, event = columns(100_000)[:2]
    months = 36 * time
    tests = {
        "exact": _test(partial(censgof.Sample, months, event)),
        "whole months": _test(partial(censgof.Sample, np.ceil(months), event)),
        "whole days": _test(partial(censgof.Sample, np.ceil(30 * months) / 30, event)),
    }
    exact, *tied = (list(test().fit.params.values()) for test in tests.values())
    np.testing.assert_allclose(tied, [exact, exact], 5e-3)
    taken = pd.Series(1e3 * seconds(*tests.values(), rounds=9), list(tests))
    return pd.DataFrame({"time": taken, "ratio": taken / taken["exact"]})


def survival_curve() -> pd.DataFrame:
    """Milliseconds for the breast-cancer regression: its test, and 100 times with intervals"""
    women = censgof.example("breast-cancer", covariates=True)
    test = _test(lambda: women)
    times, woman = np.linspace(30, 2500, 100), women.covariates.head(1)
    tested, drawn = seconds(
        test, lambda: censgof.fit(women, "weibull").survival(times, woman), rounds=5
    )
    row = {"test": 1e3 * tested, "curve": 1e3 * drawn, "ratio": drawn / tested}
    return pd.DataFrame(row, [test().calibration])

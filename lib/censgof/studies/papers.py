"""The four papers' grids and protocols. Key columns are those of data/published/."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

from censgof.simulation.setting import Setting
from censgof.statistics import choose
from censgof.studies.study import Study


def labels_for(names: str, *values: float) -> list[str]:
    """labels_for("L B", 1, 2) is L(1), L(2), B(1), B(2)."""
    return [f"{name}({a:g})" for name in names.split() for a in values]


def weibull_settings() -> Iterator[Setting]:
    lifetimes = (
        "W(0.5) W(1) W(1.5) W(2) Gamma(2) Gamma(3) LN(0.5) LN(1) Chi2(8) Chi2(10) Beta(1,1) "
        "Beta(0.5,1) Lindley(0.5) Lindley(2)"
    )
    tables = {2: (50, 0), 4: (100, 0), 6: (50, 0.1), 7: (50, 0.2), 8: (100, 0.1), 9: (100, 0.2)}
    for table, (n, share) in tables.items():
        laws = ["exponential", "uniform", "koziol-green"] if share else ["none"]
        stein = labels_for("S1 S2", *((0.75, 1, 2) if share else (1, 2, 5)))
        for lifetime, law in product(lifetimes.split(), laws):
            keys = _keys(n, 0.1, lifetime, law, share)
            yield Setting(
                family="weibull",
                statistics=["KS", "CM", "LS", "KR", *stein],
                calibration="warp" if share else "monte-carlo",
                keys={"table": table, **keys},
                **keys,
            )


def exponentiality_settings() -> Iterator[Setting]:
    lifetimes = (
        "Exp(1) Gamma(0.6) Gamma(0.8) Gamma(1.2) W(0.8) W(1.2) LN(1) LN(1.5) Chi2(1) Chi2(3) "
        "Beta(1,1) Beta(0.5,1) Beta(0.7,1) Beta(1,1.5)"
    )
    statistics = ["KS", "CM", "CO", "EP", *labels_for("L B", 0.25, 0.5), *labels_for("H", 0.5, 1)]
    for table, (n, share) in enumerate(product((50, 100), (0.1, 0.2, 0.3)), start=4):
        for lifetime, law in product(lifetimes.split(), ("exponential", "uniform", "lindley")):
            keys = _keys(n, 0.05, lifetime, law, share)
            test: dict[str, Any] = {"statistics": statistics, "calibration": "warp"}
            yield Setting(family="exponential", keys={"table": table, **keys}, **test, **keys)


def ipcw_settings() -> Iterator[Setting]:
    lifetimes = (
        "Exp(1) W(1.4) Gamma(2) HN Chen(0.5) Chen(1) Chen(1.5) LF(2) LF(4) EV(1.5) LN(0.8) "
        "LN(1.5) Dhillon(1) Dhillon(1.5) W(0.8) Gamma(0.4)"
    )
    on_times, on_residuals = [*labels_for("JP JD MP MD", 1, 2, 5), "Delta"], ["omega2", "Q", "QS"]
    for table, hypothesis in enumerate(("simple", "composite"), start=1):
        for share, lifetime in product((0.1, 0.2, 0.3), lifetimes.split()):
            keys = _keys(50, 0.05, lifetime, "koziol-green", share)
            base = Setting(
                family="exponential",
                params={"scale": 1.0} if hypothesis == "simple" else None,
                calibration="bootstrap",
                n_resamples=1000,
                keys={"table": table, "hypothesis": hypothesis, **keys},
                **keys,
            )
            if hypothesis == "simple":  # Under Exp(1) the residuals are the times.
                yield replace(base, statistics=on_times + on_residuals)
            else:
                yield replace(base, statistics=on_residuals)
                yield replace(base, statistics=on_times, raw_times=True)
            yield replace(base, statistics="Akritas(3)", calibration="chi-square")


FAILURE_SHARES = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99)
_ORDER_STATISTICS, _EDF = ["T1", "T2", "T3", "TP", "TPu"], ["KS", "W2", "A2"]


def fair_type_one_settings() -> Iterator[Setting]:
    """Every statistic is calibrated at each sample's fitted share of failures."""
    alternatives = [*labels_for("Gamma W", 0.5, 2), *labels_for("LN", 0.5, 1), "Lomax(4)"]
    rows = [(2, n, "Exp(1)") for n in (10, 20, 30)]
    rows += [(2 + n // 10, n, lifetime) for n in (10, 20, 30) for lifetime in alternatives]
    for (table, n, lifetime), share in product(rows, FAILURE_SHARES):
        keys: dict[str, Any] = {"n": n, "alpha": 0.1, "lifetime": lifetime}
        yield Setting(
            family="exponential",
            censoring="type-1",
            limit=-math.log1p(-share),
            statistics=_ORDER_STATISTICS + _EDF,
            calibration="stratified-warp",
            keys={"table": table, **keys, "failure_share": share},
            **keys,
        )


def type_one_settings() -> Iterator[Setting]:
    """As the paper: its own statistics take their critical values from Exp(1) at the limit."""
    for fair in fair_type_one_settings():
        yield replace(fair, statistics=_EDF)
        yield replace(fair, statistics=_ORDER_STATISTICS, calibration="monte-carlo")


def bootstrapped_settings(paper: Callable[[], Iterator[Setting]]) -> Iterator[Setting]:
    """A paper's warp-speed settings, with the tests calibrated as they are used."""
    for warp in paper():
        if warp.calibration == "warp":
            resamples = round(10 / warp.levels[0]) - 1  # Ten ranks reject, at either paper's level.
            yield replace(warp, calibration="bootstrap", n_resamples=resamples)


def printed_tail_settings() -> Iterator[Setting]:
    """Table 7 of the Weibull paper, with a censored largest time weighted as its text says."""
    for setting in weibull_settings():
        if setting.keys["table"] == 7:
            yield replace(setting, tail="last", keys={**setting.keys, "tail": "last"})


def equal_tails_settings() -> Iterator[Setting]:
    """Q and QS with half of the level in each tail, as the IPCW paper's Remark 3.1 may mean."""
    two_sided = [replace(one, rejects="equal tails") for one in choose(["Q", "QS"])]
    for setting in ipcw_settings():
        if any(test.label == "Q" for test in setting.tests):
            yield replace(setting, statistics=two_sided)


def _keys(n: int, alpha: float, lifetime: str, censoring: str, share: float) -> dict[str, Any]:
    return {
        "n": n,
        "alpha": alpha,
        "lifetime": lifetime,
        "censoring": censoring,
        "censored_share": float(share),
    }


# The seeds are the papers' years.
PAPERS = (
    Study("bothma2022", "Weibull tests by Stein's method", weibull_settings, 50_000, 2022),
    Study(
        "bothma2020", "Kaplan-Meier tests of exponentiality", exponentiality_settings, 50_000, 2020
    ),
    Study("cuparic2021", "IPCW tests of exponentiality", ipcw_settings, 1_000, 2021),
    Study("pakyari2023", "Exponentiality under Type-I censoring", type_one_settings, 100_000, 2023),
    Study(
        "pakyari2023_fair",
        "Type-I tests, calibrated per sample",
        fair_type_one_settings,
        100_000,
        2023,
    ),
)

RERUNS = (
    Study(
        "bothma2022_tail",
        "Weibull tests, with the printed tail rule",
        printed_tail_settings,
        20_000,
        2022,
    ),
    Study("cuparic2021_tails", "Q and QS, with equal tails", equal_tails_settings, 1_000, 2021),
    Study(
        "bothma2022_bootstrap",
        "Weibull tests, by the full bootstrap",
        partial(bootstrapped_settings, weibull_settings),
        300,
        2022,
    ),
    Study(
        "bothma2020_bootstrap",
        "Kaplan-Meier tests of exponentiality, by the full bootstrap",
        partial(bootstrapped_settings, exponentiality_settings),
        200,
        2020,
    ),
)

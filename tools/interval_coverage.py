"""How often the 95% interval of a quantile holds the truth, in life tests with few failures."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import censgof

SEED = 2027
LAWS = {
    "exponential": stats.expon(),
    "weibull": stats.weibull_min(1.5),
    "lognormal": stats.lognorm(1),
    "loglogistic": stats.fisk(2),
    "gamma": stats.gamma(2),
}
LIFE_TESTS = [(5, 20), (10, 100), (10, 10)]  # Failures, and units
SHARES = [0.01, 0.1, 0.5, 0.9]


def coverage(family: str, life_test: tuple[int, int], n_samples: int) -> pd.DataFrame:
    """A sample without an interval counts as a miss."""
    (failures, n), law = life_test, LAWS[family]
    rng = np.random.default_rng([SEED, list(LAWS).index(family), failures, n])
    truth, holds = law.ppf(SHARES), []
    for lifetimes in np.sort(law.rvs((n_samples, n), random_state=rng)):
        end = lifetimes[failures - 1]
        sample = censgof.Sample(np.minimum(lifetimes, end), lifetimes <= end)
        interval = censgof.fit(sample, family).quantile(SHARES)
        holds.append((interval["lower"] <= truth) & (truth <= interval["upper"]))
    setting = {"family": family, "failures": failures, "n": n, "share": SHARES}
    found = {"percent": 100 * np.mean(holds, axis=0), "percent_se": 100 * stats.sem(holds)}
    return pd.DataFrame(setting | found | {"n_samples": n_samples, "seed": SEED}).round(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder for coverage.csv")
    parser.add_argument("--samples", type=int, default=400, help="for each setting")
    args = parser.parse_args()

    jobs = product(LAWS, LIFE_TESTS, [args.samples])
    with ProcessPoolExecutor() as pool:
        table = pd.concat(pool.map(coverage, *zip(*jobs, strict=True)))
    args.out.mkdir(parents=True, exist_ok=True)
    table.to_csv(args.out / "coverage.csv", index=False, lineterminator="\n")
    print(table.pivot_table("percent", ["family", "failures", "n"], "share").to_string())


if __name__ == "__main__":
    main()

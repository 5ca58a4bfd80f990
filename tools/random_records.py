"""The default verdict on whole records drawn at random: its level, its power and its abstentions.

The records are drawn with NumPy alone, since the library's simulator shares the library's
assumptions. Each is tested as a user would test it, with no options but a seed.
"""

import argparse
import json
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

import censgof
from censgof import Plan, Sample

SEED = 2027  # The library's thresholds were chosen with seed 1.
FAMILIES = ("exponential", "weibull", "lognormal", "loglogistic", "gamma")
# For each true family, those that do not contain it
WRONG = {
    "weibull": ("exponential", "lognormal", "loglogistic"),
    "lognormal": ("exponential", "weibull", "gamma"),
    "loglogistic": ("exponential", "weibull", "gamma"),
    "gamma": ("exponential", "lognormal", "loglogistic"),
}
Times = np.ndarray


class World:
    """A law of lifetimes and a number of units, and the ways to observe them."""

    def __init__(self, rng: np.random.Generator, family: str) -> None:
        self.rng, self.family = rng, family
        self.n = round(self.between(30, 10_000))
        self.shape, self.scale = self.between(0.6, 4), self.between(0.1, 1000)
        self.pilot = self.lifetimes(4000)

    def between(self, low: float, high: float) -> float:
        """Uniform in the logarithm."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def lifetimes(self, size: int | None = None) -> Times:
        rng, shape, size = self.rng, self.shape, size or self.n
        draw = {
            "exponential": lambda: rng.exponential(size=size),
            "weibull": lambda: rng.weibull(shape, size),
            "lognormal": lambda: rng.lognormal(0, 1 / shape, size),
            "loglogistic": lambda: np.exp(rng.logistic(0, 0.6 / shape, size)),
            "gamma": lambda: rng.gamma(shape, size=size),
            "gompertz": lambda: np.log1p(shape * rng.exponential(size=size)),
            "gengamma": lambda: rng.gamma(shape, size=size) ** 0.7,
            "weibull-cure": lambda: np.where(
                rng.random(size) < 0.25, 1e9, rng.weibull(shape, size)
            ),
        }
        return self.scale * draw[self.family]()

    def time_by(self, low: float, high: float) -> float:
        """A time by which a share between these has failed, of the units that ever do."""
        ending = self.pilot[self.pilot < 1e8 * self.scale]
        return float(np.quantile(ending, self.rng.uniform(low, high)))

    def follow_up(self) -> Times:
        typical, kind = self.time_by(0.25, 0.97), self.rng.integers(4)
        if kind == 0:
            return self.rng.exponential(1.4 * typical, self.n)
        if kind == 1:  # Some drop out, and the rest reach the study's end.
            return np.minimum(self.rng.exponential(4 * typical, self.n), 1.3 * typical)
        return self.rng.uniform(typical * (kind == 2), 2 * typical, self.n)

    def watched(
        self, lifetime: Times | None = None, end: Times | None = None
    ) -> tuple[Times, Times]:
        lifetime = self.lifetimes() if lifetime is None else lifetime
        end = self.follow_up() if end is None else end
        return np.minimum(lifetime, end), lifetime <= end

    def step(self, time: Times) -> float:
        """From 6 to 300 cells span most of these times."""
        low, high = np.quantile(time, [0.02, 0.9])
        return float(max(high - low, high / 5) / self.between(6, 300))

    def rounder(self, time: Times) -> Callable[[Times], Times]:
        """Writes times down in whole steps."""
        step, rule = self.step(time), self.rng.choice([np.ceil, np.floor, np.round])
        return lambda times: rule(times / step)

    def entered(self) -> tuple[Times, Times]:
        """The entries and lifetimes of the units that lived to enter."""
        lifetime = self.lifetimes(20 * self.n)
        entry = self.rng.uniform(0, self.time_by(0.2, 0.8), lifetime.size)
        entry *= self.rng.random(lifetime.size) < self.rng.choice([0.5, 1])
        seen = np.flatnonzero(lifetime > entry)[: self.n]
        return entry[seen], lifetime[seen]

    def covariates(self) -> tuple[pd.DataFrame, Times]:
        """A table of them, and the factor by which they stretch each unit's clock."""
        self.n = min(self.n, 2000)
        numbers, centres = self.rng.choice([0, 1, 1, 2, 4]), self.rng.choice([2, 2, 2, 3, 5, 20])
        centres = min(centres, max(self.n // 15, 2))
        centre, x = np.arange(self.n) % centres, self.rng.normal(size=(self.n, numbers))
        table = pd.DataFrame(x).assign(centre=[f"c{k}" for k in centre])
        effect = self.rng.normal(0, 0.3, centres)[centre] + x @ self.rng.normal(0, 0.3, numbers)
        return table, np.exp(effect / self.shape)

    def inspected(self, lifetime: Times, visits: Times) -> tuple[Times, Times]:
        """The last visit before each failure, and the first after it."""
        is_before = visits < lifetime[:, None]
        return np.where(is_before, visits, 0).max(1), np.where(is_before, np.inf, visits).min(1)

    def own_visits(self, count: int) -> Times:
        end = self.follow_up()[:, None]
        return np.hstack([end * self.rng.random((self.n, count - 1)), end])

    def life_test(self) -> tuple[Plan, Times]:
        """A Type-I, Type-II, hybrid or progressive plan, and the failures seen under it."""
        kind, lifetime = self.rng.integers(5), np.sort(self.lifetimes())
        planned = self.n if kind == 0 else round(self.n * self.rng.uniform(0.35, 0.9))
        removals = np.zeros(planned, int)
        stages = {3: np.arange(planned), 4: self.rng.integers(planned, size=3)}.get(kind, [-1])
        np.add.at(removals, self.rng.choice(stages, self.n - planned), 1)
        is_on_test, failures = np.ones(self.n, bool), []
        for removed in removals:
            first = is_on_test.argmax()
            failures.append(lifetime[first])
            is_on_test[first] = False
            if removed:
                is_on_test[self.rng.choice(np.flatnonzero(is_on_test), removed, replace=False)] = 0
        limit = self.time_by(0.35, 0.95) if kind in (0, 2) else None
        seen = np.array(failures)
        return Plan(removals.tolist(), limit), seen[seen <= (limit or np.inf)]


def exact_times(world: World) -> Sample:
    return Sample(*world.watched())


def life_test(world: World) -> Sample:
    plan, failures = world.life_test()
    return plan.sample(failures)


def whole_units(world: World) -> Sample:
    time, failed = world.watched()
    recorded = world.rounder(time)(time)
    if world.rng.random() < 0.2:  # A 0 is written as 1.
        return Sample(np.maximum(recorded, 1), failed)
    return Sample(recorded, failed, resolution=world.rng.choice([None, None, 1]))


def converted_units(world: World) -> Sample:
    time, failed = world.watched()
    return Sample(np.round(world.rounder(time)(time) / world.rng.choice([7, 30.44]), 2), failed)


def rounded_end(world: World) -> Sample:
    time, failed = world.watched(end=np.full(world.n, world.time_by(0.3, 0.95)))
    return Sample(world.rounder(time)(time), failed)


def renewals(world: World) -> Sample:
    """Units leave only at whole steps."""
    end = world.follow_up()
    step = world.step(np.minimum(world.lifetimes(), end))
    time, failed = world.watched(world.lifetimes() / step, np.ceil(end / step))
    return Sample(world.rng.choice([np.ceil, np.floor])(time), failed)


def found_at_inspections(world: World) -> Sample:
    """A failure is written down as the next of some uneven inspections."""
    time, failed = world.watched()
    visits = np.cumsum(world.rng.uniform(0.3, 2, world.rng.integers(6, 20)))
    visits *= np.quantile(time, 0.95) / visits[-1]
    failed &= time <= visits[-1]
    time = np.minimum(time, visits[-1])
    is_late = failed | (world.rng.random() < 0.5)  # Or else the censoring times are exact.
    return Sample(np.where(is_late, visits[np.searchsorted(visits, time)], time), failed)


def irregular_rows(world: World) -> Sample:
    """Whole units, with a few times that are known exactly."""
    time, failed = world.watched()
    time /= world.step(time)
    is_exact = np.arange(world.n) < world.between(1, 0.05 * world.n)
    rule = world.rng.choice([np.ceil, np.floor, np.round])
    return Sample(np.where(is_exact, time, rule(time)), failed)


def life_table(world: World) -> Sample:
    """As counts, or typed as bounds with one further failure that fits no cell."""
    time, failed = world.watched()
    edges = np.append(0, np.cumsum(world.rng.uniform(0.5, 2, world.rng.integers(5, 15))))
    edges *= np.quantile(time, world.rng.uniform(0.8, 0.99)) / edges[-1]
    counts = np.histogram(time[failed], edges)[0], np.histogram(time[~failed], edges)[0]
    table = Sample.from_life_table(edges, *counts, int((time > edges[-1]).sum()))
    if world.rng.random() < 0.5:
        return table
    middle = float(np.median(time[failed]))
    cell = min(np.searchsorted(edges, middle), edges.size - 2)
    odd = [(middle, middle), (edges[cell - 1], edges[cell + 1])][world.rng.integers(2)]
    return Sample.from_bounds(np.append(table.lower, odd[0]), np.append(table.upper, odd[1]))


def late_entry(world: World) -> Sample:
    entry, lifetime = world.entered()
    return Sample(*world.watched(lifetime, entry + world.follow_up()), entry=entry)


def rounded_entry(world: World) -> Sample:
    entry, lifetime = world.entered()
    time, failed = world.watched(lifetime, entry + world.follow_up())
    write = world.rounder(time)
    return Sample(write(time), failed, entry=write(entry))


def own_visits(world: World) -> Sample:
    visits = world.own_visits(world.rng.integers(2, 9))
    return Sample.from_bounds(*world.inspected(world.lifetimes(), visits))


def one_inspection(world: World) -> Sample:
    visit = world.time_by(0.2, 0.98) * world.rng.uniform(0.3, 2, (world.n, 1))
    return Sample.from_bounds(*world.inspected(world.lifetimes(), visit))


def detection_limits(world: World) -> Sample:
    """One to three limits. In half of the records the values are rounded too."""
    value = world.lifetimes()
    limits = [world.time_by(0.05, 0.9) for _ in range(world.rng.integers(1, 4))]
    limit = world.rng.choice(limits, world.n)
    if world.rng.random() < 0.5:
        step = world.step(value) / 3
        value, limit = np.round(value / step), np.ceil(limit / step)
    return Sample(np.maximum(value, limit), value >= limit, side="left")


def covariates(world: World) -> Sample:
    """In half of the records, censoring differs between the centres."""
    table, stretch = world.covariates()
    end = world.follow_up() * np.where(table["centre"] == "c0", world.rng.choice([1, 5]), 1)
    return Sample(*world.watched(world.lifetimes() * stretch, end), covariates=table)


def covariates_and_whole_units(world: World) -> Sample:
    table, stretch = world.covariates()
    time, failed = world.watched(world.lifetimes() * stretch)
    return Sample(world.rounder(time)(time), failed, covariates=table)


def covariates_and_late_entry(world: World) -> Sample:
    table, stretch = world.covariates()
    entry, lifetime = (stretch * times for times in world.entered())
    time, failed = world.watched(lifetime, entry + world.follow_up())
    return Sample(time, failed, entry=entry, covariates=table)


def covariates_and_own_visits(world: World) -> Sample:
    table, stretch = world.covariates()
    visits = world.own_visits(world.rng.integers(2, 9))
    return Sample.from_bounds(*world.inspected(world.lifetimes() * stretch, visits), None, table)


def life_test_in_whole_units(world: World) -> Sample:
    plan, failures = world.life_test()
    step, rule = world.step(failures), world.rng.choice([np.ceil, np.floor, np.round])
    plan = Plan(plan.removals, plan.limit and plan.limit / step)
    return plan.sample(rule(failures / step), resolution=world.rng.choice([None, 1]))


def flexible_family(world: World) -> Sample:
    world.n = min(world.n, 2000)
    end = world.follow_up() * (3 if world.family == "weibull-cure" else 1)
    return Sample(*world.watched(end=end))


KINDS = {
    kind.__name__.replace("_", " "): kind
    for kind in (
        *(exact_times, life_test, flexible_family, late_entry, own_visits, one_inspection),
        *(detection_limits, whole_units, converted_units, rounded_end, renewals),
        *(found_at_inspections, irregular_rows, life_table, rounded_entry),
        *(life_test_in_whole_units, covariates, covariates_and_whole_units),
        *(covariates_and_late_entry, covariates_and_own_visits),
    )
}


def draw(kind: str, is_true: bool, seed: int, index: int) -> tuple[Sample, str]:
    """A record, and the family to test: its own, or a wrong one."""
    rng = np.random.default_rng([seed, list(KINDS).index(kind), is_true, index])
    family = tested = str(rng.choice(FAMILIES if is_true else list(WRONG)))
    if kind == "flexible family":
        tested = str(rng.choice(["gompertz", "gengamma", "weibull-cure"]))
        family = tested if is_true else "loglogistic"
    elif not is_true:
        tested = str(rng.choice(WRONG[family]))
    return KINDS[kind](World(rng, family)), tested


def verdict(kind: str, is_true: bool, seed: int, index: int) -> dict[str, object]:
    """A record that is refused has no verdict either."""
    row = {"kind": kind, "true": is_true, "index": index, "rejected": False, "decided": False}
    started = time.process_time()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            sample, family = draw(kind, is_true, seed, index)
            row |= {"n": sample.n, "failures": sample.events}
            result = censgof.goodness_of_fit(sample, family, rng=index, workers=1)
        except ValueError as error:
            return row | {"why": str(error), "refused": True}
    row |= {"rejected": result.rejected, "decided": not result.undecided, "why": result.undecided}
    row |= {"pvalue": result.pvalue, "calibration": result.calibration}
    return row | {"refused": False, "seconds": time.process_time() - started}


def verdicts(true: int, wrong: int, seed: int, kinds: list[str]) -> pd.DataFrame:
    jobs = [
        (kind, is_true, seed, index)
        for kind in kinds
        for is_true, count in ((True, true), (False, wrong))
        for index in range(count)
    ]
    with ProcessPoolExecutor() as pool:
        return pd.DataFrame(pool.map(verdict, *zip(*jobs, strict=True), chunksize=10))


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """Percent of all records, with or without a verdict: by kind, and then of all kinds."""
    rows = rows.assign(extreme=rows["rejected"] & (rows["pvalue"] < 0.001))
    found = {}
    for kind, own in [*rows.groupby("kind", sort=False), ("all", rows)]:
        true, wrong = own[own["true"]], own[~own["true"]]
        found[kind] = {
            "true_models": len(true),
            "size": 100 * true["rejected"].mean(),
            "size_se": 100 * true["rejected"].sem(),
            "p_below_0.001": 100 * true["extreme"].mean(),
            "no_verdict": 100 * (~true["decided"]).mean(),
            "by_limit_law": 100 * (true["decided"] & (true["calibration"] == "limit")).mean(),
            "wrong_models": len(wrong),
            "power": 100 * wrong["rejected"].mean(),
            "power_se": 100 * wrong["rejected"].sem(),
        }
    return pd.DataFrame.from_dict(found, "index").rename_axis("kind").round(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder for random_records.csv")
    parser.add_argument("--true", type=int, default=500, help="true models of each kind")
    parser.add_argument("--wrong", type=int, default=100, help="wrong models of each kind")
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS), metavar="KIND")
    parser.add_argument("--each", type=Path, help="a CSV file for the verdict on each record")
    args = parser.parse_args()

    rows = verdicts(args.true, args.wrong, args.seed, args.kinds)
    if args.each:
        rows.to_csv(args.each, index=False)
    table = summary(rows)
    args.out.mkdir(parents=True, exist_ok=True)
    table.to_csv(args.out / "random_records.csv", lineterminator="\n")
    versions = {name: version(name) for name in ("censgof", "numpy", "scipy", "numba")}
    record = json.dumps({"seed": args.seed, "versions": versions}, indent=1)
    (args.out / "random_records.json").write_text(record + "\n", encoding="utf-8")
    print(table.to_string())


if __name__ == "__main__":
    main()

"""A named study: its settings, its full size and seed, and its result files."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import pandas as pd

from censgof.simulation.grid import naming
from censgof.simulation.rejections import method
from censgof.simulation.setting import Setting
from censgof.statistics import Statistic


@dataclass(frozen=True)
class Study:
    """Settings that follow one another with the same keys make one row of a printed table."""

    name: str
    title: str
    settings: Callable[[], Iterable[Setting]]
    n_samples: int  # The full size
    seed: int

    def complete(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table with the columns of its method, which files of format 1 lack."""
        if "calibration" in table:
            return table
        rows = printed_rows(self.settings())
        keys = list(rows[0][0].keys)
        by_keys = {tuple(row[0].keys.values()): row for row in rows}
        methods = []
        for *values, label in table[[*keys, "statistic"]].itertuples(index=False):
            row = by_keys.get(tuple(values), rows[0])
            having = (one for one in row if label in [test.label for test in one.tests])
            methods.append(method(next(having, row[0])))
        return table.assign(**pd.DataFrame(methods, table.index))

    def path(self, folder: Path) -> Path:
        return folder / f"{self.name}_power.csv"

    def check_overwrite(self, folder: Path, n_samples: int, seed: int) -> None:
        """Neither a quick run nor another seed may replace the study's own full-size results."""
        path = self.path(folder)
        if not path.exists():
            return
        saved = pd.read_csv(path, nrows=1).iloc[0]
        if saved.get("n_samples", 0) < self.n_samples:
            return
        if n_samples < self.n_samples:
            change = f"only {n_samples:,} samples a setting"
        elif seed != self.seed == saved.get("seed", self.seed):
            change = "another seed"
        else:
            return
        raise ValueError(
            f"{path} holds full-size results, and this run has {change}. Write it to another "
            "folder."
        )


def printed_rows(settings: Iterable[Setting]) -> list[list[Setting]]:
    return [list(row) for _, row in groupby(settings, key=lambda setting: setting.name)]


def joined(row: Sequence[Setting], added: Sequence[Statistic], alone: bool) -> list[Setting]:
    """A printed row's settings with further statistics, or with those `alone`.

    Each is treated as the statistics of its own kind are, and otherwise as the row's first.
    """
    present = {test.label: test for setting in row for test in setting.tests}
    further: list[list[Statistic]] = [[] for _ in row]
    for statistic in added:
        if present.get(statistic.label, statistic) != statistic:
            raise ValueError(f"The study has a {statistic.label} already. Rename your function.")
        if statistic.label not in present:
            is_kin = [_has_kin(setting, statistic) for setting in row]
            further[is_kin.index(True) if any(is_kin) else 0].append(statistic)
    tests = [(*(() if alone else one.tests), *own) for one, own in zip(row, further, strict=True)]
    with naming(row[0].name):
        return [replace(one, statistics=own) for one, own in zip(row, tests, strict=True) if own]


def _has_kin(setting: Setting, statistic: Statistic) -> bool:
    return any(test.function is statistic.function for test in setting.tests)

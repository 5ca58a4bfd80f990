"""Running many settings at once into one tidy table, with results saved so that a run resumes."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from itertools import chain, islice
from pathlib import Path
from typing import Self

import pandas as pd

from censgof.simulation.grid import naming
from censgof.simulation.rejections import Row, rejection_rows
from censgof.simulation.setting import Setting
from censgof.simulation.simulating import Simulated, join, tasks
from censgof.simulation.store import Store
from censgof.statistics.statistic import symbols_of
from censgof.support.files import sole_writer, write_atomically
from censgof.support.parallel import note, pool, progress
from censgof.support.streams import Seed, seed_from

Summary = Callable[[Setting, Simulated], list[list[Row]]]  # For each test, a row for each level


@dataclass(frozen=True)
class Runner:
    rng: Seed
    workers: int | None = None
    scheduler: str | None = None
    path: Path | None = None  # The CSV file to write. Finished settings are saved beside it.
    summary: Summary = rejection_rows

    def run(self, settings: Sequence[Setting]) -> pd.DataFrame:
        with self.writing() as runner:
            return runner.saved(runner.table(settings), {})

    @contextmanager
    def writing(self) -> Iterator[Self]:
        """This runner with its seed settled, and as the only one that writes its file."""
        seed = seed_from(self.rng)
        if self.path is None:
            yield replace(self, rng=seed)
            return
        store, name = self.path.with_name(".cells"), self.path.stem
        kept = store / ("seed" if name == "power" else f"{name}.seed")
        with sole_writer(store / f"{name}.lock", self.path):
            if self.rng is None:  # The seed is saved first, so that a run without one can resume.
                with suppress(OSError, ValueError):
                    seed = seed_from(int(kept.read_text()))
            write_atomically(kept, f"{seed}\n")
            yield replace(self, rng=seed)

    def table(self, settings: Sequence[Setting]) -> pd.DataFrame:
        """One row for each setting, level and statistic."""
        seed, folder = seed_from(self.rng), self.path and self.path.with_name(".cells")
        store = None if folder is None else Store(folder, (seed, self.summary))
        jobs = [_Job(setting, store) for setting in settings]
        if store is not None and (unsaved := sum(job.store is None for job in jobs)):
            note(
                f"{unsaved} settings will not be saved for resuming: a statistic or law of yours "
                "holds something, such as an open file, in which an edit could go unseen."
            )
        to_do = [job for job in jobs if job.missing]
        if reused := len(jobs) - len(to_do):
            note(f"Reused {reused} of {len(jobs)} settings, saved in {folder}.")
        if to_do:
            self._simulate(to_do, seed)

        table = pd.DataFrame(row for job in jobs for row in job.rows()).assign(seed=seed)
        if "n_undecided" in table and not table["n_undecided"].any():
            del table["n_undecided"]
        tests = [test for setting in settings for test in setting.tests]
        table.attrs.update(seed=seed, n_reused=reused, **symbols_of(tests))
        return table

    def saved(self, table: pd.DataFrame, record: Row) -> pd.DataFrame:
        """The table, once it is written as CSV, with what repeats the run beside it."""
        if self.path is not None:
            versions = {name: version(name) for name in ("censgof", "numpy", "scipy", "numba")}
            size = int(table["n_samples"].iloc[0])
            record = record | {"n_samples": size, "seed": self.rng, "versions": versions}
            as_text = table.replace(r"^(?=[=+\-@\t\r])", "'", regex=True)  # A label is no formula.
            write_atomically(self.path, as_text.to_csv(index=False, lineterminator="\n"))
            write_atomically(self.path.with_suffix(".json"), json.dumps(record, indent=1) + "\n")
        return table

    def _simulate(self, jobs: Sequence["_Job"], seed: int) -> None:
        settings = [job.rest() for job in jobs]
        each = [[partial(_named, one.name, task) for task in tasks(one, seed)] for one in settings]
        total = sum(setting.n_samples for setting in settings)
        with pool(self.workers, self.scheduler) as run, progress(total, "samples") as bar:
            finished = run(chain(*each))
            for job, setting, own in zip(jobs, settings, each, strict=True):
                parts = []
                for part in islice(finished, len(own)):
                    parts.append(part)
                    bar.update(len(part.observed))
                job.finish(self.summary(setting, join(parts)))


class _Job:
    """A setting, and the rows that are known of each of its statistics."""

    def __init__(self, setting: Setting, store: Store | None) -> None:
        keys = None if store is None else store.keys(setting)
        self.setting, self.store = setting, store if keys else None
        self.key, self.test_keys = keys or ("", [test.label for test in setting.tests])
        self.known = {} if self.store is None else self.store.load(self.key)
        pairs = zip(self.test_keys, setting.tests, strict=True)
        self.missing = {key: test for key, test in pairs if key not in self.known}

    def rest(self) -> Setting:
        """No statistic's result depends on the others, so the missing ones can run alone."""
        return replace(self.setting, statistics=tuple(self.missing.values()))

    def finish(self, rows: list[list[Row]]) -> None:
        found = dict(zip(self.missing, rows, strict=True))
        self.known |= found
        if self.store is not None:
            self.store.save(self.key, found)

    def rows(self) -> list[Row]:
        return [
            {**self.setting.keys, "alpha": alpha, "statistic": test.label} | self.known[key][level]
            for level, alpha in enumerate(self.setting.levels)
            for key, test in zip(self.test_keys, self.setting.tests, strict=True)
        ]


def _named(setting: str, task: Callable[[], Simulated]) -> Simulated:
    with naming(setting):
        return task()

"""From parsed options to results: the work of `censgof test` and of the report notebook."""

from argparse import Namespace
from itertools import count
from pathlib import Path

from censgof.cli.arguments import command_line, items, pairs
from censgof.cli.forecasts import Forecasts
from censgof.cli.source import locate
from censgof.families import families_named
from censgof.inference.procedure import Procedure
from censgof.read.options import quoted
from censgof.results.comparison import Comparison
from censgof.results.result import Result
from censgof.results.testing import compared
from censgof.samples.sample import Sample

MOST_PLOTS = 6  # Rows of three panels


class Analysis:
    """Checked options and the data they name, ready to `run`.

    `samples` has one for each group, or the whole file under "". `skipped` says why a group has
    none, and `notes` how the file was read.
    """

    def __init__(self, args: Namespace, samples: dict[str, Sample | ValueError]) -> None:
        self.args = args
        self.path = locate(args)
        self.families = families_named(items(args.family) or None)
        self.formula: list[str] | None = args.formula
        self.params = self._params()
        statistics = items(args.statistics) or None
        self.procedure = Procedure(
            statistics, args.tail, args.calibration, args.resamples, args.seed, args.workers
        )
        self.seed, self.forecasts = self.procedure.seed, Forecasts(args)
        self.samples: dict[str, Sample] = {}
        self.skipped: dict[str, str] = {}
        for group, sample in samples.items():
            try:
                self.samples[group] = self._cut(sample)
            except ValueError as error:
                self.skipped[group] = str(error)
        if not self.samples:
            group, why = next(iter(self.skipped.items()))
            raise ValueError(
                f"No group is a valid sample. {self.title(group)}: {why}" if group else why
            )
        self.forecasts.check(next(iter(self.samples.values())))
        for group, why in self.skipped.items():  # The notes say how the file was read.
            self.skipped[group] = why.partition(" Check how the data were read")[0]

    @property
    def notes(self) -> list[str]:
        """Once for the file; a group's own tally stands with its results."""
        notes = next(iter(self.samples.values())).notes
        if self.args.by is None:
            return list(notes)
        groups = len(self.samples) + len(self.skipped)
        return [*notes[:-2], f"Column {quoted(self.args.by)} splits the rows into {groups} groups."]

    def title(self, group: str) -> str:
        return f"Group {quoted(group)}" if group else ""

    def run(self) -> dict[str, Comparison]:
        """Each group is tested as if it were the whole file, with the same seed."""
        done = {}
        for group, sample in list(self.samples.items()):
            try:
                done[group] = compared(
                    self.procedure, sample, self.families, self.formula, self.params
                )
            except ValueError as error:
                if len(self.samples) == 1 and not done:
                    raise
                del self.samples[group]
                self.skipped[group] = str(error)
        if not any(comparison.results for comparison in done.values()):
            raise ValueError(next(why for one in done.values() for why in one.errors.values()))
        return done

    def command(self, *more: str, **changes: object) -> str:
        """The command that repeats this run, or a variation of it."""
        return command_line(self.args, *more, **{"seed": self.seed} | changes)

    def advice(self, comparison: Comparison, drawn: bool) -> tuple[str, str]:
        """Its words, and its next step as a command. Plots that are `drawn` are no next step."""
        if not comparison.results:
            return "", ""
        advice = comparison.next_step()
        if advice.plot and drawn:
            return advice.finding, ""
        family = "all" if advice.family is None else advice.family.name
        if advice.plot:
            command = self.command("--plot", _new_picture(family), family=family)
        else:
            usual = dict.fromkeys(["statistics", "params", "tail", "calibration", "resamples"])
            command = self.command(family=family, formula=advice.formula, **usual)
        piped = " Pipe the same data into this command." if self.path == "-" else ""
        return f"{advice.finding}{piped} {advice.step}", command

    def to_plot(self, done: dict[str, Comparison]) -> tuple[list[tuple[str, Result]], list[str]]:
        """The results worth a row of plots, with their titles, and notes on those left out."""
        chosen = [(g, result) for g, one in done.items() for result in one.results.values()]
        notes = []
        if len(chosen) > MOST_PLOTS and len(done) > 1 and len(self.families) > 1:
            chosen = [(group, one.best) for group, one in done.items() if one.results]
            notes.append("Only each group's best family is drawn.")
        if len(chosen) > MOST_PLOTS:
            which = "groups; --where" if len(done) > 1 else "families; --family"
            notes.append(f"Drawn: only the first {MOST_PLOTS} {which} picks others.")
        titled = [
            (f"{self.title(group)}. {result.fit!r}".removeprefix(". "), result)
            for group, result in chosen[:MOST_PLOTS]
        ]
        return titled, notes

    def _params(self) -> dict[str, float] | None:
        given = pairs("--params", items(self.args.params))
        if not given:
            return None
        if len(self.families) > 1:
            raise ValueError(
                "--params belongs to one family. Name it, and no other, with --family."
            )
        (family,) = self.families.values()
        spelled = {name.lower(): name for name in family.parameters}
        try:
            params = {spelled[name.lower()]: float(value) for name, value in given}
        except (KeyError, ValueError):
            params = {}
        if len(given) != len(params):
            wanted = " ".join(f"{name}=NUMBER" for name in family.parameters)
            raise ValueError(f"For the {family.title} family, write --params and any of {wanted}.")
        return family.checked(params)

    def _cut(self, sample: Sample | ValueError) -> Sample:
        if isinstance(sample, ValueError):
            raise sample
        at, after = self.args.censor_at, self.args.censor_after
        try:
            if at is not None:
                return sample.censor_at(at)
            return sample if after is None else sample.censor_after(after)
        except ValueError as error:
            raise ValueError(f"--censor-{'after' if at is None else 'at'}: {error}") from None


def _new_picture(family: str) -> str:
    """A name that overwrites nothing."""
    names = (f"{family}-{k}.png" if k > 1 else f"{family}.png" for k in count(1))
    return next(name for name in names if not Path(name).exists())

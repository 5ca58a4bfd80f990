"""The `censgof` command. Results go to standard output; notes and progress to standard error."""

import io
import os
import sys
import tempfile
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

from censgof.cli.analysis import Analysis
from censgof.cli.arguments import command_parser, items
from censgof.cli.output import as_figure, as_json, as_text
from censgof.plots.captions import run_note
from censgof.studies import STUDIES
from censgof.studies.published import TOLERANCE, beside_print, is_quick, quick_warning
from censgof.studies.reproducing import reproduce
from censgof.support.checks import one_of


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""

    def command() -> None:
        args = command_parser().parse_args(argv)
        {"test": _test, "reproduce": _reproduce}[args.command](args)

    return exit_status(command)


def exit_status(command: Callable[[], None]) -> int:
    """Run a command. A user's mistake gives a message and status 2, never a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A terminal may lack a group name's letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"censgof: warning: {message}")
            command()
        sys.stdout.flush()
    except KeyboardInterrupt:
        _say("censgof: interrupted.")
        return 130
    except BrokenPipeError:  # Python flushes again on exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError) as error:
        _say(f"censgof: error: {error}")
        return 2
    return 0


def check_writable(path: Path) -> None:
    """Refuse, before the work is done, a file that could not be written after it."""
    try:
        if path.is_dir():
            raise OSError("it is a folder")
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise ValueError(
            f"Cannot write {path}: {error.strerror or error}. Name another place."
        ) from None


def _test(args: Namespace) -> None:
    if args.plot:
        from censgof.plots.saving import FORMATS, save  # Matplotlib is slow to import.

        one_of("--plot file ending", args.plot.suffix, [f".{kind}" for kind in FORMATS])
        check_writable(args.plot)
    analysis = Analysis(args)
    _say(*analysis.notes)
    if args.seed is None:
        _say(f"No seed was given; --seed {analysis.seed} repeats this run.")
    comparisons = analysis.run()
    text = (as_json if args.json else as_text)(analysis, comparisons)
    if args.json:  # The text has the cautions in it. Here nobody might look for them.
        cautions = [caution for one in comparisons.values() for caution in one.cautions]
        cautions += analysis.forecasts.cautions
        _say(*(f"Caution: {caution}" for caution in dict.fromkeys(cautions)))
    print(text, flush=True)
    if args.plot:
        results, omitted = analysis.to_plot(comparisons)
        save(as_figure(results), args.plot, dpi=120)
        _say(*omitted, f"Wrote {args.plot}.")


def _reproduce(args: Namespace) -> None:
    from censgof.plots.export import export_study  # Keeps Matplotlib out of `censgof test`.

    study = STUDIES[one_of("study", args.study, STUDIES)]
    check_writable(study.path(args.out))
    _say(f"{study.title}{f', Table {args.table}' if args.table else ''}.")
    changes = {"table": args.table, "n": args.n, "calibration": args.calibration}
    try:
        table = reproduce(
            study.name,
            **changes,
            n_samples=args.samples,
            statistics=items(args.statistics) or None,
            out=args.out,
            rng=args.seed,
            workers=args.workers,
            scheduler=args.scheduler,
        )
    except KeyboardInterrupt:
        _say("The finished settings are saved: the same command resumes the run.")
        raise
    _say(f"{run_note(table)} {quick_warning(study.name, table)}".strip(), "Drawing the heatmaps.")
    written = export_study(study.name, table, args.out, greyscale=args.greyscale)
    if study.name in TOLERANCE and not is_quick(study.name, table):  # Or noise would decide it.
        agrees = beside_print(study.name, table)["agrees"]
        within = f"are within {TOLERANCE[study.name]:g} points of print"
        _say(f"{agrees.mean():.1%} of {agrees.size:,} rates {within}." if agrees.size else "")
    print(args.out / table.attrs["file"], *written, sep="\n")


def _say(*lines: str) -> None:
    for line in filter(None, lines):
        print(line, file=sys.stderr)

"""What the two commands do, once their options are parsed and any file is read."""

import tempfile
from argparse import Namespace
from pathlib import Path

from censgof.cli.analysis import Analysis
from censgof.cli.arguments import items
from censgof.cli.output import as_figure, as_json, as_text
from censgof.samples.sample import Sample
from censgof.support.checks import one_of
from censgof.support.shell import say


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


def run_test(args: Namespace, samples: dict[str, Sample | ValueError]) -> None:
    if args.plot:
        from censgof.plots.saving import FORMATS, save  # Matplotlib is slow to import.

        one_of("--plot file ending", args.plot.suffix, [f".{kind}" for kind in FORMATS])
        check_writable(args.plot)
    analysis = Analysis(args, samples)
    say(*analysis.notes)
    if args.seed is None:
        say(f"No seed was given; --seed {analysis.seed} repeats this run.")
    comparisons = analysis.run()
    text = (as_json if args.json else as_text)(analysis, comparisons)
    if args.json:  # The text has the cautions in it. Here nobody might look for them.
        cautions = [caution for one in comparisons.values() for caution in one.cautions]
        cautions += analysis.forecasts.cautions
        say(*(f"Caution: {caution}" for caution in dict.fromkeys(cautions)))
    print(text, flush=True)
    if args.plot:
        results, omitted = analysis.to_plot(comparisons)
        save(as_figure(results), args.plot, dpi=120)
        say(*omitted, f"Wrote {args.plot}.")


def run_study(args: Namespace) -> None:
    from censgof.plots.captions import run_note  # These would slow `censgof test` down.
    from censgof.plots.export import export_study
    from censgof.studies import STUDIES
    from censgof.studies.published import TOLERANCE, beside_print, is_quick, quick_warning
    from censgof.studies.reproducing import reproduce

    study = STUDIES[one_of("study", args.study, STUDIES)]
    check_writable(study.path(args.out))
    say(f"{study.title}{f', Table {args.table}' if args.table else ''}.")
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
        say("The finished settings are saved: the same command resumes the run.")
        raise
    say(f"{run_note(table)} {quick_warning(study.name, table)}".strip(), "Drawing the heatmaps.")
    written = export_study(study.name, table, args.out, greyscale=args.greyscale)
    if study.name in TOLERANCE and not is_quick(study.name, table):  # Or noise would decide it.
        agrees = beside_print(study.name, table)["agrees"]
        within = f"are within {TOLERANCE[study.name]:g} points of print"
        say(f"{agrees.mean():.1%} of {agrees.size:,} rates {within}." if agrees.size else "")
    print(args.out / table.attrs["file"], *written, sep="\n")

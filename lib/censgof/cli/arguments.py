"""The command line's options. `make analyse` takes those of an analysis too."""

import os
import re
from argparse import (
    Action,
    ArgumentParser,
    ArgumentTypeError,
    BooleanOptionalAction,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import oslex

from censgof import __version__
from censgof.support.bundled import EXAMPLES
from censgof.support.checks import MAX_RESAMPLES
from censgof.support.shell import as_flags

_TEST_EXAMPLES = f"""examples:
  censgof test leukemia-remission
  censgof test trial.csv --time days --event status --by arm
  censgof test life.xlsx --sheet 2 --failure worn cracked --plot fit.png
  censgof test weekly.csv --resolution 7 --rounding up --seed 1 --json
  censgof test visits.csv --lower last_ok --upper found --covariates age arm --family all
  censgof test trial.csv --formula 'log(dose) + arm' --formula 'shape ~ arm'
  censgof test ovens.csv --formula 'I(1/kelvin)' --quantile 0.1 --at kelvin=283
  censgof test insulating-fluid --censor-at 15 --family exponential --statistics T1 A2
  censgof test - --family weibull --params shape=2 scale=100 < times.txt

families: {{families}}
bundled samples: {", ".join(EXAMPLES)}
exit status: 0 if the analysis ran, whatever its verdict; 2 for bad input"""

_REPRODUCE_EXAMPLES = """examples:
  censgof reproduce bothma2022 --table 7 --n 30
  censgof reproduce pakyari2023 --samples 2000 --out quick
  censgof reproduce bothma2022 --greyscale --scheduler tcp://127.0.0.1:8786

studies:
{studies}"""

_EXAMPLES = """examples:
  censgof test leukemia-remission
  censgof test trial.csv --time days --event status --plot fit.png
  censgof reproduce pakyari2023 --samples 2000

`censgof test --help` and `censgof reproduce --help` list the options."""


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(
            allow_abbrev=False, formatter_class=RawDescriptionHelpFormatter, **settings
        )

    def format_help(self) -> str:
        from censgof.families import ALL  # The engine is slow to load, and a question needs none.
        from censgof.studies import STUDIES

        studies = "\n".join(f"  {study.name:22}{study.title}" for study in STUDIES.values())
        text = super().format_help().replace("{families}", ", ".join(ALL))
        return text.replace("{studies}", studies)

    def error(self, message: str) -> NoReturn:
        """One line, like any other mistake: the usage would bury it."""
        raise ValueError(f"{message}. See `{self.prog} --help`.")


def command_parser() -> ArgumentParser:
    about = "Goodness-of-fit tests for censored lifetimes."
    parser = _Parser(prog="censgof", description=about, epilog=_EXAMPLES)
    parser.add_argument("--version", action="version", version=f"censgof {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="{test,reproduce}", required=True)

    about = "test which families of lifetime laws fit a sample"
    test = commands.add_parser(
        "test",
        prog="censgof test",
        usage="%(prog)s FILE [options]",
        help=about,
        description=f"{about.capitalize()}. Most files need no options.",
        epilog=_TEST_EXAMPLES,
    )
    _add_analysis(test)
    add = test.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the tables")
    add("--plot", type=as_path, metavar="FILE", help="draw the plots: pdf, eps, svg, png or tiff")

    about = "rerun a power study or one of its tables, and write its tables and heatmaps"
    add = commands.add_parser(
        "reproduce",
        prog="censgof reproduce",
        usage="%(prog)s STUDY [options]",
        help=about,
        description=f"{about.capitalize()}. An interrupted run resumes.",
        epilog=_REPRODUCE_EXAMPLES,
    ).add_argument
    add("study", metavar="STUDY", help="one of the studies below")
    add("--table", **_whole(1), help="one of the paper's tables, by its number")
    add("--n", **_whole(2), help="another sample size for that table")
    add("--calibration", metavar="WAY", help="another calibration for it, such as bootstrap")
    add("--statistics", **_several("LABEL"), help="further columns, such as default or 'MS(1)'")
    add("--samples", **_whole(1, MAX_RESAMPLES), help="samples a setting (default: the full size)")
    add(
        "--out",
        type=as_path,
        default="results",
        metavar="DIR",
        help="the folder (default: results)",
    )
    add("--greyscale", action="store_true", help="draw the heatmaps without colour")
    add("--seed", **_whole(0), help="the seed (default: the study's own)")
    add("--workers", **_whole(1, 1024), help="threads (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler, not on threads")
    return parser


def parse_analysis(file: str, options: str = "") -> Namespace:
    """The arguments of `censgof test FILE OPTIONS`, but for the options of its output."""
    try:
        words = oslex.split(options)
    except ValueError as error:
        raise ValueError(f"The options {options!r} cannot be split into words: {error}.") from None
    parser = _analysis_parser()
    args = parser.parse_args(words)
    if args.file is not None:
        parser.error(f"unrecognized arguments: {args.file}")
    args.file = file
    return args


def command_line(args: Namespace, *more: str, **changes: object) -> str:
    """The `censgof test` command with these arguments but for the changes, quoted for a shell."""
    values = vars(args) | changes
    file = str(values["file"])
    if file.startswith("-") and file != "-":
        file = f"./{file}"
    defaults = vars(_analysis_parser().parse_args([]))
    given = {name: values[name] for name in defaults if values[name] not in (None, defaults[name])}
    del given["file"]
    return str(oslex.join(["censgof", "test", file, *as_flags(given), *more]))


def _analysis_parser() -> ArgumentParser:
    parser = _Parser(prog="censgof test", add_help=False)
    _add_analysis(parser)
    return parser


def _add_analysis(parser: ArgumentParser) -> None:
    about = "a data file, - for standard input, or a bundled sample"
    parser.add_argument("file", metavar="FILE", nargs="?", help=about)

    about = "A column or a sheet goes by its name, or by its position from 1."
    add: Callable[..., Action] = parser.add_argument_group("reading the file", about).add_argument
    add("--time", nargs="+", metavar="COL", help="the lifetimes; of several, the first filled")
    add("--event", metavar="COL", help="the flag, if 1, true or yes means failed")
    add("--censored", metavar="COL", help="the flag, if 1, true or yes means censored")
    add("--failure", **_several("CODE"), help='the codes of a failure; "" is the empty cell')
    add("--count", metavar="COL", help="how many units each row stands for")
    add("--start", metavar="COL", help="with --end, in place of --time: dates or numbers")
    add("--end", nargs="+", metavar="COL", help="the last date; of several, the first filled")
    add("--cutoff", metavar="DATE", help="when units with a start but no end were last seen")
    add("--entry", metavar="COL", help="when each unit came under observation (delayed entry)")
    add("--lower", metavar="COL", help="with --upper, in place of --time: last seen working")
    add("--upper", metavar="COL", help="first seen failed; empty or Inf if it never was")
    add("--id", metavar="COL", help="identifies a unit that has repeated rows or several spells")
    add("--removed", metavar="COL", help="the survivors removed at each failure of a life test")
    add("--side", metavar="SIDE", help="right, or left if censored values are detection limits")
    add("--covariates", **_several("COL"), help="columns that act on log time")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--where", **_several("COL=VALUE"), help="keep only these rows")
    add("--by", metavar="COL", help="test each group of this column on its own")
    add("--ignore", **_several("COL"), help="columns that mean nothing to the sample")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--dayfirst", action=BooleanOptionalAction, help="whether 03/04/2024 is in April")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1250")

    group = parser.add_argument_group("how the times were observed")
    add = group.add_argument
    add("--design", default="random", help="censoring: random (default), type-1 or type-2")
    add("--limit", **_TIME, help="when a Type-I test ended (default: the censoring time)")
    add("--resolution", **_TIME, help="the step that times were rounded to")
    add("--rounding", metavar="WAY", help="nearest, up, down, or none for exact (default: unknown)")
    about = "when censored units left their step or interval: spread (all through it), start or end"
    add("--withdrawal", metavar="WHEN", help=about)
    add = group.add_mutually_exclusive_group().add_argument
    add("--censor-at", **_TIME, help="cut the data to a Type-I test that ended then")
    add("--censor-after", **_whole(1), help="cut the data to a Type-II test of N failures")

    add = parser.add_argument_group("the test").add_argument
    about = "a family below, all of them, or a SciPy law's name (default: the first five)"
    add("--family", **_several("NAME"), help=about)
    about = "how covariates act, as in 'log(dose) + arm' or 'shape ~ arm'; its columns are read"
    add("--formula", **_several("TEXT"), help=about)
    about = "labels such as KS A2 'S1(2)' (default: the recommended test)"
    add("--statistics", "--statistic", **_several("LABEL"), help=about)
    add(
        "--params",
        **_several("NAME=VALUE"),
        help="parameters that are known; any others are fitted",
    )
    about = "last: a censored largest time takes the remaining Kaplan-Meier mass (default: none)"
    add("--tail", default="none", help=about)
    about = "bootstrap, limit (the default test's limit law) or auto (default)"
    add("--calibration", default="auto", metavar="WAY", help=about)
    about = "(default: 9999, and 999 for a family beyond the first five)"
    add("--resamples", **_whole(1, MAX_RESAMPLES), help=about)
    add("--seed", **_whole(0), help="repeats a run (default: a new one, which is printed)")
    add("--workers", **_whole(1, 1024), help="threads (default: one for each core)")

    add = parser.add_argument_group("forecasts").add_argument
    add("--quantile", **_several("SHARE"), help="the time by which it fails: 0.1 for the B10 life")
    add("--survival-at", **_several("TIME"), help="the share that survives beyond it")
    add("--at", **_several("COL=VALUE"), help="the covariates to forecast for (default: typical)")


def items(values: list[str] | None) -> list[str]:
    """An option's values, where `a,b` is `a b`."""
    return [item.strip() for value in values or [] for item in value.split(",") if item.strip()]


def codes(values: list[str] | None) -> list[str]:
    """Like `items` for `1,2`, but a code such as 'dead, other cause' stays whole."""
    numbers = re.compile(r"\d+(,\d+)+").fullmatch
    return [
        code for text in values or [] for code in (text.split(",") if numbers(text) else [text])
    ]


def pairs(flag: str, values: list[str] | None) -> list[tuple[str, str]]:
    """An option's NAME=VALUE items."""
    for value in values or []:
        if "=" not in value[1:]:
            raise ValueError(f"{flag} {value!r} has no name and value. Write {flag} NAME=VALUE.")
    return [(name.strip(), rest) for name, _, rest in (v.partition("=") for v in values or [])]


def _several(metavar: str) -> dict[str, Any]:
    return {"action": "extend", "nargs": "+", "metavar": metavar}


def _whole(low: int, high: int = 2**128) -> dict[str, Any]:
    def convert(text: str) -> int:
        if re.fullmatch(r"\d{1,40}|\d{1,3}([,_]\d{3}){1,9}", text):
            value = int(text.replace(",", ""))
            if low <= value <= high:
                return value
        top = f" to {high:,}" if high < 2**128 else ""
        raise ArgumentTypeError(f"{text!r} is not a whole number from {low}{top}")

    return {"type": convert, "metavar": "N"}


def as_path(text: str) -> Path:
    """With ~ expanded, which a shell leaves alone after an equals sign."""
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path.expanduser raises on ~unknown)


_TIME: dict[str, Any] = {"type": float, "metavar": "TIME"}
